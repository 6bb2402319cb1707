"""The boards of experiments/results without their losses: full wave against the time domain.

    python -m experiments.accuracy.record_boards [NAME ...]

Each takes some minutes, and writes the time domain's rows into tests/data/boards/records.
"""

import json
import sys
from pathlib import Path

import equinox as eqx
import jax
import numpy as np

import adljax
from experiments.accuracy.timedomain.reference import Row, Settings, broadside_rows

ROOT = Path(__file__).parents[2]
ROWS = ROOT / "tests" / "data" / "boards" / "records"
# The mesh (mm), the record's length (ns), and the band (GHz).
SETTINGS = {
    "octave-board": Settings(0.03, 0.9, (6.5, 14.5), lossless=True),
    "k-band-board": Settings(0.03, 0.7, (17.7, 21.2), lossless=True),
    "kuka-board": Settings(0.0125, 0.6, (13.75, 31), lossless=True),
    "circular-board": Settings(0.02, 0.7, (27.5, 31), lossless=True),
    "wide-scan-board": Settings(0.03, 0.9, (6, 15), lossless=True),
    "five-to-one-board": Settings(0.035, 1.8, (2.8, 14), lossless=True),
}
_METALS = adljax.ConnectedSlots | adljax.Patches | adljax.Ground


def lossless(name: str) -> adljax.Design:
    """The board with perfect metal, and with no loss in its dielectrics. Port 1 is driven."""
    design = jax.tree.map(
        lambda x: x.replaced(conductivity=None) if isinstance(x, _METALS) else x,
        adljax.load(ROOT / "experiments" / "results" / f"{name}.toml"),
        is_leaf=lambda x: isinstance(x, _METALS),
    )
    one_port = design.feed.replaced(polarization=None, weights=None)
    design = eqx.tree_at(lambda x: x.feed, design, one_port)
    losses = [key for key in adljax.parameters(design) if key.endswith("tan_delta")]
    return adljax.with_parameters(design, dict.fromkeys(losses, 0.0))


def differences(name: str, rows: list[Row]) -> np.ndarray:
    """|ΔΓ| of full wave at each of the rows."""
    design, frequency = lossless(name), np.array([row["ghz"] for row in rows]) * 1e9
    impedance = adljax.fullwave.array_response(design, frequency, estimate_error=False).impedance
    gamma = adljax.reflection_coefficient(impedance, design.feed.impedance)
    return np.abs(gamma - np.array([complex(*row["gamma"]) for row in rows]))


if __name__ == "__main__":
    ROWS.mkdir(exist_ok=True)
    for board in sys.argv[1:] or SETTINGS:
        solved = broadside_rows(lossless(board), SETTINGS[board])
        lines = ",\n ".join(map(json.dumps, solved))
        (ROWS / f"{board}.json").write_text(f"[{lines}]\n", "utf-8")
        tail = max(row["tail"] for row in solved)
        print(board, differences(board, solved).round(3), f"tail {tail}", flush=True)
