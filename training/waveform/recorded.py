"""Scenes from the databases. Each source draws from the records that are trained on."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from scipy.signal import hilbert

from ecgfast.arrays import Floats, Integers
from ecgfast.datasets.dangerous import FIBRILLATION_MARKS, RATE, AlarmRecord, MarkedRecord
from ecgfast.datasets.databases import read_beat_labels
from ecgfast.evaluation.rhythm.detection import match_beats
from ecgfast.rhythm.symbols import aami_classes
from ecgfast.signal.beats import mean_rate
from ecgfast.signal.detection import detected_peaks
from ecgfast.signal.stretches import runs
from training.records import Patient, Strip
from training.simulation.sources import agreed_beats
from training.simulation.waves import coloured, log_uniform
from training.waveform.scene import CONDUCTION, RHYTHMS, UNKNOWN, Mark, Scene, marks_of_beats

_PATTERNS = ("BIGU", "TRIGU", "PRC(S)")
_FAST = ("SVTAC", "PSVT")
_BLOCKS = ("2AVB", "3AVB")
_WIDE = ("CLBBB", "CRBBB")
# For each label: the statements that show it, and those that leave it open.
_STATEMENTS = {
    "af": (("AFIB",), ("PACE",)),
    "flutter": (("AFLT",), (*_FAST, "PACE")),
    "svt": (_FAST, ("AFLT", "SVARR")),
    "av-block": (_BLOCKS, ()),
    "paced": (("PACE",), ()),
    "lbbb": (("CLBBB",), ("PACE",)),
    "rbbb": (("CRBBB",), ("PACE",)),
    "wide-qrs": (_WIDE, ("IVCD", "WPW", "ILBBB", "PACE")),
    "first-degree-block": (("1AVB",), ("LPR", "PACE", *_BLOCKS)),
    "ventricular-escape": ((), ("3AVB",)),
    "S": (("PAC",), ("SVARR", *_FAST, *_PATTERNS, "PACE")),
    "V": (("PVC",), (*_PATTERNS, "PACE", "3AVB")),
}
# How much more often a record with one of these statements is drawn.
_RARE = dict.fromkeys(["AFIB", "PVC", "1AVB", "CLBBB", "CRBBB", "STACH", "SARRH", "SVARR"], 2.0)
_RARE |= {"PAC": 4.0, "PACE": 4.0} | dict.fromkeys(["AFLT", *_FAST, *_BLOCKS], 8.0)


def truth_of(strip: Strip, label: str) -> float:
    shown, leaving_open = _STATEMENTS[label]
    return 1 if strip.has(*shown) else UNKNOWN if strip.has(*leaving_open) else 0


def usual_height(x: Floats, fs: float) -> float:
    length = min(round(1.5 * fs), len(x))
    heights = np.ptp(x[: len(x) // length * length].reshape(-1, length), axis=1)
    return float(np.median(heights)) + 1e-6


def _draw(totals: Floats, rng: Generator) -> int:
    return int(np.searchsorted(totals, rng.random() * totals[-1]))


class Clinical:
    """PTB-XL's strips, in any lead."""

    def __init__(self, strips: Sequence[Strip]) -> None:
        self.strips = strips
        self.beats = [agreed_beats(strip, detected_peaks) for strip in strips]
        weights = [max(_RARE.get(code, 1.0) for code in strip.codes) for strip in strips]
        self._totals = np.cumsum(weights)

    def __call__(self, rng: Generator, seconds: float) -> Scene:
        place = _draw(self._totals, rng)
        strip, beats = self.strips[place], self.beats[place]
        lead = int(rng.choice([0, 1, int(rng.integers(1, len(strip.leads)))], p=[0.5, 0.15, 0.35]))
        x = strip.leads[lead].astype(float)
        if lead < 2 and rng.random() < 0.4:
            x += strip.leads[1 - lead] * (rng.uniform(-1, 0) if lead else rng.normal(0, 0.2))
        speed = log_uniform(rng, 0.8, 1.5) if rng.random() < 0.2 else rng.lognormal(0, 0.025)
        fs, whole = strip.fs * speed, len(x)
        x = x[: round(seconds * fs)]
        scene = Scene(x, fs, usual_height(x, fs), beats[lead] / fs if beats else None, kind="ecg")
        scene.mark(0, "ventricular", "pause")
        for name in _STATEMENTS:
            value = truth_of(strip, name)
            # Another speed moves an interval across its limit: one way for each label.
            moved = speed > 1.08 if value else speed < 0.93
            if name in CONDUCTION[1:] and moved:
                value = UNKNOWN
            if name in ("S", "V"):
                scene.bags[name] = value if len(x) > 0.93 * whole or not value else UNKNOWN
                value = UNKNOWN if value else 0
            scene.mark(value, name)
        if strip.has("NORM") and scene.bags == {"S": 0, "V": 0} and not strip.has("1AVB"):
            scene.bags["other"] = 0
        return scene


