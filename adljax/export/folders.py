"""The names in a folder of Gerber files, and the rule that a folder holds only one board."""

import re
from collections.abc import Collection, Iterable
from pathlib import Path

from adljax.errors import DesignError
from adljax.export.artwork import Artwork

JOB_FILE, NETLIST, PORTS = "board.gbrjob", "board.ipc", "ports.csv"
MASK, PASTE = "board-B_mask.gbr", "board-B_paste.gbr"

_LAYER = re.compile(r"([LG]\d\d.*|outline(-Edge_Cuts)?)\.gbr")
_DRILLS = re.compile(r"drill_L.*\.drl")
_KICAD_ENDING = re.compile(r"-(F_Cu|In\d+_Cu|B_Cu|Edge_Cuts)(?=\.gbr$)")


def plain_names(artwork: Artwork) -> dict[str, str]:
    """The file of each layer and guide, and of the outline."""
    names = [*artwork.named_layers(), *artwork.named_guides(), "outline"]
    return {name: f"{name}.gbr" for name in names}


def package_names(artwork: Artwork) -> dict[str, str]:
    """The same in a shop's package. They end as KiCad's do, by which readers know each layer."""
    names = plain_names(artwork)
    for index, layer in enumerate(artwork.named_layers()):
        is_bottom = index == len(artwork.layers) - 1
        side = "F" if index == 0 else "B" if is_bottom else f"In{index}"
        names[layer] = f"{layer}-{side}_Cu.gbr"
    names["outline"] = "outline-Edge_Cuts.gbr"
    return names


def superseded_files(package: Iterable[Path]) -> list[Path]:
    """The files that hold a package's layers under their plain names. The package replaces them."""
    plain = {path: path.with_name(_KICAD_ENDING.sub("", path.name)) for path in package}
    return [old for new, old in plain.items() if old != new and old.is_file()]


def remove_superseded(paths: Iterable[Path]) -> None:
    """Remove those files, once the package is written."""
    for path in paths:
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            raise DesignError(
                f"The package is written, but its old layer {path} cannot be removed: "
                f"{error.strerror}. Remove the old layers before you send it."
            ) from None


def check_one_board(folder: Path, replaced: Collection[Path]) -> None:
    """Raise if a part of another board would stay in `folder`, once these files are `replaced`."""
    kept = sorted(set(folder.glob("*")) - set(replaced))
    if folder / JOB_FILE in kept:
        raise DesignError(
            f"{folder} holds a shop's package, whose drills and notes would not match this "
            "artwork. Choose another folder, or write the whole package again with --fab "
            "(write_fab in Python)."
        )
    for old in kept:
        if _DRILLS.fullmatch(old.name):
            raise DesignError(
                f"{old} holds the drills of another board. Remove it, or choose another folder."
            )
    for old in kept:
        if _LAYER.fullmatch(old.name) or old.name in (MASK, PASTE, NETLIST):
            raise DesignError(
                f"{old} is a layer of other artwork, and would go to the fabricator with these. "
                "Remove the old layers, or choose another folder."
            )
