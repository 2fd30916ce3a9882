"""What a heading says about a list of beats."""

import re

from ecgfast.io.labels import names_time, words_of
from ecgfast.io.units import seconds_in

_INTERVALS = re.compile(
    r"(?<![a-z])(?:r[ -]?ri?|nni?|ibis?|ppi?|rrs|rr(?:ms|int\w*|data|values?)|duration|dauer"
    r"|inter-?beat|heart period|\w*inter[vw]a[lł]\w*|интервал\w*)(?![a-z])|间期|間隔|간격"
)
_BEATS = re.compile(r"(?<![a-z])(?:r|beats?|r?-?peaks?|qrs|samples?)(?![a-z])")
_RATE = re.compile(r"(?<![a-z])(?:hr|bpm|heart ?rate|pulse?|herzfrequenz|hf|fc)(?![a-z])")
_RESULT = re.compile(r"rmssd|sdnn|pnn ?50")


def names_result(label: str | None) -> bool:
    return bool(_RESULT.search(words_of(label)))


def names_intervals(label: str | None) -> bool:
    words = words_of(label)
    return bool(_INTERVALS.search(words)) and not re.search(r"stamp|sample interval", words)


def names_beats(label: str | None) -> bool:
    return bool(_BEATS.search(words_of(label)))


def names_heart_rate(label: str | None, unit: str | None) -> bool:
    return bool(_RATE.search(words_of(f"{label} {unit}"))) and not names_intervals(label)


def names_moments(label: str | None) -> bool:
    return names_time(label) or names_beats(label)


def stated_seconds(label: str | None, unit: str | None) -> float | None:
    """Return the seconds in the unit of "RR (ms)" or "rr_ms", if the heading gives one."""
    last = "".join(re.findall(r"[^\W_]+", words_of(label))[-1:])
    return seconds_in(unit) or seconds_in(last)
