"""Labelled windows for the papers' rhythm methods: a user's own, or from annotated beats."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ecgfast.arrays import Floats, Integers
from ecgfast.errors import InputError, ReadError, SignalQualityError
from ecgfast.estimators.windows import WindowClassifier, window_edges
from ecgfast.evaluation.identity.manifest import ManifestRow, read_manifest
from ecgfast.io import find_recordings
from ecgfast.io.reader import read_with_notes
from ecgfast.recording import Recording
from ecgfast.rhythm.symbols import Symbols, aami_classes

WINDOW_LABELS = "NLRA"


def annotated_windows(rec: Recording, peaks: Integers, symbols: Symbols) -> tuple[Floats, Symbols]:
    """Return the start and label of each 10 s window that is in one of the papers' four classes.

    A window is A if it has a supraventricular beat, and otherwise N, L or R as most of its beats
    are. The papers have no class for a window with a ventricular, fusion or unknown beat.
    """
    starts, stops = window_edges(rec)
    labels = []
    for first, last in np.searchsorted(peaks / rec.fs, np.column_stack([starts, stops])):
        classes = set(aami_classes(symbols[first:last]))
        if not classes or classes - {"N", "S"}:
            labels.append("")
        elif "S" in classes:
            labels.append("A")
        else:
            commonest = Counter(symbols[first:last]).most_common(1)[0][0]
            labels.append(commonest if commonest in "LR" else "N")
    kept = np.array(labels) != ""
    return starts[kept], np.array(labels)[kept]


def fit_on_files(
    method: str, source: Path, *, fs: float | None = None
) -> tuple[WindowClassifier, list[str]]:
    """Fit on a folder with a subfolder for each class, or on a CSV with columns label and file.

    `fs` serves for files that give no rate. Also returns the readers' warnings.
    """
    if not source.exists():
        raise ReadError(f"{source} does not exist. Give a folder of classes, or a CSV of labels.")
    entries = _from_folder(source) if source.is_dir() else read_manifest(source, group="label")
    warnings: list[str] = []
    current: list[ManifestRow] = []

    def labelled() -> Iterator[tuple[Recording, str]]:
        for entry in entries:
            current[:] = [entry]
            rec, notes = read_with_notes(
                entry.path,
                fs=entry.fs or fs,
                lead=entry.lead,
                start=entry.start,
                stop=entry.stop,
                trust_file=entry.fs is None,
            )
            warnings.extend(f"{entry.label} {note}" for note in notes)
            yield rec, entry.person
        current.clear()

    try:
        return WindowClassifier(method).fit(labelled()), warnings
    except (InputError, SignalQualityError) as error:
        where = "".join(f", {entry.label} from {entry.start or 0:g} s" for entry in current)
        raise type(error)(f"{source}{where}: {error}") from None


def _from_folder(folder: Path) -> list[ManifestRow]:
    files = [path.relative_to(folder) for path in find_recordings(folder)]
    entries = [ManifestRow(f.parts[0], folder / f, f.as_posix()) for f in files if len(f.parts) > 1]
    if not entries:
        raise ReadError(f"{folder} has no recordings in subfolders. Give each class a subfolder.")
    return entries
