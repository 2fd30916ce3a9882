"""The export format: JSON Lines that hold each person's recordings, and no template."""

import base64
import codecs
import hashlib
import json
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, fields
from datetime import datetime
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, NamedTuple

from ecgfast.arrays import as_real
from ecgfast.errors import GalleryError, InputError
from ecgfast.identity.methods import METHODS
from ecgfast.identity.storage.keys import key_needed
from ecgfast.identity.storage.names import name_key
from ecgfast.identity.storage.signals import (
    ENROLMENT,
    LONGEST_LABEL,
    MOST_SAMPLES,
    TIME_FORMAT,
    UPDATE,
    StoredSignal,
)
from ecgfast.quoting import shorten
from ecgfast.storage import replacing

if TYPE_CHECKING:
    from ecgfast.identity.storage.cipher import Cipher

FORMAT = "ecgfast-gallery"
# An encrypted export wraps the lines of either of the others.
PLAIN_VERSION, ENCRYPTED_VERSION, LEADS_VERSION = 1, 2, 3
FORMAT_VERSION = LEADS_VERSION
_LONGEST_HEADER = 4096
# Base64 of the longest signal, should it not compress at all, with room for the other fields.
_LONGEST_LINE = 12 * MOST_SAMPLES
# Padding may double that, and a second base64 adds a third.
_LONGEST_SEALED_LINE = 3 * _LONGEST_LINE


#: What is remembered of a person's accepted probes, by topic.
Probes = dict[str, bytes]
Exported = tuple[str, Sequence[StoredSignal], Probes]


class Export(NamedTuple):
    method: str
    people: dict[str, list[StoredSignal]]
    probes: dict[str, Probes]


def write_export(
    path: Path,
    method: str,
    people: Iterable[Exported],
    *,
    has_leads: bool,
    overwrite: bool,
    secret: bytes | None = None,
) -> None:
    """Write a file that only its owner can read. It appears whole or not at all."""
    label = shorten(path)
    if os.path.exists(path) and not path.is_file():  # noqa: PTH110 (Path's raises for a long name)
        raise GalleryError(
            f"{label} is not an ordinary file. Name one, such as people.jsonl.", code="cannot-open"
        )
    lines = _lines(method, people, LEADS_VERSION if has_leads else PLAIN_VERSION)
    try:
        with replacing(path, overwrite=overwrite, private=True) as file:
            file.writelines(x + b"\n" for x in (lines if secret is None else _seal(lines, secret)))
    except InputError as error:
        if error.code != "exists":
            raise
        raise GalleryError(
            f"{label} already exists. Choose another name, or replace it with --overwrite.",
            code="exists",
        ) from None
    except OSError as error:
        raise GalleryError(
            f"cannot write {label}: {error.strerror}. Choose another path.", code="disk"
        ) from None


def _seal(lines: Iterable[bytes], secret: bytes) -> Iterator[bytes]:
    """Each file has its own salt, so a line's number is a safe nonce, and it fixes the order."""
    from ecgfast.identity.storage.cipher import NONCE_BYTES, Cipher

    cipher = Cipher.generate(secret)
    header = json.dumps({"format": FORMAT, "version": ENCRYPTED_VERSION, **cipher.header}).encode()
    yield header
    for number, line in enumerate(lines):
        yield base64.b64encode(cipher.seal(number.to_bytes(NONCE_BYTES), line, header))


def _unseal(label: str, lines: Iterable[bytes], header: bytes, cipher: "Cipher") -> Iterator[bytes]:
    from ecgfast.identity.storage.cipher import NONCE_BYTES

    for number, line in enumerate(filter(None, lines)):
        try:
            sealed = base64.b64decode(line, validate=True)
            yield cipher.open(number.to_bytes(NONCE_BYTES), sealed, header)
        except ValueError:
            raise _damaged(label, f"line {number + 2} was altered, moved or cut short") from None


def _lines(method: str, people: Iterable[Exported], version: int) -> Iterator[bytes]:
    digest = hashlib.sha256()

    def line(entry: dict[str, object]) -> bytes:
        text = json.dumps(entry, allow_nan=False).encode()
        digest.update(text)
        return text

    yield line({"format": FORMAT, "version": version, "method": method})
    for name, recordings, probes in people:
        # These ride on a person's first line, where an older program passes over them.
        encoded = {topic: base64.b64encode(note).decode() for topic, note in probes.items()}
        for place, kept in enumerate(recordings):
            signal = base64.b64encode(kept.signal).decode()
            extra = {"probes": encoded} if encoded and not place else {}
            yield line({"name": name, **asdict(kept), "signal": signal, **extra})
    yield line({"sha256": digest.hexdigest()})


@contextmanager
def _opened(path: Path) -> Iterator[tuple[bytes, IO[bytes]]]:
    """Yield the first line, and the file after it."""
    if not os.path.isfile(path):  # noqa: PTH113 (Path's raises for a long name)
        raise GalleryError(
            f"there is no export file at {shorten(path)}. Check the path.", code="no-export"
        )
    try:
        with path.open("rb") as file:
            yield file.readline(_LONGEST_HEADER).removeprefix(codecs.BOM_UTF8).strip(), file
    except OSError as error:
        message = f"cannot read {shorten(path)}: {error.strerror}."
        raise GalleryError(message, code="cannot-open") from None


def is_encrypted_export(path: Path) -> bool:
    with _opened(path) as (header, _):
        return _read_header(shorten(path), header)["version"] == ENCRYPTED_VERSION


