"""A recording as a gallery and an export keep it: exact, compressed and fingerprinted."""

import hashlib
import struct
import zlib
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from ecgfast.identity.describe import FASTEST_RATE, LONGEST_SECONDS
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
    """The fields are in the order of the stored formats. `signal` is zlib of float64, LSB first."""

    kind: str
    added: str
    fs: float
    unit: Unit
    lead: str | None
    resolution: float | None
    digest: str
    signal: bytes

    @classmethod
    def pack(cls, recording: Recording, kind: str) -> "StoredSignal":
        samples = recording.signal.astype("<f8").tobytes()
        lead = recording.lead
        if lead is not None:
            lead = str(lead)[:LONGEST_LABEL].encode(errors="replace").decode()
        return cls(
            kind,
            datetime.now(UTC).strftime(TIME_FORMAT),
            float(recording.fs),
            "mV" if recording.unit == "mV" else "raw",
            lead,
            None if recording.resolution is None else float(recording.resolution),
            _fingerprint(recording.fs, samples),
            zlib.compress(samples, 4),
        )

    def unpack(self) -> Recording:
        """Return the recording, or raise ValueError if its bytes are not what was packed."""
        inflater = zlib.decompressobj()
        try:
            # The cap keeps a few crafted bytes from inflating to fill the memory.
            samples = inflater.decompress(self.signal, 8 * MOST_SAMPLES + 1)
        except zlib.error:
            raise ValueError("a signal cannot be decompressed") from None
        if not inflater.eof or inflater.unused_data or len(samples) % 8:
            raise ValueError("a signal is cut short or too long")
        if _fingerprint(self.fs, samples) != self.digest:
            raise ValueError("a signal does not match its digest")
        signal = np.frombuffer(samples, dtype="<f8").astype(np.float64)
        return Recording(
            signal, self.fs, unit=self.unit, lead=self.lead, resolution=self.resolution
        )


def short_id(digest: str) -> str:
    """Return what users call a recording by."""
    return digest[:8]


def _fingerprint(fs: float, samples: bytes) -> str:
    return hashlib.sha256(struct.pack("<d", fs) + samples).hexdigest()
