"""A signal with what is known of it, and the inputs and targets that follow."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.recording import Recording, Unit
from ecgfast.rhythm.symbols import Symbols
from ecgfast.signal.conditioning import RATE, condition
from ecgfast.signal.detection import Detection
from ecgfast.signal.pauses import PAUSE_SECONDS
from ecgfast.signal.stretches import runs
from ecgfast.signal.waveform import (
    KINDS,
    LABELS,
    SAMPLES_A_SLOT,
    SLOT_SECONDS,
    STEP_OUTPUTS,
    STEP_SECONDS,
    STEPS_A_SLOT,
    beat_steps,
)

UNKNOWN = -1.0
# What a label of a whole recording says: that some beat or slot has it, or that none has.
BAGS = ("S", "V", "ventricular", "pause", "other")
CONDUCTION = ("paced", "lbbb", "rbbb", "wide-qrs", "first-degree-block")
RHYTHMS = ("ventricular", "pause", "ventricular-escape", "av-block", "af", "flutter", "svt")

# In QRS spans: the root mean square of noise, and of its change in 20 ms, that hides a beat.
_MOST_NOISE, _MOST_NOISE_SLOPE = 0.25, 0.22
_NOISE_STEPS = 7
_SAME_BEAT_SECONDS = 0.12


class Mark(NamedTuple):
    """A target from `start` to `stop` seconds. `name` is one of `LABELS` or `STEP_OUTPUTS`."""

    name: str
    value: float
    start: float = -math.inf
    stop: float = math.inf


@dataclass
class Scene:
    """Later marks overrule earlier ones. `height` is the QRS's span, and `noise` is in spans."""

    x: Floats
    fs: float
    height: float
    beats: Floats | None = None
    classes: Symbols | None = None
    marks: list[Mark] = field(default_factory=list)
    bags: dict[str, float] = field(default_factory=dict)
    kind: str | None = None
    noise: Floats | None = None
    unit: Unit = "mV"

    @property
    def seconds(self) -> float:
        return len(self.x) / self.fs

    def mark(self, value: float, *names: str) -> None:
        self.marks += [Mark(name, value) for name in names]

    def forget(self, start: float, stop: float) -> None:
        """Note that the ECG is gone for a while."""
        if self.beats is not None:
            kept = (self.beats < start) | (self.beats > stop)
            self.beats = self.beats[kept]
            self.classes = None if self.classes is None else self.classes[kept]
        self.marks += [Mark(name, UNKNOWN, start - 1, stop + 1) for name in LABELS]
        self.marks += [Mark(name, 0, start, stop) for name in ("readable", "ventricular", "pause")]
        self.bags = {name: value for name, value in self.bags.items() if not value}


def marks_of_beats(times: Floats, classes: Symbols) -> list[Mark]:
    """Return the runs and pauses that labelled beats show. Near a rule's limit, none is known."""
    marks = [Mark(name, 0) for name in ("ventricular", "pause", "ventricular-escape", "svt")]
    intervals = np.diff(times)
    for letter, name, fewest in (("V", "ventricular", 5), ("S", "svt", 4)):
        for first, last in zip(*runs(classes == letter), strict=True):
            count, span = last + 1 - first, (times[first] - 0.3, times[last] + 0.3)
            rate = 60 / np.median(intervals[first:last]) if count > 1 else 0
            if count >= fewest - 1 and rate > 90:
                is_plain = count >= fewest and rate > 105
                marks += [Mark(name, UNKNOWN, span[0] - 0.5, span[1] + 0.5)]
                marks += [Mark(name, 1, *span)] * int(is_plain)
                marks += [Mark("vf", 0, *span)] * int(letter == "V")
            elif letter == "V" and count >= 2:
                marks += [Mark("ventricular-escape", 1 if rate < 52 else UNKNOWN, *span)]
    for at in np.flatnonzero(intervals > PAUSE_SECONDS - 0.5):
        marks += [Mark("pause", UNKNOWN, times[at], times[at + 1])]
        if intervals[at] > PAUSE_SECONDS:
            marks += [Mark("pause", 1, times[at] + 0.4, times[at + 1] - 0.2)]
    return marks


class Example(NamedTuple):
    """Padded to a whole number of slots, of which the signal fills the share `filled`."""

    samples: np.ndarray
    steps: np.ndarray
    filled: np.ndarray
    step_targets: np.ndarray
    slot_targets: np.ndarray
    bags: np.ndarray
    kind: np.ndarray


def _painted(marks: list[Mark], names: tuple[str, ...], count: int, seconds: float) -> np.ndarray:
    targets = np.full((count, len(names)), UNKNOWN, np.float32)
    for name, value, *span in marks:
        if name in names:
            first, last = (round(min(max(time / seconds, 0), count)) for time in span)
            targets[first:last, names.index(name)] = value
    return targets


