/* The time loop: finite integration by leapfrog, with Bloch-periodic sides and an absorbing top.

   stepping.py fills the arrays. A plane is [y][x], with one ghost node all round, and the first
   and last planes are ghosts too. A field has one part, or two: its real and imaginary ones. */
#include <stddef.h>

#if defined(__SSE2__)
#include <xmmintrin.h>
#define DENORMALS_AS_ZERO 0x8040 /* x86 is slow on the tiny numbers ahead of a wavefront */
#endif

enum { X, Y, Z };
enum { FOR_HX, FOR_HY, FOR_EX, FOR_EY }; /* the absorber's four memories */
enum { STEPS_PER_SWEEP = 4 };

typedef struct { float re, im; } Complex;
typedef struct { double re, im; } ComplexSum;

/* kernel.py lists the same members in the same order. */
typedef struct {
    int columns, rows; /* without the ghosts */
    int planes;        /* with them */
    int parts;
    int first_absorbing; /* a plane */
    int ports;
    int edges; /* of all ports */

    float *e, *h;                     /* [component][plane][part][node] */
    const float *e_factor, *h_factor; /* [component][plane][node]: dt times elastance, reluctance */
    float *absorber_memory;           /* [memory][absorbing plane][part][node] */
    const float *e_decay, *h_decay;   /* [plane]: what a time step leaves of that memory */
    const Complex *seam_phase;        /* [X or Y]: a field one period on, over the field here */

    /* One entry for each edge of a port. */
    const int *edge_port, *edge_axis, *edge_plane, *edge_node;
    const float *edge_damping; /* dt G / 2C */
    const Complex *edge_drive; /* its share of the source's voltage */
    const Complex *edge_sense; /* its weight in the port's voltage */
    Complex *edge_before;      /* its voltage before this time step */
} State;