class Handheld:
    """The 2017 Challenge's recordings, each with one label for the whole."""

    def __init__(self, strips: Sequence[Strip]) -> None:
        self.strips = strips
        weights = {"N": 1.0, "O": 1.2, "A": 2.0, "~": 3.0}
        self._totals = np.cumsum([weights[min(strip.codes)] for strip in strips])

    def __call__(self, rng: Generator, seconds: float) -> Scene:
        strip = self.strips[_draw(self._totals, rng)]
        x, is_normal = strip.leads[0].astype(float), strip.has("N")
        rate = mean_rate(np.diff(detected_peaks(x, strip.fs)) / strip.fs)
        is_hurried = not strip.has("O") and rng.random() < 0.3
        fs = strip.fs * (log_uniform(rng, 0.85, 1.5) if is_hurried else rng.lognormal(0, 0.04))
        length = min(round(seconds * fs * rng.uniform(0.85, 1.1)), round(seconds * fs), len(x))
        start = rng.integers(len(x) - length + 1)
        is_most, x = length > 0.45 * len(x), x[start : start + length]
        scene = Scene(x, fs, usual_height(x, fs))
        scene.kind = "ecg" if not strip.has("~") else "noisy ecg" if is_most else None
        scene.mark(0, *(() if strip.has("O") else ("ventricular", "pause", "av-block", "paced")))
        if not strip.has("~"):
            scene.mark(strip.has("A"), "af")
        if is_normal:
            scene.mark(0, *RHYTHMS, *CONDUCTION[:-1], "S", "V")
            scene.bags = {"S": 0, "V": 0, "other": 0}
        # A rate that is slow or fast is a rule's to name. The network must not learn a limit.
        elif strip.has("O") and is_most and 52 < rate < 97:
            scene.bags["other"] = 1
        return scene


class Holter:
    """Windows of records whose every beat is annotated."""

    def __init__(self, patients: Sequence[Patient]) -> None:
        self.patients, self.classes = patients, [aami_classes(p.symbols) for p in patients]
        has_block = [np.isin(p.symbols, ["L", "R"]).mean() > 0.5 for p in patients]
        self._often, self._totals = np.cumsum(np.where(has_block, 4.0, 1.0)), []
        for classes in self.classes:
            early = np.isin(classes, ["S", "V"])
            in_run = np.convolve(early, np.ones(4), "same") == 4
            self._totals.append(np.cumsum(1 + 8 * early + 40 * in_run))

    def __call__(self, rng: Generator, seconds: float) -> Scene:
        place = _draw(self._often, rng)
        patient, centre = self.patients[place], _draw(self._totals[place], rng)
        fs = patient.fs * log_uniform(rng, 0.85, 1.2)
        length = round(seconds * fs)
        start = patient.peaks[centre] - rng.integers(length)
        start = int(np.clip(start, 0, patient.leads.shape[1] - length))
        angle = rng.choice([0, np.pi / 2, rng.normal(0, 0.7)], p=[0.35, 0.15, 0.5])
        x = patient.lead_at(angle, start, start + length)
        near = slice(*np.searchsorted(patient.peaks, [start - 4 * fs, start + length + 4 * fs]))
        times, classes = (patient.peaks[near] - start) / fs, self.classes[place][near]
        scene = Scene(x, fs, usual_height(x, fs), times, classes, kind="ecg")
        scene.marks = [Mark("paced", 0), Mark("av-block", 0), *marks_of_beats(times, classes)]
        # Beats go unmarked in noise and in flutter, so a long interval here is no sure pause.
        for at in np.flatnonzero(np.diff(times) > 2.5):
            unsure = ("pause", "readable", "ventricular")
            scene.marks += [Mark(name, UNKNOWN, *times[at : at + 2]) for name in unsure]
        if patient.name.startswith("mitdb") and len(times):
            for name, rhythm in (("af", "AFIB"), ("flutter", "AFL")):
                edges = zip(*runs(patient.rhythms[near] == rhythm), strict=True)
                scene.marks += [Mark(name, 0), *(Mark(name, 1, *times[[a, b]]) for a, b in edges)]
            for name, symbol in (("lbbb", "L"), ("rbbb", "R")):
                share = np.mean(patient.symbols[near] == symbol)
                scene.mark(
                    0 if share == 0 else 1 if share > 0.7 and abs(angle) < 0.5 else UNKNOWN, name
                )
        return scene


