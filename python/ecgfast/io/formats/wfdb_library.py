"""The one place that goes through wfdb, whose version 6 deprecates the readers of version 4."""

import errno
import functools
import os
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from ecgfast.errors import import_required

_END_MARK = b"\0\0"


@contextmanager
def _no_deprecations() -> Iterator[None]:
    """Version 4 draws such warnings from pandas, and version 5 gives them for its old readers."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        warnings.simplefilter("ignore", FutureWarning)
        yield


@functools.cache
def load_wfdb() -> Any:
    with _no_deprecations():
        return import_required("wfdb")


def _has_new_readers() -> bool:
    # Version 5 has functions of the new names too, but with other arguments.
    return int(load_wfdb().__version__.partition(".")[0]) >= 6


def read_signals(
    record: str | os.PathLike[str],
    channels: Sequence[int] | None = None,
    *,
    start: int = 0,
    stop: int | None = None,
    physical: bool = True,
) -> list[NDArray[Any]]:
    """Return each channel at its own rate, from frame `start` to `stop`. `record` has no suffix."""
    name, wanted = os.fspath(record), None if channels is None else list(channels)
    if _has_new_readers():
        from numpy.ma import getdata

        kind = "physical" if physical else "digital"
        found = load_wfdb().read_record(
            f"{name}.hea", layout="expanded", start=start, stop=stop, channels=wanted, kind=kind
        )
        return [getdata(values) for values in found.signals.values]
    with _no_deprecations():
        found = load_wfdb().rdrecord(
            name, start, stop, wanted, physical=physical, smooth_frames=False
        )
    return list(found.e_p_signal if physical else found.e_d_signal)


def read_annotations(record: str | os.PathLike[str], annotator: str) -> Any:
    """Return wfdb's `Annotation`, with its `sample`, `symbol`, `num` and `aux_note`."""
    if _has_new_readers():
        return load_wfdb().read_annotations(f"{os.fspath(record)}.{annotator}", annotator=annotator)
    with _no_deprecations():
        return load_wfdb().rdann(os.fspath(record), annotator)


def encode_annotations(samples: NDArray[Any], **fields: Any) -> bytes:
    """Return an annotation file's bytes. `fields` are those of `wfdb.wrann`."""
    # wfdb accepts only plain names, so it writes under one of ours.
    with tempfile.TemporaryDirectory() as folder, _no_deprecations():
        load_wfdb().wrann("record", "cls", samples, write_dir=folder, **fields)
        content = Path(folder, "record.cls").read_bytes()
        # It writes through NumPy's `tofile`, which cuts a small file short in silence.
        with suppress(ValueError, IndexError):
            if content.endswith(_END_MARK) and len(samples) == len(
                read_annotations(Path(folder, "record"), "cls").sample
            ):
                return content
    raise OSError(errno.ENOSPC, "No space left in the temporary folder")
