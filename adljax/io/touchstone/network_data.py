"""S-parameters over frequency, from a file or from arrays, and their Touchstone text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from adljax.errors import DesignError
from adljax.numerics.types import Complexes, Mask, Reals

ZERO = 1e-9  # -180 dB, far below the noise of any analyser
_FAINT = 1e-4  # -80 dB, where a real reading never repeats to the last digit


@dataclass(frozen=True, eq=False, init=False)
class NetworkData:
    """S-parameters `s[frequency, to, from]` at each `frequency` (Hz).

    `reference` is the real reference impedance (Ω): one number, one for each port, or
    `[frequency, port]`. `measured[to, from]` is False for an entry that only fills its place, such
    as S12 and S22 from a one-path analyser; unless given, it is found from `s`. `notes` are the
    reader's warnings, which a fit passes on.
    """

    frequency: Reals
    s: Complexes
    reference: Reals
    measured: Mask
    notes: tuple[str, ...]

    def __init__(
        self,
        frequency: ArrayLike,
        s: ArrayLike,
        reference: ArrayLike = 50.0,
        *,
        measured: ArrayLike | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        hertz = np.array(frequency, float, ndmin=1)
        matrices = np.array(s, complex, ndmin=1)
        if matrices.ndim == 1:
            matrices = matrices[:, None, None]
        _check_points(hertz, matrices)
        count, ports = matrices.shape[:2]
        mask = measured_entries(matrices) if measured is None else np.array(measured, bool)
        if mask.shape != (ports, ports):
            raise DesignError(
                f"measured has shape {mask.shape}. Give True or False for each of the {ports} by "
                f"{ports} entries of S."
            )
        object.__setattr__(self, "frequency", hertz)
        object.__setattr__(self, "s", matrices)
        object.__setattr__(self, "reference", reference_table(reference, count, ports))
        object.__setattr__(self, "measured", mask)
        object.__setattr__(self, "notes", tuple(notes))

    @property
    def ports(self) -> int:
        """The number of ports."""
        return int(self.s.shape[-1])


def _check_points(frequency: Reals, s: Complexes) -> None:
    ports = s.shape[-1]
    if frequency.ndim != 1 or not s.size or s.shape != (len(frequency), ports, ports):
        raise DesignError(
            f"s has shape {s.shape} and frequency {frequency.shape}. Give one square matrix "
            "for each of one or more frequencies."
        )
    valid = np.isfinite(s).all(axis=(1, 2)) & np.isfinite(frequency) & (frequency > 0)
    if not valid.all():
        raise DesignError(
            f"The point at {frequency[~valid][0]:g} Hz is not valid. Give finite values at a "
            "positive frequency, or remove the point."
        )


def reference_table(reference: ArrayLike, count: int, ports: int) -> Reals:
    """`reference` (Ω) for each of `count` frequencies and each port, if it is real and positive."""
    ohms = np.asarray(reference)
    fits = ohms.shape in ((), (ports,), (count, ports)) and ohms.dtype.kind in "iuf"
    if not fits or not np.all(np.isfinite(ohms) & (ohms > 0)):
        raise DesignError(
            f"reference = {np.ravel(ohms)[:2].tolist()} ohm: give one real, positive "
            "impedance, or one for each port (--reference, or reference= in Python)."
        )
    return np.broadcast_to(ohms, (count, ports)).astype(np.float64)


def measured_entries(s: Complexes) -> Mask:
    """Which entries `[to, from]` of `s[frequency, to, from]` hold data.

    A file has no way to leave an entry out, so analysers fill it at every frequency: with zero,
    with a floor such as -200 dB or -100 dB, or with "0 0", which in decibels reads as 1.
    """
    zero = np.all(np.abs(s) <= ZERO, axis=0)
    constant = np.all(s == s[0], axis=0) & (len(s) > 1)
    faint_or_one = (np.abs(s[0]) <= _FAINT) | (s[0] == 1)
    filled = zero | (constant & faint_or_one)
    # If every entry looks so, the network is an ideal one, such as a load or a through.
    return np.asarray(~filled | filled.all())


def touchstone_text(data: NetworkData, comments: Sequence[str] = ()) -> str:
    """A version 1 file, with each frequency once and in rising order, as the format demands.

    Readers act on what comments say, so `comments` must hold none of the user's text.
    """
    import skrf

    frequency, first = np.unique(data.frequency, return_index=True)
    network = skrf.Network(
        frequency=skrf.Frequency.from_f(frequency, unit="Hz"),
        s=data.s[first],
        z0=data.reference[first],
        comments="\n".join(f" {line}" for line in comments),
    )
    return str(network.write_touchstone("network", return_string=True, skrf_comment=False))