def _shared_beats(leads: np.ndarray, lead: int) -> Integers | None:
    """Return a lead's beats, if another lead shows the very same ones."""
    if len(leads) < 2:
        return None
    own, other = (detected_peaks(leads[k], RATE) for k in (lead, 1 - lead))
    is_even = len(own) > 3 and np.diff([0, *own, leads.shape[1]]).max() < 2.8 * RATE
    return own if is_even and match_beats(own, other, RATE).f1 == 1 else None


def _speed(rhythm: str, rng: Generator) -> float:
    """Fibrillation slows as it lasts, and with drugs. Few of these patients show that."""
    if rhythm == "VT":
        return log_uniform(rng, 0.8, 1.4)
    is_slowed = rhythm in FIBRILLATION_MARKS and rng.random() < 0.35
    return log_uniform(rng, 0.48, 0.9) if is_slowed else rng.lognormal(0, 0.15)


def _reshaped(x: Floats, rng: Generator) -> Floats:
    """Turn the waves' phase, which makes new shapes of the same width from a few patients' own."""
    if rng.random() < 0.6 or not np.isfinite(x).all():
        return x
    return np.real(hilbert(x - np.median(x)) * np.exp(1j * rng.uniform(-1.3, 1.3)))


class Dangerous:
    """Windows of vfdb and cudb. Each patient's each rhythm is drawn about equally often."""

    def __init__(self, records: Sequence[MarkedRecord]) -> None:
        self.leads, self.stretches, self.peaks, self.pieces, weights = [], [], [], [], []
        for place, record in enumerate(records):
            is_cudb = record.name.startswith("cudb")
            leads = np.array([record.read(lead).signal for lead in range(2 - is_cudb)])
            end = leads.shape[1] / RATE
            own = [each._replace(stop=min(each.stop, end)) for each in record.stretches()]
            self.leads.append(leads)
            self.stretches.append(own)
            self.peaks.append(read_beat_labels(record.path)[0] if is_cudb else None)
            for each in own:
                total = sum(s.stop - s.start for s in own if s.rhythm == each.rhythm)
                weight = 2.5 if each.rhythm in (*FIBRILLATION_MARKS, "VT") else 1
                weights.append(weight * (each.stop - each.start) / total * min(total, 250) ** 0.5)
                self.pieces.append((place, each))
        self._totals = np.cumsum(weights)
        is_long = [s.stop - s.start > 12 for _, s in self.pieces]
        is_fast = [s.rhythm in (*FIBRILLATION_MARKS, "VT") for _, s in self.pieces]
        self._ventricular = np.cumsum(np.multiply(weights, is_long) * is_fast)

    def _lead(self, place: int, rng: Generator, start: int, stop: int) -> tuple[Floats, int]:
        leads = self.leads[place][:, start:stop]
        lead = int(rng.integers(len(leads)))
        return leads[lead] + leads[lead - 1] * rng.normal(0, 0.5) * rng.integers(len(leads)), lead

    def ventricular(self, rng: Generator, samples: int) -> tuple[Floats, bool]:
        """Return tachycardia or fibrillation with a span of 1, and whether it is the latter."""
        place, (start, stop, rhythm) = self.pieces[_draw(self._ventricular, rng)]
        first = rng.uniform(start, max(stop - 30, start))
        x = self._lead(place, rng, int(first * RATE), int(min(first + 30, stop) * RATE))[0]
        x = _reshaped(np.nan_to_num(x - np.nanmedian(x)), rng)
        at = np.arange(samples) * _speed(rhythm, rng) % (len(x) - 1)
        return np.interp(at, np.arange(len(x)), x) / usual_height(x, RATE), rhythm != "VT"

    def __call__(self, rng: Generator, seconds: float) -> Scene:
        place, chosen = self.pieces[_draw(self._totals, rng)]
        fs = RATE * _speed(chosen.rhythm, rng)
        length = round(seconds * fs)
        wanted = rng.uniform(chosen.start, chosen.stop) * RATE - rng.integers(length)
        start = int(np.clip(wanted, 0, self.leads[place].shape[1] - length))
        x, lead = self._lead(place, rng, start, start + length)
        x = np.nan_to_num(x, nan=0.0) if np.isnan(x).mean() > 0.5 else x
        height = usual_height(np.nan_to_num(x), fs)
        x = _reshaped(x, rng)
        if rng.random() < 0.15:
            # A patient who collapses also gasps and twitches.
            twitching = coloured(np.arange(len(x)) / fs, rng, log_uniform(rng, 8, 20), 45)
            x = x + twitching * height * log_uniform(rng, 0.02, 0.14)
        scene = Scene(x, fs, height)
        for first, last, rhythm in self.stretches[place]:
            span = (first * RATE - start) / fs, (last * RATE - start) / fs
            if span[1] > 0 and span[0] < seconds:
                scene.marks += _marks_of_rhythm(rhythm, *span)
                if span[0] <= 0 and span[1] >= seconds and rhythm not in ("NOISE", "ASYS", ""):
                    scene.kind = "ecg"
                    scene.marks += [Mark("vf", 1)] * (rhythm in FIBRILLATION_MARKS)
                    if rhythm not in FIBRILLATION_MARKS:
                        peaks = _shared_beats(self.leads[place][:, start : start + length], lead)
                        scene.beats = None if peaks is None else peaks / fs
        if (peaks := self.peaks[place]) is not None:
            scene.marks += _marks_of_calm((peaks - start) / fs, seconds, 0.6 * RATE / fs)
        return scene


