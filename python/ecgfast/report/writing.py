"""`write_report`: reads and analyses one recording at a time, and writes the page or PDF."""

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ecgfast.errors import EcgError, InputError
from ecgfast.io import ReadResult, as_source, read_each
from ecgfast.io.loading import LeadChoice
from ecgfast.leads import Leads
from ecgfast.quoting import shorten
from ecgfast.recording import Recording, is_file
from ecgfast.report.blocks import ReportBlock
from ecgfast.report.overview import ReportRow, row_of
from ecgfast.report.page import render_page
from ecgfast.report.section import build_section
from ecgfast.report.several import Sections, build_several
from ecgfast.rhythm import Analysis, correcting
from ecgfast.storage import check_replaceable, replacing

MOST_SECTIONS = 12


def write_report(
    source: Any,
    out: str | os.PathLike[str],
    *,
    fs: float | None = None,
    lead: LeadChoice = None,
    start: float | None = None,
    stop: float | None = None,
    beats: str | os.PathLike[str] | None = None,
    relabel: Mapping[int, str] | None = None,
    personal: bool = False,
    dates: bool = True,
    overwrite: bool = False,
    progress: Callable[[ReportRow], None] | None = None,
) -> list[ReportRow]:
    """Write one self-contained page or PDF on what recordings show. This is not a medical device.

    A file that cannot be opened is listed with the reason, and does not stop the others.

    Parameters
    ----------
    source : path, bytes, file object, Recording, Leads or Analysis, a list of those, or an array
        A path may name a file, a folder or an archive. An array needs `fs`.
    out : path
        Ends in .html or .pdf.
    fs, lead, start, stop : optional
        As in `read_all`, but all of a file's leads are used by default.
    beats : path, optional
        Corrected beats of the one recording, as `read_beats` takes them.
    relabel : mapping, optional
        New labels for its families of beats, as `relabel` takes them.
    personal : bool
        Show the name, birth date, symptoms and the like from a file. The report is then private.
    dates : bool
        Show when each recording was made, times by the clock, and the device's own reading.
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
    suffix = Path(out).suffix.lower()
    if suffix not in (".html", ".htm", ".pdf"):
        raise InputError(f"the report's name must end in .html or .pdf, got {shorten(out)}.")
    check_replaceable(out, overwrite=overwrite)

    def analysis_of(result: ReadResult, given: Analysis | None) -> Analysis:
        if given is not None and beats is None:
            return correcting.relabel(given, relabel) if relabel else given
        if (ecg := result.ecg) is None:
            raise result.error or AssertionError
        return correcting.analyze_corrected(ecg, beats, relabel, start, stop)

    gathered = _Gathered(start or 0.0, analysis_of)
    for result, given in _results(source, out, fs, lead, start, stop, dates, personal):
        if gathered.rows and (beats is not None or relabel):
            raise InputError("corrected beats belong to one recording, and there are several.")
        gathered.add(result, given)
        if progress:
            progress(gathered.rows[-1])
    if gathered.first_error and not gathered.sections:
        raise gathered.first_error
    if suffix == ".pdf":
        from ecgfast.report.pdf import render_pdf

        content = render_pdf(gathered.blocks())
    else:
        content = render_page(gathered.blocks())
    with replacing(out, overwrite=overwrite, private=personal) as file:
        file.write(content)
    return gathered.rows


def _results(
    source: Any,
    out: str | os.PathLike[str],
    fs: float | None,
    lead: LeadChoice,
    start: float | None,
    stop: float | None,
    dates: bool,
    personal: bool,
) -> Iterator[tuple[ReadResult, Analysis | None]]:
    """Yield each recording, with its analysis if that is what was given."""
    first = source[0] if isinstance(source, list | tuple) and source else None
    several = is_file(first) or isinstance(first, Recording | Leads | Analysis)
    sources = source if several else [source]
    for number, each in enumerate(sources, 1):
        label = f"Recording {number}" if len(sources) > 1 else ""
        if is_file(each):
            for result in read_each(
                each,
                fs=fs,
                lead="all" if lead is None else lead,
                start=start,
                stop=stop,
                details=dates or personal,
                personal=personal,
            ):
                if _is_same_file(result.source, out):
                    raise InputError(
                        f"{shorten(out)} is among the recordings. Save the report elsewhere.",
                        code="same-file",
                    )
                if not dates:
                    result = replace(result, date=None, start_time=None, verdict=None)
                yield result if personal else replace(result, symptoms=None), None
        elif isinstance(each, Analysis):
            if any(option is not None for option in (fs, lead, start, stop)):
                raise InputError(
                    "an Analysis is reported whole. Leave out fs, lead, start and stop."
                )
            assert each.source is not None
            yield _in_memory(label, each.source), each
        elif lead is not None and not isinstance(each, Mapping):
            raise InputError("lead chooses among a file's channels. Leave it out for a Recording.")
        else:
            yield _in_memory(label, as_source(each, fs, lead, start=start, stop=stop)), None


def _in_memory(label: str, ecg: Recording | Leads) -> ReadResult:
    if isinstance(ecg, Leads):
        return ReadResult(label, label, next(iter(ecg.values())), leads=ecg)
    return ReadResult(label, label, ecg)


def _is_same_file(one: str | os.PathLike[str], other: str | os.PathLike[str]) -> bool:
    """A recording can be a PDF too, and must not be replaced by its report."""
    try:
        return Path(one).samefile(other)
    except (OSError, ValueError):
        return False


class _Gathered:
    """A row for every recording, and the sections of the few that will be drawn."""

    def __init__(
        self, origin: float, analysis_of: Callable[[ReadResult, Analysis | None], Analysis]
    ) -> None:
        self.rows: list[ReportRow] = []
        self.sections: Sections = {}
        self.first_error: EcgError | None = None
        self._origin, self._analysis_of = origin, analysis_of
        self._ranks: dict[int, tuple[Any, ...]] = {}
        self._kinds: set[tuple[int, int]] = set()

    def add(self, result: ReadResult, given: Analysis | None) -> None:
        def unplaced(message: object) -> str:
            # The folders above a file may name its owner.
            return (
                str(message).replace(result.source, result.label) if result.source else str(message)
            )

        try:
            warnings = tuple(map(unplaced, result.warnings))
            self._add_recording(
                replace(result, warnings=warnings), self._analysis_of(result, given)
            )
        except EcgError as error:
            self.first_error = self.first_error or error.with_traceback(None)
            self.rows.append(ReportRow(result.label, unplaced(error), date=result.date))

    def _add_recording(self, result: ReadResult, analysis: Analysis) -> None:
        row, place = row_of(result, analysis), len(self.rows)
        # One recording of each kind is drawn before a second of any, and the latest first.
        when = np.datetime64(row.date or "1900", "s").astype(np.int64)
        rank = (row.urgency in self._kinds, row.urgency, -when, place)
        self._kinds.add(row.urgency)
        if len(self.sections) < MOST_SECTIONS or rank < max(self._ranks.values()):
            section = build_section(result, analysis, origin=self._origin, brief=place > 0)
            self.sections[place], self._ranks[place] = section, rank
        if len(self.sections) > MOST_SECTIONS:
            last = max(self._ranks, key=self._ranks.__getitem__)
            del self.sections[last], self._ranks[last]
        self.rows.append(row)

    def blocks(self) -> list[ReportBlock]:
        if len(self.rows) == 1:
            return self.sections[0]
        by_urgency = sorted(self.sections.items(), key=lambda item: self._ranks[item[0]][1:])
        return build_several(self.rows, dict(by_urgency))
