"""Tells which files of one folder, on disk or in an archive, are recordings."""

import os
import re
from collections.abc import Callable, Iterator, Sequence

from ecgfast.io.formats.wfdb_names import MOST_HEADER_BYTES, header_lines, parts_listed
from ecgfast.io.signatures import HEAD_BYTES, looks_like_recording

_SUFFIXES = {".hea", ".dat", ".edf", ".bdf", ".rec", ".tdms", ".lvm", ".mat", ".npy", ".wav"}
_SUFFIXES |= {".csv", ".tsv", ".txt", ".log", ".asc", ".tab", ".prn", ".ecg"}
_SUFFIXES |= {".atc", ".acq", ".xdf", ".xdfz", ".dcm", ".scp", ".h5", ".hdf5"}
_SUFFIXES |= {".zip", ".npz", ".xlsx", ".parquet", ".pq", ".pdf"}
_NOT_RECORDINGS = {"readme", "license", "licence", "sha256sums", "md5sums", "records", "annotators"}
# A report that lies among its recordings would count them twice. Its fonts come before this.
_OWN_REPORT, _REPORT_HEAD_BYTES = b"/Creator (ecgfast ", 1 << 19
# A Withings export has its ECGs in signal.csv, among dozens of tables of weight, sleep and steps.
_WITHINGS_TABLES = re.compile(r"(?:weight|activities|bp|sleep|aggregates_\w+|raw_\w+)\.csv")


def is_hidden(name: str) -> bool:
    """Whether `name` is of a hidden file, or of one that macOS or Excel keeps for itself."""
    return name.startswith((".", "~$")) or name == "__MACOSX"


def recordings_among(
    names: Sequence[str], head: Callable[[str, int], bytes], also: Sequence[str] = ()
) -> Iterator[str]:
    """Yield the recordings among `names`, and files with a suffix in `also`.

    `head(name, size)` gives a file's first bytes.
    """
    headers = {name.lower()[:-4] for name in names if name.lower().endswith(".hea")}
    parts: set[str] = set()
    for name in names:
        if name.lower().endswith(".hea"):
            listed = parts_listed(header_lines(head(name, MOST_HEADER_BYTES)))
            parts |= {part.lower() for part in listed} - {name.lower()}
    withings = "signal.csv" in names and any(map(_WITHINGS_TABLES.fullmatch, names))
    withings = withings and b"wearposition" in head("signal.csv", HEAD_BYTES)
    for name in names:
        lower = name.lower()
        stem, suffix = os.path.splitext(lower.removesuffix(".gz"))  # noqa: PTH122 (Path is slow)
        if lower in parts or stem in _NOT_RECORDINGS:
            continue
        if withings and suffix == ".csv" and not stem.startswith("signal"):
            continue
        if suffix == ".pdf" and _OWN_REPORT in head(name, _REPORT_HEAD_BYTES):
            continue
        # Other files named after a WFDB record are its annotations.
        if (
            suffix in _SUFFIXES
            or suffix in also
            or (stem not in headers and looks_like_recording(head(name, HEAD_BYTES)))
        ):
            yield name
