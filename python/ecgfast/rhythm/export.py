"""Labelled beats or windows as a summary, a table, a CSV file or WFDB annotations.

`offset` is always the sample of the source file at which the classified signal began, so that
positions and times refer to the file.
"""

import csv
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ecgfast.errors import InputError
from ecgfast.io.formats.wfdb_library import encode_annotations
from ecgfast.io.writers.spreadsheet import as_cell
from ecgfast.quoting import printable
from ecgfast.rhythm.families import Family
from ecgfast.rhythm.result import NOTICE, BeatClasses
from ecgfast.rhythm.window_classes import WindowClasses
from ecgfast.storage import replacing

Classes = BeatClasses | WindowClasses

# An annotation's note has one byte for its length.
_LONGEST_NOTE = 255
_BEAT_COLUMNS = ("sample", "time", "label", "aami", "confidence")


def summary(classes: Classes, *, offset: int = 0) -> dict[str, Any]:
    """Return the heart rate, each label's count and burden, and what could not be read."""
    start = offset / classes.fs
    return {
        "heart_rate": classes.heart_rate,
        "duration": classes.duration,
        "counts": classes.counts,
        **({"aami_counts": classes.aami_counts} if isinstance(classes, BeatClasses) else {}),
        "burden": classes.burden,
        "dominant": classes.dominant,
        "unreadable": [[round(start + time, 3) for time in span] for span in classes.unreadable],
        "notice": NOTICE,
    }


def rows(
    classes: Classes, *, offset: int = 0, families: Sequence[Family] = ()
) -> list[dict[str, Any]]:
    """Return a row for each beat or window. With `families`, each beat has its family's number."""
    if isinstance(classes, BeatClasses):
        columns = {
            "sample": classes.peaks + offset,
            "time": np.round((classes.peaks + offset) / classes.fs, 4),
            "label": classes.labels,
            "aami": classes.aami,
            "confidence": np.round(classes.confidence, 3),
        }
        if families:
            columns["family"] = np.zeros(len(classes), int)
            for family in families:
                columns["family"][family.beats] = family.number
    else:
        columns = {
            "start": np.round(classes.starts + offset / classes.fs, 4),
            "stop": np.round(classes.stops + offset / classes.fs, 4),
            "label": classes.labels,
        }
    cells = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in cells]


def write_csv(
    path: str | os.PathLike[str],
    classes: Classes,
    *,
    offset: int = 0,
    families: Sequence[Family] = (),
) -> None:
    """Write `rows` as UTF-8 CSV. A file that exists is replaced, or else kept whole.

    Examples
    --------
    >>> from pathlib import Path
    >>> import ecgfast
    >>> from ecgfast.rhythm import write_csv
    >>> write_csv("beats.csv", ecgfast.analyze(ecgfast.simulate()).beats)
    >>> Path("beats.csv").read_text().split()[0]
    'sample,time,label,aami,confidence'
    """
    table = rows(classes, offset=offset, families=families)
    with replacing(path, encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(table[0] if table else _BEAT_COLUMNS)
        for row in table:
            row["label"] = as_cell(printable(row["label"]))
            writer.writerow(row.values())


def check_annotation_path(path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Raise unless annotations can go to `path` without taking the place of someone's work."""
    file = Path(path)
    if file.suffix.lower() in ("", ".hea", ".dat", ".mat", ".edf"):
        raise InputError(
            f"{file} is no name for annotations. End the record's name with an annotator's, "
            f"as in {file.stem or 'record'}.cls."
        )
    if os.path.lexists(file) and not overwrite:
        raise InputError(
            f"{file} exists, and may hold reference annotations. Choose another name, or replace "
            f"it with --overwrite."
        )


def write_annotations(
    path: str | os.PathLike[str], classes: Classes, *, offset: int = 0, overwrite: bool = False
) -> None:
    """Write a WFDB annotation file: `100.cls` is read back by `wfdb.rdann("100", "cls")`.

    A beat's confidence is in its `num` field, in percent. A window is a rhythm mark (+) at its
    start, with its label in the note. An unreadable stretch lies between two noise marks (~).

    Examples
    --------
    >>> import ecgfast
    >>> from ecgfast.io.formats.wfdb_library import read_annotations
    >>> from ecgfast.rhythm import write_annotations
    >>> write_annotations("sim.cls", ecgfast.analyze(ecgfast.simulate()).beats)
    >>> read_annotations("sim", "cls").symbol[2]
    'N'
    """
    check_annotation_path(path, overwrite=overwrite)
    # Each mark is: sample, symbol, subtype, num, note.
    marks: list[tuple[int, str, int, int, str]] = []
    if isinstance(classes, BeatClasses):
        for peak, label, sure in zip(
            classes.peaks, classes.labels, classes.confidence, strict=True
        ):
            marks.append((int(peak), str(label), 0, round(100 * sure), ""))
    else:
        for start, label in zip(classes.starts, classes.labels, strict=True):
            note = f"({label}".encode("unicode_escape").decode()[:_LONGEST_NOTE]
            marks.append((round(start * classes.fs), "+", 0, 0, note))
    last = round(classes.duration * classes.fs) - 1
    for start, stop in classes.unreadable:
        # In WFDB, subtype -1 declares every signal unreadable and 0 declares them clean.
        marks.append((round(start * classes.fs), "~", -1, 0, ""))
        marks.append((min(round(stop * classes.fs), last), "~", 0, 0, ""))
    if not marks:
        raise InputError("there are no beats to write, and an annotation file cannot be empty.")
    samples, symbols, subtypes, numbers, notes = zip(*sorted(marks), strict=True)
    with replacing(path, overwrite=overwrite) as file:
        content = encode_annotations(
            np.array(samples) + offset,
            symbol=list(symbols),
            subtype=np.array(subtypes),
            num=np.array(numbers),
            aux_note=list(notes) if any(notes) else None,
            fs=classes.fs,
        )
        file.write(content)
