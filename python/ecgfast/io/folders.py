"""Finds the recordings in a tree of folders."""

import os
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from ecgfast.errors import ReadError
from ecgfast.io.selection import is_hidden, recordings_among
from ecgfast.quoting import shorten


def find_recordings(folder: str | os.PathLike[str]) -> list[Path]:
    """Return the files under `folder` that hold recordings, in order.

    A file counts if it has the suffix of a known format, or else if its content is of one.
    A WFDB record appears once, as its header. Hidden files and folders are left out.

    Examples
    --------
    >>> import pathlib
    >>> from ecgfast.io import find_recordings
    >>> pathlib.Path("visits").mkdir()
    >>> for name in ("monday.csv", "README.txt"):
    ...     pathlib.Path("visits", name).touch()
    >>> [path.name for path in find_recordings("visits")]
    ['monday.csv']
    """
    return list(walk_recordings(folder))


def walk_recordings(folder: str | os.PathLike[str], also: Sequence[str] = ()) -> Iterator[Path]:
    """As `find_recordings`, holding the names of only one folder of each level at a time."""
    root = Path(folder)
    if not os.path.isdir(root):  # noqa: PTH112 (Path raises at a name that is too long)
        raise ReadError(
            f"{shorten(root)} is not a folder. Give the folder that holds the recordings."
        )
    return _walk(root, (), also)


def _walk(folder: Path, above: tuple[Path, ...], also: Sequence[str]) -> Iterator[Path]:
    real = folder.resolve()
    if real in above:  # A link that leads back up the tree.
        return
    try:
        with os.scandir(folder) as entries:
            found = sorted((e.name, _is_folder(e)) for e in entries if _may_count(e))
    except OSError as error:
        if not above:
            raise ReadError(f"{folder} cannot be listed: {error.strerror}.") from None
        yield folder  # Reading it gives the error, so it is not passed over in silence.
        return
    files = [name for name, is_folder in found if not is_folder]
    chosen = set(recordings_among(files, partial(_head, folder), also))
    for name, is_folder in found:
        if is_folder:
            yield from _walk(folder / name, (*above, real), also)
        elif name in chosen:
            yield folder / name


def _may_count(entry: os.DirEntry[str]) -> bool:
    """Pipes and devices never do. A broken link does, so that it gets its error."""
    if is_hidden(entry.name):
        return False
    try:
        return entry.is_file() or entry.is_dir() or not Path(entry).exists()
    except OSError:
        return True


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:
        return False


def _head(folder: Path, name: str, size: int) -> bytes:
    try:
        with (folder / name).open("rb") as file:
            return file.read(min(size, os.fstat(file.fileno()).st_size))
    except OSError:
        return b""
