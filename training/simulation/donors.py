"""Builds a simulated recording of any rhythm from one person's own waves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ecgfast.arrays import Floats, Integers
from ecgfast.rhythm.symbols import Symbols
from ecgfast.signal.conditioning import condition
from training.simulation.rhythms import Beat
from training.simulation.waves import coloured, log_uniform, oscillation

RATE = 250
_TIMES = np.arange(-90, 135) / RATE
_BEFORE = 90
_BEATS_AVERAGED = 4


def _ramp(start: float, stop: float) -> Floats:
    return np.sin(np.clip((_TIMES - start) / (stop - start), 0, 1) * np.pi / 2) ** 2


def _between(wave: Floats, start: float, stop: float, taper: float) -> Floats:
    """Return the part of a wave between two times, levelled so that it starts and ends at zero."""
    ends = [wave[np.abs(_TIMES - time) < 0.01].mean() for time in (start, stop)]
    level = np.interp(_TIMES, [start, stop], ends)
    return (wave - level) * _ramp(start, start + 0.015) * _ramp(stop, stop - taper)


def _warp(wave: Floats, *, qrs: float = 1, t: float = 1, delay: float = 0) -> Floats:
    """Return a wave with its QRS and its T wave stretched by the given factors."""
    moved = [-0.3 - 0.06 * qrs, -0.06 * qrs, 0.06 * qrs, 0.06 * qrs + 0.6 * t]
    return np.interp(np.interp(_TIMES - delay, moved, [-0.36, -0.06, 0.06, 0.66]), _TIMES, wave)


class Rendered(NamedTuple):
    """A signal at `RATE` whose usual QRS spans 1, the sample of each beat, and its widening."""

    x: Floats
    peaks: Integers
    width: float


class Donor:
    """A person's conducted and ventricular beats in two leads. `classes` are the AAMI's."""

    def __init__(self, leads: np.ndarray, fs: float, peaks: Integers, classes: Symbols) -> None:
        signals = [condition(lead, fs) for lead in leads]
        times = signals[0].centre_on_qrs(peaks / fs)
        pre, post = np.diff(times, prepend=times[0]), np.diff(times, append=times[-1])
        normal = (classes == "N") & (np.roll(classes, 1) == "N") & (np.roll(classes, -1) == "N")
        room = np.minimum(pre, post)
        self.cycle = float(np.median(room[normal])) if normal.any() else 0.0
        self.normal, self.ventricular = (
            np.stack([s.cut(times[chosen], _TIMES) / (s.values.std() + 1e-9) for s in signals], -1)
            for chosen in (
                normal & (room >= 0.97 * self.cycle),
                (classes == "V") & (post > 0.6) & (pre > 0.4),
            )
        )

    def record(
        self, beats: Sequence[Beat], rng: Generator, foci: "Donor | None" = None
    ) -> Rendered:
        """Let `beats` happen. `foci` lends its ventricular beats in place of this donor's."""
        angle = rng.normal(0, 0.6)
        axis = np.array([np.cos(angle), np.sin(angle)])
        start = rng.integers(max(len(self.normal) - 60, 1))
        nearby, end = self.normal[start : start + 60], min(0.46, self.cycle - 0.2)
        mean = nearby.mean(axis=0)
        width = rng.uniform(1.2, 1.6) if rng.random() < 0.2 else rng.uniform(0.9, 1.1)
        means = nearby[rng.integers(len(nearby), size=(5, _BEATS_AVERAGED))].mean(axis=1) @ axis
        usual = [_warp(_between(each, -0.075, end, 0.06), qrs=width) for each in means]
        height = float(np.ptp(usual[0])) + 1e-9

        def turned(least: float, most: float) -> Floats:
            """The person's beat seen from another side and slowed, as if it took another path."""
            other = angle + (-1) ** rng.integers(2) * rng.uniform(least, np.pi)
            wave = _between(mean @ [np.cos(other), np.sin(other)], -0.075, end, 0.06)
            wave = _warp(wave, qrs=max(width, rng.uniform(1.2, most)))
            return wave * height / (np.ptp(wave) + 1e-9) * log_uniform(rng, 0.6, 1.6)

        def focus() -> Floats:
            own = (foci or self).ventricular
            if not len(own) or rng.random() < 0.2:
                wave = turned(0.7, 2.4)
                return wave - wave.sum() / 40 * np.exp(-0.5 * np.square((_TIMES - 0.26) / 0.065))
            wave = _between(own[rng.integers(len(own))] @ axis, -0.11, 0.44, 0.08)
            if foci is None:
                return wave
            size = height * log_uniform(rng, 0.6, 2.6) * (-1) ** rng.integers(2)
            return _warp(wave, qrs=rng.uniform(0.95, 1.35)) * size / (np.ptp(wave) + 1e-9)

        shapes = {"ectopic": focus(), "second": focus(), "blocked": turned(0.2, 1.7)}
        p_wave = _between(mean @ axis, -min(0.28, self.cycle - 0.35), -0.065, 0.015)
        p_wave = _warp(p_wave, delay=-0.06 * (width - 1))

        peaks = np.rint((1 + np.cumsum([beat.interval for beat in beats])) * RATE).astype(np.int64)
        x = _atria(beats, peaks, p_wave, height, rng)
        breath = 1 + rng.uniform(0, 0.12) * np.sin(peaks / RATE * rng.uniform(1, 2))
        aberration = rng.choice([0, 0.15, 0.5], p=[0.5, 0.35, 0.15])
        for place, (beat, peak) in enumerate(zip(beats, peaks, strict=True)):
            if beat.ventricle is None:
                continue
            wave = shapes.get(beat.ventricle, usual[place % len(usual)])
            if beat.ventricle == "fused":
                share = rng.uniform(0.25, 0.6)
                wave = (1 - share) * wave + share * shapes["ectopic"]
            elif beat.ventricle == "usual" and beat.interval < 0.75 * beats[place - 1].interval:
                # An early beat may find part of the ventricles' wiring still recovering.
                wave = wave + aberration * rng.random() * (shapes["blocked"] - wave)
            # The T wave follows the rate of the last few beats more than this one's.
            recent = max(other.interval for other in beats[max(place - 2, 0) : place + 1])
            repolarisation = (beat.interval / self.cycle) ** 0.2 * min(recent / 0.6, 1) ** 0.4
            wave = _warp(wave, t=min(repolarisation, 1.1))
            _add(x, peak, wave * (breath[place] * rng.lognormal(0, 0.02)))
        t = np.arange(len(x)) / RATE
        hiss = coloured(t, rng, log_uniform(rng, 0.3, 8), 45) * log_uniform(rng, 0.002, 0.03)
        return Rendered(x / height + hiss, peaks, width)


