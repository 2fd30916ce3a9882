"""Puts into words why a recording is unfit, and what to do about it.

Everything here looks at an excerpt of bounded length, so a refusal is never slow.
"""

import math
from typing import NamedTuple

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.recording import Recording
from ecgfast.signal._rates import CHECK_RATE, FASTEST, SLOWEST, no_human_rate, racing_rate
from ecgfast.signal.conditioning import HIGHEST_FS, LOWEST_FS
from ecgfast.signal.detection import Detection
from ecgfast.signal.filters import fill_gaps, remove_hum
from ecgfast.signal.judgement import Judgement, judge

_SHORTEST_SECONDS = 1.5
_EXCERPT_SECONDS = 30
_HIGHER_RATES = (3.0, 4.0, 6.0, 10.0)
_RATE_FACTORS = (1 / 10, 1 / 6, 1 / 4, 1 / 2.5, *_HIGHER_RATES)
_RESTING_RATES = (45.0, 72.0, 115.0)
_PLAIN_SCORE = 0.7
_LARGEST = 1e150
SEEK_HELP = "If the person is unwell, seek emergency help now."
# An amplifier that is overloaded during a resuscitation can look like any of these signals.
_IF_UNWELL = "If this is the ECG of someone who is unwell, seek emergency help now."
_CHOOSE_LEAD = f"Choose the ECG channel (lead, or --lead). {_IF_UNWELL}"


class Refusal(NamedTuple):
    code: str
    reason: str


_MISSING = Refusal(
    "missing", "most of the samples are missing. Check the connection and record again."
)
_FLAT = Refusal(
    "flat",
    "the signal is a flat line: the electrodes may be off, or the heart may have stopped. "
    f"{SEEK_HELP} Otherwise check that they are on and connected.",
)
DANGEROUS = Refusal(
    "dangerous-rhythm",
    f"the recording looks like ventricular tachycardia or fibrillation. {SEEK_HELP}",
)
NOISE_OR_DANGEROUS = Refusal(
    "noise-or-dangerous",
    "the signal may be noise, or a dangerous rhythm: ecgfast cannot tell which. "
    f"{SEEK_HELP} Otherwise keep still, and record again.",
)
_HUM = Refusal(
    "hum",
    "the signal is mains hum with no heartbeats. Check that every electrode touches the skin.",
)
_OF_KIND = {
    "noise": Refusal(
        "noise",
        "too few heartbeats stand out from the noise. A dangerous rhythm can look like that too. "
        f"{SEEK_HELP} Otherwise check that the electrodes touch the skin, that the person keeps "
        "still, and that this is the ECG channel.",
    ),
    "clipped": Refusal(
        "clipped",
        "the signal is clipped: it sticks at the end of its range in most beats. "
        f"Lower the gain or centre the baseline, and record again. {_IF_UNWELL}",
    ),
    "slow waves": Refusal(
        "not-ecg",
        "the signal has only slow waves and no QRS complexes, like a pressure, pulse or breathing "
        f"channel. {_CHOOSE_LEAD}",
    ),
    "pulses": Refusal(
        "not-ecg",
        "the signal is a train of bare pulses or steps with no P or T waves, like a test signal "
        f"or a marker channel. {_CHOOSE_LEAD}",
    ),
    "wrong rate": Refusal("wrong-rate", f"the waves come at no human rate. {CHECK_RATE}"),
}


def unsearchable(samples: int, fs: float) -> Refusal | None:
    """Return why a recording cannot even be searched for beats, if so."""
    if not LOWEST_FS <= fs <= HIGHEST_FS:
        return Refusal(
            "wrong-rate",
            f"a sampling rate of {fs:g} Hz is outside the {LOWEST_FS:g} to {HIGHEST_FS:,.0f} Hz "
            f"at which beats can be found. {CHECK_RATE}",
        )
    if samples < _SHORTEST_SECONDS * fs:
        return Refusal(
            "too-short",
            f"the recording is too short: it lasts {samples / fs:.3g} s at {fs:g} Hz, and "
            f"judging it takes at least {_SHORTEST_SECONDS:g} s. "
            f"Record for longer, or check the sampling rate.",
        )
    return None


