"""`read_all` and `read_each`: every recording in a folder, an archive or a file of several."""

import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from datetime import datetime, time
from functools import partial
from pathlib import Path
from typing import Any

from ecgfast.errors import EcgError, EcgWarning, ReadError
from ecgfast.io.cap import capped
from ecgfast.io.folders import walk_recordings
from ecgfast.io.loading import LeadChoice, Request
from ecgfast.io.opening import PathOrData, as_path, errors_named, name_of, open_source
from ecgfast.io.several import load_chosen
from ecgfast.io.source import Contents, Listing, Opened
from ecgfast.leads import Leads
from ecgfast.quoting import printable
from ecgfast.recording import Recording


@dataclass(frozen=True)
class ReadResult:
    """One recording of several, or the reason why it could not be read.

    Attributes
    ----------
    label : str
        Its name within the folder or archive, or else the file's own name. A file of several
        recordings adds a number: "signal.csv/2".
    source : str
        What messages call it. For a file on disk this is a path that `read` takes.
    recording : Recording or None
    error : EcgError or None
        Exactly one of the two is None.
    leads : Leads or None
        Where `lead` chose several. `recording` is then the first of them.
    warnings : tuple of str
        What was skipped, as whole sentences.
    date : datetime or None
        With `details`: when it was recorded, by the device's clock and with no time zone.
    start_time : time or None
        With `details`: the time of day of the file's first sample. Some files give it and no date.
    symptoms : str or None
        With `details`: those that the wearer of a watch noted.
    verdict : str or None
        With `details`: the device's own reading, in its own words and language.
    personal : dict
        With `personal`: those of "name", "birth_date", "sex" and "id" that the header gives.

    Examples
    --------
    >>> from ecgfast.io import read_each
    >>> (result,) = read_each(b"ECG (mV)\\n0.1\\n0.9\\n0.2\\n", fs=250)
    >>> result.recording.unit, result.error
    ('mV', None)
    """

    label: str
    source: str
    recording: Recording | None = None
    error: EcgError | None = None
    warnings: tuple[str, ...] = ()
    date: datetime | None = field(default=None, repr=False)
    verdict: str | None = field(default=None, repr=False)
    personal: dict[str, str] = field(default_factory=dict, repr=False)
    leads: Leads | None = None
    start_time: time | None = field(default=None, repr=False)
    symptoms: str | None = field(default=None, repr=False)

    @property
    def ecg(self) -> Recording | Leads | None:
        """All that was read: `leads` if there are several, or else `recording`."""
        return self.leads or self.recording


def read_all(
    path: PathOrData,
    *,
    fs: float | None = None,
    lead: LeadChoice = None,
    start: float | None = None,
    stop: float | None = None,
    max_bytes: int | None = None,
) -> list[Any]:
    """Read every recording in a folder, an archive, or a file that holds one or several.

    A file that cannot be read is left out with an `EcgWarning`. `read_each` gives names and
    errors too, and holds only one recording at a time.

    Parameters
    ----------
    path : path, bytes or file object
    fs, lead, start, stop, max_bytes : optional
        As in `read`, except that among several recordings `fs` serves only those with no rate.
        `lead` may also be "all" or "I,II", as in `read_leads`.

    Returns
    -------
    list of Recording
        In order of name. Where `lead` chose several leads, `Leads` stand in its place.

    Raises
    ------
    ReadError
        If none can be read.

    Examples
    --------
    >>> import io, zipfile
    >>> from ecgfast import read_all
    >>> with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
    ...     archive.writestr("monday.csv", "ECG (mV)\\n0.1\\n0.9\\n0.2\\n")
    ...     archive.writestr("friday.csv", "ECG (mV)\\n0.2\\n0.8\\n")
    >>> [len(rec.signal) for rec in read_all(packed.getvalue(), fs=250)]
    [2, 3]
    """
    results = list(read_each(path, fs=fs, lead=lead, start=start, stop=stop, max_bytes=max_bytes))
    recordings = [result.ecg for result in results if result.ecg is not None]
    errors = [result.error for result in results if result.error is not None]
    if not recordings:
        raise errors[0]
    for result in results:
        for message in [f"{result.error} It is left out."] if result.error else result.warnings:
            warnings.warn(message, EcgWarning, stacklevel=2)
    return recordings


