"""S-parameters from the waveforms of a run."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from experiments.accuracy.timedomain.stepping import Waveforms

SOURCE_OFF = 1e-4  # of the pulse's peak
NOISE = 2e-5  # of the highest voltage


class DampedWaves(NamedTuple):
    """A signal whose sample n is Σ amplitude · poleⁿ."""

    poles: np.ndarray
    amplitudes: np.ndarray


def scattering(waveforms: Waveforms, ghz: np.ndarray, share: float = 1.0) -> np.ndarray:
    """S from port 1 to each port, as [frequency, port], from the first `share` of the record.

    S_n1 = 2 V_n / V_source − δ_n1. A cell still rings when the record ends, so each voltage is
    continued for ever by the damped waves that fit it after the pulse.
    """
    kept = slice(0, int(share * len(waveforms.time)), waveforms.stride)
    time = waveforms.time[kept]
    source = waveforms.source[kept]
    voltage = waveforms.voltage[kept]

    fourier = np.exp(-2j * np.pi * ghz[:, None] * time)
    turn = np.exp(-2j * np.pi * ghz * (time[1] - time[0]))  # from one sample to the next
    spectrum = fourier @ voltage

    pulse_end = np.flatnonzero(abs(source) > SOURCE_OFF)[-1]
    noise = NOISE * abs(voltage).max()
    for port, ringing in enumerate(voltage[pulse_end:].T):
        waves = _matrix_pencil(ringing, noise)
        after_record = waves.amplitudes * waves.poles ** len(ringing)
        geometric_sums = after_record / (1 - waves.poles * turn[:, None])
        spectrum[:, port] += fourier[:, -1] * turn * geometric_sums.sum(axis=1)

    parameters = 2 * spectrum / (fourier @ source)[:, None]
    parameters[:, 0] -= 1
    return parameters


def _matrix_pencil(samples: np.ndarray, noise: float) -> DampedWaves:
    """The waves in `samples` that stand above `noise`. None of them is allowed to grow."""
    hankel = sliding_window_view(samples, len(samples) // 2)
    vectors, strengths, _ = np.linalg.svd(hankel, full_matrices=False)
    count = min(np.count_nonzero(strengths > noise), len(strengths) - 2)
    if count < 1:
        return DampedWaves(np.zeros(0), np.zeros(0))

    signal = vectors[:, :count]
    one_sample_on = np.linalg.pinv(signal[:-1]) @ signal[1:]
    poles = np.linalg.eigvals(one_sample_on)
    poles = poles / np.maximum(abs(poles), 1)
    powers = poles ** np.arange(len(samples))[:, None]
    amplitudes, *_ = np.linalg.lstsq(powers, samples)
    return DampedWaves(poles, amplitudes)
