"""What the report says of a result, for a reader who is no cardiologist."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ecgfast import phrases
from ecgfast.report import words
from ecgfast.rhythm import FINDING_NAMES, Analysis
from ecgfast.rhythm.episodes import BRADYCARDIA_BPM, RUN_BEATS, TACHYCARDIA_BPM
from ecgfast.rhythm.intervals import Intervals
from ecgfast.signal.pauses import PAUSE_SECONDS

MEANINGS = {
    "vf": "The heart's lower chambers seem to quiver, and not to beat. If that is so, the heart "
    "pumps no blood.",
    "vt": "A fast rhythm seems to start in the heart's lower chambers. It can cause collapse.",
    "av-block": "Some or all of the signals from the heart's upper chambers seem not to reach the "
    "lower ones (second or third degree).",
    "svt": "A sudden, fast rhythm that starts above the heart's lower chambers.",
    "flutter": "The heart's upper chambers seem to beat very fast and evenly, and the lower ones "
    "follow only some of those beats.",
    "ventricular-escape": "Slow beats start in the heart's lower chambers, as they do when no "
    "signal comes from above.",
    "paced": "A pacemaker seems to drive the beats. The program cannot check that it works well.",
    "first-degree-block": "Each signal takes longer than usual to pass from the heart's upper "
    "chambers to the lower ones, but all arrive.",
    "couplet": "Two early beats in a row from the heart's lower chambers.",
    "trigeminy": "Every third beat comes early.",
    "ventricular-run": f"{RUN_BEATS} or more beats in a row seem to start in the heart's lower "
    "chambers. Movement can look the same.",
    "af": "The beats come at irregular times, without the usual signal from the heart's upper "
    "chambers.",
    "pause": f"No beat was seen for {PAUSE_SECONDS:g} seconds or more.",
    "lbbb": "Each beat seems to reach the left side of the heart late. A doctor can confirm it "
    "on a 12-lead ECG.",
    "rbbb": "Each beat seems to reach the right side of the heart late. A doctor can confirm it "
    "on a 12-lead ECG.",
    "wide-qrs": "Each beat takes longer than usual to spread through the heart. The program "
    "cannot tell why.",
    "tachycardia": f"Above {TACHYCARDIA_BPM:g} beats a minute.",
    "bradycardia": f"Below {BRADYCARDIA_BPM:g} beats a minute.",
    "bigeminy": "Ordinary and early beats take turns.",
    "pvc": "An early beat from the heart's lower chambers.",
    "pac": "An early beat from the heart's upper chambers.",
}
_HARMLESS_CAUSES = {
    "tachycardia": " That is expected in exercise, and not at rest.",
    "bradycardia": " Sleep, training and some medicines also slow the heart.",
}
HRV_MEANINGS = {
    "mean_nn": "mean time between normal beats",
    "sdnn": "spread of those times",
    "rmssd": "change from one beat to the next",
    "pnn50": "changes above 50 ms",
    "sdann": "spread of 5-minute means",
    "lf": "swings of 7 to 25 seconds",
    "hf": "swings with the breath",
    "lf_hf": "the one over the other",
    "sd1": "width of the Poincaré plot",
    "sd2": "its length",
}
TOP_NOTICE = "ecgfast is not a medical device. A program made this page, and it can be wrong."
WHATEVER_IT_SAYS = (
    "With chest pain, fainting or shortness of breath, call emergency services, whatever this "
    "page says."
)
LIMITS = (
    "It cannot show a heart attack, or many other conditions. Do not use it to diagnose or treat "
    "anyone."
)
TRUE_TO_SCALE = "Printed at 100%, the strips are true to scale: a large square is 5 mm and 0.2 s."
NOT_JUDGED = (
    "ecgfast does not judge infarction (a heart attack) or the ST segment, and its filter can "
    "bend that segment. Have a doctor read the original."
)
SUPPLIED = "The beats were supplied, and not found by the program alone. The findings follow them."
HIDDEN = "What cannot be read is mostly noise, but a dangerous rhythm can look the same."
USUAL_AXIS = "−30° to +90°"
URGENT_ADVICE = [words.IF_UNWELL, "Otherwise, have a doctor see this today.", words.NO_ALARM]
_SOON = "Show this to a doctor soon."
_ASK = "A doctor can say whether this matters."
_NONE_FOUND = "No irregular rhythm or early beat was found. That does not rule out heart disease."
# Of a handheld recording, the first touch often spoils a few seconds. An unreadable share above
# the first is named, and above the second it qualifies the headline.
_MAX_UNNAMED_SHARE = 0.1
_MAX_HARMLESS_SHARE = 0.25
_FINDINGS_IN_TITLE = 2
# A device words its reading in its owner's language. A word that is missed here costs only the
# remark, since the reading is shown in any case.
_FIBRILLATION = re.compile(
    r"fibril|flimme|\ba-?fib\b|\baf\b|migotan|фибрил|房[颤顫]|細動|세동", re.I
)
_DENIAL = re.compile(r"\b(no|not|non|kein\w*|pas|sin|geen)\b", re.I)


class UsualRange(NamedTuple):
    """An adult's range in words, and the values past which the error of measuring is no excuse."""

    name: str
    text: str
    shortest: float
    longest: float


