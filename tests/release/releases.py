"""The releases that are frozen in tests/data, and what was run in each."""

import json
from pathlib import Path
from typing import NamedTuple

DATA = Path(__file__).parents[1] / "data"
INPUTS = DATA / "release-0.1.0" / "inputs"
_WALLED, _PLAIN = INPUTS / "walled-array.toml", INPUTS / "plain-stack.toml"

# Commands whose JSON is frozen with its values.
ANALYSES = {
    "stack": ("analyze", "matching-layer"),
    "array": ("analyze", "table-7-1", "--model", "classic"),
    "single": ("analyze", "xband-bare"),
    "stack-fullwave": ("analyze", _PLAIN, "--model", "fullwave", "--jobs", 1),
    "array-fullwave": ("analyze", _WALLED, "--model", "fullwave", "--jobs", 1),
}
# Commands that search, sample or judge. Their values may improve, so only keys are frozen.
STUDIES = {
    "verify": ("verify", "matching-layer", "--density", 0.2, "--jobs", 1),
    "tolerance": ("tolerance", "matching-layer", "--samples", 16),
    "tradeoff": ("tradeoff", "matching-layer", "height", "12mm", "--starts", 1),
    "fit": ("fit", _PLAIN, INPUTS / "window.s2p", "--free", "window.eps_r", "window.thickness"),
    "check": ("check", "octave-array"),
    "materials": ("materials",),
}
# The arguments of `adljax optimize` for each folder in `results`.
RESULTS = {
    "plain": ("matching-layer", "--starts", 1),
    "verified": ("matching-layer", "--starts", 1, "--verify", "--jobs", 1),
    "blind-spot": (_WALLED, "--model", "classic", "--starts", 1, "--verify", "--jobs", 1),
    "board": ("octave-board", "--starts", 1),
}


class Release(NamedTuple):
    """A release, and the names of its folders in `results`."""

    version: str
    commit: str
    results: tuple[str, ...]

    @property
    def folder(self):
        return DATA / f"release-{self.version}"

    def frozen(self, name):
        """The contents of one of its JSON files."""
        return json.loads((self.folder / f"{name}.json").read_text("utf-8"))

    def names(self, kind):
        """What it has of "analyses", "designs" or "keys"."""
        return sorted(path.stem for path in (self.folder / kind).glob("*.json"))

    def design_file(self, name):
        """A bundled design as it was released, or today's if its text was not kept."""
        if isinstance(name, Path):
            return name
        kept = self.folder / "designs" / f"{name}.toml"
        return kept if kept.exists() else name


FIRST = Release("0.1.0", "4de7570", ("plain", "verified", "blind-spot"))
RELEASES = (FIRST, Release("0.2.0", "b771819", ("verified", "board")))
LATEST = RELEASES[-1]


def holding(kind, name):
    """The releases that have frozen `name` among their `kind`."""
    return [release for release in RELEASES if name in release.names(kind)]
