"""Simulated sequences of beats: the textbook rhythms that 61 half-hours show too seldom."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from training.simulation.waves import log_uniform


class Beat(NamedTuple):
    """Seconds since the last beat, the AAMI class, and where its P wave and QRS come from.

    A P wave that is not conducted has no class and no ventricle.
    """

    interval: float
    label: str
    atrium: str | None
    ventricle: str | None
    is_blocked: bool = False
    """Whether it is part of a second or third degree block."""
    extra_pr: float = 0.0
    atrial_cycle: float = 0.0
    """Of flutter waves, or of P waves that ignore the ventricles."""


def _sinus_intervals(rng: Generator, mean: float, swing: float) -> Iterator[float]:
    """Yield intervals that follow breathing by `swing`, and drift."""
    breath, phase, drift = rng.uniform(3, 8), 0.0, 0.0
    wander = log_uniform(rng, 0.004, 0.035)
    while True:
        drift = 0.97 * drift + rng.normal(0, wander)
        interval = mean * np.exp(drift + swing * (np.sin(phase) + rng.normal(0, 0.35)))
        phase += 2 * np.pi * interval / breath * rng.uniform(0.6, 1.4)
        yield max(interval, 0.33)


def _run_lengths(rng: Generator) -> Callable[[], int]:
    """Return a source of the number of sinus beats between ectopic ones."""
    if rng.random() < 0.35:
        period = rng.integers(1, 4)
        return lambda: int(period if rng.random() < 0.9 else rng.integers(1, 20))
    mean = log_uniform(rng, 2, 20)
    return lambda: rng.geometric(1 / mean)


def sinus_arrhythmia(rng: Generator) -> Iterator[Beat]:
    """Irregular and wholly normal, as in the young."""
    for interval in _sinus_intervals(rng, log_uniform(rng, 0.65, 1.4), rng.uniform(0.03, 0.17)):
        yield Beat(interval, "N", "sinus", "usual")


def vagal_swings(rng: Generator) -> Iterator[Beat]:
    """Each breath out slows the heart at a stroke, until an arousal takes the vagal brake off."""
    fastest, depth = log_uniform(rng, 0.6, 1), rng.uniform(0.15, 0.55)
    breath, sharpness, arousal = rng.uniform(3, 7), rng.uniform(1, 3), rng.uniform(0.05, 0.3)
    phase, tone = 0.0, 1.0
    while True:
        for target, beats in ((1, rng.integers(15, 90)), (0, rng.integers(4, 25))):
            for _ in range(beats):
                tone += 0.35 * (target - tone)
                brake = (0.5 + 0.5 * np.sin(phase)) ** sharpness * rng.lognormal(0, 0.25)
                slowing = tone * depth * brake - (1 - tone) * arousal + rng.normal(0, 0.02)
                interval = fastest * np.exp(slowing)
                phase += 2 * np.pi * interval / breath * rng.uniform(0.7, 1.3)
                yield Beat(interval, "N", "sinus", "usual")


def dropped_beats(rng: Generator) -> Iterator[Beat]:
    """Sinus pauses and second-degree block. The beats between the pauses are not early."""
    between, escapes = _run_lengths(rng), rng.random() < 0.3
    sinus = _sinus_intervals(rng, log_uniform(rng, 0.55, 1.2), log_uniform(rng, 0.005, 0.04))
    pause = rng.choice([2, rng.uniform(1.4, 2.6)])
    while True:
        for _ in range(between() + 2 * escapes):
            yield Beat(next(sinus), "N", "sinus", "usual")
        atrium = None if escapes and rng.random() < 0.5 else "sinus"
        yield Beat(next(sinus) * pause * rng.uniform(0.94, 1.04), "N", atrium, "usual")


def atrial_ectopy(rng: Generator) -> Iterator[Beat]:
    """Single premature beats, bigeminy and trigeminy, with now and then a run."""
    mean, between = log_uniform(rng, 0.6, 1.4), _run_lengths(rng)
    sinus = _sinus_intervals(rng, mean, log_uniform(rng, 0.005, 0.05))
    coupling, scatter = rng.uniform(0.55, 0.86), log_uniform(rng, 0.015, 0.08)
    runs = rng.choice([0, 0.1, 0.4])
    while True:
        cycle = next(sinus)
        yield Beat(cycle * rng.uniform(1, 1.25), "N", "sinus", "usual")
        for _ in range(between() - 1):
            yield Beat(cycle := next(sinus), "N", "sinus", "usual")
        for _ in range(rng.geometric(0.15) if rng.random() < runs else 1):
            early = min(coupling * rng.lognormal(0, scatter), 0.9)
            yield Beat(max(cycle * early, 0.32), "S", "ectopic", "usual")


def atrial_runs(rng: Generator) -> Iterator[Beat]:
    """Repetitive atrial tachycardia and the brady-tachy syndrome: most beats may be ectopic."""
    mean = log_uniform(rng, 0.7, 1.9)
    sinus = _sinus_intervals(rng, mean, log_uniform(rng, 0.01, 0.1))
    cycle = float(np.clip(mean * rng.uniform(0.35, 0.72), 0.33, 0.85))
    length, rest = log_uniform(rng, 2, 25), log_uniform(rng, 1, 8)
    scatter, suppression = log_uniform(rng, 0.01, 0.07), rng.uniform(1.1, 1.7)
    while True:
        yield Beat(next(sinus) * rng.uniform(1, suppression), "N", "sinus", "usual")
        for _ in range(rng.geometric(1 / rest) - 1):
            yield Beat(next(sinus), "N", "sinus", "usual")
        for _ in range(rng.geometric(1 / length)):
            yield Beat(cycle * rng.lognormal(0, scatter), "S", "ectopic", "usual")


def sustained_tachycardia(rng: Generator) -> Iterator[Beat]:
    """Long supraventricular runs, which start and stop from one beat to the next."""
    mean = log_uniform(rng, 0.6, 1.1)
    sinus = _sinus_intervals(rng, mean, log_uniform(rng, 0.005, 0.04))
    cycle = float(np.clip(mean * rng.uniform(0.45, 0.7), 0.32, 0.55))
    while True:
        for _ in range(rng.integers(12, 90)):
            yield Beat(next(sinus), "N", "sinus", "usual")
        for place in range(rng.integers(8, 70)):
            warm_up = 1 + 0.15 * 0.6**place
            yield Beat(cycle * warm_up * rng.lognormal(0, 0.02), "S", "ectopic", "usual")
        yield Beat(next(sinus) * rng.uniform(1, 1.6), "N", "sinus", "usual")


def exertion(rng: Generator) -> Iterator[Beat]:
    """A sinus rate that climbs and falls, over several beats at the least."""
    sinus = _sinus_intervals(rng, log_uniform(rng, 0.7, 1.1), log_uniform(rng, 0.005, 0.04))
    factor = 1.0
    while True:
        for target in (1, rng.uniform(0.45, 0.8)):
            pace = log_uniform(rng, 0.03, 0.25)
            for _ in range(rng.integers(10, 70)):
                factor += pace * (target - factor)
                yield Beat(max(next(sinus) * factor, 0.34), "N", "sinus", "usual")


def flutter(rng: Generator) -> Iterator[Beat]:
    """Every second to fifth atrial wave is conducted. These beats too are N."""
    wave, odds = rng.uniform(0.18, 0.27), rng.dirichlet([0.4, 0.25, 0.4, 0.08])
    scatter = 0.02 if odds.max() > 0.85 else 0.18
    while True:
        waves = rng.choice([2, 3, 4, 5], p=odds) + rng.normal(0, scatter)
        yield Beat(max(wave * waves, 0.33), "N", "flutter", "usual", atrial_cycle=wave)


def fibrillation(rng: Generator) -> Iterator[Beat]:
    """No P waves and no order. By the AAMI's rule its beats are N, however early."""
    mean, scatter = log_uniform(rng, 0.42, 1.15), rng.uniform(0.17, 0.42)
    ectopy = rng.choice([0, 0.03, 0.15])
    while True:
        if rng.random() < ectopy:
            yield Beat(rng.uniform(0.36, 0.58), "V", "fibrillation", "ectopic")
            yield Beat(0.3 + mean * rng.lognormal(-0.1, scatter), "N", "fibrillation", "usual")
        yield Beat(0.27 + (mean - 0.27) * rng.lognormal(0, scatter), "N", "fibrillation", "usual")


