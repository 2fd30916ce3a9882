"""WFDB records, single or in segments. wfdb decodes them once their sizes have been checked."""

import math
import re
import shutil
import tempfile
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.errors import ReadError
from ecgfast.io.details import Details, clock_of, date_of
from ecgfast.io.formats.wfdb_library import load_wfdb, read_signals
from ecgfast.io.formats.wfdb_names import read_header_lines, without_folder
from ecgfast.io.source import (
    MOST_CHANNELS,
    Channel,
    Contents,
    InputFile,
    Samples,
    library_errors,
    refuse_long_gaps,
)
from ecgfast.io.units import millivolts_in
from ecgfast.quoting import shorten

_BYTES_A_SAMPLE = {"8": 1, "80": 1, "16": 2, "61": 2, "160": 2, "24": 3, "32": 4, "212": 1.5}
_BYTES_A_SAMPLE |= {"310": 4 / 3, "311": 4 / 3}
_FLAC_FORMATS = ("508", "516", "524")
_NULL = "~"
# wfdb decodes every signal of a file at once, so a long record is read in pieces of this size.
_PIECE_SAMPLES = 1 << 23
_KEPT_SAMPLES = 1 << 18
_MOST_FRAME_SAMPLES = 1 << 20
_LONGEST_NAME = 60
_FOLDER_IGNORED = "names a folder for its signal file, but the one beside the header is read."
_REPAIRED = "has a stray byte or a decimal comma in its header, which was corrected."


def _damaged(fault: str) -> ReadError:
    return ReadError(f"has a damaged WFDB header: {fault}. Copy the record again.")


def _ascii(line: str) -> str:
    # wfdb drops what is not ASCII, which would turn microvolts into volts.
    return re.sub("[µμ]", "u", line).encode("ascii", "ignore").decode()


def _repaired(line: str) -> str:
    """Mend the rate or the gain, which is third. wfdb would read 200,5/uV as 200 in mV."""
    words = re.split(r"([ \t]+)", line, maxsplit=3)
    if len(words) > 4:
        number, slash, unit = words[4].partition("/")
        number = re.sub(r"^(-?\d+),(?=\d)", r"\1.", re.sub(r"[^!-~]", "", number))
        clean = re.fullmatch(r"[^!-~]*([mu]V)[^!-~]*", unit)
        words[4] = number + slash + (clean[1] if clean else unit)
    return re.sub(r"[\0-\x08\x0e-\x1b\x7f]", "", "".join(words)).strip() or line


def _is_usual_start(text: str) -> bool:
    """Whether a record's start time and date, which are optional, are in a form that wfdb takes."""
    for form in ("", "%H:%M:%S", "%H:%M:%S.%f", "%H:%M:%S %d/%m/%Y", "%H:%M:%S.%f %d/%m/%Y"):
        with suppress(ValueError):
            datetime.strptime(text, form)
            return True
    return False


