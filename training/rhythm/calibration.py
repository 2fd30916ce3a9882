"""Fits each finding's scale and threshold, on records that neither network learned from."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from ecgfast.arrays import Floats
from ecgfast.datasets.dangerous import AlarmRecord, alarm_records
from ecgfast.evaluation.rhythm.findings import CHALLENGE_RHYTHMS, STATEMENTS
from ecgfast.evaluation.rhythm.scores import beat_partners
from ecgfast.models.runtime import sigmoid
from ecgfast.recording import Recording
from ecgfast.rhythm.evidence import Evidence, weigh_lead
from ecgfast.rhythm.findings import RhythmFindings, find
from ecgfast.rhythm.intervals import Intervals
from ecgfast.rhythm.labels import ectopic_odds, luck_of
from ecgfast.rhythm.lasting import BUNDLE_BLOCKS, WINDOW_SLOTS, waveform_odds, window_of, witness
from ecgfast.rhythm.model import FindingScale, RhythmModel
from ecgfast.rhythm.reading import Reading, objection_to
from ecgfast.rhythm.symbols import Symbols, aami_classes
from ecgfast.rhythm.verdict import other_odds, verdict_of
from ecgfast.signal.danger import held_odds
from ecgfast.signal.path import process
from ecgfast.signal.stretches import running_mean
from training.records import Patient, Strip, is_kept_back
from training.waveform.recorded import truth_of

NAMES = (*WINDOW_SLOTS, "S", "V", "pac", "pvc", "noisy", "other", "ventricular")
_SHARES = (0.0, 0.3, 0.5, 0.7, 1.0)
_WAVEFORM_SHARE_OF_BLOCKS = 0.25
# A finding with fewer real cases than this is named where it is more likely than not.
_FEWEST_CASES = 10
_THRESHOLDS, _SMOOTHING = np.linspace(-1.7, 0.5, 45), 0.25


class Seen(NamedTuple):
    """One lead of a strip. One that was refused has no evidence."""

    strip: Strip
    lead: str
    evidence: Evidence | None
    intervals: Intervals

    def truth(self, label: str) -> float:
        """Return 1, 0, or less where it is unknown. A normal handheld recording has no finding."""
        if not self.strip.is_handheld:
            # A finding counts as right only where the cardiologists stated it.
            return max(truth_of(self.strip, label), 0 if label != "wide-qrs" else -1)
        if label == "af" and not self.strip.has("~"):
            return self.strip.has("A")
        return 0 if self.strip.has("N") else -1

    def findings(self, model: RhythmModel) -> RhythmFindings:
        assert self.evidence is not None
        return find(self.evidence, model, lambda conducted, sinus: self.intervals)


def look_at(strips: Sequence[Strip], model: RhythmModel) -> Iterator[Seen]:
    for strip in strips:
        for lead, x in list(zip(strip.lead_names, strip.leads, strict=True))[:2]:
            processed = process(Recording(x, strip.fs, unit="mV"))
            if objection_to(processed):
                yield Seen(strip, lead, None, Intervals())
            else:
                reading = Reading({lead: processed}, model=model)
                yield Seen(strip, lead, reading.evidence, reading.found.intervals)


def best_f1(odds: Floats, truth: Floats) -> float:
    hits = np.cumsum(truth[np.argsort(-odds)])
    return float(np.max(2 * hits / (truth.sum() + 1 + np.arange(len(hits))), initial=0))


def fit_scale(rows: Sequence[tuple[float, float, float]] | Floats, *, for_f1: bool) -> FindingScale:
    """`rows` hold the odds, the witness and the truth. Few cases move the odds little."""
    table = np.reshape(rows, (-1, 3))
    odds, second, truth = table[table[:, 2] >= 0].T
    inputs, prior = np.transpose([odds, second, np.ones(len(odds))]), np.array([1.0, 0, 0])
    stiffness = np.array([4.0, 2.0, 0.7])

    def cost(weights: Floats) -> tuple[float, Floats]:
        scores, away = inputs @ weights, weights - prior
        value = np.sum(np.logaddexp(0, scores) - truth * scores) + stiffness @ away**2 / 2
        return value, (sigmoid(scores) - truth) @ inputs + stiffness * away

    weights = minimize(cost, prior, jac=True, bounds=[(0.2, 3), (0, 3), (None, None)]).x
    is_fitted = for_f1 and truth.sum() > _FEWEST_CASES
    return FindingScale(*[*weights, _best_threshold(inputs @ weights, truth) if is_fitted else 0])


def _best_threshold(odds: Floats, truth: Floats) -> float:
    """F1 is smoothed over neighbouring thresholds, or a few cases would decide."""
    named = sigmoid((odds - _THRESHOLDS[:, None]) / _SMOOTHING)
    return float(_THRESHOLDS[np.argmax(named @ truth / (named.sum(axis=1) + truth.sum()))])


def _lasting_row(seen: Seen, evidence: Evidence, finding: str) -> tuple[float, float, float]:
    window, trust = window_of(finding, len(evidence.labels)), evidence.trust
    odds = running_mean(waveform_odds(finding, evidence), window, trust)
    second = running_mean(witness(finding, evidence, seen.intervals) + 0 * odds, window, trust)
    return odds.max(), second[odds.argmax()], seen.truth(finding)


def _annotated(patients: Sequence[Patient], model: RhythmModel) -> list[tuple[Evidence, Symbols]]:
    found = []
    for patient in patients:
        for x in patient.leads:
            evidence = weigh_lead(process(Recording(x, patient.fs, unit="mV")), model)
            partner = beat_partners(patient.peaks, evidence.peaks, patient.fs)
            classes = np.where(partner >= 0, aami_classes(patient.symbols)[partner], "Q")
            found.append((evidence, classes))
    return found


def fit_beats(
    seen: Sequence[Seen], patients: Sequence[Patient], model: RhythmModel
) -> dict[str, float]:
    """Choose how far each network is believed on S and on V. Return the F1 that they give."""
    holter, figures = _annotated(patients, model), {}
    classes = np.concatenate([own for _, own in holter])
    read = [each for each in seen if each.evidence and not each.strip.is_handheld]
    evidence = [each.evidence for each in read if each.evidence]
    luck = np.array([luck_of(own) for own in evidence])
    names = [{episode.finding for episode in each.findings(model).episodes} for each in read]
    for place, (letter, finding) in enumerate((("S", "pac"), ("V", "pvc"))):
        is_moot = np.array(["paced" in own or (letter == "S" and "af" in own) for own in names])
        truth, tried = np.array([each.truth(letter) for each in read]), []
        for share in _SHARES:
            shares = np.full((2, 2), share)
            beats = np.concatenate([ectopic_odds(own, shares)[place] for own, _ in holter])
            strips = [ectopic_odds(own, shares)[place].max(initial=-9) for own in evidence]
            tried.append((np.where(is_moot, -9, strips - luck), beats))
        kinds = (("ptbxl strips", finding, truth), ("svdb beats", letter, classes == letter))
        for row, (kind, name, own) in enumerate(kinds):
            scores = [best_f1(odds[row][own >= 0], own[own >= 0]) for odds in tried]
            best = int(np.argmax(scores))
            model.waveform_shares[row, place], odds = _SHARES[best], tried[best][row]
            model.calibrations[name] = fit_scale(np.transpose([odds, 0 * odds, own]), for_f1=True)
            figures[f"{kind}, best F1 of {letter} by the beat network"] = scores[0]
            figures[f"{kind}, best F1 of {letter} by the waveform network"] = scores[-1]
            figures[f"{kind}, best F1 of {letter} as mixed"] = scores[best]
    return figures


def kept_back_alarms(every: int) -> list[AlarmRecord]:
    return [record for record in alarm_records("train")[::every] if is_kept_back(record.name)]


def _alarm_rows(every: int) -> Iterator[tuple[float, float, float]]:
    for record in kept_back_alarms(every):
        waveform = process(next(iter(record.read().values()))).detection.waveform
        is_true = record.is_true and record.kind.startswith("Ventricular")
        yield held_odds(waveform.label("ventricular")).max(), 0, is_true


def _fit_block(rows: Floats) -> FindingScale:
    """The averaged beat carries over to other leads better than the waveform does, so it leads."""
    mix = np.array([_WAVEFORM_SHARE_OF_BLOCKS, 1 - _WAVEFORM_SHARE_OF_BLOCKS])
    odds = rows[:, :2] @ mix
    scale = fit_scale(np.transpose([odds, 0 * odds, rows[:, 2]]), for_f1=True)
    return scale._replace(slope=scale.slope * mix[0], witness=scale.slope * mix[1])


def fit_lasting(seen: Sequence[Seen], model: RhythmModel) -> None:
    scales, read = model.calibrations, [(s, s.evidence) for s in seen if s.evidence]
    for finding in WINDOW_SLOTS:
        rows = [_lasting_row(each, evidence, finding) for each, evidence in read]
        if finding in BUNDLE_BLOCKS:
            scales[finding] = _fit_block(np.array(rows))
        else:
            scales[finding] = fit_scale(rows, for_f1=finding != "wide-qrs")


def fit_verdict(seen: Sequence[Seen], model: RhythmModel, every: int) -> None:
    scales = model.calibrations
    handheld = [(s, s.evidence) for s in seen if s.evidence and s.strip.is_handheld]
    rows = [(evidence.noisy.min(), 0, each.strip.has("~")) for each, evidence in handheld]
    scales["noisy"] = fit_scale(rows, for_f1=False)
    rows = [
        (other_odds(evidence), 0, not each.strip.has("N"))
        for each, evidence in handheld
        if not each.findings(model).episodes
    ]
    scales["other"] = fit_scale(rows, for_f1=False)
    scales["ventricular"] = fit_scale(list(_alarm_rows(every)), for_f1=False)


def _f1(pairs: Sequence[tuple[bool, bool]]) -> float:
    truth, given = np.reshape(pairs, (-1, 2)).T
    return 2 * np.sum(truth * given) / max(truth.sum() + given.sum(), 1)


def figures_of(seen: Sequence[Seen], model: RhythmModel) -> dict[str, float]:
    """Return the figures of `ecgfast evaluate findings`. A strip that was refused is a miss."""
    rows = []
    for each in seen:
        rhythm, names = "unreadable", set()
        if each.evidence:
            found = each.findings(model)
            rhythm = verdict_of(each.evidence, found, model).rhythm
            names = {episode.finding for episode in found.episodes if rhythm != "unreadable"}
        rows.append((each, rhythm, names))
    figures = {}
    for label, wanted in CHALLENGE_RHYTHMS.items():
        pairs = [
            (s.strip.has(label), given == wanted) for s, given, _ in rows if s.strip.is_handheld
        ]
        figures[f"cinc2017, F1 of {wanted}"] = _f1(pairs)
    for lead, statements in STATEMENTS.items():
        for code, finding in statements.items():
            pairs = [(s.strip.has(code), finding in own) for s, _, own in rows if s.lead == lead]
            figures[f"ptbxl {lead}, F1 of {code}"] = _f1(pairs)
    return figures
