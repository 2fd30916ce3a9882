"""The monitor's session: whether the person last named is still the one on the sensor."""

from typing import NamedTuple

from ecgfast.errors import EcgError
from ecgfast.identity.match import Match
from ecgfast.identity.session import Session, SessionState
from ecgfast.monitor.feed import Feed, as_recording
from ecgfast.monitor.history import Excerpt
from ecgfast.monitor.people import People

_LOOK_BACK_SECONDS = 10.0


class Wearer(NamedTuple):
    """A session's state, and for how many seconds it has held."""

    name: str
    state: SessionState
    seconds: float


class Follower:
    """For one thread. A session starts with a name, and stays with it until that is a stranger."""

    def __init__(self, people: People) -> None:
        self._people = people
        self._source: tuple[Feed, int] | None = None
        self._session: Session | None = None
        self._end = 0
        self._since = 0.0

    def follow(
        self, feed: Feed, lead: int, raw: Excerpt, match: Match | None, fmr: float
    ) -> Wearer | None:
        """Take the latest samples, and `match` if they were fit to be identified."""
        if self._source != (feed, lead):
            self._source, self._session = (feed, lead), None
        named = None if match is None else match.name
        try:
            session = self._session = self._advance(feed, lead, raw, named, fmr)
        except EcgError:
            # The person was removed, or the gallery replaced.
            session = self._session = None
        if session is None:
            return None
        if match is None and session.state == "owner":
            # The monitor notices a poor signal sooner than a session's next step does.
            return Wearer(session.name, "unsure", 0.0)
        return Wearer(session.name, session.state, session.seconds - self._since)

    def _advance(
        self, feed: Feed, lead: int, raw: Excerpt, named: str | None, fmr: float
    ) -> Session | None:
        assert feed.info is not None
        session, unbroken = self._session, max(raw.first, feed.unbroken_from)
        if named and (session is None or (session.state == "stranger" and named != session.name)):
            session = self._open(named, fmr)
            self._end = max(unbroken, raw.end - round(_LOOK_BACK_SECONDS * feed.info.fs))
        elif session is None:
            return None
        elif self._end < unbroken:
            # In what was missed, the electrodes may have changed hands.
            session, self._end = self._open(session.name, fmr), unbroken
        chunk = as_recording(raw.samples[self._end - raw.first :], feed.info, lead)
        self._end = max(self._end, raw.end)
        for change in session.push(chunk):
            self._since = change.time
        return session

    def _open(self, name: str, fmr: float) -> Session:
        self._since = 0.0
        # The monitor grants nothing, and must not lock the owner out of what does.
        return self._people.searchable(None).session(name, fmr=fmr, count_attempts=False)
