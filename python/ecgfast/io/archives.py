"""ZIP and gzip, within limits. A member is unpacked when it is read, under a name of our own."""

import gzip
import io
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from ecgfast.errors import ReadError
from ecgfast.io.cap import cap, over_cap
from ecgfast.io.scratch import at_most, pieces_from, spool
from ecgfast.io.selection import is_hidden, recordings_among
from ecgfast.io.signatures import HEAD_BYTES, may_hold_several
from ecgfast.io.source import InputFile, Listing, Opened, library_errors, too_large

MOST_ENTRIES = 100_000
MOST_MEMBER_BYTES = 4 << 30
DEEPEST = 3
# An ECG packs to between a half and a twentieth of its size, and a run of zeros to a thousandth.
MOST_RATIO = 300
ALWAYS_ALLOWED_BYTES = 64 << 20
_MOST_INDEX_BYTES = 32 << 20
_ENCRYPTED = 1
_UNPACK = "Unpack it yourself, if you trust it."

Opener = Callable[[InputFile, ExitStack], Opened]


def allowance(file: InputFile) -> int:
    """Return how many bytes `file` may unpack to. Archives within one share what that one may."""
    if file.allowance is not None:
        return min(file.allowance, cap())
    return min(max(ALWAYS_ALLOWED_BYTES, MOST_RATIO * file.path.stat().st_size), cap())


def unpacks_too_far() -> ReadError:
    if cap() <= ALWAYS_ALLOWED_BYTES:
        return over_cap()
    return too_large(f"unpacks to over {MOST_RATIO} times its size, which is the limit. {_UNPACK}")


def _member_too_large() -> ReadError:
    return too_large(f"unpacks to over 4 GB, the limit for a packed file. {_UNPACK}")


def _too_many() -> ReadError:
    return too_large(f"has over {MOST_ENTRIES:,} entries, the limit for an archive. {_UNPACK}")


def _check_depth(file: InputFile) -> None:
    if file.depth >= DEEPEST:
        raise too_large(f"has archives nested over {DEEPEST} deep, which is the limit. {_UNPACK}")


def open_gzip(file: InputFile, stack: ExitStack, open_file: Opener) -> Opened:
    _check_depth(file)
    room = allowance(file)
    refusal = unpacks_too_far() if room < MOST_MEMBER_BYTES else _member_too_large()
    with library_errors("gzip"), gzip.open(file.path) as stream:
        path = spool(at_most(pieces_from(stream), min(room, MOST_MEMBER_BYTES), refusal), stack)
    name = file.name[:-3] if file.suffix == ".gz" else file.name
    inner = replace(file, path=path, name=name, depth=file.depth + 1, allowance=room)
    return open_file(inner, stack)


class _Reopening(io.RawIOBase):
    """A file that is open only during a read, so that an archive's index can be kept for later."""

    def __init__(self, path: Path) -> None:
        self._path, self._place, self._size = path, 0, path.stat().st_size

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        if (place := offset + (0, self._place, self._size)[whence]) < 0:
            raise OSError("before the start")
        self._place = place
        return place

    def read(self, size: int = -1) -> bytes:
        left = max(0, self._size - self._place)
        size = left if size < 0 else min(size, left)
        # Only the index is read in one piece of this size.
        if size > _MOST_INDEX_BYTES:
            raise _too_many()
        with self._path.open("rb") as file:
            file.seek(self._place)
            content = file.read(size)
        self._place += len(content)
        return content


class Zip:
    """`entries` are the files, by names that cannot lead out of the archive."""

    def __init__(self, file: InputFile) -> None:
        self.file = file
        with library_errors("ZIP"):
            self._zip = zipfile.ZipFile(_Reopening(file.path))
        if len(self._zip.filelist) > MOST_ENTRIES:
            raise _too_many()
        self.entries: dict[str, zipfile.ZipInfo] = {}
        for number, entry in enumerate(self._zip.filelist, 1):
            parts = entry.filename.replace("\\", "/").replace(":", "_").split("/")
            if parts[-1] and (name := "/".join(part for part in parts if part.strip("."))):
                folder, slash, last = name.rpartition("/")
                repeated = f"{folder}{slash}({number}) {last}"
                self.entries[repeated if name in self.entries else name] = entry

    def check_size(self, names: list[str]) -> int:
        """Return what `names` unpack to. zipfile never gives more than an entry states."""
        total = sum(self.entries[name].file_size for name in names)
        if total > allowance(self.file):
            raise unpacks_too_far()
        return total

    def pieces(self, name: str) -> Iterator[bytes]:
        entry = self.entries[name]
        if entry.flag_bits & _ENCRYPTED:
            raise ReadError("needs a password. Unpack it first.", code="unsupported-format")
        # zipfile cannot bound what one piece of the other methods unpacks to.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ReadError(
                "is packed with another method than Deflate. Unpack it first.",
                code="unsupported-format",
            )
        if entry.file_size > MOST_MEMBER_BYTES:
            raise _member_too_large()
        with self._zip.open(entry) as stream:
            yield from pieces_from(stream)

    def unpack(self, name: str, stack: ExitStack) -> Path:
        with library_errors("ZIP"):
            return spool(self.pieces(name), stack)

    def head(self, name: str, size: int = HEAD_BYTES) -> bytes:
        """Return the start of an entry, or nothing if it cannot be unpacked."""
        entry = self.entries[name]
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            return b""
        try:
            with library_errors("ZIP"), self._zip.open(entry) as stream:
                return stream.read(size)
        except ReadError:
            return b""


def list_zip(archive: Zip, open_file: Opener, also: Sequence[str] = ()) -> Listing:
    _check_depth(archive.file)
    folders: dict[str, list[str]] = defaultdict(list)
    for name in sorted(archive.entries):
        if not any(map(is_hidden, name.split("/"))):
            folder, slash, last = name.rpartition("/")
            folders[folder + slash].append(last)
    chosen = [
        folder + name
        for folder, names in folders.items()
        for name in recordings_among(names, partial(_head_in, archive, folder), also)
    ]
    if not chosen:
        raise ReadError("is an archive with no recording in it.", code="no-recordings")
    # Signal files count too. What is never unpacked, such as Apple's export.xml, does not.
    has_wfdb = any(name.lower().endswith(".hea") for name in chosen)
    total = archive.check_size(list(archive.entries) if has_wfdb else chosen)
    any_case = {name.lower(): name for name in archive.entries}

    def open_member(name: str, stack: ExitStack) -> Opened:
        folder, slash, last = name.rpartition("/")

        @cache
        def beside(other: str) -> Path | None:
            wanted = folder + slash + other
            found = wanted if wanted in archive.entries else any_case.get(wanted.lower())
            return archive.unpack(found, stack) if found and has_wfdb else None

        share = allowance(archive.file) * archive.entries[name].file_size // max(total, 1)
        path = archive.unpack(name, stack)
        return open_file(InputFile(path, last, beside, archive.file.depth + 1, share), stack)

    members = {name: partial(open_member, name) for name in sorted(chosen)}
    return Listing(dict(members), lambda name: may_hold_several(archive.head(name)))


def _head_in(archive: Zip, folder: str, name: str, size: int) -> bytes:
    return archive.head(folder + name, size)
