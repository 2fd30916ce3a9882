"""Cuts each file of a study into its epochs and windows, and measures them."""

import math
import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from ecgfast.arrays import as_real
from ecgfast.errors import EcgError, EcgWarning, InputError
from ecgfast.phrases import counted
from ecgfast.quoting import printable, quoted
from ecgfast.study.epochs import Epoch, file_key, spellings_of
from ecgfast.study.sources import StudyFile
from ecgfast.variability import HRV, MIN_SECONDS, hrv
from ecgfast.variability.measures import Artefacts, Detrend, check_settings, is_long_enough
from ecgfast.variability.spectrum import Bands

# A day in steps of a second.
MOST_WINDOWS = 100_000
# A list ends at its last beat, a little before the recording did.
_OVERRUN_SECONDS = 2.5


@dataclass(frozen=True)
class Stretch:
    """A row of the table. `epoch` has its real edges. It has a `result`, or else an `error`."""

    epoch: Epoch
    result: HRV | None = None
    error: EcgError | None = None


class Study:
    """The epochs, windows and settings that every file is measured with."""

    def __init__(
        self,
        epochs: list[Epoch],
        window: float | None,
        step: float | None,
        artefacts: Artefacts,
        detrend: Detrend,
        bands: Bands | None,
    ) -> None:
        if window is None and step is not None:
            raise InputError("a step goes with a window. Give the window's length too.")
        shortest = min(MIN_SECONDS.values())
        self.window = None if window is None else as_real(window, "window", least=shortest)
        self.step = self.window if step is None else as_real(step, "step", least=0, strict=True)
        self.settings: dict[str, Any] = {
            "artefacts": artefacts,
            "detrend": detrend,
            "bands": check_settings(artefacts, detrend, bands),
        }
        self._epochs: dict[str | None, list[tuple[int, Epoch]]] = defaultdict(list)
        for place, epoch in enumerate(epochs):
            self._epochs[epoch.file and file_key(epoch.file)].append((place, epoch))
        self._files_named: dict[str, list[str]] = defaultdict(list)

    def measure(self, file: StudyFile) -> Iterator[Stretch]:
        """Yield at least one row, and one at a time, since windows may overlap many times."""
        epochs = self.epochs_of(file)
        for key in self._keys_of(file):
            self._files_named[key].append(file.name)
        if not epochs:
            unnamed = InputError(f"{printable(file.name)} is in no row of the epochs.")
            yield Stretch(Epoch(), error=file.error or unnamed)
        for epoch in epochs:
            try:
                parts = [] if file.error else self._parts(file, epoch)
            except InputError as error:
                yield Stretch(epoch, error=error)
                continue
            if file.error:
                yield Stretch(epoch, error=file.error)
            yield from (Stretch(part, self.result(file, part)) for part in parts)

    def warn_of_unmatched(self) -> None:
        """Once all files are measured: an epoch that found none or several is likely a slip."""
        for key, rows in self._epochs.items():
            if key and len(files := self._files_named[key]) != 1:
                found = f"fits {len(files)} files" if files else "is not among the files"
                _warn(f"the epochs name {quoted(rows[0][1].file)}, which {found}.")

    def _keys_of(self, file: StudyFile) -> set[str]:
        names = [file.name, *([str(file.path.absolute())] if file.path else [])]
        return {key for name in names for key in spellings_of(name) if key in self._epochs}

    def epochs_of(self, file: StudyFile) -> list[Epoch]:
        rows = (row for key in [None, *self._keys_of(file)] for row in self._epochs.get(key, []))
        return [epoch for _, epoch in sorted(rows, key=lambda row: row[0])]

    def _parts(self, file: StudyFile, epoch: Epoch) -> list[Epoch]:
        name, end = printable(file.name), file.duration
        what = "the part asked for" if epoch.condition is None else quoted(epoch.condition)
        if epoch.start >= end > 0:
            raise InputError(
                f"{name} ends at {end:,.0f} s, before {what} starts at {epoch.start:,.0f} s. "
                f"Times count from the start of the recording."
            )
        stop = end if epoch.stop is None else epoch.stop
        if stop > end + _OVERRUN_SECONDS:
            _warn(f"{name} ends at {end:,.0f} s, before {what} does at {stop:,.0f} s.")
            stop = end
        if self.window is None or self.step is None:
            return [replace(epoch, stop=stop)]
        room = (stop + _OVERRUN_SECONDS if epoch.stop is None else stop) - epoch.start - self.window
        if room < 0:
            raise InputError(
                f"{name} has {stop - epoch.start:,.0f} s"
                f"{'' if epoch.condition is None else ' of ' + what}, which is less than a window."
            )
        if room / self.step >= MOST_WINDOWS:
            raise InputError(
                f"{name} would have over {counted(MOST_WINDOWS, 'window')}, the limit. "
                f"Take a longer step.",
                code="too-large",
            )
        # The allowance at the end holds one window, however small the step.
        count = min(room, max(stop - epoch.start - self.window, 0) + self.step * 0.999) / self.step
        starts = (epoch.start + n * self.step for n in range(math.floor(count + 1e-9) + 1))
        return [replace(epoch, start=start, stop=start + self.window) for start in starts]

    def result(self, file: StudyFile, part: Epoch) -> HRV:
        stop = file.duration if part.stop is None else min(part.stop, file.duration)
        intervals = file.intervals.between(part.start, part.stop)
        result = hrv(intervals, exclude=file.exclude, **self.settings)
        # `hrv` cannot see a gap at either edge, and takes the stretch for a shorter one.
        span = intervals.times[-1] - intervals.starts[0] if len(intervals) else 0
        blamed = {
            name: "gaps"
            for name in result.withheld
            if is_long_enough(stop - part.start - _OVERRUN_SECONDS, name)
            and not is_long_enough(span, name)
        }
        return replace(result, withheld=result.withheld | blamed)


def _warn(message: str) -> None:
    warnings.warn(message, EcgWarning, stacklevel=2)
