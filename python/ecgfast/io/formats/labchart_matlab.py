"""LabChart's MATLAB export, whose one vector `data` holds every channel of every block in turn."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any

from ecgfast.errors import ReadError
from ecgfast.io.counts import scaled
from ecgfast.io.source import Channel, Contents, Opened, Samples, library_errors, numbered

_KIND = "LabChart data"
Arrays = Mapping[str, Any]


def is_labchart_export(arrays: Arrays) -> bool:
    return {"data", "datastart", "dataend", "samplerate", "titles"} <= arrays.keys()


def _open(arrays: Arrays, place: tuple[int, int], _: float | None) -> Samples:
    with library_errors(_KIND):
        data = arrays["data"].reshape(-1)
        first, last = int(arrays["datastart"][place]), int(arrays["dataend"][place])
        if not first <= last <= len(data) or data.dtype.kind not in "iuf":
            raise ReadError(
                "is from LabChart, but a channel lies outside its data. Export it again."
            )
        values, fs = data[first - 1 : last], float(arrays["samplerate"][place])
        if "scaleunits" not in arrays:
            return replace(scaled(values, fs, 1.0), resolution=None)
        step = float(arrays["scaleunits"][place])
        return scaled(values, fs, step, origin=step * float(arrays["scaleoffset"][place]))


def _block(arrays: Arrays, block: int, _: ExitStack) -> Contents:
    channels = []
    with library_errors(_KIND):
        for row, title in enumerate(arrays["titles"].flat):
            # Places count from 1, and -1 marks a channel that was off, or that has no unit.
            if arrays["datastart"][row, block] > 0:
                number = int(arrays["unittextmap"][row, block]) if "unittext" in arrays else -1
                unit = str(arrays["unittext"].flat[number - 1]).strip() if number > 0 else None
                opener = partial(_open, arrays, (row, block))
                channels.append(Channel(str(title).strip() or None, unit, opener))
    return Contents(channels)


def open_labchart_export(arrays: Arrays, stack: ExitStack) -> Opened:
    """Each block is a recording. A setting has a row for a channel, and a column for a block."""
    with library_errors(_KIND):
        blocks = range(arrays["datastart"].shape[1])
    return numbered([partial(_block, arrays, block) for block in blocks], stack)