def paroxysmal_fibrillation(rng: Generator) -> Iterator[Beat]:
    calm, storm = atrial_ectopy(rng), (flutter if rng.random() < 0.25 else fibrillation)(rng)
    while True:
        for rhythm in (calm, storm):
            for _ in range(rng.integers(25, 150)):
                yield next(rhythm)


def ventricular_ectopy(rng: Generator) -> Iterator[Beat]:
    """Beats from two foci: early, interpolated or in runs."""
    mean, between = log_uniform(rng, 0.5, 1.3), _run_lengths(rng)
    sinus = _sinus_intervals(rng, mean, log_uniform(rng, 0.005, 0.05))
    couplings = dict(zip(("ectopic", "second"), rng.uniform(0.5, 0.88, 2), strict=True))
    runs, run_cycle = rng.choice([0, 0.1, 0.5]), rng.uniform(0.33, 0.75)
    while True:
        for _ in range(between() - 1):
            yield Beat(next(sinus), "N", "sinus", "usual")
        focus, cycle = "ectopic" if rng.random() < 0.8 else "second", next(sinus)
        early = max(cycle * couplings[focus] * rng.lognormal(0, 0.05), 0.3)
        yield Beat(early, "V", None, focus)
        for _ in range(rng.geometric(0.3) if rng.random() < runs else 0):
            yield Beat(min(run_cycle, cycle) * rng.lognormal(0, 0.06), "V", None, focus)
        interpolated = cycle - early > 0.4 and rng.random() < 0.3
        yield Beat((1.08 if interpolated else 2) * cycle - early, "N", "sinus", "usual")


