"""HDF5, read by h5py: OpenSignals' .h5, MATLAB's version 7.3, and plain named arrays."""

import re
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.errors import ReadError, import_extra
from ecgfast.io.archives import allowance, unpacks_too_far
from ecgfast.io.details import Details, parse_date
from ecgfast.io.formats.matlab_check import MOST_BYTES
from ecgfast.io.formats.variables import Variable, field_name, variable_channels
from ecgfast.io.source import MOST_CHANNELS, Channel, Contents, InputFile, library_errors, too_large
from ecgfast.io.table import HEAD_ROWS, Column, Table, table_channels
from ecgfast.io.text.preamble import is_plain_label

_DEEPEST = 32
_MOST_OBJECTS = 4 * MOST_CHANNELS
_LONGEST_TEXT = 4096
_INPUT = re.compile(r"channel_(\d{1,4})")


def _text(value: object) -> str:
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)


@dataclass
class _Reader:
    """Goes through a file within limits, and never into another file that it points to."""

    h5py: Any
    room: int
    objects: int = 0

    def children(self, group: Any) -> Iterator[tuple[str, Any]]:
        for name in group if isinstance(group, self.h5py.Group) else ():
            self._count()
            if isinstance(group.get(name, getlink=True), self.h5py.HardLink):
                yield name, group[name]

    def _count(self) -> None:
        self.objects += 1
        if self.objects > _MOST_OBJECTS:
            raise too_large(f"holds over {_MOST_OBJECTS:,} objects. Save the ECG on its own.")

    def checked(self, dataset: Any) -> Any:
        if dataset.external or dataset.is_virtual:
            raise ReadError("keeps its samples in other files. Save them in the file itself.")
        chunk = int(np.prod(dataset.chunks or 0, dtype=float)) * dataset.dtype.itemsize
        self.room -= max(dataset.nbytes, chunk)
        if self.room < 0:
            raise unpacks_too_far()
        return dataset

    def variables(self, name: str, node: Any, depth: int = 0) -> Iterator[Variable]:
        if depth > _DEEPEST:
            raise too_large(f"has groups nested over {_DEEPEST} deep, which is the limit.")
        kind = _text(node.attrs.get("MATLAB_class", ""))
        for key in () if kind else node.attrs:
            value = np.asarray(node.attrs[key])
            if value.size == 1:
                yield key, value if value.dtype.kind in "iuf" else np.array(_text(value.flat[0]))
        if isinstance(node, self.h5py.Dataset):
            if node.size and not {"MATLAB_empty", "MATLAB_object_decode"} & set(node.attrs):
                yield from self._arrays(name, node, kind, depth)
        elif "MATLAB_sparse" not in node.attrs:
            for key, child in self.children(node):
                # MATLAB keeps what its cells point to under #refs#.
                if not key.startswith("#"):
                    yield from self.variables(field_name(name, key), child, depth + 1)

    def _arrays(self, name: str, dataset: Any, kind: str, depth: int) -> Iterator[Variable]:
        if dataset.nbytes > MOST_BYTES:
            raise too_large("holds an array of over 2 GB, the limit. Save it as EDF or .npy.")
        values = np.asarray(self.checked(dataset)[()])
        if self.h5py.check_ref_dtype(dataset.dtype):
            for reference in filter(None, values.flat):
                self._count()
                yield from self.variables(name, dataset.file[reference], depth + 1)
        elif kind == "char" and values.size <= _LONGEST_TEXT:
            rows = np.atleast_2d(values).T
            yield name, np.array(["".join(map(chr, row)) for row in rows])
        elif values.dtype.kind in "SO" and values.size <= _LONGEST_TEXT:
            yield name, np.array([_text(text) for text in values.flat])
        elif values.dtype.names and not kind:
            yield from ((field_name(name, key), values[key]) for key in values.dtype.names)
        elif kind not in ("char", "logical"):
            yield name, values


@dataclass(frozen=True)
class _Column:
    """A dataset of one column, read when it is sliced."""

    dataset: Any

    def __len__(self) -> int:
        return len(self.dataset)

    def __getitem__(self, part: slice) -> Floats:
        with library_errors("HDF5"):
            values = np.asarray(self.dataset[part], dtype=np.float64)
            return values.reshape(len(values))


def _open_signals(reader: _Reader, device: Any, raw: dict[str, Any]) -> list[Channel]:
    """A group for each device has the rate, and under raw/ a dataset for each input."""
    inputs = sorted((int(found[1]), name) for name in raw if (found := _INPUT.fullmatch(name)))
    columns, arrays = [], []
    for number, name in inputs:
        sensor = _text(raw[name].attrs.get("sensor", "")).upper()
        arrays.append(_Column(reader.checked(raw[name])))
        # A user may rename an input, and so put a name there.
        own = _text(raw[name].attrs.get("label", ""))
        label = own if is_plain_label(own) else f"CH{number}"
        columns.append(Column(label, None, arrays[-1][:HEAD_ROWS], "ECG" in sensor))
    if "nSeq" in raw and all(len(array) == len(raw["nSeq"]) for array in arrays):
        arrays.append(_Column(reader.checked(raw["nSeq"])))
        columns.append(Column("nSeq", None, arrays[-1][:HEAD_ROWS]))

    def load(wanted: list[int]) -> tuple[list[Any], list[str]]:
        return [arrays[index] for index in wanted], []

    fs = float(np.asarray(device.attrs["sampling rate"]).flat[0])
    return table_channels(Table(columns, load, fs, resolution=1.0))


def _details(device: Any) -> Details:
    with library_errors("HDF5"):
        return Details(parse_date(" ".join(_text(device.attrs.get(k)) for k in ("date", "time"))))


def open_hdf5(file: InputFile, stack: ExitStack) -> Contents:
    h5py = import_extra("h5py", extra="formats")
    reader = _Reader(h5py, allowance(file))
    with library_errors("HDF5"):
        root = stack.enter_context(h5py.File(stack.enter_context(file.path.open("rb")), "r"))
        devices = [
            (group, dict(reader.children(raw)))
            for _, group in reader.children(root)
            if "sampling rate" in group.attrs
            for name, raw in reader.children(group)
            if name == "raw"
        ]
        if not devices:
            reader.objects = 0
            return Contents(variable_channels(list(reader.variables("", root))))
        channels = [channel for device in devices for channel in _open_signals(reader, *device)]
    return Contents(channels, partial(_details, devices[0][0]))
