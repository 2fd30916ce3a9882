"""What a rejection says would help. None of it depends on the score, or quotes a template."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from ecgfast.identity.describe import Description
from ecgfast.identity.match import Advice, Match
from ecgfast.leads import LIMB_LEADS, standard_name

if TYPE_CHECKING:
    from ecgfast.signal.quality import Quality

_UNLIKE_RATE_RATIO = 1.2
_SHORT_SECONDS = 15.0
_NOISY_SCORE = 0.6

Labels = Sequence[str | None]


class Enrolment(NamedTuple):
    """What is known of one enrolled recording: beats a minute, and the day, in any one spelling."""

    heart_rate: float | None
    day: str | None


def advise(
    match: Match, probe: Description, enrolments: Sequence[Enrolment], labels: Iterable[Labels]
) -> Match:
    """Return `match` with advice if it was rejected.

    `enrolments` are its first candidate's, and `labels` are those of each one's leads.
    """
    if match.code not in ("no-match", "tie"):
        return match
    found = [
        _leads(labels_of(probe), labels),
        _heart_rate(probe.quality.heart_rate, enrolments),
        _recording(probe.quality),
        _days(enrolments),
    ]
    return replace(match, advice=tuple(advice for advice in found if advice is not None))


def labels_of(description: Description) -> Labels:
    several = len(description.leads) > 1
    return list(description.leads) if several else [description.excerpt.lead]


def _leads(given: Labels, enrolments: Iterable[Labels]) -> Advice | None:
    ours, theirs = _standard(given), dict[str, None]()
    for labels in enrolments:
        theirs |= dict.fromkeys(names := _standard(labels))
        limbs = LIMB_LEADS if len(LIMB_LEADS.keys() & set(names)) > 1 else ()
        if not (ours and names) or set(ours) & {*names, *limbs}:
            return None
    if not theirs:
        return None
    return Advice(
        "lead",
        f"The recording is of {_listed(ours)}, and the enrolment of {_listed(list(theirs))}. "
        f"Each lead shows another shape. Record an enrolled lead, or enrol this one too.",
    )


def _standard(labels: Labels) -> list[str]:
    return [name for label in labels if (name := standard_name(label))]


def _listed(leads: list[str]) -> str:
    return f"lead{'s' * (len(leads) > 1)} {', '.join(leads)}"


def _heart_rate(rate: float, enrolments: Sequence[Enrolment]) -> Advice | None:
    ratios = [rate / each.heart_rate for each in enrolments if each.heart_rate]
    if not ratios or any(1 / _UNLIKE_RATE_RATIO < ratio < _UNLIKE_RATE_RATIO for ratio in ratios):
        return None
    rest = "Rest for a few minutes and record again, or enrol" if min(ratios) > 1 else "Enrol"
    return Advice(
        "heart-rate",
        f"The heart rate, {rate:.0f} beats a minute, is unlike any that was enrolled. "
        f"{rest} a recording at this rate too.",
    )


def _recording(quality: "Quality") -> Advice | None:
    if quality.score < _NOISY_SCORE:
        return Advice(
            "noisy", "The recording is noisy. Rest your arms, keep still, and record again."
        )
    if quality.readable_seconds < _SHORT_SECONDS:
        return Advice(
            "short",
            f"Only {quality.readable_seconds:.0f} s of the recording could be used. "
            f"Record for 20 s or more.",
        )
    return None


def _days(enrolments: Sequence[Enrolment]) -> Advice | None:
    days = {each.day for each in enrolments}
    if len(days) != 1 or None in days:
        return None
    return Advice(
        "one-day",
        "Only one day is enrolled, and a heartbeat changes from day to day. "
        "Enrol a recording from another day.",
    )
