"""Annotated stretches of public records, for the tests of beat classes."""

from functools import cache

from ecgfast.datasets.databases import read_beat_labels
from ecgfast.io import read
from support import need_data


@cache
def annotated(name, start=0, stop=120, lead=None):
    """Return a stretch of a MIT-BIH record, with its beats' positions and symbols."""
    path = need_data("mitdb", str(name))
    rec = read(path, lead=lead, start=start, stop=stop)
    rec.signal.flags.writeable = False
    peaks, symbols = read_beat_labels(path)
    inside = (peaks >= start * rec.fs) & (peaks < stop * rec.fs)
    return rec, peaks[inside] - round(start * rec.fs), symbols[inside]
