"""The rhythm marks of MIT-BIH's annotations."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ecgfast.io.formats.wfdb_library import read_annotations
from ecgfast.rhythm.symbols import Symbols


def marked_rhythms(record: Path, positions: ArrayLike) -> Symbols:
    """Return the rhythm at each position, such as "N" or "AFIB"; "" before the first mark."""
    marks = read_annotations(record, "atr")
    notes = np.array([str(note or "").strip("\0") for note in marks.aux_note])
    changes = np.char.startswith(notes, "(")
    names = np.array(["", *(note[1:] for note in notes[changes])])
    return names[np.searchsorted(np.asarray(marks.sample)[changes], positions, "right")]