def read_export(path: Path, secret: bytes | None = None) -> Export:
    """Return the content of an export, once all of it has been checked."""
    label = shorten(path)
    with _opened(path) as (header, file):
        fields = _read_header(label, header)
        encrypted = fields["version"] == ENCRYPTED_VERSION
        longest = _LONGEST_SEALED_LINE if encrypted else _LONGEST_LINE
        lines: Iterator[bytes] = map(bytes.strip, iter(lambda: file.readline(longest), b""))
        if encrypted:
            lines = _unseal(label, lines, header, _cipher(label, fields, secret))
            if not (header := next(lines, b"")):
                raise _damaged(label, "it is cut short")
            fields = _read_header(label, header)
        elif secret is not None:
            raise GalleryError(
                f"a key was given for {label}, but it is not encrypted. If it should be, it may "
                f"have been swapped. Otherwise give it no key.",
                code="not-encrypted",
            )
        return Export(_method(label, fields), *_read_people(label, lines, header))


def _cipher(label: str, header: dict[str, Any], secret: bytes | None) -> "Cipher":
    from ecgfast.identity.storage.cipher import Cipher

    if secret is None:
        raise key_needed(label)
    try:
        return Cipher.from_header(secret, header, label)
    except GalleryError:
        raise
    except ValueError as error:
        raise _damaged(label, str(error)) from None


def _read_header(label: str, line: bytes) -> dict[str, Any]:
    if line.startswith(b"SQLite format"):
        raise GalleryError(
            f"{label} is a database, not an export. If it is a gallery, use it with --gallery, "
            f"or export it first: ecgfast gallery export FILE --gallery {label}",
            code="not-an-export",
        )
    try:
        header = json.loads(line)
    except (ValueError, RecursionError):
        header = None
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise GalleryError(
            f"{label} is not an ecgfast export. Make one with: ecgfast gallery export FILE",
            code="not-an-export",
        )
    version = header.get("version")
    if type(version) is not int or version < 1:
        raise _damaged(label, "its header has no version")
    if version > FORMAT_VERSION:
        raise GalleryError(
            f"{label} has format version {shorten(version)}, from a newer ecgfast; this one reads "
            f"up to {FORMAT_VERSION}. Upgrade: see the install guide.",
            code="newer-format",
        )
    return header


def _method(label: str, header: dict[str, Any]) -> str:
    method = header.get("method")
    if not isinstance(method, str):
        raise _damaged(label, "its header names no method")
    if method not in METHODS:
        raise GalleryError(
            f"{label} names an unknown method, so it is damaged or from a newer ecgfast. "
            f"Upgrade: see the install guide.",
            code="newer-format",
        )
    return method


def _read_people(
    label: str, lines: Iterator[bytes], header: bytes
) -> tuple[dict[str, list[StoredSignal]], dict[str, Probes]]:
    digest = hashlib.sha256(header)
    people: dict[str, list[StoredSignal]] = {}
    probes: dict[str, Probes] = {}
    for number, line in enumerate(lines, start=2):
        if not line:
            continue
        try:
            entry = json.loads(line)
            if "sha256" in entry:
                if entry["sha256"] != digest.hexdigest():
                    raise ValueError("the file does not match its checksum")
                break
            name_key(entry["name"])
            people.setdefault(entry["name"], []).append(_parse_recording(entry))
            for topic, note in dict(entry.get("probes", {})).items():
                probes.setdefault(entry["name"], {})[topic] = base64.b64decode(note, validate=True)
        except (json.JSONDecodeError, UnicodeError, KeyError, TypeError, RecursionError):
            raise _damaged(label, f"line {number} is cut short or malformed") from None
        except ValueError as error:
            raise _damaged(label, f"line {number}: {str(error)[:120].rstrip('.')}") from None
        digest.update(line)
    else:
        raise _damaged(label, "it is cut short")
    if any(lines):
        raise _damaged(label, "more follows its last line")
    if len({name_key(name) for name in people}) < len(people):
        raise _damaged(label, "it spells one name in two ways")
    if not all(any(kept.kind == ENROLMENT for kept in each) for each in people.values()):
        raise _damaged(label, "a person has no enrolment")
    return people, probes


def _parse_recording(entry: dict[str, Any]) -> StoredSignal:
    values = {field.name: entry[field.name] for field in fields(StoredSignal)}
    values["signal"] = base64.b64decode(values["signal"], validate=True)
    values["fs"] = as_real(values["fs"], "fs", least=0, strict=True)
    if values["resolution"] is not None:
        values["resolution"] = as_real(values["resolution"], "resolution", least=0, strict=True)
    kept = StoredSignal(**values)
    if kept.kind not in (ENROLMENT, UPDATE):
        raise ValueError("a recording is of an unknown kind")
    if kept.lead is not None:
        if not isinstance(kept.lead, str) or len(kept.lead) > LONGEST_LABEL:
            raise ValueError("a lead is not a short label")
        kept.lead.encode()
    if kept.unit not in ("mV", "raw"):
        raise ValueError("a unit is neither mV nor raw")
    try:
        datetime.strptime(kept.added, TIME_FORMAT)
    except ValueError:
        raise ValueError("a time is malformed") from None
    kept.unpack()
    return kept


def _damaged(label: str, cause: str) -> GalleryError:
    return GalleryError(
        f"{label} is damaged ({cause}), so nothing was imported. Copy or export it again.",
        code="damaged",
    )
