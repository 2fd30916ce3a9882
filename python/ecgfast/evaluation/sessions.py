"""Sessions on long recordings: owners who stay, wearers who change, and strangers from the start.

A change of wearer is simulated: one person's recording runs straight on into another's, at the
same level, so that nothing but the beats gives it away.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from ecgfast.datasets.databases import read_mitdb, record_names
from ecgfast.errors import SignalQualityError
from ecgfast.evaluation.metrics import Rate, share
from ecgfast.identity import Gallery
from ecgfast.identity.session import Session, StateChange
from ecgfast.io.reader import PathLike
from ecgfast.recording import Recording

ENROL_SECONDS = 60.0
OWNER_SECONDS = 25 * 60.0
NOTICE_SECONDS = 20.0
STRANGER_SECONDS = 60.0
OTHERS = 3
_WORN_SECONDS = 40.0

Wearers = Mapping[str, Callable[[], Recording]]


@dataclass(frozen=True)
class SessionFigures:
    """`delays` are the seconds from each change of wearer that was noticed to "stranger"."""

    rates: dict[str, Rate]
    delays: list[float]


def mitdb_wearers(folder: PathLike | None = None) -> Wearers:
    # Records 201 and 202 are of one person. The full download also holds derived records.
    names = [name for name in record_names("mitdb", folder) if name.isdecimal() and name != "202"]
    return {name: partial(read_mitdb, name, folder) for name in names}


def evaluate_sessions(
    wearers: Wearers, *, progress: Callable[[int, int], None] | None = None
) -> SessionFigures:
    """Enrol each person's first minute, and follow the last 25 minutes of their recording."""
    worn, trials, delays = {}, [], []
    with Gallery(":memory:") as gallery:
        for name, read in wearers.items():
            whole = read()
            with suppress(SignalQualityError):
                gallery.enroll(name, whole.between(0, ENROL_SECONDS), warn=False)
            worn[name] = whole.between(max(whole.duration - OWNER_SECONDS, ENROL_SECONDS))
        names, stride = list(worn), max(len(worn) // (OTHERS + 1), 1)
        for place, name in enumerate(names):
            # Someone who cannot enrol is never verified, which counts against the owners.
            session = partial(gallery.session, name) if name in gallery else None
            found = _owner(session().push(worn[name]) if session else [], worn[name].duration)
            trials += [(title, name, *count) for title, count in found.items()]
            for turn in range(1, min(OTHERS, len(names) - 1) + 1) if session else ():
                other = worn[names[(place + turn * stride) % len(names)]]
                own = worn[name].between(turn * 120.0)
                seen, delay = _others(partial(gallery.session, name), own, other)
                trials += [(title, name, hit, 1) for title, hit in seen.items()]
                delays += [] if delay is None else [delay]
            if progress is not None:
                progress(place + 1, len(names))
    rates = {}
    for title in dict.fromkeys(trial[0] for trial in trials):
        _, people, hits, tried = zip(*(trial for trial in trials if trial[0] == title), strict=True)
        rates[title] = share(hits, people, trials=tried)
    return SessionFigures(rates, delays)


def _owner(changes: list[StateChange], seconds: float) -> dict[str, tuple[float, float]]:
    states = [change.state for change in changes]
    spans = np.diff([change.time for change in changes], append=seconds)
    as_owner = sum(span for span, state in zip(spans, states, strict=True) if state == "owner")
    return {
        "owners verified, and never called a stranger": (
            "owner" in states and "stranger" not in states,
            1,
        ),
        "owners verified, and never unsure again": (states == ["owner"], 1),
        "owners' seconds as owner": (round(as_owner), round(seconds)),
    }


def _others(
    open_session: Callable[[], Session], own: Recording, other: Recording
) -> tuple[dict[str, bool], float | None]:
    alone = open_session().push(other.between(0, STRANGER_SECONDS))
    found = {"strangers ever taken for the owner in a minute": "owner" in [c.state for c in alone]}
    session, before = open_session(), own.between(0, _WORN_SECONDS + 1)
    session.push(before)
    if session.state != "owner":
        return found, None
    after = other.between(0, NOTICE_SECONDS).signal
    changes = session.push(after - after[0] + before.signal[-1], fs=other.fs)
    delay = next((c.time - before.duration for c in changes if c.state == "stranger"), None)
    found["changes of wearer that end the owner's state in 20 s"] = session.state != "owner"
    found["changes of wearer called a stranger in 20 s"] = delay is not None
    return found, delay
