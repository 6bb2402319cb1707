"""Seeded random designs. They share a few structures, so that they compile once."""

import numpy as np

import adljax as adl


def random_array(seed, walls=False, densest=12.0):
    """A lossy array for 3 to 14 GHz: rectangular cell, shifts, narrow or wide slots."""
    rng = np.random.default_rng(seed)

    def spread(low, high):
        return np.exp(rng.uniform(np.log(low), np.log(high)))

    def dielectric(low, high):
        return adl.Dielectric(spread(low, high), spread(1, densest), spread(1e-4, 0.03))

    cell = rng.uniform(7e-3, 11e-3) * np.array([1, spread(0.7, 1.3)])
    period = cell[0] / rng.integers(4, 9)

    def patches():
        return adl.Patches(
            period * spread(0.03, 0.7), "$period", rng.choice([0, 0.5, rng.random()])
        )

    return adl.Design(
        adl.ConnectedSlots(
            period_x=cell[0],
            period_y=cell[1],
            slot_width=cell[1] * spread(0.008, 0.4),
            feed_gap=cell[0] * spread(0.05, 0.6),
            walls=walls,
        ),
        above=[
            dielectric(0.3e-3, 1.5e-3),
            adl.Slab([patches(), dielectric(1e-4, 1e-3)], 2, rng.choice([0, 0.5]), name="slab"),
            dielectric(2e-5, 2e-3),
            patches(),
        ],
        below=[dielectric(1e-4, 1e-3), dielectric(1e-3, 3e-3), adl.Ground()],
        feed=adl.Feed(70.0),
        shared={"period": period},
    )
