"""MATLAB's .mat, versions 4 to 7, read by SciPy once its sizes have been checked."""

from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

import numpy as np

from ecgfast.io.formats.labchart_matlab import is_labchart_export, open_labchart_export
from ecgfast.io.formats.matlab_check import check_matlab
from ecgfast.io.formats.variables import Variable, field_name, variable_channels
from ecgfast.io.source import Contents, InputFile, Opened, library_errors


def _variables(name: str, value: Any) -> Iterator[Variable]:
    """Yield the arrays in a variable, going into structs and cells. A field keeps its own name."""
    if not isinstance(value, np.ndarray) or value.size == 0:
        return
    if value.dtype.names:
        for field in value.dtype.names:
            for element in value.flat:
                yield from _variables(field_name(name, field), element[field])
    elif value.dtype.kind == "O":
        for element in value.flat:
            yield from _variables(name, element)
    else:
        yield name, value


def open_matlab(file: InputFile, stack: ExitStack) -> Opened:
    from scipy.io import loadmat

    with library_errors("MATLAB data"):
        check_matlab(file.path)
        with file.path.open("rb") as stream:
            content = loadmat(stream)
    variables = [
        found
        for name, value in content.items()
        if not name.startswith("__")
        for found in _variables(name, value)
    ]
    if is_labchart_export(arrays := dict(variables)):
        return open_labchart_export(arrays, stack)
    return Contents(variable_channels(variables))
