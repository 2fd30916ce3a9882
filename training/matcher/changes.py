"""How a beat changes with the day or the device, as matrices from a wave to its change.

Each matrix gives the change under one standard deviation of its cause.
"""

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.identity.methods.beat.shapes import BANDS, GRID, GRID_RATE

# Smooth steps that select each part of the beat; they sum to 1.
T_PART = 1 / (1 + np.exp((0.08 - GRID) / 0.02))
P_PART = 1 / (1 + np.exp((GRID + 0.06) / 0.01))
QRS_PART = 1 - T_PART - P_PART

_BASELINE = (GRID > -0.115) & (GRID < -0.065)
#: Puts the stretch between P and QRS at zero, so that each wave can be scaled on its own.
LEVELLING = np.eye(len(GRID)) - (_BASELINE / _BASELINE.sum())[:, None]

_SPECTRUM_SIZE = 256
_HERTZ = np.fft.rfftfreq(_SPECTRUM_SIZE, 1 / GRID_RATE)


def body_changes() -> dict[str, Floats]:
    wave, slope = LEVELLING, _filtered(LEVELLING, 2j * np.pi * _HERTZ)
    return {
        "alignment": 0.002 * slope,
        "P height": 0.14 * wave * P_PART,
        "P time": 0.004 * slope * P_PART,
        "QRS width": 0.02 * slope * GRID * QRS_PART,
        "QRS start against end": 0.07 * wave * np.tanh(GRID / 0.015) * QRS_PART,
        "QRS middle": 0.07 * wave * (np.exp(-0.5 * (GRID / 0.012) ** 2) - 0.5) * QRS_PART,
        "QRS phase": 0.035 * _filtered(wave * QRS_PART, np.full(len(_HERTZ), 1j)),
        "T height": 0.14 * wave * T_PART,
        "T time": 0.004 * slope * T_PART,
        "QT stretch": 0.03 * slope * np.maximum(GRID - 0.05, 0),
    }


def device_changes() -> dict[str, Floats]:
    s, edge = 1j * _HERTZ, _HERTZ / 40
    responses = {
        "high-pass": s / (s + 0.5) - 1,
        "high-pass corner": 0.15 * (s / (s + 2) - s / (s + 0.5)),
        "low-pass": 0.2 * edge**2,
        "low-pass order": 0.2 * edge**4,
        "low-pass phase": 0.27j * edge**3,
    }
    return {name: _filtered(LEVELLING, response) for name, response in responses.items()}


def low_pass(corner_hz: float, order: int) -> tuple[Floats, Floats]:
    """Return the matrix of a filter without delay, and the share of each band's power it keeps."""

    def power(hertz: np.ndarray) -> Floats:
        return 1 / (1 + (hertz / corner_hz) ** (2 * order))

    return _filtered(np.eye(len(GRID)), np.sqrt(power(_HERTZ))), power(np.mean(BANDS, axis=1))


def noise_covariances() -> Floats:
    """For each band, the covariance of noise of unit power."""
    lags = GRID[:, None] - GRID
    return np.array(
        [np.cos(np.pi * (low + high) * lags) * np.sinc((high - low) * lags) for low, high in BANDS]
    )


def _filtered(waves: Floats, response: np.ndarray) -> Floats:
    bridge = np.linspace(waves[:, -1], waves[:, 0], _SPECTRUM_SIZE - len(GRID), axis=1)
    return np.fft.irfft(np.fft.rfft(np.hstack([waves, bridge])) * response)[:, : len(GRID)]
