"""What the papers' methods learned: the gallery methods' constants, and the windows' eyes."""

import functools

from ecgfast.models.store import LearnedModel, load_model

#: The false-match rates at which a gallery method's calibration states the distance.
RATES = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 0.6, 0.99)
WINDOW_MODES = 6
INPUTS = (
    *(f"{name} features" for name in ("rbp", "eyes", "eemd", "vmd", "waveform", "wavelet")),
    *(f"distance at {rate}" for rate in RATES),
    *("eyes of the signal", *(f"eyes of mode {mode + 1}" for mode in range(WINDOW_MODES))),
)


@functools.cache
def papers_model() -> LearnedModel:
    return load_model("papers", INPUTS)
