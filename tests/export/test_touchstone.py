"""Touchstone as the format defines it, and as analysers and solvers write it."""

from pathlib import Path

import numpy as np
import pytest
import skrf
from hypothesis import given, settings
from hypothesis import strategies as st

import adljax as adl
from adljax import NetworkData, read_touchstone

# A note that a test does not expect is a failure.
pytestmark = pytest.mark.filterwarnings("error::adljax.RangeWarning")

FAULTS = Path(__file__).parents[1] / "data" / "faults"
EXACT = 1e-10  # The texts hold every digit, and the matrices' condition numbers are under 1e4.
TWO_PORT = "[Version] 2.0\n# GHz {} RI R 50\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n"
COMMENTS = [
    "! Port impedance 50",
    "! Port Impedance is 75 0 at the horn",
    "! Port[7] = horn",
    "! Gamma 0 41.9",
    "! # MHz Z DB R 75",
    "! [Two-Port Data Order] 21_12, not 12_21",
    "! [End]",
    "!1 0.5 0.5",
    "! S-parameter uses the pseudo definition",
    "!",
]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("touchstone")

    def read_text(text, name="a.s1p", **options):
        (folder / name).write_text(text)
        return read_touchstone(folder / name, **options)

    return read_text


def impedance(data):
    """Z = √R (1 - S)⁻¹ (1 + S) √R, in ohms."""
    one, root = np.eye(data.ports), np.sqrt(data.reference)
    return root[:, :, None] * np.linalg.solve(one - data.s, one + data.s) * root[:, None, :]


@pytest.mark.parametrize(
    ("name", "s", "ohms"),
    [
        ("upper.s2p", [[0.1 + 0.2j, 0.3 + 0.4j], [0.3 + 0.4j, 0.5 + 0.6j]], 50),
        ("order_comment.s2p", [[0.1, 0.2], [0.3, 0.4]], 50),
        ("information.s1p", [[0.1 + 0.2j]], 70),
        ("impedance_comment.s1p", [[0.1 + 0.2j]], 50),
        ("port_name.s1p", [[0.1 + 0.2j]], 50),
    ],
)
def test_a_file_is_read_as_written(name, s, ohms):
    data = read_touchstone(FAULTS / name)
    assert data.frequency[0] == 8e9 and data.s[0].tolist() == s
    assert np.all(data.reference == ohms) and data.measured.all()


def test_a_decimal_comma_is_named():
    with pytest.raises(adl.DesignError, match=r"Line 1: '50,0'.*decimal comma"):
        read_touchstone(FAULTS / "comma_r.s1p")


@st.composite
def files(draw):
    """A random network in any spelling: its text, frequencies, Z (Ω) and references."""
    version = draw(st.sampled_from(["1.0", "1.1", "2.0", "2.1"]))
    kind, form = draw(st.sampled_from("SZYHG")), draw(st.sampled_from(["RI", "MA", "DB"]))
    unit, hertz = draw(st.sampled_from([("Hz", 1), ("kHz", 1e3), ("MHz", 1e6), ("GHz", 1e9)]))
    ports = 2 if kind in "HG" else draw(st.integers(1, 5))
    keywords = version.startswith("2")
    halves = ["Lower", "Upper"] if keywords and kind not in "HG" else []
    layout = draw(st.sampled_from(["Full", *halves]))
    order = draw(st.sampled_from(["21_12", "12_21"])) if keywords else "21_12"
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))

    frequency = np.cumsum(rng.uniform(1e8, 1e9, rng.integers(1, 5)))
    z = rng.normal(0, 15, (len(frequency), ports, 2 * ports)).view(complex) + 120 * np.eye(ports)
    z = z if layout == "Full" else (z + z.mT) / 2
    ohms = rng.integers(20, 400, 1 if version == "1.0" else ports) * np.ones(ports)
    # Version 1 holds the parameters of the network whose voltages are V/√R, and currents I√R.
    stored = z if keywords else z / np.sqrt(np.outer(ohms, ohms))
    matrices = {
        "S": lambda: skrf.network.z2s(z, np.tile(ohms, (len(z), 1))),
        "Z": lambda: stored,
        "Y": lambda: np.linalg.inv(stored),
        "H": lambda: skrf.network.z2h(stored),
        "G": lambda: np.linalg.inv(skrf.network.z2h(stored)),
    }[kind]()

    named = " ".join(f"{x:g}" for x in (ohms[:1] if version == "1.0" else ohms))
    options = [*rng.permutation([unit, kind, form]), "R 50" if keywords else f"R {named}"]
    lines = ["# " + " ".join(options)]
    if keywords:
        lines = [f"[Version] {version}", *lines, f"[Number of Ports] {ports}"]
        lines += [f"[Two-Port Data Order] {order}"] * (ports == 2)
        lines += [f"[Number of Frequencies] {len(z)}", "[Reference]", *named.split()]
        lines += [f"[Matrix Format] {layout}", "[Begin Information]", "# 1 2", "[End Information]"]
        lines += ["[Network Data]"]
    for point, matrix in zip(frequency / hertz, matrices, strict=True):
        lines += row_lines(point, matrix, form, layout, order)
    if ports == 2 and draw(st.booleans()):
        lines += ["[Noise Data]"] * keywords + [f"{frequency[0] / hertz} 0.7 0.64 69 0.38"]
    lines += ["[End]"] * keywords

    case = draw(st.sampled_from([str, str.lower, str.upper]))
    text = "".join(f"{rng.choice(COMMENTS)}\n {case(x)} {rng.choice(COMMENTS)}\n\n" for x in lines)
    return text, frequency, z, ohms