def late_ventricular_ectopy(rng: Generator) -> Iterator[Beat]:
    """A focus that fires about when the sinus beat is due, so that the two often fuse."""
    between, lead = _run_lengths(rng), rng.uniform(0.02, 0.1)
    sinus = _sinus_intervals(rng, log_uniform(rng, 0.5, 1.1), log_uniform(rng, 0.005, 0.03))
    while True:
        for _ in range(between() - 1):
            yield Beat(next(sinus), "N", "sinus", "usual")
        early = rng.exponential(lead)
        if early < 0.05:
            yield Beat(next(sinus) - early, "F", "sinus", "fused")
        else:
            early = min(early + 0.03, 0.2)
            yield Beat(next(sinus) - early, "V", "overtaken", "ectopic")
        yield Beat(next(sinus) + early, "N", "sinus", "usual")


def ventricular_rhythm(rng: Generator) -> Iterator[Beat]:
    """Long ventricular runs, from a slow escape rhythm to a tachycardia."""
    mean = log_uniform(rng, 0.65, 1.2)
    sinus = _sinus_intervals(rng, mean, log_uniform(rng, 0.005, 0.04))
    cycle = max(mean * log_uniform(rng, 0.45, 1.3), 0.34)
    while True:
        for _ in range(rng.integers(12, 90)):
            yield Beat(next(sinus), "N", "sinus", "usual")
        for _ in range(rng.integers(3, 35)):
            yield Beat(cycle * rng.lognormal(0, 0.03), "V", None, "ectopic")
        yield Beat(next(sinus) * rng.uniform(1, 1.5), "N", "sinus", "usual")


def ventricular_tachycardia(rng: Generator) -> Iterator[Beat]:
    """A run that fills the whole strip, so that there is no normal beat to compare it with."""
    cycle, scatter = log_uniform(rng, 0.26, 0.52), log_uniform(rng, 0.004, 0.04)
    while True:
        yield Beat(cycle * rng.lognormal(0, scatter), "V", None, "ectopic")


def ventricular_bursts(rng: Generator) -> Iterator[Beat]:
    """Runs of tachycardia, most of them short, in sinus rhythm or in fibrillation."""
    between = (fibrillation if rng.random() < 0.25 else exertion)(rng)
    cycle, scatter = log_uniform(rng, 0.27, 0.56), log_uniform(rng, 0.02, 0.14)
    other_focus = rng.choice([0, 0, 0.3])
    while True:
        for _ in range(rng.integers(3, 22)):
            yield next(between)
        for _ in range(round(log_uniform(rng, 3, 16))):
            focus = "second" if rng.random() < other_focus else "ectopic"
            yield Beat(cycle * rng.lognormal(0, scatter), "V", None, focus)
        yield (after := next(between))._replace(interval=after.interval * rng.uniform(1, 1.7))


