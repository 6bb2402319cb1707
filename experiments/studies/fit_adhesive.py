"""Recover the adhesive of a bonded ADL panel from noisy data, and check the stated uncertainty."""

import argparse
from pathlib import Path

import numpy as np

import adljax as adl
from adljax import NetworkData
from adljax.plot import plot_overlay
from optim import fit

TRUTH = {"panel.bond.thickness": 52e-6, "panel.gap": 0.21e-3}
NOISE, TRIALS = 0.01, 200


def main(out: Path) -> None:
    layers = [
        adl.Dielectric(0.254e-3, material="RO5880", name="laminate"),
        adl.Patches(0.2e-3, 1.5e-3),
        adl.Dielectric(38e-6, material="CuClad6700", name="bond"),
        adl.Dielectric(1e-3, material="Rohacell", name="foam"),
    ]
    panel = adl.Stack([adl.Slab(layers, 5, name="panel")])
    frequency = np.linspace(6e9, 18e9, 101)
    clean = np.asarray(adl.scattering(adl.with_parameters(panel, TRUTH), frequency).reflection.te)
    noise = np.random.default_rng(0).normal(0, NOISE, (TRIALS, 2 * clean.size)).view(complex)
    fits = [fit(panel, NetworkData(frequency, clean + x, 376.730313668), TRUTH) for x in noise]

    for name, truth in TRUTH.items():
        values = np.array([x.values[name] for x in fits]) * 1e6
        errors = np.array([x.standard_errors[name] for x in fits]) * 1e6
        covered = np.mean(abs(values - truth * 1e6) < 2 * errors)
        print(
            f"{name}: true {truth * 1e6:.1f} um, mean {values.mean():.1f}, stated error "
            f"{errors.mean():.2f}, scatter {values.std(ddof=1):.2f}, {covered:.1%} within 2 errors"
        )
    first = fits[0]
    print(f"correlation {first.correlation[0, 1]:+.3f}")
    out.mkdir(parents=True, exist_ok=True)
    figure = plot_overlay(first.data, {"Start": first.initial, "Fit": first.fitted})
    figure.savefig(out / "fit-adhesive.png", dpi=100)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("out"))
    main(parser.parse_args().out)
