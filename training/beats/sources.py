"""Real ECGs whose beats are known, scaled so that the QRS spans 1."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecgfast import detect_beats, io
from ecgfast.datasets import corpora, databases
from ecgfast.evaluation.rhythm.detection import match_beats

SVDB_RECORDS = Path(__file__).with_name("records.txt")
PIECE_SECONDS = 48
# From PTB-XL's training folds: the first so many records with each statement.
PTBXL_RECORDS = {
    **{"NORM": 150, "AFIB": 130, "PACE": 130, "PVC": 110, "CLBBB": 100, "CRBBB": 100},
    **dict.fromkeys(["BIGU", "AFLT", "LVOLT", "STACH", "PSVT", "IMI", "ASMI", "LVH", "IVCD"], 35),
}


class Annotated(NamedTuple):
    x: np.ndarray
    fs: float
    beats: np.ndarray  # seconds
    record: str = ""
    is_clean: bool = True  # or else too noisy for more noise to be added


def scaled(x, fs, positions, record, is_clean=True):
    reach = round(0.07 * fs)
    span = np.median([np.ptp(x[max(p - reach, 0) : p + reach + 1]) for p in positions[1:-1]])
    x = ((x - np.median(x)) / span).astype(np.float32)
    return Annotated(x, fs, positions / fs, record, is_clean)


def holter_pieces(path, leads=(0, 1)):
    positions, _ = databases.read_beat_labels(path)
    for lead in leads:
        rec = io.read(path, lead=lead)
        length = round(PIECE_SECONDS * rec.fs)
        for start in range(0, len(rec.signal) - length, length):
            x, inside = rec.signal[start : start + length], positions - start
            inside = inside[(inside > -0.1 * rec.fs) & (inside < length + 0.1 * rec.fs)]
            # Labels come from both leads, so a lead that has come off still has them.
            agreement = match_beats(detect_beats(x, rec.fs), inside, rec.fs).f1
            if agreement > 0.8 and np.isfinite(x).all():
                yield scaled(x, rec.fs, inside, f"{path.parent.name}/{path.name}", agreement > 0.97)


def strip_loops(record):
    """Yield each lead as a loop. PTB-XL marks no beats, so two leads must agree on them."""
    leads = [record.read(lead) for lead in ("I", "II", "V5")]
    fs, found = leads[0].fs, [detect_beats(lead.signal, lead.fs) for lead in leads]
    agreed = [k for k in range(3) if match_beats(found[k], found[k - 1], fs).f1 == 1]
    if not agreed or len(found[agreed[0]]) < 6:
        return
    for lead, own in zip(leads, found, strict=True):
        peaks = own if match_beats(own, found[agreed[0]], fs).f1 == 1 else found[agreed[0]]
        start, stop = peaks[[1, -1]] - round(0.12 * fs)
        x = lead.signal[start:stop] - np.linspace(*lead.signal[[start, stop]], stop - start)
        turns = int(PIECE_SECONDS * fs / len(x)) + 1
        positions = (peaks[1:-1] - start + len(x) * np.arange(turns)[:, None]).ravel()
        if np.isfinite(x).all() and np.ptp(x) > 0:
            yield scaled(np.tile(x, turns), fs, positions, f"ptbxl/{record.number}")


def load_sources(folder=None):
    svdb = databases.locate("svdb", folder)
    sources = [p for name in SVDB_RECORDS.read_text().split() for p in holter_pieces(svdb / name)]
    records, chosen = corpora.ptbxl_records("train", folder), {}
    for code, count in PTBXL_RECORDS.items():
        chosen |= {r.number: r for r in [r for r in records if code in r.codes][:count]}
    return sources + [loop for record in chosen.values() for loop in strip_loops(record)]
