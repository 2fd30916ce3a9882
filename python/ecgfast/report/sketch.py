"""An urgent finding's strip for a terminal, in the dots of Braille characters."""

import numpy as np

from ecgfast.phrases import Timeline
from ecgfast.report import excerpts
from ecgfast.report.strips import ROW_MM, StripLayout
from ecgfast.rhythm import Analysis
from ecgfast.signal.averaging import RATE

_SECONDS = 6
_COLUMNS, _LINES = 75, 6
_BLANK = 0x2800
# A character is four dots high and two wide, and each dot has a bit of its code.
_BITS = np.array([[1, 8], [2, 16], [4, 32], [64, 128]])


def sketch_urgent(analysis: Analysis, timeline: Timeline) -> str:
    """Return a caption, and the lines that draw the onset of the most pressing episode."""
    strip = excerpts.urgent_strips(StripLayout(analysis, timeline))[0]
    row, width, height = strip.rows[0], 2 * _COLUMNS, 4 * _LINES
    heights = row.traces[0].heights[: round(_SECONDS * RATE)]
    levels = np.clip(np.rint(height * (0.5 - heights / ROW_MM)), 0, height - 1)
    places = np.arange(len(levels)) * width // round(_SECONDS * RATE)
    # Each column reaches to the next one's first sample, so that a steep wave stays joined.
    top, bottom = np.full((2, width), np.nan)
    for at, level in ((places, levels), (places[:-1], levels[1:])):
        np.fmin.at(top, at, level)
        np.fmax.at(bottom, at, level)
    down = np.arange(height)[:, None]
    dots = ((top <= down) & (down <= bottom)).reshape(_LINES, 4, _COLUMNS, 2)
    codes = _BLANK + np.einsum("lycx,yx->lc", dots, _BITS)
    lines = ["".join(map(chr, line)) for line in codes.tolist()]
    return "\n".join([f"{_SECONDS} s from {row.clock.split()[0]}, not to scale:", *lines])
