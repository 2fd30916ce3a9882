"""A batch's recordings by name. One within a file is named as if the file were a folder."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import lru_cache, partial
from pathlib import Path

from ecgfast.batch.job import Job, file_stamp
from ecgfast.errors import EcgError, ReadError
from ecgfast.io.folders import walk_recordings
from ecgfast.io.formats.wfdb_names import record_files
from ecgfast.io.loading import Request
from ecgfast.io.opening import errors_named, holder_of, only_recording, open_source, within
from ecgfast.io.several import load_chosen
from ecgfast.io.signatures import GZIP, HEAD_BYTES, may_hold_several
from ecgfast.io.source import Listing, Opened
from ecgfast.leads import Leads
from ecgfast.quoting import shorten
from ecgfast.recording import Recording


def stamped_names(root: Path, out: Path) -> Iterator[tuple[str, str]]:
    """Return each recording's name from `root`, with text that changes when its file does."""
    if os.path.isfile(root):  # noqa: PTH113 (Path raises at a name that is too long)
        return _stamped(iter([root]), root.parent, out)
    if not os.path.isdir(root):  # noqa: PTH112
        raise ReadError(
            f"{shorten(root)} is not a folder or a file. Give the one that holds the recordings.",
            code="not-found",
        )
    return _stamped(walk_recordings(root), root, out)


def _stamped(files: Iterator[Path], folder: Path, out: Path) -> Iterator[tuple[str, str]]:
    prefix = len(os.path.join(folder, ""))  # noqa: PTH118 (relative_to is slow for a million)
    for path in files:
        if path != out:
            name, stamp = path.as_posix()[prefix:], file_stamp(path)
            several = may_hold_several(_head(path))
            for inner in _names_within(partial(open_source, path)) if several else [""]:
                yield name + inner, stamp


def _head(path: Path) -> bytes:
    with suppress(OSError), path.open("rb") as file:
        return file.read(HEAD_BYTES)
    return b""


def _names_within(opener: Callable[[ExitStack], Opened]) -> list[str]:
    """What cannot be listed counts as one recording, and so gets a row with its error."""
    with suppress(EcgError), errors_named(""), ExitStack() as stack:
        if isinstance(opened := opener(stack), Listing):
            return [
                f"/{name}{inner}"
                for name, member in opened.members.items()
                for inner in (_names_within(member) if opened.may_nest(name) else [""])
            ]
    return [""]


@lru_cache(maxsize=1)
def _listing(path: Path, stamp: str) -> Listing | None:
    """A worker reads a large archive's index once, and not again for each task."""
    with ExitStack() as stack:
        opened = open_source(path, stack)
    return opened if isinstance(opened, Listing) else None


class TaskReader(ExitStack):
    """Reads one task's recordings. What holds several is unpacked once, and kept to the end."""

    def __init__(self, job: Job) -> None:
        super().__init__()
        self._job, root = job, Path(job.folder)
        self._folder = root if root.is_dir() else root.parent
        self._holders: dict[Path, Opened] = {}

    def read(self, relative: str, name: str) -> tuple[Recording | Leads, list[str]]:
        job, path = self._job, self._folder / relative
        lead = "all" if job.lead is None and job.task != "features" else job.lead
        with errors_named(name), ExitStack() as stack:
            contents = only_recording(self._open(path, stack), stack)
            return load_chosen(
                contents, Request(job.fs, lead, job.start, job.stop, trust_file=True)
            )

    def may_pass(self, relative: str) -> bool:
        """Whether a file could not be opened, so that the next run should try it again."""
        path = self._folder / relative
        return not all(os.access(file, os.R_OK) for file in record_files(holder_of(path) or path))

    def _open(self, path: Path, stack: ExitStack) -> Opened:
        file = holder_of(path)
        if file is None or file == path:
            return open_source(path, stack)
        if path.parent not in self._holders:
            # What a gzip file lists lies in a private copy, which does not outlast the task.
            kept = None if _head(file).startswith(GZIP) else _listing(file, file_stamp(file))
            opened = kept or open_source(file, self)
            inner = path.parent.relative_to(file).as_posix()
            self._holders[path.parent] = opened if inner == "." else within(opened, inner, self)
        return within(self._holders[path.parent], path.name, stack)
