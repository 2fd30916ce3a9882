"""Reads recordings from files of any known format, recognised by their content."""

from ecgfast._moved import moved_names
from ecgfast.io.collection import ReadResult, read_all, read_each
from ecgfast.io.folders import find_recordings
from ecgfast.io.reader import as_source, list_leads, read, read_leads

__all__ = [
    "ReadResult",
    "as_source",
    "find_recordings",
    "list_leads",
    "read",
    "read_all",
    "read_each",
    "read_leads",
]
__getattr__ = moved_names(__name__)
