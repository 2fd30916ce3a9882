"""Opens what a caller names: a path, a recording within a file, bytes or a stream."""

import io
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from ecgfast.errors import EcgError, InputError, MissingExtraError, ReadError
from ecgfast.io.dispatch import open_file
from ecgfast.io.formats.wfdb_names import existing
from ecgfast.io.scratch import Readable, at_most, pieces_from, spool
from ecgfast.io.source import Contents, InputFile, Listing, Opened, too_large
from ecgfast.quoting import shorten

PathLike = str | os.PathLike[str]
PathOrData = PathLike | bytes | bytearray | memoryview | Readable
_Opener = Callable[[InputFile, ExitStack], Opened]

STANDARD_INPUT = "-"
_MOST_STREAM_BYTES = 4 << 30
_LONGEST_PATH = 4096
_LONGEST_NAME = 255
_FILE_NAME = re.compile(rb"(?:/|[^\0-\x1f<]*\.[A-Za-z])[^\0-\x1f]*")


def as_path(source: PathOrData) -> Path | None:
    """Return the path that `source` is, or None for data, which bytes always are here."""
    if isinstance(source, str | os.PathLike) and source != STANDARD_INPUT:
        return Path(os.fsdecode(source))
    return None


def decode_if_path(source: PathOrData) -> PathOrData:
    """Return bytes that name an existing file as a str, for the functions that take such a path."""
    if (
        isinstance(source, bytes)
        and 0 < len(source) <= _LONGEST_PATH
        and (os.path.lexists(source) or os.path.lexists(source + b".hea"))
    ):
        return os.fsdecode(source)
    return source


def name_of(source: PathOrData) -> str:
    """Return what messages call `source`, which never holds any of its contents."""
    if (path := as_path(source)) is not None:
        text = os.fsdecode(source)  # type: ignore[arg-type]
        if shorten(text).startswith("<") and not holder_of(path):
            return f"the name given ({len(text):,} characters)"
        return text
    if isinstance(source, str):
        return "standard input"
    if isinstance(source, bytes | bytearray | memoryview):
        return "the data given"
    if not hasattr(source, "read"):
        raise InputError(
            f"path must be the name of a file, its bytes or a file object, "
            f"got a {type(source).__name__}."
        )
    name = getattr(source, "name", None)
    return shorten(name) if isinstance(name, str) and name else "the file object"


def holder_of(path: Path) -> Path | None:
    """Return `path` if it exists, or else the file that it leads into, as export.zip/a.csv does."""
    if len(str(path)) > _LONGEST_PATH:
        return None
    # Unlike Path's methods, these are false for a name that cannot exist.
    if os.path.exists(path):  # noqa: PTH110
        return path
    return next((above for above in path.parents if os.path.isfile(above)), None)  # noqa: PTH113


@contextmanager
def errors_named(name: str) -> Iterator[None]:
    """Readers word their errors to follow the file's name, which is added here."""
    try:
        with np.errstate(all="ignore"):
            yield
    except ReadError as error:
        raise ReadError(f"{name} {error}", code=error.code) from None
    except MissingExtraError as error:
        raise MissingExtraError(f"{name} cannot be read: {error}", code=error.code) from None
    except EcgError:
        raise
    except OSError as error:
        raise ReadError(f"{name} cannot be read: {error.strerror or 'it is damaged'}.") from None


def open_source(source: PathOrData, stack: ExitStack, opener: _Opener = open_file) -> Opened:
    if (path := as_path(source)) is not None:
        return _open_path(path, stack, opener)
    if isinstance(source, bytes | bytearray | memoryview):
        whole = memoryview(source)
        if whole.nbytes <= _LONGEST_PATH and _FILE_NAME.fullmatch(whole.tobytes()):
            raise ReadError("looks like a file's name, and not its contents. Give a name as a str.")
        return _open_copy(
            spool([whole if whole.c_contiguous else whole.tobytes()], stack), stack, opener
        )
    if not isinstance(source, str | os.PathLike):
        return _open_stream(source, stack, opener)
    if sys.stdin is None or sys.stdin.isatty():
        raise ReadError("is a terminal. Pipe a recording in, or give the name of a file.")
    return _open_stream(getattr(sys.stdin, "buffer", sys.stdin), stack, opener)


def _open_copy(path: Path, stack: ExitStack, opener: _Opener) -> Opened:
    return opener(InputFile(path, "", lambda name: None), stack)


def _open_stream(stream: Readable, stack: ExitStack, opener: _Opener) -> Opened:
    refusal = too_large("is over 4 GB, the limit for a stream. Give it as a file.")
    try:
        path = spool(at_most(pieces_from(stream), _MOST_STREAM_BYTES, refusal), stack)
    except ReadError:
        raise
    except (ValueError, EOFError):
        # A decoding error carries the bytes that it failed on.
        raise ReadError('cannot be read from. Open it with the mode "rb".') from None
    if not path.stat().st_size and isinstance(stream, io.BytesIO) and stream.tell():
        raise ReadError("is at its end. Rewind it with seek(0).")
    return _open_copy(path, stack, opener)


def on_disk(path: Path) -> InputFile:
    return InputFile(path, path.name, lambda name: existing(path.parent / name))


def _open_path(path: Path, stack: ExitStack, opener: _Opener) -> Opened:
    text = str(path)
    if "\0" in text:
        raise ReadError("is not a possible name for a file.")
    holder = holder_of(path)
    if holder is None and ("\n" in text or "\r" in text or len(path.name) > _LONGEST_NAME):
        raise ReadError(
            "is not the name of a file. If it is a file's contents, pass them as bytes.",
            code="not-found",
        )
    if holder is not None and holder != path:
        return within(opener(on_disk(holder), stack), path.relative_to(holder).as_posix(), stack)
    if path.is_fifo():
        return _open_stream(stack.enter_context(path.open("rb")), stack, opener)
    if path.is_file():
        return opener(on_disk(path), stack)
    if path.name and (header := existing(Path(f"{path}.hea"))):
        return opener(on_disk(header), stack)
    if path.is_dir():
        raise ReadError(
            "is a folder. Give a file in it, or run `ecgfast batch` on the folder.",
            code="several-recordings",
        )
    if path.exists():
        raise ReadError("is a device, and not a file. Save from it with `ecgfast record`.")
    raise _not_found()


def _not_found() -> ReadError:
    return ReadError("does not exist. Check the name and the folder.", code="not-found")


def within(opened: Opened, name: str, stack: ExitStack) -> Opened:
    """Return what `name` leads to within a file that holds several recordings."""
    if isinstance(opened, Contents):
        raise _not_found()
    members = opened.members
    if member := members.get(name) or members.get(f"{name}.hea"):
        return member(stack)
    parts = name.split("/")
    for count in range(1, len(parts)):
        if member := members.get("/".join(parts[:count])):
            return within(member(stack), "/".join(parts[count:]), stack)
    folder = f"{name}/"
    if below := {k.removeprefix(folder): v for k, v in members.items() if k.startswith(folder)}:
        return Listing(below)
    raise _not_found()


def only_recording(opened: Opened, stack: ExitStack) -> Contents:
    inner = ""
    while isinstance(opened, Listing):
        first, member = next(iter(opened.members.items()))
        inner += f"/{shorten(first)}"
        if len(opened.members) > 1:
            raise ReadError(
                f"holds {len(opened.members):,} recordings. Choose one by adding to the name, as "
                f"in FILE{inner}, or take them all with `ecgfast report`, `batch` or `read_all`.",
                code="several-recordings",
            )
        opened = member(stack)
    return opened