def _add(x: Floats, place: int, wave: Floats) -> None:
    x[place - _BEFORE : place - _BEFORE + len(wave)] += wave


def _atria(
    beats: Sequence[Beat], peaks: Integers, p_wave: Floats, height: float, rng: Generator
) -> Floats:
    """Return the atria's part of the signal."""
    x = np.zeros(peaks[-1] + RATE)
    t, atria = np.arange(len(x)) / RATE, {beat.atrium for beat in beats}
    p_waves = {"sinus": p_wave, "ectopic": _ectopic_p(p_wave, height, rng)}
    f_waves = x
    if "fibrillation" in atria:
        f_waves = oscillation(t, rng, rng.uniform(4.5, 8)) + coloured(t, rng, 5, 7)
        f_waves *= height * log_uniform(rng, 0.003, 0.035)
    flutter = _flutter_wave(rng) * height * log_uniform(rng, 0.03, 0.3)
    # As the sinus node slows, its pacemaker wanders: the P wave shifts and changes height.
    slowing = np.log([beat.interval for beat in beats])
    slowing = np.clip(slowing - np.median(slowing), -0.3, 0.3)
    wandering = rng.random() < (0.8 if {beat.label for beat in beats} == {"N"} else 0.3)
    shifts, gains = np.outer(wandering * rng.normal([0.04, -0.4], [0.04, 0.6]), slowing)
    for place, (beat, peak) in enumerate(zip(beats, peaks, strict=True)):
        since = slice(peaks[place - 1] if place else RATE, peak)
        if beat.atrium == "fibrillation":
            x[since] += f_waves[since]
        elif beat.atrium == "flutter":
            waves = round(beat.interval / beat.atrial_cycle)
            phase = np.linspace(0, waves, since.stop - since.start, endpoint=False) % 1
            x[since] += flutter[(phase * len(flutter)).astype(int)]
        elif beat.atrium == "dissociated":
            cycle = round(beat.atrial_cycle * RATE)
            for at in range(-(-since.start // cycle) * cycle, since.stop, cycle):
                _add(x, at + int(rng.integers(-3, 4)), p_wave)
        elif beat.atrium == "overtaken":
            _add(x, peak + round(rng.uniform(0.05, 0.14) * RATE), p_wave)
        elif beat.atrium:
            delay = rng.uniform(0, 0.04) if beat.label == "F" else rng.normal(0, 0.003)
            at = peak + round((delay + shifts[place] - beat.extra_pr) * RATE)
            _add(x, at, p_waves[beat.atrium] * rng.lognormal(gains[place], 0.08))
    return x


def _flutter_wave(rng: Generator) -> Floats:
    """Return one cycle with a span of 1: anything from a saw's tooth to a bump on a level line."""
    turn, tooth = np.linspace(0, 2 * np.pi, 200, endpoint=False), rng.uniform(0.1, 0.5)
    wave = np.sin(turn) + tooth * np.sin(2 * turn + rng.normal(0, 0.9))
    wave += tooth**2 * np.sin(3 * turn + rng.normal(0, 1.2))
    return np.roll(wave, rng.integers(len(wave))) * (-1) ** rng.integers(2) / np.ptp(wave)


def _ectopic_p(sinus: Floats, height: float, rng: Generator) -> Floats:
    """Return a P wave from another part of the atria: from nearly the same to inverted."""
    biphasic = np.gradient(np.convolve(sinus, np.hanning(13), "same"))
    biphasic *= max(np.ptp(sinus), 0.04 * height) / (np.ptp(biphasic) + 1e-9)
    wave = rng.uniform(-1, 1.2) * sinus + rng.normal(0, 0.5) * biphasic
    return _warp(wave, delay=rng.uniform(-0.04, 0.04))
