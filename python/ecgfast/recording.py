"""One lead of ECG with its sampling rate."""

import math
import os
from typing import Literal

from numpy.typing import ArrayLike

from ecgfast.arrays import Floats, as_real, as_signal
from ecgfast.errors import InputError
from ecgfast.quoting import quoted

Unit = Literal["mV", "raw"]


class Recording:
    """One lead of ECG. It holds nothing about the person, such as a name or a birth date.

    Attributes
    ----------
    signal : ndarray of shape (samples,)
        float64. A gap in the recording is NaN.
    fs : float
        Samples a second.
    unit : "mV" or "raw"
        "raw" where the scale is unknown.
    lead : str or None
        The channel's label in its source.
    resolution : float or None
        One ADC count in `unit`, where the source states it.

    Examples
    --------
    >>> from ecgfast import Recording
    >>> recording = Recording([0.0] * 5000, 500, unit="mV")
    >>> recording.between(2, 6).duration
    4.0
    """

    __slots__ = ("fs", "lead", "resolution", "signal", "unit")

    def __init__(
        self,
        signal: ArrayLike,
        fs: float,
        *,
        unit: Unit = "raw",
        lead: str | None = None,
        resolution: float | None = None,
    ) -> None:
        if unit not in ("mV", "raw"):
            raise InputError(f'unit must be "mV" or "raw", got {quoted(unit)}.')
        if resolution is not None:
            resolution = as_real(resolution, "resolution", least=0, strict=True)
        self.signal: Floats = as_signal(signal)
        self.fs: float = as_real(fs, "fs", least=0, strict=True)
        self.unit: Unit = unit
        self.lead: str | None = lead
        self.resolution: float | None = resolution

    @property
    def duration(self) -> float:
        """Length in seconds."""
        return len(self.signal) / self.fs

    def between(self, start: float = 0.0, stop: float | None = None) -> "Recording":
        """Return the part from `start` to `stop` seconds, sharing its samples."""
        first = round(as_real(start, "start", least=0) * self.fs)
        last = None if stop is None else round(as_real(stop, "stop", least=start) * self.fs)
        part = self.signal[first:last]
        return Recording(part, self.fs, unit=self.unit, lead=self.lead, resolution=self.resolution)

    def __repr__(self) -> str:
        # Samples are personal data, so they stay out of logs and tracebacks.
        return (
            f"Recording({len(self.signal)} samples, fs={self.fs:g}, "
            f"unit={self.unit!r}, lead={self.lead!r})"
        )


def is_file(source: object) -> bool:
    """Whether `source` is for `read` to open: a path, a file's content or a stream."""
    kinds = str | bytes | bytearray | memoryview | os.PathLike
    return isinstance(source, kinds) or hasattr(source, "read")


def samples_and_rate(x: Recording | ArrayLike, fs: float | None) -> tuple[ArrayLike, float]:
    """Return the samples and rate of either form: a `Recording`, or an array with its `fs`."""
    if isinstance(x, Recording):
        if fs is not None and not math.isclose(as_real(fs, "fs"), x.fs):
            raise InputError(f"fs is {fs:g}, but the Recording is at {x.fs:g} Hz. Leave fs out.")
        return x.signal, x.fs
    if isinstance(x, str | bytes | os.PathLike):
        raise InputError(
            f"expected a Recording or an array, got {type(x).__name__}. "
            f"Use ecgfast.read(path) to open a file."
        )
    if fs is None:
        raise InputError(
            f"expected a Recording, or an array with its rate; got {type(x).__name__} and no fs. "
            f"Pass fs, or ecgfast.Recording(signal, fs).",
            code="rate-needed",
        )
    return x, as_real(fs, "fs")


def as_recording(x: Recording | ArrayLike, fs: float | None = None) -> Recording:
    """Return either form as a `Recording`."""
    samples, rate = samples_and_rate(x, fs)
    return x if isinstance(x, Recording) else Recording(samples, rate)
