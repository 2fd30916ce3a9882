"""The analysis thread. It alone touches the gallery, so the window never waits for it."""

import queue
import threading
import time
import warnings
from collections.abc import Callable
from typing import NamedTuple

from ecgfast.errors import EcgWarning
from ecgfast.identity.match import Match
from ecgfast.identity.mixing import TWO_PEOPLE
from ecgfast.monitor.analysis import WAITING, Answer, Readout, Settings, after_last_break, analyse
from ecgfast.monitor.feed import Feed, as_recording
from ecgfast.monitor.history import HISTORY_SECONDS
from ecgfast.monitor.notices import Notices, explain
from ecgfast.monitor.people import People
from ecgfast.monitor.wearer import Follower
from ecgfast.recording import Recording
from ecgfast.report.words import IF_UNWELL

INTERVAL_SECONDS = 0.5
# A reading is withdrawn if none has followed it in this time.
_SHELF_LIFE_SECONDS = 3.0
_BUSY = Readout(Answer("Working…"))
# While the signal is unfit, only this much of it is carried into the next judgement.
_KEPT_WHILE_UNFIT_SECONDS = 5.0


class Subject(NamedTuple):
    """What a reading is of. It may be shown only while all of this still holds."""

    feed: Feed
    lead: int
    breaks: int
    settings: Settings


class Analyst:
    def __init__(self, people: People, notices: Notices) -> None:
        self.people = people
        self.feed: Feed | None = None
        self.settings = Settings()
        self.analyses = 0
        self._notices = notices
        self._latest: tuple[Subject, tuple[str, ...], float, Readout] | None = None
        self._trusted: tuple[Feed | None, int] = (None, 0)
        self._follower = Follower(people)
        self._jobs: queue.SimpleQueue[Callable[[], str]] = queue.SimpleQueue()
        self._wake = threading.Event()
        self._stopping = False
        # The window says it. `catch_warnings` is not safe on a thread.
        warnings.filterwarnings("ignore", TWO_PEOPLE.message, EcgWarning)
        self._thread = threading.Thread(target=self._run, name="ecgfast-analysis", daemon=True)
        self._thread.start()

    def reading(self) -> Readout:
        """Return the latest reading, if it is still true of the source, lead and people."""
        latest, subject = self._latest, self._subject()
        if latest is None or subject is None or latest[0][:3] != subject[:3]:
            return WAITING
        made_for, names, made_at, reading = latest
        if time.monotonic() - made_at > _SHELF_LIFE_SECONDS:
            return _BUSY
        then, now = made_for.settings, subject.settings
        if then.identity_method != now.identity_method or names is not self.people.names:
            reading = reading._replace(identity=Answer("Working…"), wearer=None)
        if then.rhythm_method != now.rhythm_method and not reading.urgent:
            reading = reading._replace(rhythm=Answer("Working…"))
        return reading

    def configure(self, settings: Settings) -> None:
        self.settings = settings
        self._wake.set()

    def enrol(self, name: str, recording: Recording) -> None:
        self._jobs.put(lambda: self.people.enrol(name, recording))
        self._wake.set()

    def remove(self, name: str) -> None:
        self._jobs.put(lambda: self.people.remove(name))
        self._wake.set()

    def stop(self, timeout: float) -> None:
        """Finish the enrolments and removals that wait, and end."""
        self._stopping = True
        self._wake.set()
        self._thread.join(timeout)

    def _subject(self) -> Subject | None:
        feed = self.feed
        return None if feed is None else Subject(feed, feed.lead, feed.breaks, self.settings)

    def _run(self) -> None:
        while True:
            self._wake.clear()
            stopping = self._stopping
            while not self._jobs.empty():
                try:
                    self._notices.post(self._jobs.get()(), "good")
                except Exception as error:
                    self._notices.post(explain(error), "error")
            if stopping:
                self.people.close()
                return
            self._look()
            self._wake.wait(INTERVAL_SECONDS)

    def _look(self) -> None:
        subject = self._subject()
        try:
            self.people.refresh()
            reading = WAITING if subject is None else self._read(subject)
        except Exception as error:
            reading = Readout(Answer("Analysis failed", explain(error)), unfit=True)
        if subject is not None:
            self._latest = (subject, self.people.names, time.monotonic(), reading)

    def _read(self, subject: Subject) -> Readout:
        feed, lead, _, settings = subject
        if feed.history is None or feed.info is None:
            return WAITING
        raw, drawn = feed.history.latest(lead, HISTORY_SECONDS)
        fs = feed.info.fs
        trusted = self._trusted[1] if self._trusted[0] is feed else 0
        broken = max(after_last_break(raw.samples, fs), feed.unbroken_from - raw.first)
        skip = max(broken, trusted - raw.first)
        recording = as_recording(raw.samples[skip:], feed.info, lead)
        shown = (drawn if settings.filtered else raw).samples[skip:]
        unbroken = as_recording(raw.samples[broken:], feed.info, lead)
        reading = analyse(recording, shown, raw.first + skip, settings, self.people, unbroken)
        # The notice stays, with its time, after the episode has scrolled away.
        if reading.urgent and not (self._latest and self._latest[-1].urgent):
            self._notices.post(f"Urgent: {reading.rhythm.title}. {IF_UNWELL}", "error")
        if reading.unfit:
            # Whoever was there before the noise may not be the one who is there after it.
            self._trusted = (feed, raw.end - round(_KEPT_WHILE_UNFIT_SECONDS * fs))
        match = reading.identity if isinstance(reading.identity, Match) else None
        wearer = self._follower.follow(feed, lead, raw, match, settings.fmr)
        self.analyses += 1
        return reading._replace(wearer=wearer)
