"""How often the check for replays and the warnings at enrolment are right, on real recordings."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ecgfast.errors import ReadError, SignalQualityError
from ecgfast.evaluation.identity.heartprint import copied_people, read_heartprint, session_files
from ecgfast.evaluation.identity.protocols import Folder
from ecgfast.evaluation.metrics import Rate, share
from ecgfast.identity.gallery import EnrolmentWarning, Gallery
from ecgfast.recording import Recording
from ecgfast.signal.filters import clean, resample
from ecgfast.signal.path import process

#: Each person's sessions in order of time, each with its recordings.
People = dict[int, list[list[Recording]]]
#: What was tried, and whether the check fired.
Outcome = tuple[str, bool]

# So loose that nearly every probe is accepted, and so is held against all later ones.
_ANYONE_PASSES = 0.999999


def _noised(rec: Recording, decibels: float) -> Recording:
    level = clean(rec.signal, rec.fs).std() / 10 ** (decibels / 20)
    noise = np.random.default_rng(0).normal(0, level, len(rec.signal))
    return Recording(rec.signal + noise, rec.fs)


def _resampled(rec: Recording, fs: float) -> Recording:
    return Recording(resample(rec.signal, rec.fs, fs), fs)


def _inverted(rec: Recording) -> Recording:
    return Recording(7 - 1000 * rec.signal, rec.fs)


DISGUISES: dict[str, Callable[[Recording], Recording]] = {
    "cut to 8 s": lambda rec: rec.between(3.217, 11.217),
    "rescaled and inverted": _inverted,
    "resampled to 128 Hz": lambda rec: _resampled(rec, 128),
    "noised at 20 dB": lambda rec: _noised(rec, 20),
    "disguised in all four ways": lambda rec: _noised(
        _resampled(_inverted(rec.between(3.217, 11.217)), 128), 20
    ),
    "noised at 10 dB": lambda rec: _noised(rec, 10),
    "slowed by 5%": lambda rec: Recording(rec.signal, rec.fs / 1.05),
}


def one_beat_repeated(rec: Recording) -> Recording:
    """Return the middle beat, from before its P wave to before the next, 25 times over."""
    peaks = np.asarray(process(rec).quality.peaks)
    first, second = peaks[len(peaks) // 2 :][:2] - round(0.3 * rec.fs)
    return Recording(np.tile(clean(rec.signal, rec.fs)[first:second], 25), rec.fs)


class SecurityResult(NamedTuple):
    """For each database, how often each trial set its check off. `notes` say what was left out."""

    rates: dict[str, dict[str, Rate]]
    notes: list[str]


def evaluate_security(
    folder: Folder = None, *, progress: Callable[[int, int], None] | None = None
) -> SecurityResult:
    """Run every trial on ECG-ID, and on Heartprint if it is there."""
    databases, notes = {"ECG-ID": _ecgid(folder)}, []
    try:
        databases["Heartprint"] = _heartprint(folder)
    except ReadError as error:
        if error.code != "database-missing":
            raise
        notes.append(f"Heartprint was left out: {error}")
    done, total = 0, sum(map(len, databases.values()))

    def advance() -> None:
        nonlocal done
        done += 1
        if progress is not None:
            progress(done, total)

    return SecurityResult({name: measure(each, advance) for name, each in databases.items()}, notes)


def measure(people: People, advance: Callable[[], None] = lambda: None) -> dict[str, Rate]:
    """Enrol each person's first fit recording. An unfit probe never reaches these checks."""
    found: dict[str, list[tuple[bool, int]]] = {}
    with Gallery(":memory:") as crowd:
        first = {}
        for person, sessions in people.items():
            for recording in sessions[0]:
                if (warned := _warnings(crowd, str(person), recording)) is not None:
                    first[person] = recording
                    found.setdefault("warned of: a new person", []).append((bool(warned), person))
                    break
        order = list(first)
        for person, other in zip(order, [*order[1:], *order[:1]], strict=True):
            for trial, fired in (
                *_replays(first[person], people[person]),
                *_enrolments(crowd, first[person], people[person], first[other]),
            ):
                found.setdefault(trial, []).append((fired, person))
            advance()
    return {trial: share(*zip(*found[trial], strict=True)) for trial in sorted(found)}


def _replays(enrolled: Recording, sessions: Sequence[Sequence[Recording]]) -> Iterator[Outcome]:
    honest = [each for session in sessions for each in session if each is not enrolled]
    series = {"a new recording": honest, "one beat repeated": [one_beat_repeated(enrolled)]}
    series |= {f"a copy, {how}": [disguise(enrolled)] for how, disguise in DISGUISES.items()}
    for trial, probes in series.items():
        # A gallery of its own, lest a copy that got through should give the next one away.
        with Gallery(":memory:") as gallery:
            gallery.enroll("owner", enrolled, warn=False)
            for probe in probes:
                with suppress(SignalQualityError):
                    match = gallery.verify("owner", probe, fmr=_ANYONE_PASSES, fresh=True)
                    yield f"refused as a replay: {trial}", match.code == "replay"


def _enrolments(
    crowd: Gallery, enrolled: Recording, sessions: Sequence[Sequence[Recording]], other: Recording
) -> Iterator[Outcome]:
    additions = [("the owner, on a later day", each) for day in sessions[1:] for each in day]
    for trial, recording in [*additions, ("a second person under the name", other)]:
        with Gallery(":memory:") as gallery:
            gallery.enroll("owner", enrolled, warn=False)
            if (warned := _warnings(gallery, "owner", recording)) is not None:
                yield f"warned of: {trial}", bool(warned)
    copy = _resampled(_inverted(enrolled), 360)
    if (warned := _warnings(crowd, "twin", copy)) is not None:
        crowd.remove("twin")
        yield "warned of: a converted copy under a second name", "shared-recording" in warned


def _warnings(gallery: Gallery, name: str, recording: Recording) -> list[str] | None:
    """Enrol a recording and return the codes of its warnings, or None if it is unfit."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            gallery.enroll(name, recording)
        except SignalQualityError:
            return None
    return [each.message.code for each in caught if isinstance(each.message, EnrolmentWarning)]


def _ecgid(folder: Folder) -> People:
    from ecgfast.datasets.databases import ecgid_records

    days: dict[int, dict[object, list[Recording]]] = {}
    for record in sorted(ecgid_records(folder), key=lambda each: (each.date, each.number)):
        days.setdefault(record.person, {}).setdefault(record.date, []).append(record.read())
    return {person: list(each.values()) for person, each in sorted(days.items())}


def _heartprint(folder: Folder) -> People:
    """Sessions 3R and 3L share files, and the second of those would be a true replay."""
    sessions: dict[int, dict[str, list[Recording]]] = {}
    copied, seen = copied_people(folder), set()
    for session in ("1", "2", "3R", "3L"):
        for person, path in session_files(session, folder):
            recording = read_heartprint(path)
            if person not in copied and (content := recording.signal.tobytes()) not in seen:
                seen.add(content)
                sessions.setdefault(person, {}).setdefault(session, []).append(recording)
    return {person: list(each.values()) for person, each in sessions.items()}
