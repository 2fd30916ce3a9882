"""A small archive of real twelve-lead records, for the tests of the audit."""

import functools
from collections import defaultdict

from ecgfast import SignalQualityError, embed
from ecgfast.datasets.corpora import ptbxl_records
from support import need_data

PEOPLE, DAYS = 8, 3


@functools.cache
def steady_patients():
    """Return the paths, names and vectors of patients with three normal ECGs of different days."""
    days = defaultdict(dict)
    for record in ptbxl_records("train", need_data("ptbxl")):
        if record.codes.get("NORM") == 100:
            days[record.person].setdefault(record.day, record.path)
    rows = []
    for person, paths in days.items():
        if len(paths) >= DAYS and len(rows) < PEOPLE * DAYS:
            try:
                rows += [(path, f"p{person}", embed(path)) for path in list(paths.values())[:DAYS]]
            except SignalQualityError:
                continue
    assert len(rows) == PEOPLE * DAYS
    return tuple(zip(*rows, strict=True))