def row_lines(frequency, matrix, form, layout, order):
    """One frequency's lines: each row of a large matrix starts one, and four entries fill one."""
    if layout != "Full":
        rows = [x[: i + 1] if layout == "Lower" else x[i:] for i, x in enumerate(matrix)]
    elif len(matrix) == 2:
        rows = [(matrix.T if order == "21_12" else matrix).ravel()]
    else:
        rows = matrix
    pair = {
        "RI": lambda x: f"{x.real} {x.imag}",
        "MA": lambda x: f"{abs(x)} {np.angle(x, deg=True)}",
        "DB": lambda x: f"{20 * np.log10(abs(x))} {np.angle(x, deg=True)}",
    }[form]
    lines = ["\t".join(map(pair, row[i : i + 4])) for row in rows for i in range(0, len(row), 4)]
    return [f"{frequency} {lines[0]}", *lines[1:]]


@pytest.mark.long
@settings(max_examples=400)
@given(files())
def test_every_version_format_and_parameter_gives_the_network(read, file):
    text, frequency, z, ohms = file
    data = read(text, f"a.s{len(ohms)}p")
    np.testing.assert_allclose(data.frequency, frequency, rtol=EXACT)
    np.testing.assert_allclose(impedance(data), z, rtol=0, atol=120 * EXACT)
    assert np.all(data.reference == ohms) and data.measured.all()


@pytest.mark.parametrize(
    "text",
    [
        "# GHz Z RI R 50 200\n1 2 0 0.5 0 0.5 0 1 0\n",
        TWO_PORT.format("Z") + "[Reference] 50 200\n[Network Data]\n1 100 0 50 0 50 0 200 0\n",
    ],
)
def test_z_with_a_reference_for_each_port(read, text):
    # A tee of 50, 50 and 150 Ω. Ended in 200 Ω it shows 93.75 Ω, so S11 = 43.75/143.75 = 7/23.
    data = read(text, "a.s2p")
    np.testing.assert_allclose(data.s[0], np.array([[7, 4], [4, -1]]) / 23, atol=EXACT)
    assert data.reference.tolist() == [[50, 200]]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("# GHz Z RI R 10+10j\n1 3.5 0.5\n", {}),
        ("# GHz Z RI\n1 3.5 0.5\n! Port Impedance 10 10\n", {}),
        ("[Version] 2.0\n# GHz Z RI R 10+10j\n[Network Data]\n1 30 40\n", {}),
        ("[Version] 2.0\n# GHz Z RI\n[Network Data]\n1 30 40\n! Port Impedance 10 10\n", {}),
        ("[Version] 2.0\n# GHz Z RI R 50\n[Network Data]\n1 30 40\n", {"reference": 377}),
    ],
)
def test_an_impedance_stays_what_it_is_against_any_reference(read, text, options):
    assert impedance(read(text, **options)).item() == pytest.approx(30 + 40j, rel=EXACT)


@pytest.mark.parametrize("waves", ["power", "pseudo", "traveling"])
@pytest.mark.parametrize("ports", [1, 2, 5])
def test_a_table_of_complex_port_impedances(read, waves, ports):
    rng = np.random.default_rng(ports)
    z = rng.normal(0, 15, (3, ports, 2 * ports)).view(complex) + 120 * np.eye(ports)
    ohms = rng.uniform(40, 90, (3, ports)) + 1j * rng.uniform(-20, 20, (3, ports))
    s = skrf.network.z2s(z, ohms, waves)
    network = skrf.Network(f=[1, 2, 3], f_unit="GHz", s=s, z0=ohms, s_def=waves)
    text = network.write_touchstone("a", return_string=True, write_z0=True)
    data = read(text, f"a.s{ports}p")
    np.testing.assert_allclose(impedance(data), z, rtol=0, atol=120 * EXACT)
    np.testing.assert_allclose(data.reference, ohms.real, rtol=EXACT)

    overruled = read(text, f"a.s{ports}p", reference=377)
    np.testing.assert_allclose(overruled.s, s, rtol=0, atol=EXACT)
    assert np.all(overruled.reference == 377)


def test_a_solvers_wrapped_table_and_a_port_below_cutoff(read):
    text = (
        "!Data is not renormalized\n# GHZ S MA\n! Port[1] = 1:1\n"
        "1 .1 0 .2 0 .3 0\n .4 0 .5 0 .6 0\n .7 0 .8 0 .9 0\n"
        "! Gamma ! 0 20 0 20\n! 60 0\n! Port Impedance377 0 290 0\n!   0.01 -80\n"
    )
    data = read(text, "a.s3p", ports=[2, 1])
    assert data.s[0].tolist() == [[0.5, 0.4], [0.2, 0.1]]
    assert data.reference.tolist() == [[290, 377]]
    with pytest.raises(adl.DesignError, match=r"below cut-off.*--port"):
        read(text, "a.s3p")


