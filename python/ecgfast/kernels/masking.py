"""The masking sift."""

import numpy as np
from numpy.typing import ArrayLike

from ecgfast import _core
from ecgfast.arrays import as_count, as_floats, as_real, as_threads
from ecgfast.errors import InputError
from ecgfast.kernels.decomposition import Decomposition, decomposition
from ecgfast.kernels.progress import Progress, reporting
from ecgfast.kernels.sifting import Stop, Threshold, as_sifting
from ecgfast.kernels.signals import Signals, as_rows
from ecgfast.quoting import quoted

MOST_PHASES = 1_000
MOST_AMPLITUDE = 1_000


def mask_sift(
    x: Signals,
    *,
    frequencies: ArrayLike | None = None,
    amplitude: float = 1,
    phases: int = 4,
    max_imfs: int | None = None,
    siftings: int | None = None,
    stop: Stop | None = None,
    threshold: Threshold | None = None,
    max_siftings: int | None = None,
    axis: int | None = None,
    threads: int | None = None,
    progress: Progress = False,
) -> Decomposition:
    """Sift each mode under a masking tone, which keeps slower waves out (Deering and Kaiser 2005).

    It does the job of EEMD's noise in a few sifts, and with nothing random. A mode takes what is
    faster than about 0.7 of its tone.

    Parameters
    ----------
    x : Recording, Leads or array-like of shape (..., samples)
    frequencies : float or array-like, optional
        Each mode's tone, in cycles a sample: Hz divided by the sampling rate. One number is the
        first tone, and each next is an octave lower. By default the first follows the zero
        crossings of the signal's plain first mode.
    amplitude : float, default 1
        The tones' amplitude, as a share of the signal's standard deviation.
    phases : int, default 4
        Each mode is the mean over this many evenly spaced phases of its tone. At least 2.
    max_imfs : int, optional
        By default as many as `frequencies` lists, or else ⌊log₂ samples⌋ − 1.
    siftings, stop, threshold, max_siftings, axis, threads, progress
        As for `emd`.

    Examples
    --------
    >>> import numpy as np
    >>> import ecgfast
    >>> t = np.arange(2000) / 500
    >>> burst = 0.3 * np.sin(2 * np.pi * 50 * t) * (abs(t - 2) < 0.5)
    >>> found = ecgfast.mask_sift(np.sin(2 * np.pi * 4 * t) + burst, frequencies=[60 / 500])
    >>> bool(np.corrcoef(found.modes[0], burst)[0, 1] > 0.95)
    True
    """
    rows, sifting = as_rows(x, axis), as_sifting(max_imfs, siftings, stop, threshold, max_siftings)
    tones = [] if frequencies is None else _tones(frequencies)
    if frequencies is not None and np.ndim(frequencies) == 1:
        sifting = sifting._replace(max_modes=min(sifting.max_modes or len(tones), len(tones)))
    size = as_real(amplitude, "amplitude", least=0, most=MOST_AMPLITUDE)
    masks = tones, size, as_count(phases, "phases", least=2, most=MOST_PHASES)
    with rows.located() as signals, reporting(progress, "Masking sift") as callback:
        found = _core.masked_emd(signals, sifting, masks, (as_threads(threads), callback))
    return decomposition(rows, *found)


def _tones(frequencies: ArrayLike) -> list[float]:
    tones = as_floats(frequencies, "frequencies")
    if tones.ndim > 1 or tones.size == 0 or not np.all((tones > 0) & (tones <= 0.5)):
        raise InputError(
            f"frequencies must be above 0 and at most 0.5 cycles a sample, got "
            f"{quoted(frequencies)}. Divide Hz by the sampling rate."
        )
    return list(tones if tones.ndim else tones / 2.0 ** np.arange(64))
