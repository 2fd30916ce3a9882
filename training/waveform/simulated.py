"""Simulated scenes: any rhythm in real people's waves, and signals that are no ECG."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.random import Generator

from ecgfast.arrays import Floats, Integers
from ecgfast.rhythm.symbols import Symbols, aami_classes
from ecgfast.signal.beats import mean_rate
from ecgfast.signal.conditioning import RATE as SIGNAL_RATE
from ecgfast.signal.conditioning import condition
from ecgfast.signal.detection import detected_peaks
from ecgfast.signal.simulator import simulate
from ecgfast.signal.stretches import runs
from training.records import Patient, Strip
from training.simulation import impostors, rhythms
from training.simulation.donors import RATE, Donor
from training.simulation.noise import NoiseBank
from training.simulation.scenes import during
from training.simulation.waves import coloured, log_uniform, oscillation
from training.waveform.recorded import Clinical, Dangerous, usual_height
from training.waveform.scene import CONDUCTION, RHYTHMS, UNKNOWN, Mark, Scene, marks_of_beats

_OFTEN: dict[rhythms.Rhythm, float] = dict.fromkeys(rhythms.RHYTHMS, 1.0) | {
    rhythms.steady_sinus: 4,
    rhythms.atrial_ectopy: 2,
    rhythms.atrial_runs: 3,
    rhythms.flutter: 2.5,
    rhythms.reentrant_tachycardia: 1,
    rhythms.ventricular_bursts: 4,
    rhythms.ventricular_tachycardia: 3,
    rhythms.second_degree_block: 3,
    rhythms.escape_rhythm: 2.5,
    rhythms.standstill: 4,
}
_NORMAL = (rhythms.sinus_arrhythmia, rhythms.vagal_swings, rhythms.exertion)
_NOT_PLAIN = ("1AVB", "LPR", "CLBBB", "CRBBB", "ILBBB", "IVCD", "WPW", "PACE", "PAC", "PVC")


def _odd_beats(strip: Strip, peaks: Integers) -> Symbols:
    """In a strip that is known to have a ventricular beat, call V those early and most unlike."""
    times, around = peaks / strip.fs, np.arange(-10, 11) / 100
    waves = np.hstack([condition(x, strip.fs).cut(times, around) for x in strip.leads[:3]])
    likeness = np.corrcoef(np.median(waves, axis=0), waves)[0, 1:]
    before = np.diff(times, prepend=-9)
    return np.where((likeness < 0.6) & (before < 0.9 * np.median(before)), "V", "N")


class Rhythms:
    """Ventricular beats come from other people too, since few patients have a run of their own."""

    def __init__(self, clinical: Clinical, patients: Sequence[Patient], fast: Dangerous) -> None:
        self.fast, self.plain, self.foci = fast, [], []
        for place, (strip, beats) in enumerate(zip(clinical.strips, clinical.beats, strict=True)):
            if beats is None:
                continue
            pair = [[0, 1], [1, 0], [1, 2], [len(beats) - 1, 3 % len(beats)]][place % 4]
            leads, peaks = strip.leads[pair], beats[pair[0]]
            if strip.has("PVC", "BIGU") and not strip.has("PACE"):
                self.foci.append(Donor(leads, strip.fs, peaks, _odd_beats(strip, peaks)))
            elif strip.has("SR", "SBRAD") and not strip.has(*_NOT_PLAIN) and place % 3 == 0:
                self.plain.append(Donor(leads, strip.fs, peaks, np.full(len(peaks), "N")))
        self.holter = [Donor(p.leads, p.fs, p.peaks, aami_classes(p.symbols)) for p in patients]
        self.foci = [donor for donor in self.foci + 4 * self.holter if len(donor.ventricular)]
        self.plain = [donor for donor in self.plain if donor.cycle > 0.7 and len(donor.normal) > 2]
        self._odds = np.array(list(_OFTEN.values())) / sum(_OFTEN.values())

    def __call__(self, rng: Generator, seconds: float) -> Scene:
        rhythm = list(_OFTEN)[rng.choice(len(_OFTEN), p=self._odds)]
        is_plain = rng.random() < 0.85
        donors = self.plain if is_plain else self.holter
        # The first seconds are cut off, so that a scene can begin anywhere in a rhythm.
        beats, lead_in = _lasting(rhythm(rng), rng, seconds + 7), rng.uniform(3, 5)
        foci = self.foci[rng.integers(len(self.foci))]
        x, peaks, width = donors[rng.integers(len(donors))].record(beats, rng, foci)
        height, first = log_uniform(rng, 0.3, 2.5), round(lead_in * RATE)
        x, times = height * x[first : first + round(seconds * RATE)], (peaks - first) / RATE
        labels = np.array([beat.label for beat in beats])
        scene = Scene(x, RATE, height, times[labels != ""], labels[labels != ""], kind="ecg")
        scene.marks = marks_of_beats(times[labels != ""], labels[labels != ""])
        scene.mark(0, "paced", "af", "flutter")
        if rhythm is rhythms.reentrant_tachycardia and width > 1.15:
            # A fast, wide rhythm is taken for ventricular until it is shown not to be.
            scene.mark(UNKNOWN, "ventricular")
        # Dropped beats with no P wave drawn may or may not be a block.
        scene.mark(UNKNOWN if rhythm is rhythms.dropped_beats else 0, "av-block")
        edges = np.append(-np.inf, times)
        for name, flags in (
            ("af", [beat.atrium == "fibrillation" for beat in beats]),
            ("flutter", [beat.atrium == "flutter" for beat in beats]),
            ("av-block", [beat.is_blocked for beat in beats]),
        ):
            found = zip(*runs(np.array(flags)), strict=True)
            scene.marks += [Mark(name, 1, edges[a], edges[b + 1]) for a, b in found]
        if is_plain and width < 1.15 and rhythm is not rhythms.intermittent_block:
            longest = max(beat.extra_pr for beat in beats)
            scene.mark(0, *CONDUCTION[: 5 - (longest > 0)])
            scene.marks += [Mark("first-degree-block", 1)] * (
                rhythm is rhythms.steady_sinus and longest > 0
            )
            if rhythm in _NORMAL or (rhythm is rhythms.steady_sinus and not longest):
                scene.bags["other"] = 0
        return self._collapsing(scene, rng) if rng.random() < 0.14 else scene

    def _collapsing(self, scene: Scene, rng: Generator) -> Scene:
        """Let the rhythm give way to a patient's tachycardia or fibrillation."""
        t = np.arange(len(scene.x)) / RATE
        start = rng.uniform(-0.5, 0.75) * t[-1]
        stop = max(start, 0) + log_uniform(rng, 3, 60)
        wave, is_vf = self.fast.ventricular(rng, len(t))
        if rng.random() < 0.18:
            hertz = log_uniform(rng, 2, 6.5)
            wave = oscillation(t, rng, hertz) + rng.uniform(0.2, 0.8) * coloured(t, rng, hertz, 7)
            wave, is_vf = wave / usual_height(wave, RATE), True
        size = scene.height * (log_uniform(rng, 0.3, 1.8) if is_vf else log_uniform(rng, 0.7, 2.2))
        scene.x += during(t, start, stop, 0.15) * (size * wave - scene.x)
        scene.forget(start, stop)
        values = dict.fromkeys(RHYTHMS, 0.0) | {"ventricular": 1, "vf": is_vf}
        values |= {} if is_vf else {"readable": UNKNOWN, "V": 1}
        scene.marks += [Mark(name, value, start, stop) for name, value in values.items()]
        scene.bags = {}
        return scene