USUAL_RANGES = {
    "pr": UsualRange("PR", "120–200", 100, 210),
    "qrs": UsualRange("QRS", "under 120", 0, 125),
    "qtc": UsualRange("QTc", "350–460", 320, 480),
}


class Conclusion(NamedTuple):
    """`tone` is "urgent", "pressing", "notable", "unreadable" or, with no remark, "normal"."""

    title: str
    tone: str
    sentences: list[str]


def is_grave(findings: Sequence[str], urgent: bool) -> bool:
    return urgent or any(finding in words.PRESSING for finding in findings)


def meaning(finding: str, *, grave: bool) -> str:
    """Beside a grave finding, no harmless cause is offered."""
    return MEANINGS[finding] + ("" if grave else _HARMLESS_CAUSES.get(finding, ""))


def unusual_intervals(intervals: Intervals) -> dict[str, str]:
    """Return "long" or "short" for each interval that lies well outside its usual range."""
    values = {key: getattr(intervals, key) for key in USUAL_RANGES}
    return {
        key: "long" if value > usual.longest else "short"
        for key, usual in USUAL_RANGES.items()
        if (value := values[key]) is not None and not usual.shortest <= value <= usual.longest
    }


def unreadable_seconds(analysis: Analysis) -> float:
    return sum(stop - start for start, stop in analysis.unreadable)


def names_fibrillation(device_reading: str | None) -> bool:
    text = device_reading or ""
    return bool(_FIBRILLATION.search(text)) and not _DENIAL.search(text)


def conclude(analysis: Analysis, device_reading: str | None = None) -> Conclusion:
    """A device that saw fibrillation is never overruled in silence."""
    own = _own_conclusion(analysis)
    if analysis.rhythm == "af" or analysis.urgent or not names_fibrillation(device_reading):
        return own
    rest = [sentence for sentence in own.sentences if sentence not in (_SOON, _ASK, _NONE_FOUND)]
    return Conclusion(
        f"{own.title}, but the device reported fibrillation",
        "pressing",
        ["This page cannot rule it out.", *rest, _SOON],
    )


def advice(tone: str) -> str:
    return {"pressing": _SOON, "notable": _ASK}.get(tone, "This does not rule out heart disease.")


def _own_conclusion(analysis: Analysis) -> Conclusion:
    if analysis.urgent:
        return Conclusion(words.urgent_title(analysis), "urgent", URGENT_ADVICE)
    reason = [phrases.capitalised(analysis.reason)] if analysis.reason else []
    if analysis.rhythm == "unreadable" and analysis.code == "noise-or-dangerous":
        said = any("emergency" in sentence for sentence in reason)
        title = "This may be noise, or a dangerous rhythm"
        return Conclusion(title, "pressing", reason if said else [words.IF_UNWELL, *reason])
    if analysis.rhythm == "unreadable":
        nothing = "It says nothing about the heart, good or bad."
        return Conclusion("This recording could not be read", "unreadable", [nothing, *reason])

    lost, unusual = unreadable_seconds(analysis), unusual_intervals(analysis.intervals)
    partial = lost > _MAX_HARMLESS_SHARE * analysis.duration
    remarks = [
        f"{USUAL_RANGES[key].name} measures {getattr(analysis.intervals, key):.0f} ms, "
        f"which is {how}."
        for key, how in unusual.items()
    ]
    if lost > _MAX_UNNAMED_SHARE * analysis.duration:
        remarks.append(f"{phrases.length(lost)} could not be read, and may hide anything.")
    if analysis.rhythm == "normal":
        title = analysis.summary + (" in the readable part" if partial else "")
        if unusual:
            named = (f"{how} {USUAL_RANGES[key].name}" for key, how in unusual.items())
            title += f", with {' and '.join(named)}"
            remarks.append("Ask a doctor to check the measurement.")
        tone = "notable" if unusual or partial else "normal"
        return Conclusion(title, tone, [_NONE_FOUND, *remarks])
    pressing = any(finding in words.PRESSING for finding in analysis.findings)
    tone = "pressing" if pressing else "notable"
    title = analysis.summary
    if (more := len(analysis.findings) - _FINDINGS_IN_TITLE) > 1:
        leading = ", ".join(FINDING_NAMES[name] for name in analysis.findings[:_FINDINGS_IN_TITLE])
        title = f"{phrases.capitalised(leading)}, and {more} more findings"
    return Conclusion(title, tone, [*reason, *remarks, advice(tone)])
