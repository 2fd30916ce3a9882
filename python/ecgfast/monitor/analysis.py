"""What the monitor makes of the latest samples. It knows neither Qt nor threads."""

import functools
import math
from typing import Literal, NamedTuple

import numpy as np

from ecgfast import phrases
from ecgfast.arrays import Floats
from ecgfast.errors import EcgError
from ecgfast.estimators.windows import WindowClassifier
from ecgfast.identity.match import DEFAULT_FMR, Match
from ecgfast.identity.mixing import TWO_PEOPLE
from ecgfast.kernels.emd import emd
from ecgfast.kernels.lorenz import Mode, chaotic_eyes, lorenz_error
from ecgfast.monitor.people import NotReady, People
from ecgfast.monitor.wearer import Wearer
from ecgfast.recording import Recording
from ecgfast.report import words
from ecgfast.rhythm import FINDING_NAMES, Analysis, analyze
from ecgfast.rhythm.analyzing import analyze_processed
from ecgfast.rhythm.symbols import beat_name
from ecgfast.signal.beats import heart_rate
from ecgfast.signal.filters import fill_gaps, resample
from ecgfast.signal.path import Processed, process

MODES = 6
MAP_RATE = 360
WINDOW_SECONDS = 10.0
FEWEST_SECONDS = 5.0
CANDIDATES = 4
_IDENTITY_SECONDS = 15.0
# In a gap this long the electrodes may have changed hands.
_BREAK_SECONDS = 1.0
# The longest pause of a slow heart, and the time that a beat needs to be seen whole.
_LONGEST_WITHOUT_BEAT = 3.0
# This smoothing halves 17 Hz. Between QRS complexes an ECG has little above that, even in a fast
# or ventricular rhythm.
_SMOOTHING = np.hanning(13) / np.hanning(13).sum()
_QRS_TIMES = np.arange(-16, 17) / 200
_NOISE_SECONDS = 2.0
_MOST_NOISE = 0.06
_RAW_DEVIATION = 0.3
# For its first seconds, a dangerous rhythm cannot be told from a poor signal.
_NOISE_OR_DANGER = (
    "no clean beat in the last seconds. That is noise or lost contact, or else a dangerous "
    "rhythm: look at the person first."
)


class Settings(NamedTuple):
    """The operator's choices. None stands for the default method."""

    identity_method: str | None = None
    rhythm_method: str | None = None
    map_mode: Mode = "rate"
    filtered: bool = True
    fmr: float = DEFAULT_FMR


class Answer(NamedTuple):
    """Why there is no result: a few words, and a sentence."""

    title: str
    detail: str = ""


class RhythmAnswer(NamedTuple):
    """The most pressing finding, or else the rhythm, and the rest of what was found."""

    title: str
    detail: str
    tone: Literal["normal", "notable", "pressing", "urgent"]


class Maps(NamedTuple):
    """Row 0 is the signal, and the rest are its EMD modes, fastest first."""

    signals: Floats
    points: Floats
    eyes: Floats


class Readout(NamedTuple):
    """`problem` says why the signal is unfit or not yet judged. Then only urgency is told."""

    problem: Answer | None = None
    unfit: bool = False
    score: float = 0.0
    heart_rate: float = math.nan
    beats: tuple[tuple[int, str], ...] = ()
    rhythm: RhythmAnswer | Answer = Answer("")
    identity: Match | Answer = Answer("")
    maps: Maps | None = None
    wearer: Wearer | None = None

    @property
    def urgent(self) -> bool:
        return isinstance(self.rhythm, RhythmAnswer) and self.rhythm.tone == "urgent"


WAITING = Readout(Answer("Listening…", f"Results need {FEWEST_SECONDS:g} s of signal."))
_NO_NAME = Answer("Undecided", "Nobody is named during a dangerous rhythm.")


