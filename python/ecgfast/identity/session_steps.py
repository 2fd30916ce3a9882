"""Cuts a session's samples into equal steps, wherever the chunks that brought them ended."""

from collections.abc import Iterable, Iterator

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.errors import InputError
from ecgfast.identity.describe import FASTEST_RATE
from ecgfast.leads import Leads
from ecgfast.recording import Recording

STEP_SECONDS = 2.5
_LOST_SECONDS = 1.0
_SLOWEST_RATE = 20.0


class Steps:
    """The first chunk sets the rate and the leads. A step has a row for each lead."""

    def __init__(self, first: Recording | Leads) -> None:
        self._several = isinstance(first, Leads)
        self._leads = {name: (rec.unit, rec.resolution) for name, rec in _by_name(first).items()}
        self._fs = next(iter(_by_name(first).values())).fs
        if not _SLOWEST_RATE <= self._fs <= FASTEST_RATE:
            raise InputError(
                f"a session takes {_SLOWEST_RATE:g} to {FASTEST_RATE:g} Hz, got {self._fs:g} Hz."
            )
        self._step = np.empty((len(self._leads), round(STEP_SECONDS * self._fs)))
        self._taken = 0
        self._last = np.full((len(self._leads), 1), np.nan)
        self._still_for = 0

    @property
    def seconds(self) -> float:
        return self._taken / self._fs

    def signals(self, chunk: Recording | Leads) -> list[Floats]:
        """Return the chunk's leads in a step's order, or raise if it does not follow on."""
        given = _by_name(chunk)
        if rates := {rec.fs for rec in given.values()} - {self._fs}:
            raise InputError(
                f"this session runs at {self._fs:g} Hz, and the chunk has {min(rates):g} Hz. "
                f"Resample it, or open a new session."
            )
        # Later chunks of one lead may come bare, without its label.
        if not self._several and list(given) == [None]:
            return [given[None].signal]
        if given.keys() != self._leads.keys():
            raise InputError("the chunk has other leads than the first had. Open a new session.")
        if len({len(rec.signal) for rec in given.values()}) > 1:
            raise InputError("the leads of a chunk must be equally long. Fill a gap with NaN.")
        return [given[name].signal for name in self._leads]

    def cut(self, signals: list[Floats]) -> Iterator[Floats]:
        """Yield each step that these samples complete."""
        size, start = self._step.shape[1], 0
        while start < len(signals[0]):
            filled = self._taken % size
            count = min(size - filled, len(signals[0]) - start)
            for row, signal in zip(self._step, signals, strict=True):
                row[filled : filled + count] = signal[start : start + count]
            start, self._taken = start + count, self._taken + count
            if filled + count == size:
                yield self._step.copy()

    def lost_contact(self, step: Floats) -> bool:
        """Whether every lead has been missing or flat for a second, at some time in this step."""
        moving = np.flatnonzero((np.abs(np.diff(step, prepend=self._last)) > 0).any(axis=0))
        runs = np.diff(moving, prepend=-1 - self._still_for, append=step.shape[1]) - 1
        self._last, self._still_for = step[:, -1:], int(runs[-1])
        return bool(runs.max() >= _LOST_SECONDS * self._fs - 1)

    def join(self, steps: Iterable[Floats]) -> Recording | Leads:
        rows = zip(self._leads.items(), np.hstack(list(steps)), strict=True)
        leads = [
            Recording(row, self._fs, unit=unit, lead=name, resolution=resolution)
            for (name, (unit, resolution)), row in rows
        ]
        return Leads({str(rec.lead): rec for rec in leads}) if self._several else leads[0]


def _by_name(chunk: Recording | Leads) -> dict[str | None, Recording]:
    return {rec.lead: rec for rec in (chunk.values() if isinstance(chunk, Leads) else [chunk])}
