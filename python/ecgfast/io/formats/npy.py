"""NumPy's .npy and .npz. Nothing in them is ever unpickled."""

import math
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from ecgfast.errors import ReadError
from ecgfast.io.archives import Zip
from ecgfast.io.formats.matlab_check import MOST_BYTES
from ecgfast.io.formats.matrices import series_channels, series_of
from ecgfast.io.formats.variables import Variable, field_name, variable_channels
from ecgfast.io.source import MOST_CHANNELS, Contents, InputFile, library_errors, too_large


def _load(path: Path, *, mapped: bool) -> Any:
    """Return the array once its header fits the file, or None if it is of pickled objects."""
    with library_errors("NumPy data"), path.open("rb") as file:
        if np.lib.format.read_magic(file) == (1, 0):
            shape, _, dtype = np.lib.format.read_array_header_1_0(file)
        else:
            shape, _, dtype = np.lib.format.read_array_header_2_0(file)
        held = path.stat().st_size - file.tell()
    if dtype.hasobject:
        return None
    claimed = math.prod(shape) * dtype.itemsize
    if claimed == 0:
        return np.empty(0)
    if not 0 < claimed <= held:
        raise ReadError(
            f"is truncated, or its header is wrong: that claims {claimed:,} bytes, and the file "
            f"holds {held:,}. Copy it again."
        )
    with library_errors("NumPy data"):
        return np.load(path, mmap_mode="r" if mapped else None, allow_pickle=False)


def open_npy(file: InputFile, stack: ExitStack) -> Contents:
    # Windows cannot delete a private copy while it is mapped.
    array = _load(file.path, mapped=file.path.name == file.name)
    if array is None:
        raise ReadError("holds pickled objects, which are never loaded. Save an array of numbers.")
    if array.size == 0:
        raise ReadError("holds no samples. Check that the recording was saved in full.")
    names = array.dtype.names
    fields = {name: array[name] for name in names} if names else {None: array}
    real = {name: values for name, values in fields.items() if values.dtype.kind in "iuf"}
    if not real:
        raise ReadError(f"holds {array.dtype.name} values. Save an array of real numbers.")
    series = [
        one for name, values in real.items() if values.size for one in series_of(name, values)
    ]
    return Contents(series_channels(series))


def open_npz(archive: Zip) -> Contents:
    names = list(archive.entries)
    if len(names) > MOST_CHANNELS or archive.check_size(names) > MOST_BYTES:
        raise too_large(f"holds over 2 GB or {MOST_CHANNELS:,} arrays. Save the ECG on its own.")
    variables: list[Variable] = []
    for entry in names:
        with ExitStack() as stack:
            name, array = (
                entry.removesuffix(".npy"),
                _load(archive.unpack(entry, stack), mapped=False),
            )
        if array is not None and array.size:
            fields = [(field_name(name, key), array[key]) for key in array.dtype.names or ()]
            variables += fields or [(name, array)]
    return Contents(variable_channels(variables))
