"""From a source's name to a stream, and from a stream to a recording."""

import importlib
import warnings
from collections.abc import Callable, Iterator

import numpy as np

from ecgfast.arrays import Floats, as_real
from ecgfast.devices.address import parse_address
from ecgfast.devices.leads import looks_like_ecg
from ecgfast.devices.stream import Event, Stream
from ecgfast.errors import EcgWarning, InputError
from ecgfast.leads import Leads
from ecgfast.recording import Recording

_SOURCES = {
    "serial": "serial_port.SerialSource",
    "ni": "ni.NiSource",
    "lsl": "lsl.LslSource",
    "polar": "polar.PolarSource",
    "replay": "paced.ReplaySource",
    "sim": "paced.SimulatedSource",
}
# A capture is held in memory; `record` writes as it goes, and has a limit of its own.
_LONGEST_CAPTURE_SECONDS = 3600.0

Progress = Callable[[int, int], None]
OnEvent = Callable[[Event], None]


def open_source(source: str, *, fs: float | None = None, lead: str | int | None = None) -> Stream:
    """Return the stream that `source` names. It connects when it is entered with `with`.

    Parameters
    ----------
    source : str
        Such as "serial:/dev/ttyUSB0", "ni:Dev1/ai0", "lsl:NAME", "polar", "replay:FILE" or "sim".
    fs : float, optional
        The rate to ask of the device, or to assume if it states none.
    lead : str or int, optional
        A label or an index; sets `Stream.lead`.

    Examples
    --------
    >>> from ecgfast.devices import open_source
    >>> with open_source("sim", fs=250) as stream:
    ...     samples, events = stream.read()
    >>> stream.info.fs
    250.0
    """
    if not isinstance(source, str):
        raise InputError(f'a source is named by a string, such as "sim", got {source!r}.')
    address = parse_address(source)
    if fs is not None:
        address.options["fs"] = repr(as_real(fs, "fs"))
    if lead is not None:
        address.options["lead"] = str(lead)
    module, name = _SOURCES[address.kind].split(".")
    kind = getattr(importlib.import_module(f"ecgfast.devices.{module}"), name)
    return Stream(kind(address), lead=lead)


def check_seconds(seconds: float, *, most: float) -> float:
    if as_real(seconds, "seconds", least=0, strict=True) > most:
        raise InputError(f"seconds must be at most {most:g} here, got {seconds:g}.")
    return float(seconds)


def take(
    stream: Stream, seconds: float, progress: Progress | None, on_event: OnEvent | None
) -> Iterator[Floats]:
    """Yield the next `seconds` of `stream`, or less if it ends first."""
    total, done = max(round(seconds * stream.info.fs), 1), 0
    end = (stream.position + total) / stream.info.fs
    while done < total and not stream.ended:
        samples, events = stream.read()
        for event in events:
            if on_event is not None and event.time < end:
                on_event(event)
        samples = samples[: total - done]
        done += len(samples)
        if len(samples):
            yield samples
        if progress is not None:
            progress(done, total)


def capture(
    source: str,
    seconds: float,
    *,
    fs: float | None = None,
    lead: str | int | None = None,
    progress: Progress | None = None,
    on_event: OnEvent | None = None,
) -> Recording:
    """Return the next `seconds` of one lead of a live source, at most an hour.

    What is lost, or comes while the lead is off, is NaN, and a warning says how much.
    `progress(done, total)` and `on_event(event)` are called as the capture goes.

    Examples
    --------
    >>> from ecgfast.devices import capture
    >>> capture("sim", 0.5).duration
    0.5
    """
    stream = open_source(source, fs=fs, lead=lead)
    return _capture(stream, seconds, progress, on_event, every_lead=False)[0]


def capture_leads(
    source: str,
    seconds: float,
    *,
    fs: float | None = None,
    progress: Progress | None = None,
    on_event: OnEvent | None = None,
) -> Leads:
    """As `capture`, for the source's usual lead and then its other ECG leads."""
    captured = _capture(open_source(source, fs=fs), seconds, progress, on_event, every_lead=True)
    return Leads({str(rec.lead): rec for rec in captured})


def _capture(
    stream: Stream,
    seconds: float,
    progress: Progress | None,
    on_event: OnEvent | None,
    *,
    every_lead: bool,
) -> list[Recording]:
    seconds = check_seconds(seconds, most=_LONGEST_CAPTURE_SECONDS)
    with stream:
        info = stream.info
        ecgs = [at for at, name in enumerate(info.leads) if every_lead and looks_like_ecg(name)]
        columns = list(dict.fromkeys([stream.lead, *ecgs]))
        parts = [part[:, columns].T for part in take(stream, seconds, progress, on_event)]
    signals = np.concatenate([np.empty((len(columns), 0)), *parts], axis=1)
    if missing := int(np.isnan(signals[0]).sum()):
        message = f"{missing / info.fs:.3g} s of {len(signals[0]) / info.fs:.3g} s are gaps."
        warnings.warn(message, EcgWarning, stacklevel=3)
    return [
        Recording(signal, info.fs, unit=info.unit, lead=info.leads[at], resolution=info.resolution)
        for at, signal in zip(columns, signals, strict=True)
    ]
