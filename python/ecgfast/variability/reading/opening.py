"""`read_intervals`: tells a file's format, and hands it to the reader for that."""

import os
import warnings
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Literal

from ecgfast.errors import EcgWarning, InputError, ReadError
from ecgfast.io.archives import Opener, Zip, list_zip, open_gzip
from ecgfast.io.formats.wfdb_names import header_of
from ecgfast.io.opening import (
    PathOrData,
    as_path,
    decode_if_path,
    errors_named,
    name_of,
    only_recording,
    open_source,
)
from ecgfast.io.signatures import HEAD_BYTES, format_of
from ecgfast.io.source import InputFile, Opened, too_large
from ecgfast.variability.intervals import BeatIntervals
from ecgfast.variability.reading.annotations import has_no_signal, read_annotated
from ecgfast.variability.reading.choices import Choices, IntervalFile, not_intervals
from ecgfast.variability.reading.columns import intervals_in
from ecgfast.variability.reading.fit import is_fit, read_fit
from ecgfast.variability.reading.text import read_table

MOST_BYTES = 128 << 20
# Beside those that an ECG may have.
LIST_SUFFIXES = (".fit", ".hrm", ".rr", ".ibi")
ANNOTATORS = ("atr", "ecg", "qrs", "cls")


def read_intervals(
    source: PathOrData,
    *,
    column: int | str | None = None,
    unit: Literal["ms", "s", "samples"] | None = None,
    kind: Literal["intervals", "times"] | None = None,
    fs: float | None = None,
) -> BeatIntervals:
    """Read a list of beat intervals, or of the times of beats.

    It may be text, a workbook, Polar's .hrm, Garmin's FIT or WFDB annotations. The options are
    needed only where the file is ambiguous, and an error then names the one to give.

    Parameters
    ----------
    source : path, bytes or file object
        As in `read`.
    column : int or str, optional
        A heading, or an index from 0.
    unit : "ms", "s" or "samples", optional
        The column's unit, whatever its heading says.
    kind : "intervals" or "times", optional
        What the column holds.
    fs : float, optional
        Samples a second, for beats that are counted in samples.

    Returns
    -------
    BeatIntervals
        Every interval that the file lists. Nothing is corrected.

    Raises
    ------
    ReadError
        If the file is missing, damaged, ambiguous or an ECG. What was skipped is an `EcgWarning`.

    Examples
    --------
    >>> import ecgfast
    >>> intervals = ecgfast.read_intervals(b"RR (s)\\n0.812\\n0.790\\n0.805\\n")
    >>> intervals.ms.tolist(), intervals.times.round(3).tolist()
    ([812.0, 790.0, 805.0], [0.812, 1.602, 2.407])
    """
    source, opener = decode_if_path(source), partial(open_list, Choices(column, unit, kind, fs))
    if (path := as_path(source)) is not None and os.path.isdir(path):  # noqa: PTH112
        raise ReadError(
            f"{name_of(source)} is a folder. Give a file in it, or take them all with `hrv_table`.",
            code="several-recordings",
        )
    with errors_named(name := name_of(source)), ExitStack() as stack:
        found = only_recording(open_source(source, stack, opener), stack)
    assert isinstance(found, IntervalFile)
    for note in found.notes:
        warnings.warn(f"{name} {note}", EcgWarning, stacklevel=2)
    return found.intervals


def open_list(
    choices: Choices, file: InputFile, stack: ExitStack, inner: Opener | None = None
) -> Opened:
    """Return an `IntervalFile`, or a listing of them. An ECG raises the code "not-intervals".

    `inner` opens what an archive holds, in this function's place.
    """
    inner = inner or partial(open_list, choices)
    with file.path.open("rb") as stream:
        head = stream.read(HEAD_BYTES)
    if not head:
        raise ReadError("is empty. Check that the recording was saved.")
    if file.suffix == ".hea":
        return open_list(choices, _annotations_of(file), stack)
    if file.suffix == ".dat" and file.depth == 0 and header_of(file.path):
        raise not_intervals("is a recording")
    if is_fit(head):
        return IntervalFile([], intervals=read_fit(_within_limit(file.path)))
    name = None if b"[Params]" in head else format_of(head)
    if name == "gzip":
        return open_gzip(file, stack, inner)
    if name == "zip":
        return _open_zip(choices, Zip(file), stack, inner)
    if name is not None:
        raise not_intervals("is a recording")
    try:
        if _is_annotations(file, head):
            _within_limit(file.path)
            return IntervalFile([], intervals=read_annotated(file, choices.fs))
        return _open_text(choices, file.path, stack)
    except InputError as error:
        raise ReadError(f"has beats that cannot be used: {error}", code=error.code) from None


def _annotations_of(header: InputFile) -> InputFile:
    if not has_no_signal(header.path):
        raise not_intervals("is a recording")
    for name in (f"{Path(header.name).stem}.{annotator}" for annotator in ANNOTATORS):
        if path := header.beside(name):
            return InputFile(path, name, header.beside, header.depth)
    raise ReadError("is a record with no signal. Give the file of its annotations.")


def _is_annotations(file: InputFile, head: bytes) -> bool:
    """They have no signature, so two of three must hold: the suffix, a last zero word, beats."""
    named = file.suffix[1:] in ANNOTATORS
    with file.path.open("rb") as stream:
        stream.seek(max(file.path.stat().st_size - 2, 0))
        ended = stream.read() == b"\0\0"
    beats = [high for high in head[1::2] if 4 <= high < 24]
    # Beats of bundle branch block have the bytes of tabs and line ends, but far more of them.
    unlike_text = sum(high not in b"\t\n\r" for high in beats) > len(head) / 20
    return sum([named, ended, unlike_text or len(beats) > 0.3 * len(head)]) >= 2


def _within_limit(path: Path) -> Path:
    if path.stat().st_size > MOST_BYTES:
        raise too_large(f"is over {MOST_BYTES >> 20} MB, the limit for a list of beats. Split it.")
    return path


def _open_zip(choices: Choices, archive: Zip, stack: ExitStack, inner: Opener) -> Opened:
    if "xl/workbook.xml" in archive.entries:
        from ecgfast.io.formats.xlsx import open_xlsx

        return open_xlsx(archive, stack, partial(_open_text, choices))
    if archive.file.suffix == ".npz":
        raise not_intervals("is a recording")
    return list_zip(archive, inner, also=LIST_SUFFIXES)


def _open_text(choices: Choices, path: Path, stack: ExitStack) -> Opened:
    # The head shows a long ECG for what it is, before all of it is read.
    table = read_table(path, head_only=True)
    intervals, notes = intervals_in(table, choices)
    if not table.whole:
        intervals, notes = intervals_in(read_table(_within_limit(path)), choices)
    return IntervalFile([], intervals=intervals, notes=notes)