def _lasting(rhythm: Iterator[rhythms.Beat], rng: Generator, seconds: float) -> list[rhythms.Beat]:
    for _ in range(rng.integers(60)):
        next(rhythm)
    beats = []
    while seconds > 0:
        beats.append(next(rhythm))
        seconds -= beats[-1].interval
    return beats


def demonstration(rng: Generator, seconds: float) -> Scene:
    """A heart of `ecgfast.simulate`, which users try first. It is smoother than a real one."""
    rate = rng.choice([log_uniform(rng, 28, 240), rng.uniform(50, 100), rng.uniform(130, 240)])
    noise, fs = rng.choice([0, 0.015, 0.015, 0.05]), rng.choice([125, 250, 500])
    person = int(rng.integers(1000, 10**6))
    x = simulate(person, seconds=seconds, fs=fs, heart_rate=rate, noise=noise).signal.copy()
    beats = detected_peaks(x, fs) / fs
    scene = Scene(x, fs, usual_height(x, fs), beats, np.full(len(beats), "N"), kind="ecg")
    scene.mark(0, *RHYTHMS, *CONDUCTION)
    scene.bags["other"] = 0
    return scene


def impostor(rng: Generator, seconds: float, bank: NoiseBank) -> Scene:
    fs = rng.choice([100, 125, 250, 360])
    kind = str(rng.choice(["noise", "slow waves", "pulses"], p=[0.46, 0.28, 0.26]))
    t = np.arange(round(fs * seconds)) / fs
    makers = {"slow waves": impostors.slow_waves, "pulses": impostors.pulses}
    x = makers[kind](t, rng) if kind in makers else impostors.noise(t, rng, bank)
    x = impostors.as_recorded(x, t, rng)
    x *= log_uniform(rng, 0.02, 5) / (np.ptp(x) + 1e-9)
    scene = Scene(x, fs, 1.0, kind=kind)
    # One bump is much like one QRS, so only a whole train of them is held against a recording.
    scene.mark(0, "ventricular", "pause", *(() if kind == "pulses" else ("readable", "beat")))
    if kind == "noise" and _is_like_fibrillation(x, fs):
        scene.mark(UNKNOWN, "ventricular")
    return scene