def _marks_of_rhythm(rhythm: str, start: float, stop: float) -> list[Mark]:
    values: dict[str, float] = {"ventricular": 0, "pause": UNKNOWN if rhythm == "ASYS" else 0}
    if rhythm in (*FIBRILLATION_MARKS, "VT"):
        is_vf = rhythm != "VT"
        values |= dict.fromkeys((*RHYTHMS, "paced"), 0)
        # vfdb marks a run of three or four beats too.
        values |= {"ventricular": 1 if stop - start > 2 else UNKNOWN, "vf": is_vf}
        values |= {"readable": 0} if is_vf else {"V": 1, "S": 0}
    elif rhythm in ("", "HGEA"):
        values = {}
    values |= {"SVTA": {"svt": 1}, "AFIB": {"af": 1}, "VER": {"ventricular-escape": 1}}.get(
        rhythm, {}
    )
    return [Mark(name, value, start, stop) for name, value in values.items()]


def _marks_of_calm(times: Floats, seconds: float, shortest: float) -> list[Mark]:
    """cudb leaves tachycardia unmarked, but beats that come slowly are none."""
    times = times[(times > -3) & (times < seconds + 3)]
    intervals = np.diff(times)
    edges = zip(*runs((intervals > shortest) & (intervals < 2.5)), strict=True)
    return [Mark("ventricular", 0, times[first], times[last + 1]) for first, last in edges]


class Alarms:
    """The 2015 Challenge. An alarm is true or false of both leads and of some moment in them."""

    def __init__(self, records: Sequence[AlarmRecord]) -> None:
        self.records = records
        self.leads = [np.array([rec.signal for rec in r.read().values()][:2]) for r in records]
        is_rare = [r.is_true and r.kind != "Tachycardia" for r in records]
        self._totals = np.cumsum(np.where(is_rare, 2.5, 1.0))

    def __call__(self, rng: Generator, seconds: float) -> Scene:
        place = _draw(self._totals, rng)
        record, fs = self.records[place], RATE * rng.lognormal(0, 0.07)
        leads = self.leads[place][:, -round(seconds * fs) : -rng.integers(1, 40)]
        lead = int(rng.integers(len(leads)))
        x = leads[lead] + leads[lead - 1] * rng.normal(0, 0.3) * rng.integers(2)
        x = np.nan_to_num(x, nan=0.0) if np.isnan(x).mean() > 0.5 else x
        scene = Scene(x, fs, usual_height(np.nan_to_num(x), fs))
        label = "ventricular" if record.kind.startswith("Ventricular") else "pause"
        if record.is_true and record.kind not in ("Bradycardia", "Tachycardia"):
            scene.bags[label], scene.kind = 1, "ecg"
            return scene
        is_slow = record.kind in ("Bradycardia", "Asystole")
        # An alarm for fibrillation is also false where the rhythm is a tachycardia.
        scene.mark(UNKNOWN if record.kind.endswith("Fib") else 0, "ventricular")
        scene.mark(UNKNOWN if is_slow and record.is_true else 0, "pause")
        if (peaks := _shared_beats(leads, lead)) is not None:
            scene.beats, scene.kind = peaks / fs, "ecg"
        return scene
