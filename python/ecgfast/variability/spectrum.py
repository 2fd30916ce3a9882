"""The power of heart-rate variability in the standard bands, by Welch's method."""

import numpy as np

from ecgfast.arrays import Floats

BANDS_HZ = {"vlf": (0.0033, 0.04), "lf": (0.04, 0.15), "hf": (0.15, 0.4)}
_RATE = 4.0
_WINDOW_SECONDS = 300.0
# A spline would swing freely in a gap longer than this, so a straight line bridges it.
_MAX_SPLINE_GAP_SECONDS = 3.0
# A window that is mostly bridged holds the bridge's spectrum, and not the heart's.
_MIN_COVERAGE = 0.8
_WINDOWS_AT_ONCE = 128


def band_powers(nn: Floats, ends: Floats) -> dict[str, float]:
    """Return the power in ms² of intervals that end at `ends` seconds, if they have few gaps."""
    # Long gaps are shortened to one window, which no window is accepted across, so that the work
    # follows the number of beats.
    ends = np.append(0, np.cumsum(np.minimum(np.diff(ends), _WINDOW_SECONDS)))
    grid = np.arange(0, ends[-1], 1 / _RATE)
    size = min(len(grid), round(_WINDOW_SECONDS * _RATE))
    count = int(np.ceil(2 * (len(grid) - size) / size)) + 1
    firsts = np.linspace(0, len(grid) - size, count).astype(np.intp)
    covered = np.interp(grid[[firsts, firsts + size - 1]], ends, np.cumsum(nn) / 1000)
    firsts = firsts[covered[1] - covered[0] >= _MIN_COVERAGE * size / _RATE]
    if not len(firsts):
        return {}

    series, taper = _resampled(nn, ends, grid), np.hanning(size + 1)[:-1]
    # Padding makes the bins narrow beside the bands' edges.
    hertz = np.fft.rfftfreq(2048, 1 / _RATE)
    power = np.zeros(len(hertz))
    for batch in np.split(firsts, range(_WINDOWS_AT_ONCE, len(firsts), _WINDOWS_AT_ONCE)):
        windows = series[batch[:, None] + np.arange(size)]
        windows -= windows.mean(axis=1, keepdims=True)
        power += (np.abs(np.fft.rfft(windows * taper, 2048)) ** 2).sum(axis=0)
    power *= 2 / (2048 * (taper @ taper) * len(firsts))
    bands = {
        name: float(power[(hertz >= low) & (hertz < high)].sum())
        for name, (low, high) in BANDS_HZ.items()
    }
    ratio = {"lf_hf": bands["lf"] / bands["hf"]} if bands["hf"] > 1e-9 else {}
    return bands | ratio | {"total_power": sum(bands.values())}


def _resampled(nn: Floats, ends: Floats, grid: Floats) -> Floats:
    """A natural cubic spline. Straight lines would lose about a third of the HF power."""
    steps = np.diff(ends)
    slopes = np.diff(nn) / steps
    # Each of Jacobi's sweeps at least halves the error, and they spare the import of SciPy.
    bends, pull, weight = np.zeros(len(nn)), 6 * np.diff(slopes), 2 * (steps[:-1] + steps[1:])
    for _ in range(12):
        bends[1:-1] = (pull - steps[:-1] * bends[:-2] - steps[1:] * bends[2:]) / weight
    left = np.searchsorted(ends, grid, "right") - 1
    step, since = steps[left], grid - ends[left]
    until = step - since
    curve = since * until * (bends[left] * (step + until) + bends[left + 1] * (step + since))
    return nn[left] + slopes[left] * since - (step <= _MAX_SPLINE_GAP_SECONDS) * curve / (6 * step)