def test_a_terminal_solution_has_its_impedances_on_the_diagonal(read):
    text = "# GHz S RI R 50\n1 .1 0 .2 0 .2 0 .3 0\n! Port Impedance60 0 {0} 0\n! {0} 0 70 0\n"
    assert read(text.format(0), "a.s2p").reference.tolist() == [[60, 70]]
    with pytest.warns(adl.RangeWarning, match="mutual impedance of 9 ohm"):
        read(text.format(9), "a.s2p")


def test_a_given_reference_keeps_the_points_below_cutoff():
    with pytest.warns(adl.RangeWarning, match="below cut-off at 4 GHz, but"):
        data = read_touchstone(FAULTS / "below_cutoff.s1p", reference=377)
    assert data.s.ravel().tolist() == [0.1 + 0.2j] * 3 and len(data.notes) == 1


def test_mixed_modes_take_the_places_of_their_ports(read):
    text = TWO_PORT.format("S") + "[Mixed-Mode Order] C1,2 D1,2\n1 .1 0 .2 0 .3 0 .4 0\n"
    with pytest.warns(adl.RangeWarning, match="port 1 is the differential mode"):
        data = read(text, "a.ts")
    assert data.s[0].tolist() == [[0.4, 0.3], [0.2, 0.1]]
    assert data.reference.tolist() == [[100, 25]]


@pytest.mark.parametrize(
    ("form", "filler"), [("RI", "0 0"), ("MA", "0 0"), ("DB", "-200 0"), ("DB", "0 0")]
)
def test_the_fillers_of_a_one_path_analyser_are_not_measured(read, form, filler):
    rows = "".join(f"{x} .{x} .2 .3 .{x} {filler} {filler}\n" for x in (1, 2))
    data = read(f"# GHz S {form} R 50\n{rows}", "a.s2p")
    assert data.measured.tolist() == [[True, False], [True, False]]


def test_ideal_networks_and_faint_readings_are_measured():
    assert NetworkData([1e9, 2e9], [0, 0]).measured.all()
    assert NetworkData([1e9, 2e9], [[[0, 1], [1, 0]]] * 2).measured.all()
    assert NetworkData([1e9, 2e9], [[[0.5, x], [x, 0.5]] for x in (1e-6, 2e-6)]).measured.all()


@pytest.mark.parametrize(
    ("text", "note", "gigahertz"),
    [
        ("# GHz S RI R 50\n3 .3 0\n1 .1 0\n2 .2 0\n", "sorted into one sweep", [1, 2, 3]),
        ("# GHz S RI R 50\n1 .1 0\n1 .1 0\n", "2 rows share 1", [1, 1]),
        ("# GHz S RI R 50\n1 .1 0\n# MHz S RI R 75\n2 .2 0\n", "only the first", [1, 2]),
        ("# GHz S RI R 50\n1 .1 0\n! Port Impedance 75 0\n2 .2 0\n", "ignored", [1, 2]),
        ("!Data is not renormalized\n# GHz S RI R 50\n1 .1 0\n", "header's 50 ohm", [1]),
    ],
)
def test_a_doubt_is_noted_and_changes_nothing(read, text, note, gigahertz):
    with pytest.warns(adl.RangeWarning, match=note) as caught:
        data = read(text)
    assert [str(x.message) for x in caught] == list(data.notes) and np.all(data.reference == 50)
    assert (data.frequency / 1e9).tolist() == gigahertz
    assert data.s.ravel().tolist() == [x / 10 for x in gigahertz]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# GHz S RI R\n1 0 0\n", "names no reference"),
        ("# GHz S RI R 50 75\n1 0 0\n", "2 values for 1 ports"),
        ("# GHz H RI R 50\n1 0 0\n", "need 2 ports"),
        ("# GHz S RI\n1 0 0\n! Port Impedance 75 0\n2 0 0\n", "Line 4: this row lacks"),
        ("# GHz Z RI R 50\n1 -1 0\n", "no finite S"),
        ("# GHz S RI R 50\n[Reference] 70\n1 0 0\n", "needs version 2"),
        (TWO_PORT.format("S") + "[Reference] 70\n[Network Data]\n", "1 values for 2 ports"),
        (TWO_PORT.format("S") + "[Matrix Format] Diagonal\n", "full, lower, upper"),
        (TWO_PORT.format("S") + "[Mixed-Mode Order] D1,2 S2\n", "both its modes"),
        (TWO_PORT.format("S") + "[Begin Information]\n", "never closed"),
        (TWO_PORT.format("S") + "[End]\n1 0 0\n", r"follows \[End\]"),
    ],
)
def test_a_file_that_leaves_its_data_open_is_refused(read, text, message):
    with pytest.raises(adl.DesignError, match=message):
        read(text)
