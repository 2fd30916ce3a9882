"""Following a worn sensor: is the wearer still the person who was verified?"""

from collections import deque
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.errors import EcgError, SignalQualityError
from ecgfast.identity.describe import Description, describe
from ecgfast.identity.gallery.attempts import TooManyAttemptsError
from ecgfast.identity.gallery.session_claim import SessionClaim
from ecgfast.identity.match import Searcher, check_fmr
from ecgfast.identity.method import Method, Rows
from ecgfast.identity.session_steps import Steps
from ecgfast.leads import Leads
from ecgfast.recording import Recording

if TYPE_CHECKING:
    from ecgfast.io.reader import Source

SessionState = Literal["owner", "unsure", "stranger"]

STEPS_A_STRETCH = 4
_LONGEST_WITHOUT_BEAT = 4.0
_MISSES_OF_A_STRANGER = 4
_MOST_QUICK_MISSES = 6
# Stretches of one wearing are far more alike than two days are, so this can be strict.
_CONTINUITY_FMR = 1e-3
# What fails, but is as close as only this share of strangers come, is no sign of a stranger.
_DOUBTFUL_FMR = 0.02
_USUAL_FMR = 1e-5
# Fewer than five templates in all, or the search would take them for a gallery of peers.
_RECENT_STRETCHES, _UNUSUAL_STRETCHES = 3, 3
_MOST_TIGHTENING = 10


class StateChange(NamedTuple):
    """A session's state from `time` on, in seconds of the signal pushed, and the reason's code."""

    time: float
    state: SessionState
    code: str


class Session:
    """Says whether a worn sensor is still on one person. `Gallery.session` opens one.

    Every 2.5 s of signal it judges the last 10 s. It is for one thread, and keeps no clock: if
    samples stop coming, push NaN for the time that passes, as a live source does.

    Attributes
    ----------
    name : str
    state : "owner", "unsure" or "stranger"
    code : str
        Why: "starting", "accepted", "no-match", "lost-contact", "unfit" or "too-many-attempts";
        or the code of an error that `push` raised.
    seconds : float
        How much signal has been pushed.

    Examples
    --------
    >>> from ecgfast import Gallery, simulate
    >>> gallery = Gallery(":memory:")
    >>> _ = gallery.enroll("first", simulate(1))
    >>> session = gallery.session("first")
    >>> session.push(simulate(1, day=1))
    [StateChange(time=10.0, state='owner', code='accepted')]
    >>> _ = session.push(simulate(11))
    >>> session.state
    'stranger'
    """

    def __init__(self, claim: SessionClaim, method: Method, *, fmr: float) -> None:
        self.name = claim.name
        self.state: SessionState = "unsure"
        self.code = "starting"
        self._claim, self._method, self._fmr = claim, method, check_fmr(fmr)
        self._steps: Steps | None = None
        self._stretch: deque[Floats] = deque(maxlen=STEPS_A_STRETCH)
        self._recent = _RecentStretches(method)
        self._misses = self._clear_misses = 0

    @property
    def seconds(self) -> float:
        return 0.0 if self._steps is None else self._steps.seconds

    def push(self, chunk: "Source", *, fs: float | None = None) -> list[StateChange]:
        """Take the next samples, of any length, and return each change of state that they bring.

        `chunk` is a `Recording`, `Leads`, a file, or an array with its `fs`. All have one rate.

        Examples
        --------
        >>> from ecgfast import Gallery, simulate
        >>> gallery = Gallery(":memory:")
        >>> _ = gallery.enroll("first", simulate(1))
        >>> gallery.session("first").push([0.0] * 100, fs=500)
        []
        """
        from ecgfast.io import as_source

        changes = []
        try:
            source = as_source(chunk, fs)
            steps = self._steps = self._steps or Steps(source)
            for step in steps.cut(steps.signals(source)):
                before = self.state
                self._advance(steps, step)
                if self.state != before:
                    changes.append(StateChange(steps.seconds, self.state, self.code))
        except BaseException as error:
            # Whatever went wrong, nobody stays the owner without being judged.
            self._lose_wearer(error.code if isinstance(error, EcgError) else "error")
            raise
        return changes

    def _advance(self, steps: Steps, step: Floats) -> None:
        if steps.lost_contact(step):
            self._lose_wearer("lost-contact")
            return
        self._stretch.append(step)
        if len(self._stretch) == STEPS_A_STRETCH:
            self._judge(steps.join(self._stretch))

    def _lose_wearer(self, code: str) -> None:
        self.state, self.code = "unsure", code
        self._misses = self._clear_misses = 0
        self._stretch.clear()
        self._recent = _RecentStretches(self._method)

    def _judge(self, stretch: Recording | Leads) -> None:
        self._claim.require_enrolled()
        try:
            described = _describe_if_beating(self._method, stretch)
        except SignalQualityError:
            if self.state == "owner":
                # The beats from before the trouble must not vouch for whoever is there after it.
                self._stretch.clear()
            self.state, self.code = "unsure", "unfit"
            self._recent.note_break()
            return
        features = described.features
        try:
            passed = self._recent.match(features, min(_CONTINUITY_FMR, self._fmr))
            passed = passed or self._claim.attempt(features, self._rate())
        except TooManyAttemptsError as error:
            # While the name waits, the state must tell nothing of how close a guess came.
            self._miss(error.code, clear=True)
            return
        if passed:
            self.state, self.code = "owner", "accepted"
            self._misses = self._clear_misses = 0
            self._recent.note_pass(described)
        else:
            near = self._recent.match(features, _DOUBTFUL_FMR)
            near = near or self._claim.resembles(features, _DOUBTFUL_FMR)
            self._miss("no-match", clear=not near)

    def _rate(self) -> float:
        """Every stretch is one more try for a stranger, so each miss raises the bar."""
        if self.state == "owner":
            return self._fmr
        return self._fmr / min(2 + self._misses, _MOST_TIGHTENING)

    def _miss(self, code: str, *, clear: bool) -> None:
        self._misses, self._clear_misses = self._misses + 1, self._clear_misses + clear
        self._recent.note_break()
        self.state = "stranger" if self._clear_misses >= _MISSES_OF_A_STRANGER else "unsure"
        self.code = code
        if self.state == "stranger" or self._misses >= _MOST_QUICK_MISSES:
            # From here on only new signal is tried, so that a long wait brings few tries.
            self._stretch.clear()

    def __repr__(self) -> str:
        return f"Session(state={self.state!r}, code={self.code!r}, seconds={self.seconds:g})"