def _quietness(scene: Scene, count: int) -> Floats:
    """Return for each step how far the added noise leaves it readable, from 0 to 1."""
    if scene.noise is None:
        return np.ones(count)
    size = round(RATE * STEP_SECONDS)
    noise = np.resize(condition(scene.noise, scene.fs).values, count * size + 4)
    powers = [
        np.convolve(np.square(x / most).reshape(count, size).mean(axis=1), np.ones(_NOISE_STEPS))
        for x, most in ((noise[4:], _MOST_NOISE), (noise[4:] - noise[:-4], _MOST_NOISE_SLOPE))
    ]
    power = np.maximum(*powers)[_NOISE_STEPS // 2 :][:count] / _NOISE_STEPS
    return 1 / (1 + np.minimum(power, 100) ** 3.5)


def _step_targets(scene: Scene, centres: Floats, count: int) -> np.ndarray:
    marks, found = scene.marks, beat_steps(centres, count)
    if scene.beats is not None:
        marks = [Mark("readable", 1), *marks]
    targets = _painted(marks, STEP_OUTPUTS, count, STEP_SECONDS)
    readable, quiet = targets[:, 0], _quietness(scene, count)
    readable[:] = np.where(readable >= 0, readable * quiet, np.where(quiet < 0.2, 0, UNKNOWN))
    at_beats = targets[found, 1:]
    if scene.beats is not None:
        away = np.abs(centres[:, None] - np.append(scene.beats, -9))
        is_beat = away.min(axis=1) < _SAME_BEAT_SECONDS
        is_known = (readable[found] >= 0) & (is_beat | (away.min(axis=1) > 0.16))
        at_beats[:, 0] = np.where(is_known, is_beat, UNKNOWN)
        if scene.classes is not None:
            classes = np.append(scene.classes, "Q")[away.argmin(axis=1)]
            is_known &= is_beat & np.isin(classes, list("NSV"))
            at_beats[is_known, 1:] = classes[is_known, None] == ["S", "V"]
        at_beats[is_known & ~is_beat, 1:] = 0
        # Where the detector lost a beat, the intervals cannot be relied on.
        lost = scene.beats[away[:, :-1].min(axis=0, initial=9) > 0.16]
        for step in beat_steps(lost[(lost > 0.2) & (lost < scene.seconds - 0.2)], count):
            readable[max(step - 2, 0) : step + 3] = 0
    at_beats[quiet[found] < 0.3, 1:] = UNKNOWN
    targets[:, 1:] = UNKNOWN
    targets[found, 1:] = at_beats
    targets[math.ceil(scene.seconds / STEP_SECONDS) :] = UNKNOWN
    return targets


def _kind(scene: Scene, readable: Floats) -> int:
    """A scene of an ECG is "noisy ecg" if little of it is left, and else "ecg"."""
    kind, lost = scene.kind, np.sum((readable >= 0) & (readable < 0.5)) * STEP_SECONDS
    if kind == "ecg" and lost > 0.4 * scene.seconds and Mark("vf", 1) not in scene.marks:
        kind = "noisy ecg" if lost > 0.75 * scene.seconds and scene.noise is not None else None
    return -1 if kind is None else KINDS.index(kind)


def example_of(scene: Scene, slots: int) -> Example:
    x = scene.x[: int(slots * SLOT_SECONDS * scene.fs) - 1]
    detection = Detection(Recording(x, scene.fs, unit=scene.unit))
    samples, steps = detection.waveform_inputs()
    filled = len(steps) // STEPS_A_SLOT
    step_targets = _step_targets(scene, detection.centres, len(steps))
    slot_targets = _painted(scene.marks, LABELS, filled, SLOT_SECONDS)
    is_hidden = _quietness(scene, len(steps)).reshape(filled, -1).mean(axis=1) < 0.3
    # Under noise nothing can be named, and least of all a pause.
    danger, _, pause, *_ = slot_targets.T
    danger[is_hidden & (danger > 0)], pause[is_hidden] = UNKNOWN, 0
    slot_targets[is_hidden, 3:] = UNKNOWN
    bags = np.array([scene.bags.get(name, UNKNOWN) for name in BAGS])
    bags[(bags > 0) & (is_hidden.mean() > 0.15)] = UNKNOWN

    def padded(rows: np.ndarray, a_slot: int, value: float) -> np.ndarray:
        whole = np.full((slots * a_slot, rows.shape[1]), value, np.float16)
        whole[: len(rows)] = rows
        return whole

    return Example(
        padded(samples, SAMPLES_A_SLOT, 0),
        padded(steps, STEPS_A_SLOT, 0),
        np.array(filled / slots, np.float32),
        padded(step_targets, STEPS_A_SLOT, UNKNOWN),
        padded(slot_targets, 1, UNKNOWN),
        bags.astype(np.float32),
        np.array(_kind(scene, step_targets[:, 0]), np.int32),
    )
