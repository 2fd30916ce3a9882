"""`write_report`: reads and analyses one recording at a time, and writes the page."""

import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ecgfast.errors import EcgError, InputError
from ecgfast.io import ReadResult, read_each
from ecgfast.quoting import shorten
from ecgfast.recording import Recording, as_recording, is_file
from ecgfast.report.overview import ReportRow, row_of
from ecgfast.report.page import render
from ecgfast.report.section import RecordingSection, build_section
from ecgfast.rhythm import FINDING_NAMES
from ecgfast.rhythm.analyzing import analyze_processed
from ecgfast.signal.path import process
from ecgfast.storage import check_replaceable, replacing

MOST_SECTIONS = 12
_EXAMPLES_AMONG_SEVERAL = 2


def write_report(
    source: Any,
    out: str | os.PathLike[str],
    *,
    fs: float | None = None,
    lead: int | str | None = None,
    start: float | None = None,
    stop: float | None = None,
    personal: bool = False,
    dates: bool = True,
    overwrite: bool = False,
    progress: Callable[[ReportRow], None] | None = None,
) -> list[ReportRow]:
    """Write one self-contained page on what recordings show. This is not a medical device.

    A file that cannot be opened is listed with the reason, and does not stop the others.

    Parameters
    ----------
    source : path, bytes, file object or Recording, a list of those, or an array with `fs`
        A path may name a file, a folder or an archive.
    out : path
        Ends in .html.
    fs, lead, start, stop : optional
        As in `read_all`.
    personal : bool
        Show the name, birth date and the like from a file's header. The page is then private.
    dates : bool
        Show when each recording was made, and the device's own reading of it.
    overwrite : bool
        Replace `out` if it exists.
    progress : callable, optional
        Called with each row as it is made.

    Returns
    -------
    list of ReportRow
        A row for each recording, in the order read.

    Raises
    ------
    EcgError
        If no recording can be opened. Nothing is written then.

    Examples
    --------
    >>> import ecgfast
    >>> (row,) = ecgfast.write_report(ecgfast.simulate(seconds=30, heart_rate=120), "report.html")
    >>> row.findings
    ('tachycardia',)
    """
    if Path(out).suffix.lower() not in (".html", ".htm"):
        raise InputError(
            f"the report's name must end in .html, got {shorten(out)}. For a PDF, print the page "
            f"from a browser."
        )
    check_replaceable(out, overwrite=overwrite)
    results = _results(source, fs, lead, start, stop, details=dates, personal=personal)
    gathered = _Gathered(start or 0.0)
    for result in results:
        gathered.add(result)
        if progress:
            progress(gathered.rows[-1])
    if gathered.first_error and not gathered.sections:
        raise gathered.first_error
    page = render(gathered.rows, gathered.chosen())
    with replacing(out, overwrite=overwrite, private=personal, encoding="utf-8") as file:
        file.write(page)
    return gathered.rows


def _results(
    source: Any,
    fs: float | None,
    lead: int | str | None,
    start: float | None,
    stop: float | None,
    **from_header: bool,
) -> Iterator[ReadResult]:
    first = source[0] if isinstance(source, list | tuple) and source else None
    sources = source if is_file(first) or isinstance(first, Recording) else [source]
    for number, each in enumerate(sources, 1):
        if is_file(each):
            yield from read_each(each, fs=fs, lead=lead, start=start, stop=stop, **from_header)
            continue
        if lead is not None:
            raise InputError("lead chooses among a file's channels. Leave it out for a Recording.")
        label = f"Recording {number}" if len(sources) > 1 else ""
        yield ReadResult(label, label, as_recording(each, fs).between(start or 0, stop))


class _Gathered:
    """A row for every recording, and the sections of the few that will be drawn."""

    def __init__(self, origin: float) -> None:
        self.rows: list[ReportRow] = []
        self.sections: dict[int, RecordingSection] = {}
        self.first_error: EcgError | None = None
        self._origin = origin
        self._ranks: dict[int, tuple[Any, ...]] = {}
        self._kinds: set[tuple[int, int]] = set()

    def add(self, result: ReadResult) -> None:
        def unplaced(message: object) -> str:
            # The folders above a file may name its owner.
            return (
                str(message).replace(result.source, result.label) if result.source else str(message)
            )

        try:
            if result.recording is None:
                raise result.error or AssertionError
            self._add_recording(replace(result, warnings=tuple(map(unplaced, result.warnings))))
        except EcgError as error:
            self.first_error = self.first_error or error.with_traceback(None)
            self.rows.append(ReportRow(result.label, unplaced(error), date=result.date))

    def _add_recording(self, result: ReadResult) -> None:
        assert result.recording is not None
        processed = process(result.recording)
        analysis = analyze_processed(processed)
        row, place = row_of(result, analysis), len(self.rows)
        # One recording of each kind is drawn before a second of any, and the latest first.
        when = np.datetime64(row.date or "1900", "s").astype(np.int64)
        rank = (row.urgency in self._kinds, row.urgency, -when, place)
        self._kinds.add(row.urgency)
        if len(self.sections) < MOST_SECTIONS or rank < max(self._ranks.values()):
            examples = _EXAMPLES_AMONG_SEVERAL if place else len(FINDING_NAMES)
            section = build_section(
                result, processed, analysis, origin=self._origin, examples=examples
            )
            self.sections[place], self._ranks[place] = section, rank
        if len(self.sections) > MOST_SECTIONS:
            last = max(self._ranks, key=self._ranks.__getitem__)
            del self.sections[last], self._ranks[last]
        self.rows.append(row)

    def chosen(self) -> dict[int, RecordingSection]:
        """Return the sections by their row's place, the most urgent first."""
        return dict(sorted(self.sections.items(), key=lambda item: self._ranks[item[0]][1:]))