def _describe_if_beating(method: Method, stretch: Recording | Leads) -> Description:
    described = describe(method, stretch)
    beats = described.processed.centres[described.processed.good]
    if np.diff(beats, prepend=0, append=stretch.duration).max() > _LONGEST_WITHOUT_BEAT:
        raise SignalQualityError("part of the stretch has no readable beat.")
    return described


class _RecentStretches:
    """The owner as they have lately been, which lets their beat change with exercise.

    The last few stretches with a second shape or a new one are kept longer, since such beats come
    and go. A stretch that spans a change of wearer may pass on the owner's beats, and would then
    vouch for the newcomer's. So one is trusted only when the whole stretch after it has passed too.
    """

    def __init__(self, method: Method) -> None:
        self._method = method
        self._latest: deque[Rows] = deque(maxlen=_RECENT_STRETCHES)
        self._unusual: deque[Rows] = deque(maxlen=_UNUSUAL_STRETCHES)
        self._searcher: Searcher | None = None
        self._waiting: Description | None = None
        self._passes = 0

    def match(self, features: Rows, fmr: float) -> bool:
        if self._searcher is None:
            return False
        return bool(self._searcher.scores(features).max() >= self._searcher.threshold(fmr))

    def note_pass(self, stretch: Description) -> None:
        if self._passes % STEPS_A_STRETCH == 0:
            if self._waiting is not None:
                self._trust(self._waiting)
            self._waiting = stretch
        self._passes += 1

    def note_break(self) -> None:
        self._waiting, self._passes = None, 0

    def _trust(self, stretch: Description) -> None:
        if len(stretch.processed.averages) > 1 or not self.match(stretch.features, _USUAL_FMR):
            self._unusual.append(self._method.template([stretch.features]))
        self._latest.append(stretch.features)
        templates = [self._method.template(list(self._latest)), *self._unusual]
        self._searcher = Searcher(self._method, list(map(str, range(len(templates)))), templates)
