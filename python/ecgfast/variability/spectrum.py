"""The spectrum of the intervals by Welch's method, and the power in its bands."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from ecgfast.arrays import Floats, as_floats
from ecgfast.errors import InputError
from ecgfast.quoting import quoted
from ecgfast.variability.intervals import Flags

Bands = Mapping[str, tuple[float, float]]

BANDS_HZ = {"vlf": (0.0033, 0.04), "lf": (0.04, 0.15), "hf": (0.15, 0.4)}
RATE = 4.0
# Padding makes the bins narrow beside the bands' edges.
_POINTS = 2048
FREQUENCIES: Floats = np.linspace(0, RATE / 2, _POINTS // 2 + 1)
FREQUENCIES.flags.writeable = False
_WINDOW_SECONDS = 300.0
# A spline would swing freely in a gap longer than this.
_MAX_SPLINE_GAP_SECONDS = 3.0
# What is slower than this is carried across a longer gap.
_LEVEL_SECONDS = 20.0
_MIN_COVERAGE = 0.75
_WINDOWS_AT_ONCE = 128


def as_bands(bands: Bands | None) -> dict[str, tuple[float, float]]:
    """Return the standard bands, with those that are given in their place."""
    if not isinstance(bands, Mapping | None):
        raise InputError(f'bands must be like {{"hf": (0.15, 0.5)}}, got {quoted(bands)}.')
    chosen = dict(BANDS_HZ)
    for name, band in (bands or {}).items():
        if (key := str(name).lower()) not in BANDS_HZ:
            raise InputError(f"the bands are vlf, lf and hf, got {quoted(name)}.")
        edges = as_floats(band, f"the {key} band")
        if edges.shape != (2,) or not 0 <= edges[0] < edges[1] <= RATE / 2:
            raise InputError(
                f"the {key} band must be a lower and a higher frequency, from 0 to "
                f"{RATE / 2:g} Hz; got {quoted(band)}."
            )
        chosen[key] = float(edges[0]), float(edges[1])
    for lower, upper in pairwise(chosen):
        if chosen[lower][1] > chosen[upper][0]:
            raise InputError(
                f"the {lower} band ends at {chosen[lower][1]:g} Hz, after the {upper} band starts "
                f"at {chosen[upper][0]:g} Hz. Give both, so that they do not overlap."
            )
    return chosen


def without_long_gaps(ends: Floats) -> Floats:
    """Shorten gaps to one window, which none is accepted across, so that work follows beats."""
    return np.append(0, np.cumsum(np.minimum(np.diff(ends), _WINDOW_SECONDS)))


def power_density(nn: Floats, ends: Floats, follows: Flags, bands: Bands) -> Floats | None:
    """Return ms²/Hz at `FREQUENCIES`, or None if every window has too much missing."""
    ends = without_long_gaps(ends)
    grid = np.arange(0, ends[-1], 1 / RATE)
    size = min(len(grid), round(_WINDOW_SECONDS * RATE))
    count = int(np.ceil(2 * (len(grid) - size) / size)) + 1
    firsts = np.linspace(0, len(grid) - size, count).astype(np.intp)
    covered = np.interp(grid[[firsts, firsts + size - 1]], ends, np.cumsum(nn) / 1000)
    firsts = firsts[covered[1] - covered[0] >= _MIN_COVERAGE * size / RATE]
    if not len(firsts):
        return None

    left = np.searchsorted(ends, grid, "right") - 1
    known = (follows[1:] | (np.diff(ends) <= _MAX_SPLINE_GAP_SECONDS))[left]
    series, taper = _resampled(nn, ends, grid, left), np.hanning(size + 1)[:-1]
    level = None if known.all() else _level(series, known)
    power = np.zeros(len(FREQUENCIES))
    for batch in np.split(firsts, range(_WINDOWS_AT_ONCE, len(firsts), _WINDOWS_AT_ONCE)):
        places = batch[:, None] + np.arange(size)
        windows = series[places]
        if level is not None:
            # A line across a gap would turn fast swings into slow ones. So a gap holds only the
            # level, and the swings around it stand for those that were lost.
            share = known[places] @ taper**2 / (taper @ taper)
            gain = known[places] / np.sqrt(share.clip(0.25))[:, None]
            windows = level[places] + gain * (windows - level[places])
        windows -= windows.mean(axis=1, keepdims=True)
        power += (np.abs(np.fft.rfft(windows * taper, _POINTS)) ** 2).sum(axis=0)
    density = 2 * power / (RATE * (taper @ taper) * len(firsts))
    # The bands are parts of the variance. A spline among many gaps adds some of its own, and a
    # taper may weigh a lively stretch above the rest.
    total = sum(band_powers(density, bands).values())
    return density * min(1, nn.var() / total) if total > 0 else density


def band_powers(density: Floats, bands: Bands) -> dict[str, float]:
    return {
        name: float(density[slice(*np.searchsorted(FREQUENCIES, band))].sum() * FREQUENCIES[1])
        for name, band in bands.items()
    }


def _level(series: Floats, known: Flags) -> Floats:
    """Return a running mean of the known samples, and a straight line across each gap."""
    places, reach = np.flatnonzero(known), round(_LEVEL_SECONDS * RATE / 2)
    first, last = (places - reach).clip(0), (places + reach).clip(max=len(series))
    sums, counts = (np.append(0, np.cumsum(part)) for part in (series * known, known))
    means = (sums[last] - sums[first]) / (counts[last] - counts[first])
    return np.interp(np.arange(len(series)), places, means)


def _resampled(nn: Floats, ends: Floats, grid: Floats, left: np.ndarray) -> Floats:
    """A natural cubic spline. Straight lines would lose about a third of the HF power."""
    steps = np.diff(ends)
    slopes = np.diff(nn) / steps
    # Each of Jacobi's sweeps at least halves the error, and they spare the import of SciPy.
    bends, pull, weight = np.zeros(len(nn)), 6 * np.diff(slopes), 2 * (steps[:-1] + steps[1:])
    for _ in range(12):
        bends[1:-1] = (pull - steps[:-1] * bends[:-2] - steps[1:] * bends[2:]) / weight
    step, since = steps[left], grid - ends[left]
    until = step - since
    curve = since * until * (bends[left] * (step + until) + bends[left + 1] * (step + since))
    return nn[left] + slopes[left] * since - curve / (6 * step)
