"""Real ECGs whose beats are known, scaled so that the QRS spans 1."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ecgfast.arrays import Floats, Integers
from ecgfast.evaluation.rhythm.detection import match_beats
from training.records import Strip
from training.simulation.noise import Detect

PIECE_SECONDS = 48


class Annotated(NamedTuple):
    x: np.ndarray
    fs: float
    beats: Floats  # seconds
    record: str = ""
    is_clean: bool = True  # or else too noisy for more noise to be added


def qrs_height(x: np.ndarray, fs: float, positions: Integers) -> float:
    reach = round(0.07 * fs)
    around = x.take(positions[:, None] + np.arange(-reach, reach + 1), mode="clip")
    return float(np.median(np.ptp(around, axis=1)))


def _scaled(x: Floats, fs: float, positions: Integers, record: str, is_clean: bool) -> Annotated:
    scaled = (x - np.median(x)) / qrs_height(x, fs, positions)
    return Annotated(scaled.astype(np.float32), fs, positions / fs, record, is_clean)


def marked_pieces(
    record: str, signal: Floats, fs: float, peaks: Integers, detect: Detect | None
) -> Iterator[Annotated]:
    """Cut one lead of a record whose beats are marked. With no detector, every piece is trusted."""
    length = round(PIECE_SECONDS * fs)
    for start in range(0, len(signal) - length + 1, length):
        x, inside = signal[start : start + length], peaks - start
        inside = inside[(inside > -0.1 * fs) & (inside < length + 0.1 * fs)]
        if len(inside) < 10 or not (np.isfinite(x).all() and qrs_height(x, fs, inside) > 0):
            continue
        # Marks come from both leads, so a lead that has come off still has them.
        agreement = match_beats(detect(x, fs), inside, fs).f1 if detect else 1.0
        if agreement > 0.8:
            yield _scaled(x, fs, inside, record, agreement > 0.97)


def agreed_beats(strip: Strip, detect: Detect) -> list[Integers] | None:
    """Return each lead's beats. PTB-XL marks none, so two of the first three leads must agree."""
    found = [detect(lead, strip.fs) for lead in strip.leads.astype(float)]
    agreed = [k for k in range(3) if match_beats(found[k], found[(k + 1) % 3], strip.fs).f1 == 1]
    if not agreed or len(beats := found[agreed[0]]) < 5:
        return None
    return [own if match_beats(own, beats, strip.fs).f1 == 1 else beats for own in found]


def strip_loops(strip: Strip, detect: Detect) -> Iterator[Annotated]:
    """Yield each lead as a loop."""
    for lead, peaks in zip(strip.leads, agreed_beats(strip, detect) or (), strict=False):
        start, stop = peaks[[1, -1]] - round(0.12 * strip.fs)
        x = lead[start:stop] - np.linspace(lead[start], lead[stop], stop - start)
        turns = int(PIECE_SECONDS * strip.fs / len(x)) + 1
        positions = (peaks[1:-1] - start + len(x) * np.arange(turns)[:, None]).ravel()
        if np.isfinite(x).all() and qrs_height(lead, strip.fs, peaks) > 0:
            yield _scaled(np.tile(x, turns), strip.fs, positions, strip.name, True)
