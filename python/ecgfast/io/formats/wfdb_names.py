"""Finds the files of a WFDB record from any one of its names."""

import re
from contextlib import suppress
from pathlib import Path

from ecgfast.io.text.decoding import WESTERN, find_encoding

MOST_HEADER_BYTES = 16 << 20
_RECORD_LINE = re.compile(r"[^\s/,;]+(?:/\d+)?[ \t]+\d+(?:[ \t]|$)")
_SIGNAL_LINE = re.compile(r"\S*[^\s\d.,+-]\S*[ \t]+\d+(?:[x:+ \t]|$)")


def existing(path: Path) -> Path | None:
    """Return `path`, or its twin in capitals as recorders that write to FAT cards name it."""
    twins = (path.name, path.stem + path.suffix.upper(), path.name.upper(), path.name.lower())
    return next((path.parent / name for name in twins if (path.parent / name).is_file()), None)


def header_lines(content: bytes) -> list[str]:
    """Return a header's lines without its comments, which is where personal details are."""
    text = content.decode(find_encoding(content, WESTERN) or "ascii", "replace").removeprefix(
        "\ufeff"
    )
    lines = (line.strip(" \t\x1a") for line in re.split(r"[\r\n]+", text))
    return [line for line in lines if line and not line.startswith("#")]


def read_header_lines(header: Path) -> list[str]:
    with header.open("rb") as file:
        return header_lines(file.read(min(header.stat().st_size, MOST_HEADER_BYTES)))


def looks_like_header(head: bytes) -> bool:
    lines = header_lines(head)
    if len(lines) < 2 or not _RECORD_LINE.match(lines[0]) or not _SIGNAL_LINE.match(lines[1]):
        return False
    return lines[1].split()[0].lower().endswith((".dat", ".mat"))


def without_folder(name: str) -> str:
    """Return a signal file's own name. Only the header's folder is ever searched for it."""
    return re.split(r"[/\\]", name)[-1]


def parts_listed(header: list[str]) -> set[str]:
    """Return the signal files or segment headers that a header's lines name."""
    lines = [line.split() for line in header if line.split()]
    suffix = ".hea" if lines and re.search(r"/\d+$", lines[0][0]) else ""
    names = (without_folder(words[0]) for words in lines[1:])
    return {name + suffix for name in names if name.strip(".") and not re.search(r"[\0~:]", name)}


def _parts(header: Path) -> set[str]:
    return parts_listed(read_header_lines(header))


def parts_named(header: Path) -> set[str]:
    """Return the signal files and segment headers that `header` names, in lower case."""
    return {name.lower() for name in _parts(header)}


def record_files(path: Path, *, segments: bool = True) -> list[Path]:
    """Return `path`, and if it is a header, every file that its record is stored in."""
    files = [path]
    with suppress(OSError):
        for name in (
            sorted(_parts(path)) if path.suffix.lower() == ".hea" and path.is_file() else ()
        ):
            part = existing(path.parent / name) or path.parent / name
            files += record_files(part, segments=False) if segments else [part]
    return files


def header_of(signal_file: Path) -> Path | None:
    """Return the header beside `signal_file` that names it, if there is one."""
    # A record with several signal files tells them apart by an ending, as in 100_ecg.dat.
    for stem in dict.fromkeys((signal_file.stem, signal_file.stem.rpartition("_")[0])):
        header = existing(signal_file.parent / f"{stem}.hea")
        if header and signal_file.name.lower() in parts_named(header):
            return header
    return None
