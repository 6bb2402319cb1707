"""The cell and its bricks, without a solve."""

import jax
import numpy as np
import pytest

import adljax as adl
from adljax.design import board
from adljax.design.resolved import flatten
from adljax.fem.box_cell import cell_of, skin_depth, surface_impedance
from adljax.fem.bricks import brick_count, bricks_of
from adljax.fem.mesh import mesh_of
from adljax.fem.mesh_lines import Fineness, levels_of

MM = 1e-3
WAVELENGTH, AIR = 30 * MM, 4 * MM
COPPER = {"conductivity": 58e6, "roughness": 1e-6}
DUAL = adl.Design(
    adl.ConnectedSlots(
        period=9 * MM,
        slot_width=0.8 * MM,
        feed_gap=6 * MM,
        dual=True,
        metal_thickness=0.035 * MM,
        fill=3.0,
        vias=[adl.Via(x=1 * MM, y=2 * MM, diameter=0.59 * MM)],
    ),
    above=[
        adl.Dielectric(1 * MM, 2.2, 0.01),
        adl.Patches(0.5 * MM, per_cell=1, shift=0.3, metal_thickness=0.07 * MM, fill=2.0, **COPPER),
        adl.Dielectric(1 * MM),
        adl.Patches(1 * MM, per_cell=1, metal_thickness=0.0),
    ],
    below=[adl.Dielectric(2 * MM, 1.4), adl.Ground(conductivity=1e6)],
)


def laid_out(design):
    cell = cell_of(flatten(design), WAVELENGTH)
    return cell, levels_of(cell, WAVELENGTH, AIR, Fineness())


def test_the_parts_of_a_flat_form_give_it_back():
    flat = flatten(DUAL)
    jax.tree.map(np.testing.assert_array_equal, board.unflattened(flat).flat, flat)


def test_the_mesh_fills_the_cell_outside_its_metal():
    import ngsolve

    cell, levels = laid_out(DUAL)
    mesh = mesh_of(cell, levels)
    volumes = ngsolve.Integrate(1, mesh, region_wise=True) * 9**3  # mm³
    metal = 8.2**2 * 0.035 + 8.5**2 * 0.07 + (0.59 / 1.18034) ** 2 * 2
    assert sum(volumes) == pytest.approx(81 * (2 + 0.035 + 1 + 0.07 + 1 + 4) - metal, rel=1e-7)

    # Each feed is whole, though the cell's sides cut it.
    of_region = dict(zip(mesh.GetMaterials(), volumes, strict=True))
    for port in (0, 1):
        feeds = [i for i, x in enumerate(cell.boxes) if x.role == "feed" and x.port == port]
        assert sum(of_region[f"box{i}"] for i in feeds) == pytest.approx(6 * 0.8 * 0.035)


def test_opposite_sides_of_the_cell_match():
    cell, levels = laid_out(DUAL)
    bricks = bricks_of(cell, levels)
    for axis, pairs in enumerate(bricks.images):
        steps = bricks.points[pairs[:, 1]] - bricks.points[pairs[:, 0]]
        np.testing.assert_allclose(steps - 9 * MM * np.eye(3)[axis], 0, atol=1e-15)
        on_sides = np.flatnonzero(np.isin(bricks.points[:, axis], cell.spans[axis]))
        np.testing.assert_array_equal(np.sort(pairs.ravel()), on_sides)


def test_the_mesh_grows_in_proportion_to_the_sheets():
    def bricks(sheets):
        pairs = [
            (adl.Patches((0.1 + 0.03 * i) * MM, 2 * MM, 0.37 * i), adl.Dielectric(2 * MM))
            for i in range(sheets)
        ]
        return brick_count(laid_out(adl.Stack(x for pair in pairs for x in pair))[1])

    # Lines that ran through every sheet would make this 27 times.
    assert bricks(6) < 4 * bricks(2)


def test_roughness_at_most_doubles_the_surface_impedance():
    depth = skin_depth(10e9, 58e6)
    assert depth == pytest.approx(0.661e-6, rel=1e-3)
    smooth = surface_impedance(10e9, 58e6, 0.0)
    assert smooth == pytest.approx(0.02609 * (1 + 1j), rel=1e-3)
    assert surface_impedance(10e9, 58e6, depth / 1.4**0.5) == pytest.approx(1.5 * smooth)
    assert surface_impedance(10e9, 58e6, 100 * depth) == pytest.approx(2 * smooth, rel=1e-4)