def after_last_break(signal: Floats, fs: float) -> int:
    """Return the position that follows the last long gap, or 0."""
    edges = np.flatnonzero(np.diff(np.isnan(signal), prepend=False, append=False)).reshape(-1, 2)
    long = edges[edges[:, 1] - edges[:, 0] >= _BREAK_SECONDS * fs]
    return int(long[-1, 1]) if len(long) else 0


def _last(recording: Recording, seconds: float) -> Recording:
    return recording.between(max(recording.duration - seconds, 0))


def why_unfit(recent: Processed) -> str | None:
    quality = recent.quality
    if not quality.fit:
        return quality.reason if quality.code in ("hum", "missing") else _NOISE_OR_DANGER
    good = quality.peaks[quality.good] / recent.recording.fs
    if not len(good) or quality.duration - good[-1] > _LONGEST_WITHOUT_BEAT:
        return _NOISE_OR_DANGER
    if _noise_share(recent, good) > _MOST_NOISE:
        return "the last seconds are noisy. Keep still."
    return None


def _noise_share(recent: Processed, beats: Floats) -> float:
    """Return the latest noise as a share of a QRS. It rises sooner than the beats go missing."""
    conditioned = recent.conditioned
    size = np.median(np.ptp(conditioned.cut(beats, _QRS_TIMES), axis=1))
    latest = conditioned.values[-round(_NOISE_SECONDS * conditioned.rate) :]
    fast = latest - np.convolve(latest, _SMOOTHING, "same")
    return float(np.median(np.abs(fast)) / size) if size > 0 else math.inf


def analyse(
    recording: Recording,
    drawn: Floats,
    first: int,
    settings: Settings,
    people: People,
    unbroken: Recording | None = None,
) -> Readout:
    """Read a recording that starts at sample `first` of its stream. `drawn` is it as displayed.

    `unbroken` goes further back, to before the signal turned unfit. It serves only to find danger.
    """
    if recording.duration < FEWEST_SECONDS:
        return WAITING
    # The present is judged alone: good signal that has scrolled past must not vouch for it.
    recent = process(_last(recording, FEWEST_SECONDS + 1))
    if (reason := why_unfit(recent)) is not None:
        return _danger(unbroken or recording) or Readout(Answer("Poor signal", reason), unfit=True)
    processed, window = process(recording), _last(recording, WINDOW_SECONDS)
    if not processed.quality.fit:
        return _danger(recording) or WAITING
    beats, rhythm = _beats_and_rhythm(processed)
    urgent = isinstance(rhythm, RhythmAnswer) and rhythm.tone == "urgent"
    if settings.rhythm_method is not None and not urgent:
        rhythm = _papers_rhythm(window, settings.rhythm_method, rhythm)
    return Readout(
        score=recent.quality.score,
        heart_rate=_latest_rate(processed, recent),
        beats=tuple((first + peak, label) for peak, label in beats),
        rhythm=rhythm,
        identity=(
            _NO_NAME if urgent else _identity(_last(recording, _IDENTITY_SECONDS), settings, people)
        ),
        maps=_maps(drawn[-len(window.signal) :], window, settings.map_mode),
    )


def _danger(recording: Recording) -> Readout | None:
    try:
        analysis = analyze(recording)
    except EcgError:
        return None
    return Readout(_NO_NAME, unfit=True, rhythm=rhythm_of(analysis)) if analysis.urgent else None


def _latest_rate(processed: Processed, recent: Processed) -> float:
    quality, fs = processed.quality, processed.recording.fs
    since = quality.duration - WINDOW_SECONDS
    if any(stop > since for _, stop in quality.unreadable):
        return recent.quality.heart_rate
    return heart_rate(quality.peaks[quality.peaks >= since * fs], fs)


