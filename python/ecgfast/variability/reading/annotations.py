"""WFDB's annotation files. wfdb's own reader takes ten times as long, and some notes hang it."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ecgfast.arrays import Integers
from ecgfast.errors import ReadError
from ecgfast.io.formats.wfdb_names import read_header_lines
from ecgfast.io.source import InputFile
from ecgfast.variability.intervals import BeatIntervals

# The symbol of each code. A code that WFDB leaves to its users counts as a comment.
_SYMBOLS = np.array(list('"NLRaVFJASEj/Q~"|"sT*D"=pB^t+u?![]en@xf()r'.ljust(59, '"')))
_SKIP, _NOTE = 59, 63
_RESOLUTION = re.compile(rb"## time resolution: (\d+(?:\.\d*)?)")
_HEADER_RATE = re.compile(r"\S+\s+\d+(?:\s+(\d+(?:\.\d*)?))?")
_DEFAULT_RATE = 250.0


def parse_annotations(content: bytes) -> tuple[Integers, NDArray[np.str_], float | None]:
    """Return each annotation's sample and symbol, and the rate if the file states it."""
    words = np.frombuffer(content, "<u2", len(content) // 2)
    codes, steps = words >> 10, (words & 1023).astype(np.int64)
    is_mark, fs, free = codes < _SKIP, None, 0
    steps[~is_mark] = 0
    for at in np.flatnonzero((codes == _SKIP) | (codes == _NOTE)).tolist():
        if at < free:
            continue
        size = 4 if codes[at] == _SKIP else int(words[at] & 1023)
        free, data = at + 1 + (size + 1) // 2, content[2 * at + 2 : 2 * at + 2 + size]
        is_mark[at:free], steps[at:free] = False, 0
        if codes[at] == _SKIP:
            steps[at] = int.from_bytes(data[2:] + data[:2], "little", signed=True)
        elif fs is None and (stated := _RESOLUTION.match(data)):
            fs = float(stated[1])
    ends = np.flatnonzero(is_mark & (words == 0))
    if not len(ends) or words[ends[0] :].any():
        raise ReadError("is cut short, or is no WFDB annotation file. Copy it again.")
    is_mark &= codes > 0
    return np.cumsum(steps)[is_mark], _SYMBOLS[codes[is_mark]], fs


def has_no_signal(header: Path) -> bool:
    """Whether a WFDB record is only annotations."""
    return any(line.split()[1:2] == ["0"] for line in read_header_lines(header)[:1])


def read_annotated(file: InputFile, given_fs: float | None) -> BeatIntervals:
    samples, symbols, fs = parse_annotations(file.path.read_bytes())
    header = None if fs else file.beside(f"{Path(file.name).stem}.hea")
    if header and (found := _HEADER_RATE.match("".join(read_header_lines(header)[:1]))):
        fs = float(found[1] or _DEFAULT_RATE)
    if not (fs := fs or given_fs):
        raise ReadError(
            "holds annotations with no sampling rate. Put the record's .hea header beside it, or "
            "give the rate with --fs.",
            code="rate-needed",
        )
    return BeatIntervals.from_peaks(samples, fs, symbols)
