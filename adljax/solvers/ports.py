"""What the Γ of a solver's response means: the waves that count, and the design as a network."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from jaxtyping import Array, Complex

from adljax.circuits.matching import vswr_of_reflection
from adljax.circuits.response import Response
from adljax.constants import FREE_SPACE_IMPEDANCE
from adljax.design.flat import Flat
from adljax.design.part import Record
from adljax.design.quantities import show
from adljax.design.scan import Scan
from adljax.design.sources import Source
from adljax.errors import DesignError
from adljax.lines.polarization import JonesMatrices
from adljax.numerics.types import Scalar, namespace

_GRAZING = math.pi / 2 - 1e-7  # rad; this takes in π/2 rounded to float32

# A stack's figures that hold its `JonesMatrices`.
JONES_FIGURES = ("reflection_matrix", "transmission_matrix")


# Evaluates a design at the points that are wanted.
Respond = Callable[[Flat[Source]], Response]


@dataclass(frozen=True)
class Ports:
    """The one port of an antenna's feed."""

    @property
    def channels(self) -> tuple[str, ...]:
        """The waves whose match counts. A lone port needs no label."""
        return ("",)

    @property
    def turn_with_azimuth(self) -> bool:
        """Whether the channels are other waves at another azimuth, even at broadside."""
        return False

    @property
    def networks(self) -> tuple[str, ...]:
        """The labels of the networks that `scattering` gives in each direction."""
        return ("",)

    def scans(self, scan: Scan) -> dict[Scan, tuple[int, ...]]:
        """The directions that a goal's `scan` means, and the channels that each set is for."""
        return {scan: tuple(range(len(self.channels)))}

    def count(self, design: Flat[Source]) -> int:
        """The ports of the design as a network."""
        return 1

    def reference_impedance(
        self, design: Flat[Source], theta: float, channel: int
    ) -> Scalar | float:
        """What a channel's Γ refers to (Ω), at `theta` (rad)."""
        return design.feed.impedance

    def scattering(
        self, design: Flat[Source], count: int, respond: Respond
    ) -> Complex[Array, "frequencies directions networks to from"]:
        """S of the first `count` ports."""
        return respond(design).reflection[..., None, None]

    def tabulate(self, response: Response) -> Record:
        """The results of a sweep, under the keys of `adljax analyze --json`."""
        figures = {name: values for name, values in response.figures.items() if values.ndim == 2}
        first = {name: figures.pop(name) for name in ["impedance_ohm"] if name in figures}
        vswr = vswr_of_reflection(response.reflection).max(axis=-1)
        return {**first, "vswr": vswr, "worst_vswr": float(vswr.max()), **figures}


@dataclass(frozen=True)
class UnscannedPort(Ports):
    """The port of a single antenna, whose figures have no direction."""

    def tabulate(self, response: Response) -> Record:
        record = super().tabulate(response)
        return {key: x if isinstance(x, float) else x[:, 0] for key, x in record.items()}


@dataclass(frozen=True)
class DualPorts(Ports):
    """The two ports of crossed slots. The response has the figure "scattering".

    If the `second` port is the "mirrored" image of the first, port 1's match stands for both.
    Otherwise each port is a channel. Port 2 is then "solved", scanned to the mirrored direction; or
    port 1 is "repeated", by a stand-in that cannot see why its reference's ports differ. Or
    both are "driven" together, and each channel is that port's active reflection.
    """

    second: Literal["mirrored", "solved", "repeated", "driven"] = "mirrored"

    @property
    def channels(self) -> tuple[str, ...]:
        return ("",) if self.second == "mirrored" else ("port 1", "port 2")

    def count(self, design: Flat[Source]) -> int:
        return 2

    def scattering(self, design: Flat[Source], count: int, respond: Respond) -> Array:
        return respond(design).figures["scattering"][:, :, None, :count, :count]


def wave_impedance(theta: float, channel: int) -> float:
    """Tangential E over H (Ω) of a plane wave in air: η0/cos θ for TE, η0 cos θ for TM."""
    if not abs(theta) < _GRAZING:
        raise DesignError(
            f"theta = {show(theta, 'angle')}: a wave port needs an angle under 90 deg."
        )
    cosine = math.cos(theta)
    return FREE_SPACE_IMPEDANCE * (cosine if channel else 1 / cosine)


def jones_of(response: Response) -> JonesMatrices:
    """The matrices of a stack. A solver that gives none keeps TE and TM apart."""
    if JONES_FIGURES[0] in response.figures:
        return JonesMatrices(*(response.figures[name] for name in JONES_FIGURES))
    co_polar = response.reflection, response.figures["transmission"]
    return JonesMatrices(*(x[..., None] * np.eye(2) for x in co_polar))


def co_polar_reflection(response: Response) -> Array:
    """That of a stack, for TE and TM on the last axis."""
    return jones_of(response).reflection.diagonal(axis1=-2, axis2=-1)


@dataclass(frozen=True)
class WavePorts(Ports):
    """Plane waves on the faces of a stack. The response has the figure "transmission"."""

    @property
    def channels(self) -> tuple[str, ...]:
        return ("te", "tm")

    @property
    def networks(self) -> tuple[str, ...]:
        return self.channels

    @property
    def turn_with_azimuth(self) -> bool:
        return True

    def scans(self, scan: Scan) -> dict[Scan, tuple[int, ...]]:
        """A wave that is tilted in its own H-plane is TE, and one in its E-plane is TM."""
        if scan.is_cone:
            return {scan: (0, 1)}
        return {Scan(angle, angle): (channel,) for channel, angle in enumerate(scan)}

    def count(self, design: Flat[Source]) -> int:
        return 1 if design.above.grounded else 2

    def reference_impedance(self, design: Flat[Source], theta: float, channel: int) -> float:
        return wave_impedance(theta, channel)

    def scattering(self, design: Flat[Source], count: int, respond: Respond) -> Array:
        front = respond(design)
        if count == 1:
            return co_polar_reflection(front)[..., None, None]
        back = respond(Flat(design.source, design.feed, (design.above.turned(),)))
        stack = namespace(front.reflection).stack
        to_first = stack([co_polar_reflection(front), back.figures["transmission"]], axis=-1)
        to_second = stack([front.figures["transmission"], co_polar_reflection(back)], axis=-1)
        matrices: Array = stack([to_first, to_second], axis=-2)
        return matrices

    def tabulate(self, response: Response) -> Record:
        told = ("transmission", *JONES_FIGURES)
        others = {name: x for name, x in response.figures.items() if name not in told}
        entries = {"te": (0, 0), "tm": (1, 1), "te_to_tm": (1, 0), "tm_to_te": (0, 1)}
        record = {
            key: {name: matrix[..., to, source] for name, (to, source) in entries.items()}
            for key, matrix in jones_of(response)._asdict().items()
        }
        return record | super().tabulate(Response(response.reflection, {})) | others
