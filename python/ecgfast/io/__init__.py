"""Reads recordings from files of any known format, recognised by their content."""

from ecgfast._moved import moved_names
from ecgfast.io.collection import ReadResult, read_all, read_each
from ecgfast.io.folders import find_recordings
from ecgfast.io.reader import list_leads, read

__all__ = ["ReadResult", "find_recordings", "list_leads", "read", "read_all", "read_each"]
__getattr__ = moved_names(__name__)