static inline Complex times(Complex a, Complex b) {
    return (Complex){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

static inline Complex conjugate(Complex a) { return (Complex){a.re, -a.im}; }

/* ---- Where things are ---- */

static inline int row_length(const State *s) { return s->columns + 2; }

static inline int plane_size(const State *s) { return row_length(s) * (s->rows + 2); }

static inline float *field(const State *s, float *all, int component, int plane, int part) {
    return all + (((size_t)component * s->planes + plane) * s->parts + part) * plane_size(s);
}

static inline const float *factors(const State *s, const float *all, int component, int plane) {
    return all + ((size_t)component * s->planes + plane) * plane_size(s);
}

static inline float *memory(const State *s, int which, int plane, int part) {
    size_t absorbing = s->planes - s->first_absorbing;
    size_t index = (which * absorbing + plane - s->first_absorbing) * s->parts + part;
    return s->absorber_memory + index * plane_size(s);
}

/* `real_part` points into a field's first part. */
static inline Complex load(const State *s, const float *real_part) {
    return (Complex){*real_part, s->parts > 1 ? real_part[plane_size(s)] : 0};
}

static inline void store(const State *s, float *real_part, Complex value) {
    *real_part = value.re;
    if (s->parts > 1) real_part[plane_size(s)] = value.im;
}

/* ---- Maxwell's equations in one plane ---- */

/* out += sign * factor * ((a1 - a0) - (b1 - b0)). A ghost's factor is zero. */
static inline void add_curl(const State *s, float *restrict out, const float *restrict factor,
                            float sign, const float *a1, const float *a0, const float *b1,
                            const float *b0) {
    int end = plane_size(s) - row_length(s);
    for (int i = row_length(s); i < end; i++)
        out[i] += sign * factor[i] * ((a1[i] - a0[i]) - (b1[i] - b0[i]));
}

/* The matched layer's correction to a difference along z, by recursive convolution. */
static inline void absorb(const State *s, float *restrict out, const float *restrict factor,
                          float sign, float *restrict past, float decay, const float *upper,
                          const float *lower) {
    int end = plane_size(s) - row_length(s);
    for (int i = row_length(s); i < end; i++) {
        past[i] = decay * past[i] + (decay - 1) * (upper[i] - lower[i]);
        out[i] += sign * factor[i] * past[i];
    }
}

/* Faraday's law. */
static void update_h(const State *s, int plane, int part) {
    int row = row_length(s);
    float *hx = field(s, s->h, X, plane, part);
    float *hy = field(s, s->h, Y, plane, part);
    float *hz = field(s, s->h, Z, plane, part);
    const float *ex = field(s, s->e, X, plane, part);
    const float *ey = field(s, s->e, Y, plane, part);
    const float *ez = field(s, s->e, Z, plane, part);
    const float *ex_above = field(s, s->e, X, plane + 1, part);
    const float *ey_above = field(s, s->e, Y, plane + 1, part);
    const float *factor_x = factors(s, s->h_factor, X, plane);
    const float *factor_y = factors(s, s->h_factor, Y, plane);
    const float *factor_z = factors(s, s->h_factor, Z, plane);

    add_curl(s, hx, factor_x, -1, ez + row, ez, ey_above, ey);
    add_curl(s, hy, factor_y, -1, ex_above, ex, ez + 1, ez);
    add_curl(s, hz, factor_z, -1, ey + 1, ey, ex + row, ex);
    if (plane >= s->first_absorbing) {
        float decay = s->h_decay[plane];
        absorb(s, hx, factor_x, +1, memory(s, FOR_HX, plane, part), decay, ey_above, ey);
        absorb(s, hy, factor_y, -1, memory(s, FOR_HY, plane, part), decay, ex_above, ex);
    }
}

/* Ampere's law, without the ports' currents. */
static void update_e(const State *s, int plane, int part) {
    int row = row_length(s);
    float *ex = field(s, s->e, X, plane, part);
    float *ey = field(s, s->e, Y, plane, part);
    float *ez = field(s, s->e, Z, plane, part);
    const float *hx = field(s, s->h, X, plane, part);
    const float *hy = field(s, s->h, Y, plane, part);
    const float *hz = field(s, s->h, Z, plane, part);
    const float *hx_below = field(s, s->h, X, plane - 1, part);
    const float *hy_below = field(s, s->h, Y, plane - 1, part);
    const float *factor_x = factors(s, s->e_factor, X, plane);
    const float *factor_y = factors(s, s->e_factor, Y, plane);
    const float *factor_z = factors(s, s->e_factor, Z, plane);

    add_curl(s, ex, factor_x, +1, hz, hz - row, hy, hy_below);
    add_curl(s, ey, factor_y, +1, hx, hx_below, hz, hz - 1);
    add_curl(s, ez, factor_z, +1, hy, hy - 1, hx, hx - row);
    if (plane >= s->first_absorbing) {
        float decay = s->e_decay[plane];
        absorb(s, ex, factor_x, -1, memory(s, FOR_EX, plane, part), decay, hy, hy_below);
        absorb(s, ey, factor_y, +1, memory(s, FOR_EY, plane, part), decay, hx, hx_below);
    }
}

/* ---- The periodic sides ---- */

static void copy_line(const State *s, float *to, const float *from, int count, int stride,
                      Complex phase) {
    for (int i = 0; i < count; i++)
        store(s, to + i * stride, times(phase, load(s, from + i * stride)));
}

/* The ghosts before the first column and row are the last ones, a period back. */
static void wrap_h(const State *s, int plane) {
    int row = row_length(s);
    for (int component = X; component <= Z; component++) {
        float *first = field(s, s->h, component, plane, 0) + row + 1;
        const float *last_column = first + s->columns - 1;
        const float *last_row = first + (s->rows - 1) * row;
        copy_line(s, first - 1, last_column, s->rows, row, conjugate(s->seam_phase[X]));
        copy_line(s, first - row, last_row, s->columns, 1, conjugate(s->seam_phase[Y]));
    }
}

/* The ghosts after the last column and row are the first ones, a period on. */
static void wrap_e(const State *s, int plane) {
    int row = row_length(s);
    for (int component = X; component <= Z; component++) {
        float *first = field(s, s->e, component, plane, 0) + row + 1;
        copy_line(s, first + s->columns, first, s->rows, row, s->seam_phase[X]);
        copy_line(s, first + s->rows * row, first, s->columns, 1, s->seam_phase[Y]);
    }
}

/* ---- The ports ---- */

static inline float *edge_field(const State *s, int edge) {
    return field(s, s->e, s->edge_axis[edge], s->edge_plane[edge], 0) + s->edge_node[edge];
}

static void remember_ports(const State *s, int plane) {
    for (int edge = 0; edge < s->edges; edge++)
        if (s->edge_plane[edge] == plane) s->edge_before[edge] = load(s, edge_field(s, edge));
}

/* Adds each edge's current G (drive - e), with e the mean over the time step. */
static void update_ports(const State *s, int plane, Complex source, ComplexSum *voltage) {
    for (int edge = 0; edge < s->edges; edge++) {
        if (s->edge_plane[edge] != plane) continue;
        float damping = s->edge_damping[edge];
        Complex before = s->edge_before[edge];
        Complex unloaded = load(s, edge_field(s, edge));
        Complex drive = times(s->edge_drive[edge], source);
        Complex after = {
            (unloaded.re + damping * (2 * drive.re - before.re)) / (1 + damping),
            (unloaded.im + damping * (2 * drive.im - before.im)) / (1 + damping),
        };
        store(s, edge_field(s, edge), after);

        Complex mean = {(before.re + after.re) / 2, (before.im + after.im) / 2};
        Complex sensed = times(s->edge_sense[edge], mean);
        voltage[s->edge_port[edge]].re += sensed.re;
        voltage[s->edge_port[edge]].im += sensed.im;
    }
}

/* ---- The loop ---- */

static void step_plane(const State *s, int plane, Complex source, ComplexSum *voltage) {
    for (int part = 0; part < s->parts; part++) update_h(s, plane, part);
    wrap_h(s, plane);
    remember_ports(s, plane);
    for (int part = 0; part < s->parts; part++) update_e(s, plane, part);
    update_ports(s, plane, source, voltage);
    wrap_e(s, plane);
}

/* `source` is [step], and `voltage` is [step][port] and starts as zeros. A few time steps rise
   through the planes together, each one plane behind the last, so that those stay in the cache. */
void advance(const State *s, int steps, const Complex *source, ComplexSum *voltage) {
#ifdef DENORMALS_AS_ZERO
    unsigned mode = _mm_getcsr();
    _mm_setcsr(mode | DENORMALS_AS_ZERO);
#endif
    for (int first = 0; first < steps; first += STEPS_PER_SWEEP)
        for (int front = 1; front < s->planes + STEPS_PER_SWEEP - 2; front++)
            for (int lag = 0; lag < STEPS_PER_SWEEP && first + lag < steps; lag++) {
                int step = first + lag;
                int plane = front - lag;
                if (plane >= 1 && plane < s->planes - 1)
                    step_plane(s, plane, source[step], voltage + (size_t)step * s->ports);
            }
#ifdef DENORMALS_AS_ZERO
    _mm_setcsr(mode);
#endif
}
