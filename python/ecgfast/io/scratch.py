"""Private copies of what comes from a pipe, from memory or from an archive, since readers seek."""

import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import chain
from pathlib import Path
from typing import Any, Protocol, TypeVar

from ecgfast.errors import ReadError
from ecgfast.io.cap import cap, over_cap

PIECE_BYTES = 1 << 20
MOST_IN_MEMORY_BYTES = 16 << 20
MEMORY_FOLDER = "/dev/shm" if sys.platform == "linux" else None
Piece = TypeVar("Piece", bound=bytes | memoryview)


class Readable(Protocol):
    def read(self, size: int, /) -> Any: ...


def pieces_from(stream: Readable) -> Iterator[bytes]:
    while piece := stream.read(PIECE_BYTES):
        yield piece.encode("utf-8", "replace") if isinstance(piece, str) else piece


def spool(pieces: Iterable[bytes | memoryview], stack: ExitStack) -> Path:
    """Return a file of `pieces`, alone in a private folder that lasts as long as `stack`.

    On Linux a small one stays in memory, so that an upload's name and ECG never reach a disk.
    """
    held: list[bytes | memoryview] = []
    rest, size = at_most(pieces, cap(), over_cap()), 0
    while size <= MOST_IN_MEMORY_BYTES and (piece := next(rest, None)) is not None:
        held.append(piece)
        size += memoryview(piece).nbytes
    if size <= MOST_IN_MEMORY_BYTES and MEMORY_FOLDER:
        # A container may have none, or a full one.
        with suppress(OSError), ExitStack() as attempt:
            with (path := _private_path(MEMORY_FOLDER, attempt)).open("wb") as file:
                file.writelines(held)
            stack.push(attempt.pop_all())
            return path
    with _copy_errors():
        (path := _private_path(None, stack)).touch()
    for piece in chain(held, rest):
        with _copy_errors(), path.open("ab") as file:
            file.write(piece)
    return path


def _private_path(parent: str | None, stack: ExitStack) -> Path:
    folder = tempfile.TemporaryDirectory(prefix="ecgfast-", dir=parent, ignore_cleanup_errors=True)
    return Path(stack.enter_context(folder), "input")


@contextmanager
def _copy_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ReadError(
            f"cannot be copied to a temporary folder: {error.strerror}. "
            f"Free some space, or set TMPDIR to another folder."
        ) from None


def at_most(pieces: Iterable[Piece], most: int, refusal: ReadError) -> Iterator[Piece]:
    for piece in pieces:
        if (most := most - memoryview(piece).nbytes) < 0:
            raise refusal
        yield piece
