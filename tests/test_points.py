import numpy as np
import pytest

from adljax.design.sweep import as_points
from adljax.numerics.blocks import in_blocks


@pytest.mark.parametrize(("rows", "columns"), [(3, 4), (1001, 1), (77, 53), (2, 4099)])
def test_a_sweep_in_blocks_is_the_whole_sweep(rows, columns):
    angles = np.linspace(0, 1, columns)
    frequency, theta, phi, _ = as_points(np.arange(1.0, rows + 1), angles, 2 * angles)
    sizes = []

    def solve(frequency, theta, phi):
        sizes.append(frequency.size * theta.size)
        return frequency * theta + phi

    np.testing.assert_allclose(in_blocks(solve, frequency, theta, phi), frequency * theta + phi)
    assert max(sizes) <= 2048