def steady_sinus(rng: Generator) -> Iterator[Beat]:
    """At any rate, and at times with a first-degree block."""
    mean = log_uniform(rng, 0.35, 2.1)
    extra = rng.uniform(0.09, 0.2) if mean > 0.7 and rng.random() < 0.2 else 0
    for interval in _sinus_intervals(rng, mean, log_uniform(rng, 0.003, 0.03 * mean)):
        yield Beat(interval, "N", "sinus", "usual", extra_pr=extra)


def reentrant_tachycardia(rng: Generator) -> Iterator[Beat]:
    """Fast, narrow and even, with no P wave before the QRS."""
    cycle = log_uniform(rng, 0.26, 0.42)
    while True:
        yield Beat(cycle * rng.lognormal(0, 0.008), "S", None, "usual")


def second_degree_block(rng: Generator) -> Iterator[Beat]:
    """One P wave in each group is not conducted. In Wenckebach's kind the PR grows until then."""
    sinus = _sinus_intervals(rng, log_uniform(rng, 0.55, 1.1), log_uniform(rng, 0.003, 0.02))
    size, growth = rng.choice([1, 1, 1, 2, 3, 5]), rng.choice([0, rng.uniform(0.05, 0.16)])
    base, dropped, last = rng.choice([0, rng.uniform(0, 0.12)]), 1 + (rng.random() < 0.1), 0.0
    while True:
        for _ in range(rng.integers(2, 25)):
            conducted = size + (rng.random() < 0.1)
            for place in range(conducted + dropped):
                extra = base + growth * (1 - 0.55**place)
                label, ventricle = ("N", "usual") if place < conducted else ("", None)
                yield Beat(next(sinus) + extra - last, label, "sinus", ventricle, True, extra)
                last = extra
        for _ in range(rng.integers(2) * rng.integers(8, 30)):
            yield Beat(next(sinus) + base - last, "N", "sinus", "usual", extra_pr=base)
            last = base


def escape_rhythm(rng: Generator) -> Iterator[Beat]:
    """The junction or the ventricles take over: in complete block, or when the atria are still."""
    is_wide, is_blocked = rng.random() < 0.5, rng.random() < 0.6
    cycle = log_uniform(rng, 1.2, 2.9) if is_wide else log_uniform(rng, 1.1, 2.4)
    atrium, atrial_cycle = "dissociated" if is_blocked else None, rng.uniform(0.5, 0.95)
    label, ventricle = ("V", "ectopic") if is_wide else ("N", "usual")
    while True:
        interval = cycle * rng.lognormal(0, 0.015)
        yield Beat(interval, label, atrium, ventricle, is_blocked, atrial_cycle=atrial_cycle)


def standstill(rng: Generator) -> Iterator[Beat]:
    """The ventricles stop for some seconds. The atria may go on."""
    kinds = (steady_sinus, steady_sinus, fibrillation, escape_rhythm, ventricular_ectopy)
    before, has_p = kinds[rng.integers(len(kinds))](rng), rng.random() < 0.3
    cycle = rng.uniform(0.6, 1.1)
    while True:
        for _ in range(rng.integers(3, 14)):
            yield next(before)
        seconds = log_uniform(rng, 2.6, 16)
        for _ in range(round(seconds / cycle) * has_p):
            yield Beat(cycle, "", "sinus", None, True)
        after = Beat(0, "V", None, "ectopic") if rng.random() < 0.25 else next(before)
        yield after._replace(interval=cycle if has_p else seconds)


def intermittent_block(rng: Generator) -> Iterator[Beat]:
    """A second, wider QRS that comes and goes, but follows its P wave on time."""
    sinus = _sinus_intervals(rng, log_uniform(rng, 0.55, 1.2), log_uniform(rng, 0.005, 0.05))
    while True:
        for ventricle in ("usual", "blocked"):
            for _ in range(rng.integers(4, 80)):
                yield Beat(next(sinus), "N", "sinus", ventricle)


Rhythm = Callable[[Generator], Iterator[Beat]]
# Those in which each beat can be judged against the others.
RHYTHMS: tuple[Rhythm, ...] = (
    sinus_arrhythmia,
    vagal_swings,
    dropped_beats,
    atrial_ectopy,
    atrial_runs,
    sustained_tachycardia,
    exertion,
    fibrillation,
    paroxysmal_fibrillation,
    ventricular_ectopy,
    late_ventricular_ectopy,
    ventricular_rhythm,
    intermittent_block,
)
