"""What is asked of each file, as plain data that any worker can be sent."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ecgfast.io.formats.wfdb_names import record_files

Row = dict[str, Any]
# A row, and whether its error may pass, so that the next run should try the file again.
Outcome = tuple[Row, bool]
# The files of one task, and their outcomes; None if their worker died.
Answer = tuple[list[str], list[Outcome] | None]
Columns = dict[str, type]


@dataclass(frozen=True)
class Job:
    """Paths are absolute, and `folder` may be a file.

    `models` is the digest of the learned files, and `gallery_stamp` changes with the gallery.
    """

    task: str
    folder: str
    version: str
    models: str
    fs: float | None = None
    lead: int | str | None = None
    start: float | None = None
    stop: float | None = None
    features: tuple[str, ...] = ()
    gallery: str | None = None
    gallery_stamp: str | None = None
    fmr: float | None = None
    # The gallery's key, which reaches neither the journal nor a cluster.
    key: str | None = field(default=None, repr=False)


def file_stamp(path: Path) -> str:
    """Return text that changes when the file does, or any file that a WFDB header names."""
    return " ".join(map(_stamp, record_files(path)))


def _stamp(path: Path) -> str:
    try:
        status = path.stat()
    except OSError:
        return "missing"
    return f"{status.st_size}:{status.st_mtime_ns}"