def _is_like_fibrillation(x: Floats, fs: float) -> bool:
    """Steady noise in its band cannot be told from it, and must not teach that it is harmless."""
    values = condition(x, fs).values.astype(float) + 1e-12
    power, hertz = np.abs(np.fft.rfft(values)) ** 2, np.fft.rfftfreq(len(values), 1 / SIGNAL_RATE)
    is_steady = np.mean(values**4) < 3.6 * np.mean(values**2) ** 2
    return bool(is_steady and power[(hertz > 1.4) & (hertz < 8)].sum() > 0.8 * power.sum())


def at_wrong_rate(scene: Scene, rng: Generator, seconds: float) -> Scene:
    """Replay `scene` so that its heart beats at no human rate. It is looped to fill the time."""
    rate = mean_rate(np.diff(detected_peaks(scene.x, scene.fs)) / scene.fs)
    rate = rate if rate > 20 else 70
    if rng.random() < 0.5:
        speed = max(log_uniform(rng, 290, 750) / rate, 2.5)
    else:
        speed = min(log_uniform(rng, 7, 22) / rate, 1 / 3)
    # Slowed, mains hum falls among the frequencies of fibrillation.
    hum = np.sin(2 * np.pi * rng.choice([50, 60]) * speed * np.arange(round(seconds * 400)) / 400)
    hum *= scene.height * log_uniform(rng, 0.01, 0.3) * rng.integers(2) * (speed < 1)
    places = np.arange(len(hum)) * (speed * scene.fs / 400) % (len(scene.x) - 1)
    replay = Scene(
        np.interp(places, np.arange(len(scene.x)), scene.x) + hum, 400, 1.0, kind="wrong rate"
    )
    replay.mark(0, "ventricular", "pause")
    return replay
