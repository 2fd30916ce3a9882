"""Finds a study's files, and gives the beats of each, be it an ECG or a list of intervals."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.errors import EcgError, InputError, ReadError, SignalQualityError
from ecgfast.io.dispatch import open_file
from ecgfast.io.folders import walk_recordings
from ecgfast.io.loading import LeadChoice, Request
from ecgfast.io.opening import as_path, errors_named, name_of, open_source
from ecgfast.io.several import load_chosen
from ecgfast.io.source import Contents, InputFile, Listing, Opened
from ecgfast.leads import Leads
from ecgfast.quoting import printable
from ecgfast.recording import Recording
from ecgfast.variability import BeatIntervals
from ecgfast.variability.reading.choices import Choices, IntervalFile
from ecgfast.variability.reading.opening import ANNOTATORS, LIST_SUFFIXES, open_list


@dataclass(frozen=True)
class StudyFile:
    """The beats of one file, or the `error` that it gave. `source` is "ecg" or "intervals".

    `exclude` holds the stretches of an ECG that are unreadable or no sinus rhythm. `path` is
    that of the file on disk, which may be an archive that holds this one.
    """

    name: str
    source: str | None = None
    intervals: BeatIntervals = field(default_factory=lambda: BeatIntervals([]))
    exclude: Floats = field(default_factory=lambda: np.empty((0, 2)))
    duration: float = 0.0
    error: EcgError | None = None
    warnings: tuple[str, ...] = ()
    path: Path | None = None


@dataclass(frozen=True)
class StudyReader:
    """`skipped` are the study's own tables, which may lie in its folder."""

    choices: Choices
    lead: LeadChoice = None
    skipped: Sequence[Path] = ()

    def find(self, sources: Any) -> list[tuple[str, Any]]:
        """Return a name and a source for each file, with every folder listed."""
        if isinstance(sources, Mapping):
            return [
                each
                for name, source in sources.items()
                for each in self._listed(source, str(name), prefix=f"{name}/")
            ]
        if _is_one(sources):
            return self._listed(sources, Path(_name_of(sources, 1)).name, prefix="")
        if not isinstance(sources, Iterable):
            raise InputError(f"sources must be files or recordings, got {type(sources).__name__}.")
        found = []
        for number, source in enumerate(sources, 1):
            name = _name_of(source, number)
            found += self._listed(source, name, prefix=f"{name}/")
        return found

    def _listed(self, source: Any, name: str, prefix: str) -> list[tuple[str, Any]]:
        if not _is_one(source):
            raise InputError(
                f"a source must be a file, a folder, a Recording or BeatIntervals, got a "
                f"{type(source).__name__}. For intervals in ms, pass BeatIntervals(ms)."
            )
        folder = as_path(source)
        if folder is None or not os.path.isdir(folder):  # noqa: PTH112 (Path raises at a long name)
            return [(name, source)]
        skipped = {path.resolve() for path in self.skipped}
        files = [x for x in walk_recordings(folder, LIST_SUFFIXES) if x.resolve() not in skipped]
        headers = {path for path in files if path.suffix == ".hea"}
        # A record's header stands for its annotations.
        files = [x for x in files if not _is_annotation_of(x, headers)]
        if not files:
            raise ReadError(f"{folder} is a folder with no recording in it.", code="no-recordings")
        return [(prefix + path.relative_to(folder).as_posix(), path) for path in files]

    def read(self, name: str, source: Any) -> Iterator[StudyFile]:
        """Yield the file's beats, or those of each recording that it holds."""
        if isinstance(source, BeatIntervals):
            yield _of_list(name, source)
        elif isinstance(source, Recording | Leads):
            yield _of_ecg(name, source)
        else:
            for file in self._unpacked(name, partial(open_source, source, opener=self._open)):
                yield replace(file, path=as_path(source))

    def _unpacked(self, name: str, opener: Callable[[ExitStack], Opened]) -> Iterator[StudyFile]:
        with ExitStack() as stack:
            try:
                with errors_named(printable(name)):
                    opened = opener(stack)
                    found = None if isinstance(opened, Listing) else self._load(name, opened)
            except EcgError as error:
                # A fresh one, since its traceback would keep the file's contents in memory.
                found = StudyFile(name, error=type(error)(str(error), code=error.code))
            if found is not None:
                yield found
            elif isinstance(opened, Listing):
                for inner, member in opened.members.items():
                    yield from self._unpacked(f"{name}/{inner}", member)

    def _open(self, file: InputFile, stack: ExitStack) -> Opened:
        try:
            return open_list(self.choices, file, stack, self._open)
        except ReadError as error:
            if error.code not in ("not-intervals", "unsupported-format"):
                return self._ecg_instead(file, stack, error)
        return open_file(file, stack)

    def _ecg_instead(self, file: InputFile, stack: ExitStack, error: ReadError) -> Opened:
        """An unusual ECG may look like a faulty list. If it is no ECG either, that fault stands."""
        try:
            opened = open_file(file, stack)
            if isinstance(opened, Contents):
                load_chosen(opened, Request(lead=self.lead, stop=1))
        except EcgError:
            raise error from None
        return opened

    def _load(self, name: str, contents: Contents) -> StudyFile:
        if isinstance(contents, IntervalFile):
            found, notes = _of_list(name, contents.intervals), contents.notes
        else:
            lead = "all" if self.lead is None else self.lead
            ecg, notes = load_chosen(contents, Request(self.choices.fs, lead, trust_file=True))
            found = _of_ecg(name, ecg)
        said = (f"{printable(name)} {note}" for note in notes)
        return replace(found, warnings=(*said, *found.warnings))


def _is_one(source: Any) -> bool:
    data = bytes | bytearray | memoryview | Recording | Leads | BeatIntervals
    return isinstance(source, str | os.PathLike | data) or hasattr(source, "read")


def _name_of(source: Any, number: int) -> str:
    if (path := as_path(source)) is not None:
        return Path(name_of(path)).as_posix()
    return name_of(source) if isinstance(source, str) else str(number)


def _is_annotation_of(path: Path, headers: set[Path]) -> bool:
    return path.suffix[1:] in ANNOTATORS and path.with_suffix(".hea") in headers


def _of_list(name: str, intervals: BeatIntervals) -> StudyFile:
    duration = float(intervals.times[-1]) if len(intervals) else 0.0
    return StudyFile(name, "intervals", intervals, duration=duration)


def _of_ecg(name: str, ecg: Recording | Leads) -> StudyFile:
    from ecgfast.rhythm import analyze

    analysis = analyze(ecg)
    found = StudyFile(name, "ecg", analysis.hrv.intervals, analysis.hrv.exclude, analysis.duration)
    if analysis.urgent:
        warning = f"{printable(name)} may show a dangerous rhythm. Run `ecgfast report` on it."
        found = replace(found, warnings=(warning,))
    if analysis.rhythm == "unreadable":
        message = f"{printable(name)} was read as an ECG, and is unfit. {analysis.reason}"
        found = replace(found, error=SignalQualityError(message, code=analysis.code))
    return found
