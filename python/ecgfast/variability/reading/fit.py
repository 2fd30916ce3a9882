"""Garmin's FIT, whose `hrv` messages hold up to five intervals each."""

from pathlib import Path

from ecgfast.errors import ReadError
from ecgfast.io.source import library_errors
from ecgfast.variability.intervals import BeatIntervals


def is_fit(head: bytes) -> bool:
    return head[8:12] == b".FIT"


def read_fit(path: Path) -> BeatIntervals:
    import fitdecode

    ms: list[int] = []
    strict = {
        "check_crc": fitdecode.CrcCheck.RAISE,
        "error_handling": fitdecode.ErrorHandling.IGNORE,
    }
    with library_errors("FIT"), fitdecode.FitReader(path, processor=None, **strict) as frames:
        for frame in frames:
            if frame.frame_type == fitdecode.FIT_FRAME_DATA and frame.name == "hrv":
                values = frame.get_raw_value("time", fallback=None)
                # The library gives padding as None.
                ms += filter(None, values if isinstance(values, tuple) else [values])
    if not ms:
        raise ReadError(
            "is a FIT file with no beat intervals. Turn on the watch's logging of HRV, and record "
            "with a chest strap."
        )
    return BeatIntervals(ms)