def refusal(rec: Recording, judged: Judgement) -> Refusal | None:
    """Return why a recording that has been judged is unfit, if it is."""
    x, fs = rec.signal, rec.fs
    is_ecg = judged.kind == "ecg" and SLOWEST <= judged.heart_rate <= FASTEST
    if judged.dangerous:
        # Read too slowly, hum looks like fibrillation. No tachycardia is put down to a lower rate.
        return None if is_ecg else _rate_hint(x, fs, _HIGHER_RATES) or DANGEROUS
    if rate := racing_rate(x[None], fs):
        return Refusal("wrong-rate", no_human_rate(rate, fs))
    if is_ecg and _hits_both_limits(_excerpt(x, fs, _middle_of_readable(judged))):
        return _OF_KIND["clipped"]
    if is_ecg:
        # At a wrong rate a few beats can pass by chance.
        return _rate_hint(x, fs) if judged.readable_share < 0.4 else None
    part = _excerpt(x, fs)
    is_present = np.abs(part) < _LARGEST
    if is_present.mean() < 0.5:
        return _MISSING
    part = fill_gaps(np.where(is_present, part, np.nan))
    if np.ptp(part) == 0:
        return _FLAT
    if judged.kind != "clipped" and (hint := _rate_hint(x, fs)):
        return hint
    if judged.kind == "ecg":
        both = f" If it is right, the rhythm is dangerous. {SEEK_HELP}"
        return Refusal("wrong-rate", no_human_rate(judged.heart_rate, fs) + both)
    if judged.is_in_doubt:
        return NOISE_OR_DANGEROUS
    part = (part - part.mean()) / np.ptp(part)
    if remove_hum(part, fs).var() < 0.05 * part.var():
        return _HUM
    at_ends = np.mean((part == part.min()) | (part == part.max()))
    return _OF_KIND["clipped" if judged.kind != "pulses" and at_ends > 0.3 else judged.kind]


def _hits_both_limits(x: Floats) -> bool:
    """A flat baseline can be a signal's lowest value, but not its highest as well."""
    counts = np.count_nonzero(x == x.min()), np.count_nonzero(x == x.max())
    return bool(min(counts) > 0.03 * len(x) and sum(counts) > 0.2 * len(x))


def _middle_of_readable(judged: Judgement) -> float:
    steps = np.flatnonzero(judged.readable)
    return steps[len(steps) // 2] / len(judged.readable)


def _excerpt(x: Floats, fs: float, middle: float = 0.5) -> Floats:
    """`middle` is the share of the recording that lies before the excerpt's middle."""
    length = round(_EXCERPT_SECONDS * fs)
    start = max(0, min(int(middle * len(x)) - length // 2, len(x) - length))
    return x[start : start + length]


def _rate_hint(x: Floats, fs: float, factors: tuple[float, ...] = _RATE_FACTORS) -> Refusal | None:
    """Read the samples at other rates, and speak up if one of them shows a plain resting ECG."""
    slowest, usual, fastest = _RESTING_RATES
    found = []
    for other_fs in (fs * factor for factor in factors):
        if unsearchable(len(x), other_fs) is None and len(x) > 3 * other_fs:
            other = judge(Detection(Recording(_excerpt(x, other_fs), other_fs)))
            if other.score > _PLAIN_SCORE and slowest < other.heart_rate < fastest:
                found.append((abs(math.log(other.heart_rate / usual)), other_fs, other.heart_rate))
    if not found:
        return None
    _, likely, heart_rate = min(found)
    return Refusal(
        "wrong-rate",
        f"the sampling rate looks wrong: at {fs:g} Hz the heart would beat "
        f"{heart_rate * fs / likely:.0f} times a minute. The signal reads as an ordinary ECG at "
        f"very roughly {float(f'{likely:.2g}'):g} Hz. {CHECK_RATE}",
    )
