"""Philips' Sierra ECG XML, versions 1.03 and 1.04. sierraecg undoes its XLI compression."""

import base64
import struct
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cached_property, partial
from xml.etree.ElementTree import Element

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.errors import ReadError, import_extra
from ecgfast.io.counts import TWELVE_LEADS, scaled, split_numbers, truncated
from ecgfast.io.details import Details, details_of, parse_date
from ecgfast.io.formats.xml.parsing import attribute_of, number_in, text_of
from ecgfast.io.signatures import unsupported
from ecgfast.io.source import Channel, Contents, Opened, Samples, library_errors, too_large

_KIND = "Philips XML"
_SIGNAL = "dataacquisition/signalcharacteristics/"
_MOST_LEADS = 64
_MOST_PACKED_SAMPLES = 300_000
_CHUNK_HEADER_BYTES = 8
_PULSE_MICROVOLTS = 1000
_SHORTEST_LEVEL_SECONDS = 0.02
_LONGEST_EDGE = 4


def _unpack(content: bytes, index: int, length: int) -> Floats:
    """Return one lead. sierraecg believes a chunk's size, and unpacks without end."""
    xli, lzw = (import_extra(f"sierraecg.{name}", extra="formats") for name in ("xli", "lzw"))
    if length > _MOST_PACKED_SAMPLES:
        raise too_large(f"has over {_MOST_PACKED_SAMPLES:,} samples, the limit for Philips XML.")
    start = end = 0
    for _ in range(index + 1):
        start, end = end, end + _CHUNK_HEADER_BYTES + struct.unpack_from("<I", content, end)[0]
    trial = lzw.LzwDecoder(content[start + _CHUNK_HEADER_BYTES : end], bits=10)
    if end > len(content) or all(trial.read() != -1 for _ in range(4 * length + 1)):
        raise ReadError("is damaged Philips XML: a lead is not of its stated size. Copy it again.")
    return np.asarray(xli.xli_decode(content[start:end], [])[0], dtype=np.float64)


def _before_pulse(microvolts: Floats, fs: float) -> int:
    """Return the number of samples before a tail of zeros and a 1 mV pulse, or else of all."""
    edges = np.concatenate([[0], np.flatnonzero(np.diff(microvolts)) + 1, [len(microvolts)]])
    levels = np.flatnonzero(np.diff(edges) >= max(2, _SHORTEST_LEVEL_SECONDS * fs))
    start, seen = len(microvolts), set()
    for run in levels[::-1]:
        level = microvolts[edges[run]]
        is_pulse = abs(level / _PULSE_MICROVOLTS - 1) < 0.02
        if start - edges[run + 1] > _LONGEST_EDGE or not (is_pulse or level == 0):
            break
        start = int(edges[run])
        seen.add(is_pulse)
    return start if len(seen) == 2 else len(microvolts)


@dataclass(frozen=True)
class _Waveforms:
    element: Element
    labels: list[str]
    fs: float
    length: int
    step: float
    notes: list[str]

    @property
    def is_packed(self) -> bool:
        method = self.element.get("compression") or self.element.get("compressmethod") or ""
        if self.element.get("compressflag") == "False" or method in ("", "Uncompressed"):
            return False
        if method != "XLI":
            raise unsupported(
                "is Philips XML with another compression than XLI. Export it without."
            )
        return True

    def stored(self, index: int) -> Floats:
        text, plain = self.element.text or "", self.element.get("dataencoding") == "Plain"
        if self.is_packed:
            values = _unpack(base64.b64decode(text), index, self.length)
        else:
            every = split_numbers(text) if plain else np.frombuffer(base64.b64decode(text), "<i2")
            if len(every) != self.length * len(self.labels):
                raise truncated(self.length * len(self.labels), len(every), 0)
            values = every[index * self.length :][: self.length].astype(np.float64)
        if len(values) < self.length:
            raise truncated(self.length, len(values), 0)
        return values[: self.length]

    def counts(self, index: int) -> Floats:
        """XLI keeps leads III to aVF as what is left once they are predicted from I and II."""
        own = self.stored(index)
        if not (self.is_packed and 2 <= index < 6 and self.labels[:6] == list(TWELVE_LEADS[:6])):
            return own
        one, two = self.stored(0), self.stored(1)
        three = two - one - self.stored(2)
        predicted = (two - one, -((one + two) // 2), (one - three) // 2, (two + three) // 2)
        return predicted[index - 2] - own

    @cached_property
    def end(self) -> int:
        """Some recorders add a second with a calibration pulse to every lead."""
        firsts = range(min(2, len(self.labels)))
        end = max(_before_pulse(self.stored(index) * self.step, self.fs) for index in firsts)
        # The zeros of leads that are off run into those of the tail.
        return end if end >= self.length - 2 * self.fs else max(0, self.length - round(self.fs))

    def open(self, index: int, _: float | None) -> Samples:
        with library_errors(_KIND):
            counts = self.counts(index)[: self.end]
            return replace(scaled(counts, self.fs, self.step), notes=list(self.notes))


def _labels(root: Element, waveforms: Element) -> list[str]:
    if listed := waveforms.get("leadlabels", "").split():
        return listed[: int(number_in(waveforms.get("numberofleads"), _MOST_LEADS))]
    count = min(int(number_in(text_of(root, f"{_SIGNAL}numberchannelsallocated"))), _MOST_LEADS)
    standard = (
        TWELVE_LEADS if text_of(root, f"{_SIGNAL}acquisitiontype") in ("STD-12", "10-WIRE") else ()
    )
    return [standard[i] if i < len(standard) else f"ECG {i + 1}" for i in range(count)]


def _details(root: Element) -> Details:
    patient = "patient/generalpatientdata/"
    names = (text_of(root, f"{patient}name/{part}name") for part in ("first", "last"))
    statements = root.findall("interpretations/interpretation/statement")
    texts = (text_of(one, "leftstatement") for one in statements if one.get("editedflag") != "True")
    day, time = (attribute_of(root, "dataacquisition", name) for name in ("date", "time"))
    return details_of(
        parse_date(f"{day} {time}"),
        "; ".join(filter(None, texts)),
        name=" ".join(filter(None, names)),
        birth_date=text_of(root, f"{patient}age/dateofbirth"),
        sex=text_of(root, f"{patient}sex"),
        id=text_of(root, f"{patient}patientid"),
    )


def open_philips(root: Element, notes: list[str], stack: ExitStack) -> Opened:
    element = root.find("waveforms/parsedwaveforms")
    if element is None:
        raise ReadError("is Philips XML with no waveforms. Export it with them.")
    if element.get("signalsigned") == "False" or element.get("bitspersample", "16") != "16":
        raise unsupported("is Philips XML with samples of another kind than signed 16-bit ones.")
    rate = element.get("samplespersecond") or text_of(root, f"{_SIGNAL}samplingrate")
    microvolts = element.get("resolution") or text_of(root, f"{_SIGNAL}resolution")
    microvolts = microvolts or text_of(root, f"{_SIGNAL}signalresolution")
    with library_errors(_KIND):
        fs, labels = number_in(rate, None, notes), _labels(root, element)
        length = max(0, round(number_in(element.get("durationperchannel")) * fs / 1000))
    waveforms = _Waveforms(element, labels, fs, length, number_in(microvolts, 1, notes), notes)
    channels = [
        Channel(label, "uV" if microvolts else None, partial(waveforms.open, index), is_ecg=True)
        for index, label in enumerate(labels)
    ]
    return Contents(channels, partial(_details, root))