def read_each(
    path: PathOrData,
    *,
    fs: float | None = None,
    lead: LeadChoice = None,
    start: float | None = None,
    stop: float | None = None,
    max_bytes: int | None = None,
    details: bool = False,
    personal: bool = False,
) -> Iterator[ReadResult]:
    """Yield a `ReadResult` for each recording that `read_all` would read, in order of name.

    There is always at least one. What cannot be read, `path` itself included, comes as a result
    with an error, and stops nothing.

    Parameters
    ----------
    path, fs, lead, start, stop, max_bytes
        As in `read_all`.
    details : bool
        Also give each recording's date and time, the device's own verdict, and symptoms.
    personal : bool
        Also give the name, birth date and the like from its header.

    Examples
    --------
    >>> from ecgfast.io import read_each
    >>> (result,) = read_each(b"ECG (mV)\\n0.1\\n0.9\\n0.2\\n")
    >>> result.recording, result.error.code
    (None, 'rate-needed')
    """
    request = Request(fs, lead, start, stop, max_bytes)
    return _Walk(request, details, personal).through(path, name_of(path))


@dataclass(frozen=True)
class _Walk:
    request: Request
    details: bool
    personal: bool

    def through(self, source: PathOrData, name: str) -> Iterator[ReadResult]:
        path = as_path(source)
        if path is None or not os.path.isdir(path):  # noqa: PTH112 (Path raises at a long name)
            label = Path(name).name
            yield from self._results(partial(open_source, source), label, name, alone=True)
            return
        empty = ReadError(f"{name} is a folder with no recording in it.", code="no-recordings")
        error: EcgError | None = empty
        try:
            for file in walk_recordings(path):
                error, label = None, file.relative_to(path).as_posix()
                yield from self._results(partial(open_source, file), label, str(file))
        except ReadError as unlisted:
            error = unlisted
        if error:
            yield ReadResult(printable(path.name or name), name, error=error)

    def _results(
        self, opener: Callable[[ExitStack], Opened], label: str, name: str, *, alone: bool = False
    ) -> Iterator[ReadResult]:
        result = ReadResult(printable(label), name)
        with ExitStack() as stack:
            opened = None
            try:
                with errors_named(printable(name)), capped(self.request.max_bytes):
                    opened = opener(stack)
                    if isinstance(opened, Contents):
                        result = self._load(opened, result, alone)
            except EcgError as error:
                # A fresh one, since its traceback would keep the file's contents in memory.
                result = replace(result, error=type(error)(str(error), code=error.code))
            if isinstance(opened, Listing):
                for inner, member in opened.members.items():
                    own = inner if alone and not inner.isdigit() else f"{label}/{inner}"
                    only = alone and len(opened.members) == 1
                    yield from self._results(member, own, f"{name}/{inner}", alone=only)
                return
        yield result

    def _load(self, contents: Contents, result: ReadResult, alone: bool) -> ReadResult:
        ecg, notes = load_chosen(contents, replace(self.request, trust_file=not alone))
        said = tuple(f"{printable(result.source)} {note}" for note in notes)
        if isinstance(ecg, Leads):
            result = replace(result, recording=next(iter(ecg.values())), leads=ecg, warnings=said)
        else:
            result = replace(result, recording=ecg, warnings=said)
        if self.details or self.personal:
            try:
                header = contents.details()
            except ReadError:
                lost = f"{printable(result.source)} has a damaged header, so its date is unknown."
                return replace(result, warnings=(*said, lost))
            if self.details:
                result = replace(result, date=header.date, verdict=header.verdict)
                result = replace(result, start_time=header.clock(), symptoms=header.symptoms)
            if self.personal:
                result = replace(result, personal=header.personal)
        return result
