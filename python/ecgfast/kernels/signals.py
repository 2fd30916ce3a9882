"""Takes signals of any rank apart into the rows that the core takes, and shapes its results."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ecgfast.arrays import Floats, as_batch, as_count, as_floats
from ecgfast.errors import InputError
from ecgfast.leads import Leads
from ecgfast.quoting import quoted
from ecgfast.recording import Recording, is_file

Signals = Recording | Leads | ArrayLike
Seed = int | np.random.Generator | np.random.RandomState | None


class Rows(NamedTuple):
    """The caller's signals, one in each row."""

    values: Floats
    # The caller's shape without the samples, and the place of those, counted from its end.
    shape: tuple[int, ...]
    axis: int

    def shaped(self, result: NDArray[Any]) -> NDArray[Any]:
        """Give a result that has an entry for each row the caller's other axes."""
        return result.reshape(self.shape + result.shape[1:])

    def restored(self, result: NDArray[Any]) -> NDArray[Any]:
        """Put each row's entry where the caller had that row's samples."""
        shaped, own = self.shaped(result), range(1 - result.ndim, 0)
        if self.axis == -1:
            return shaped
        return np.moveaxis(shaped, own, [axis + self.axis + 1 for axis in own])

    @contextmanager
    def located(self) -> Iterator[Floats]:
        """Yield the rows. An error that names one of them comes to give the caller's index."""
        try:
            yield self.values
        except InputError as error:
            found = re.match(r"row (\d+)(:.*)", str(error), re.DOTALL)
            if not found or (len(self.shape) < 2 and self.axis == -1):
                raise
            index = list(map(str, np.unravel_index(int(found[1]), self.shape)))
            index.insert(len(index) + 1 + self.axis, ":")
            raise InputError(f"x[{', '.join(index)}]{found[2]}") from None


def as_rows(x: Signals, axis: int | None = None) -> Rows:
    """With no `axis` the samples are last, and a 2-D array that looks transposed is refused."""
    array = _samples(x)
    if axis is None and array.ndim < 3:
        values, single = as_batch(array)
        return Rows(values, () if single else (len(values),), -1)
    rank = max(array.ndim, 1)
    axis = -1 if axis is None else as_count(axis, "axis", least=-rank, most=rank - 1) % rank - rank
    if isinstance(x, Leads) and axis != -1:
        raise InputError("each of the Leads is a signal already. Leave axis out.")
    *shape, samples = (moved := np.moveaxis(np.atleast_1d(array), axis, -1)).shape
    if 0 in shape:
        raise InputError(f"the batch is empty (shape {array.shape}); it needs at least 1 signal.")
    return Rows(np.ascontiguousarray(moved).reshape(math.prod(shape), samples), tuple(shape), axis)


def _samples(x: Signals) -> Floats:
    if isinstance(x, Recording):
        return x.signal
    if isinstance(x, Leads):
        if len({(rec.fs, len(rec.signal)) for rec in x.values()}) > 1:
            raise InputError(
                "these leads differ in rate or length, so they make no array. "
                "Pass one of them, or those that agree, with leads.select(names)."
            )
        return np.array([rec.signal for rec in x.values()])
    if is_file(x) and not isinstance(x, bytearray | memoryview):
        raise InputError(
            f"expected a Recording or an array, got {type(x).__name__}. "
            f"Use ecgfast.read(path) to open a file."
        )
    if isinstance(x, list | tuple) and x and all(isinstance(each, Recording) for each in x):
        x = [each.signal for each in x]
    return as_floats(x, "the signal")


def is_single_precision(dtype: DTypeLike) -> bool:
    with suppress(TypeError, ValueError):
        if np.dtype(dtype) in (np.float32, np.float64):
            return np.dtype(dtype) == np.float32
    raise InputError(f"dtype must be np.float64 or np.float32, got {quoted(dtype)}.")


def as_seed(seed: Seed) -> int:
    """Return a whole number as it is, one drawn from a generator, or for None a fresh one."""
    if seed is None:
        seed = np.random.default_rng()
    if isinstance(seed, np.random.Generator | np.random.RandomState):
        return int.from_bytes(seed.bytes(8), "little")
    return as_count(seed, "seed", least=0, most=2**64 - 1)