def _beats_and_rhythm(processed: Processed) -> tuple[list[tuple[int, str]], RhythmAnswer | Answer]:
    try:
        analysis = analyze_processed(processed)
    except EcgError as error:
        return [], Answer("Unreadable", str(error))
    if analysis.rhythm == "unreadable":
        either = analysis.code == "noise-or-dangerous"
        return [], Answer("Noise, or danger" if either else "Unreadable", analysis.reason or "")
    beats = zip(analysis.beats.peaks.tolist(), analysis.beats.labels.tolist(), strict=True)
    # A beat's class depends on the pause after it, so the newest has none yet.
    return list(beats)[:-1], rhythm_of(analysis)


def rhythm_of(analysis: Analysis) -> RhythmAnswer:
    if analysis.urgent:
        name = FINDING_NAMES[words.urgent_examples(analysis)[0].finding]
        return RhythmAnswer(phrases.capitalised(name), words.IF_UNWELL, "urgent")
    measures = " · ".join(
        f"{name} {value:.0f}"
        for name in ("PR", "QRS", "QTc")
        if (value := getattr(analysis.intervals, name.lower())) is not None
    )
    measures += " ms" if measures else ""
    if not analysis.findings:
        normal = analysis.rhythm == "normal"
        return RhythmAnswer(
            analysis.summary, analysis.reason or measures, "normal" if normal else "notable"
        )
    leading, *others = words.finding_lines(analysis)
    found = (
        "Also " + ", ".join(FINDING_NAMES[x.finding] for x in others) if others else leading.extent
    )
    tone: Literal["pressing", "notable"] = (
        "pressing" if leading.finding in words.PRESSING else "notable"
    )
    return RhythmAnswer(leading.name, f"{found}\n{measures}", tone)


@functools.cache
def _window_classifier(method: str) -> WindowClassifier:
    return WindowClassifier(method).fit_mitdb()


def _papers_rhythm(
    window: Recording, method: str, own: RhythmAnswer | Answer
) -> RhythmAnswer | Answer:
    if window.unit != "mV":
        return Answer("No class", "This method needs mV. Give the source a scale or a gain.")
    if window.duration < WINDOW_SECONDS - 0.1:
        return Answer("Listening…", f"This method needs {WINDOW_SECONDS:g} s of signal.")
    try:
        label = str(_window_classifier(method).classify(window).labels[-1])
    except EcgError as error:
        return Answer("No class", str(error))
    # These methods know no fibrillation, so they must not hide what the default has found.
    detail = f"The papers' method is unreliable for a new person. By the default: {own.title}."
    tone = own.tone if isinstance(own, RhythmAnswer) else "notable"
    return RhythmAnswer(phrases.capitalised(beat_name(label)), detail, tone)


def _identity(recording: Recording, settings: Settings, people: People) -> Match | Answer:
    if people.error is not None or not people.names:
        return Answer("")
    try:
        gallery = people.searchable(settings.identity_method)
        match = gallery.identify(recording, top=CANDIDATES, fmr=settings.fmr)
    except NotReady as error:
        return Answer("Preparing…", str(error))
    except EcgError as error:
        return Answer("Undecided", str(error))
    if TWO_PEOPLE in match.advice:
        return Answer("Undecided", "The wearer may have just changed.")
    return match


def _maps(drawn: Floats, window: Recording, mode: Mode) -> Maps | None:
    # The map is made of neighbouring samples, so one rate makes all devices comparable.
    x = resample(fill_gaps(drawn), window.fs, MAP_RATE)
    if window.unit == "raw":
        x = (x - x.mean()) * (_RAW_DEVIATION / (x.std() or 1.0))
    try:
        signals = np.vstack([x, emd(x, max_imfs=MODES, threads=1).modes])
        points = lorenz_error(signals, mode=mode, threads=1).reshape(len(signals), -1, 3)
        eyes = chaotic_eyes(signals, mode=mode, threads=1).reshape(len(signals), 4)
    except EcgError:
        # An electrode offset of hundreds of mV overflows the integration.
        return None
    return Maps(signals, points[..., :2], eyes)