class _Segment:
    """One header and its signal files."""

    def __init__(self, file: InputFile, lines: list[str], stack: ExitStack) -> None:
        if len(lines) - 1 > MOST_CHANNELS:
            raise _damaged(f"it lists more than {MOST_CHANNELS} signals")
        original, lines = lines, [_repaired(line) for line in lines]
        names = [line.split()[0] for line in lines[1:]]
        self._names = [without_folder(name) for name in names]
        if any(re.search(r"[:\0]|^\.*$", name) for name in self._names):
            raise _damaged("it gives an impossible name for a signal file")
        self.notes = [] if names == self._names else [_FOLDER_IGNORED]
        self.notes += [] if lines == original else [_REPAIRED]
        self._files = [file.beside(name) or file.path / name for name in self._names]
        self._record = self._as_wfdb_takes_it(file.path, lines, names, stack)
        self._kept: tuple[int, int, list[Floats]] = (0, 0, [])
        self.header: Any = load_wfdb().rdheader(self._record)
        if self.header.n_sig != len(names):
            raise _damaged(f"it claims {self.header.n_sig} signals and describes {len(names)}")
        if names and not 0 < min(self.per_frame) <= sum(self.per_frame) <= _MOST_FRAME_SAMPLES:
            raise _damaged("its frames are of an impossible size")

    def _as_wfdb_takes_it(
        self, path: Path, lines: list[str], names: list[str], stack: ExitStack
    ) -> str:
        """Return the record's name, or that of a stand-in if wfdb would trip on its spelling."""
        words = lines[0].split()
        plain = (
            path.suffix == ".hea"
            and not self.notes
            and "::" not in str(path.absolute())
            and b"\0" not in path.read_bytes()[:4]
            and all(line.isascii() for line in lines)
            and re.fullmatch(r"[-\w]+", words[0])
            and all(re.fullmatch(r"~|[-\w]*\.?\w*", name) for name in names)
            and self._files == [path.parent / name for name in names]
            and words[3:4] not in ([], ["0"])
            and _is_usual_start(" ".join(words[4:]))
        )
        if plain:
            return str(path.absolute().with_suffix(""))
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ecgfast-")))
        aliases = {file: f"{number}.dat" for number, file in enumerate(dict.fromkeys(self._files))}
        for file, alias in aliases.items():
            if file.is_file():
                try:
                    (folder / alias).symlink_to(file.absolute())
                except OSError:
                    shutil.copyfile(file, folder / alias)
        signals = [
            _ascii(aliases[file] + line.removeprefix(name))
            for file, name, line in zip(self._files, names, lines[1:], strict=True)
        ]
        rate = words[2] if len(words) > 2 else "250"
        # The start time and date are left out: they are not needed, and wfdb refuses some.
        frames = words[3] if words[3:4] not in ([], ["0"]) else self._frames_on_disk(lines[1:])
        text = "\n".join([_ascii(f"record {words[1]} {rate} {frames}"), *signals, ""])
        (folder / "record.hea").write_text(text, encoding="ascii")
        return str(folder / "record")

    def _frames_on_disk(self, signals: list[str]) -> int:
        """Return the length of a record whose header does not give one."""
        if not signals or not self._files[0].is_file():
            return 0
        frame, offset = 0.0, 0
        for file, line in zip(self._files, signals, strict=True):
            spec = re.match(r"(\d+)(?:x(\d+))?(?::\d+)?(?:\+(\d+))?", line.split()[1])
            if not spec or spec[1] not in _BYTES_A_SAMPLE:
                raise _damaged("it gives no length")
            if file == self._files[0]:
                frame += _BYTES_A_SAMPLE[spec[1]] * int(spec[2] or 1)
                offset = int(spec[3] or 0)
        return max(0, int((self._files[0].stat().st_size - offset) / frame + 1e-9))

    @property
    def per_frame(self) -> list[int]:
        return [1 if count is None else count for count in self.header.samps_per_frame]

    def check(self, index: int, frames: int) -> None:
        """Refuse a signal whose file cannot hold `frames`, before anything is allocated."""
        header, file = self.header, self._files[index]
        name = shorten(self._names[index], _LONGEST_NAME)
        if not file.is_file():
            raise ReadError(f"needs its signal file {name}. Put that beside the header.")
        mates = [number for number, other in enumerate(self._files) if other == file]
        form, offset = header.fmt[mates[0]], header.byte_offset[mates[0]] or 0
        if max(header.skew[mate] or 0 for mate in mates) > header.sig_len:
            raise _damaged("a signal is skewed by more than its length")
        if form in _FLAC_FORMATS:
            import soundfile

            with file.open("rb") as stream:
                held = (soundfile.info(stream).frames - offset) // self.per_frame[index]
        elif form in _BYTES_A_SAMPLE:
            frame = _BYTES_A_SAMPLE[form] * sum(self.per_frame[mate] for mate in mates)
            held = math.floor((file.stat().st_size - offset) / frame + 1e-9)
        else:
            raise _damaged(f"{form[:8]} is not a signal format")
        if held < frames:
            advice = f", or read what is there with --stop {math.floor(held / header.fs)}"
            raise ReadError(
                f"is truncated, or its header is wrong: that claims {header.sig_len:,} frames, and "
                f"{name} holds {max(held, 0):,}. "
                f"Copy the record again{advice if held >= header.fs > 0 else ''}."
            )

    def fill(self, out: Floats, index: int, first: int) -> None:
        """Write the signal into `out`, from frame `first` on."""
        per_frame = self.per_frame[index]
        last = first + len(out) // per_frame
        # Format 8 stores differences, which mean nothing unless summed from the start.
        summed = self.header.fmt[index] == "8"
        step = last if summed else max(1, _PIECE_SAMPLES // sum(self.per_frame))
        for begin in range(first, last, step):
            end = min(begin + step, last)
            values = self._read(index, 0 if summed else begin, end)
            place = slice((begin - first) * per_frame, (end - first) * per_frame)
            out[place] = values[-(end - begin) * per_frame :]

    def _read(self, index: int, start: int, stop: int) -> Floats:
        """wfdb parses the header anew at each call, which costs more than a short record's samples.

        So all signals of such a record are read at once, and kept for the leads that follow.
        """
        small = (stop - start) * sum(self.per_frame) <= _KEPT_SAMPLES
        if not small or len(set(zip(self._files, self.header.fmt, strict=True))) > 1:
            return read_signals(self._record, [index], start=start, stop=stop)[0]
        if self._kept[:2] != (start, stop):
            every = range(len(self._files))
            self._kept = (start, stop, read_signals(self._record, every, start=start, stop=stop))
        return self._kept[2][index]


@dataclass
class _Record:
    """Segments end to end. `layout` describes the signals, and a segment of None is a gap."""

    layout: _Segment
    segments: list[tuple[str | None, int]]
    file: InputFile
    stack: ExitStack
    by_name: bool = False
    whole: bool = False

    def open(self, index: int, _: float | None) -> Samples:
        header, per_frame = self.layout.header, self.layout.per_frame[index]
        length = sum(frames for _, frames in self.segments) * per_frame
        if self.whole and (length == 0 or length > 1 << 28):
            with library_errors("WFDB"):
                self.layout.check(index, min(header.sig_len, 1 << 28))
        resolution = 1 / header.adc_gain[index]
        return Samples(
            length,
            partial(self.take, index),
            header.fs * per_frame,
            resolution,
            notes=list(self.layout.notes),
        )

    def take(self, index: int, first: int, last: int) -> Floats:
        per_frame = self.layout.per_frame[index]
        begin, end = first // per_frame, -(-last // per_frame)
        with library_errors("WFDB"):
            pieces = self._pieces(index, begin, end)
            refuse_long_gaps((end - begin - sum(piece[4] for piece in pieces)) * per_frame)
            out = np.full((end - begin) * per_frame, np.nan)
            for segment, own, place, skipped, frames in pieces:
                part = out[place * per_frame : (place + frames) * per_frame]
                segment.fill(part, own, skipped)
                units = segment.header.units[own], self.layout.header.units[index]
                if (theirs := millivolts_in(units[0])) and (ours := millivolts_in(units[1])):
                    part *= theirs / ours
        return out[first - begin * per_frame : last - begin * per_frame]

    def _pieces(
        self, index: int, begin: int, end: int
    ) -> list[tuple[_Segment, int, int, int, int]]:
        """Return each segment in range, its index for the signal, and where its frames go."""
        pieces, position = [], 0
        for name, frames in self.segments:
            low, high = max(begin, position), min(end, position + frames)
            if name is not None and low < high:
                segment = self.layout if self.whole else _open_segment(self.file, name, self.stack)
                names = segment.header.sig_name or []
                wanted = self.layout.header.sig_name[index]
                if not self.by_name or wanted in names:
                    own = names.index(wanted) if self.by_name else index
                    if segment.per_frame[own] != self.layout.per_frame[index]:
                        raise _damaged("its segments differ in rate")
                    segment.check(own, high - position)
                    pieces.append((segment, own, low - begin, low - position, high - low))
            position += frames
        return pieces


def _open_segment(record: InputFile, name: str, stack: ExitStack) -> _Segment:
    found, shown = record.beside(name), shorten(name, _LONGEST_NAME)
    if found is None:
        raise ReadError(f"needs its segment {shown}. Put that beside the header.")
    lines = read_header_lines(found)
    if not lines or "/" in lines[0].split()[0]:
        raise _damaged(f"{shown} is not the header of a segment")
    return _Segment(replace(record, path=found, name=name), lines, stack)


def _open_record(file: InputFile, lines: list[str], stack: ExitStack) -> _Record:
    if not lines or not re.match(
        r"\S+\s+\d+(\s+[\d.]+([/(]\S*)?(\s+\d+(\s|$)|$)|$)", _repaired(lines[0])
    ):
        raise ReadError("is not a WFDB header: its first line does not describe a record.")
    claimed = re.search(r"/(\d{1,9})$", lines[0].split()[0])
    if not claimed:
        only = _Segment(file, lines, stack)
        return _Record(only, [(file.name, only.header.sig_len)], file, stack, whole=True)
    listed = [re.fullmatch(r"([^\s/\\\0]+)\s+(\d+)", line) for line in lines[1:]]
    segments = [
        (None if match[1] == _NULL else f"{match[1]}.hea", int(match[2]))
        for match in listed
        if match
    ]
    first = next((header for header, _ in segments if header), None)
    if first is None or not int(claimed[1]) == len(segments) == len(listed):
        raise _damaged(f"it claims {claimed[1]} segments and lists {len(segments)}")
    # A first segment of no length lists every signal; the others then hold some, in any order.
    return _Record(
        _open_segment(file, first, stack), segments, file, stack, by_name=segments[0][1] == 0
    )


def _details(record_line: str) -> Details:
    start = re.search(r" (\d\d?):(\d\d?):(\d\d?)\S*(?: (\d\d?)/(\d\d?)/(\d{4}))?", record_line)
    if not start:
        return Details()
    hour, minute, second, day, month, year = (int(part or 0) for part in start.groups())
    date = date_of(year, month, day, hour, minute, second)
    return Details(date, start_time=clock_of(hour, minute, second))


def open_wfdb(header: InputFile, stack: ExitStack) -> Contents:
    lines = read_header_lines(header.path)
    if lines and lines[0].split()[1:2] == ["0"]:
        raise ReadError("is a record with no signal. For its annotated beats, run `ecgfast hrv`.")
    with library_errors("WFDB"):
        record = _open_record(header, lines, stack)
    fields = record.layout.header
    channels = [
        Channel(label or None, fields.units[index], partial(record.open, index))
        for index, label in enumerate((name or "").strip() for name in fields.sig_name or [])
    ]
    return Contents(channels, partial(_details, lines[0]))
