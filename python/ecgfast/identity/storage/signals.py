"""A recording as a gallery and an export keep it: exact, compressed and fingerprinted."""

import hashlib
import json
import struct
import zlib
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np

from ecgfast.errors import InputError
from ecgfast.identity.describe import FASTEST_RATE, LONGEST_SECONDS
from ecgfast.identity.selecting import named
from ecgfast.leads import Leads
from ecgfast.recording import Recording, Unit

ENROLMENT = "enrolment"
UPDATE = "update"
MOST_ENROLMENTS = 1000
MOST_UPDATES = 4
MOST_SAMPLES = round(LONGEST_SECONDS * FASTEST_RATE)
LONGEST_LABEL = 256
TIME_FORMAT = "%Y-%m-%dT%H:%M:%SZ"


@dataclass(frozen=True, repr=False)
class StoredSignal:
    """The fields are in the order of the stored formats. `signal` is zlib of float64, LSB first.

    With several leads, a line of JSON that lists them comes before it, and the other fields are
    those of the first.
    """

    kind: str
    added: str
    fs: float
    unit: Unit
    lead: str | None
    resolution: float | None
    digest: str
    signal: bytes

    @classmethod
    def pack(cls, source: Recording | Leads, kind: str) -> "StoredSignal":
        leads = [source] if isinstance(source, Recording) else _worth_keeping(source)
        samples = b"".join(lead.signal.astype("<f8").tobytes() for lead in leads)
        if len(samples) > 8 * MOST_SAMPLES:
            raise InputError(
                f"a gallery keeps at most {MOST_SAMPLES:,} samples of a recording, and these leads "
                f"have {len(samples) // 8:,}. Choose fewer with --lead, or a shorter stretch."
            )
        entries = [_entry(lead) for lead in leads]
        header = json.dumps(entries).encode() + b"\n" if len(leads) > 1 else b""
        first, now = entries[0], datetime.now(UTC).strftime(TIME_FORMAT)
        fields = first["fs"], first["unit"], first["lead"], first["resolution"]
        digest = _fingerprint(first["fs"], header + samples)
        return cls(kind, now, *fields, digest, header + zlib.compress(samples, 4))

    @property
    def has_leads(self) -> bool:
        """No zlib stream starts with a bracket."""
        return self.signal.startswith(b"[")

    @property
    def labels(self) -> list[str | None]:
        if not self.has_leads:
            return [self.lead]
        return [each["lead"] for each in json.loads(self.signal[: self.signal.find(b"\n")])]

    def unpack(self) -> Recording:
        """Return the recording's only or first lead."""
        source = self.unpack_all()
        return source if isinstance(source, Recording) else next(iter(source.values()))

    def unpack_all(self) -> Recording | Leads:
        """Return the recording, or raise ValueError if its bytes are not what was packed."""
        split = self.signal.find(b"\n") + 1 if self.has_leads else 0
        header, inflater = self.signal[:split], zlib.decompressobj()
        try:
            # The cap keeps a few crafted bytes from inflating to fill the memory.
            samples = inflater.decompress(self.signal[split:], 8 * MOST_SAMPLES + 1)
        except zlib.error:
            raise ValueError("a signal cannot be decompressed") from None
        if not inflater.eof or inflater.unused_data or len(samples) % 8:
            raise ValueError("a signal is cut short or too long")
        if _fingerprint(self.fs, header + samples) != self.digest:
            raise ValueError("a signal does not match its digest")
        signal = np.frombuffer(samples, dtype="<f8").astype(np.float64)
        if header:
            return _leads(json.loads(header), signal)
        return Recording(
            signal, self.fs, unit=self.unit, lead=self.lead, resolution=self.resolution
        )


def _worth_keeping(leads: Leads) -> list[Recording]:
    """The first lead, and those that could be matched on."""
    labels = {lead.lead for lead in named(leads).values()} | {next(iter(leads))}
    return [lead for lead in leads.values() if lead.lead in labels]


def _entry(lead: Recording) -> dict[str, Any]:
    label = lead.lead and str(lead.lead)[:LONGEST_LABEL].encode(errors="replace").decode()
    return {
        "lead": label,
        "fs": float(lead.fs),
        "unit": "mV" if lead.unit == "mV" else "raw",
        "resolution": None if lead.resolution is None else float(lead.resolution),
        "samples": len(lead.signal),
    }


def _leads(entries: list[dict[str, Any]], samples: np.ndarray) -> Leads:
    try:
        ends = np.cumsum([int(each.pop("samples")) for each in entries])
        parts = zip(entries, np.split(samples, ends[:-1]), strict=True)
        if ends[-1] == len(samples):
            return Leads({each["lead"]: Recording(part, **each) for each, part in parts})
    except (AttributeError, LookupError, TypeError, OverflowError):
        pass
    raise ValueError("a signal's list of leads is malformed")


def short_id(digest: str) -> str:
    """Return what users call a recording by."""
    return digest[:8]


def _fingerprint(fs: float, samples: bytes) -> str:
    return hashlib.sha256(struct.pack("<d", fs) + samples).hexdigest()
