"""Decodes an XML file, and hands it to the reader for its root element."""

import codecs
import re
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from ecgfast.io.formats.xml.aecg import open_aecg
from ecgfast.io.formats.xml.muse import open_muse
from ecgfast.io.formats.xml.parsing import MOST_XML_CHARS, parse_xml
from ecgfast.io.formats.xml.philips import open_philips
from ecgfast.io.signatures import EXPORT, HEAD_BYTES, unsupported, wide_encoding, xml_root
from ecgfast.io.source import InputFile, Opened, too_large

_READERS = {"AnnotatedECG": open_aecg, "RestingECG": open_muse, "restingecgdata": open_philips}
_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,100}encoding\s*=\s*[\"']([\w-]{1,20})")
_FORBIDDEN = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_STRAY = "has stray bytes that XML does not allow, which were skipped."
_PROLOGUE_BYTES = 1 << 16


def _encoding(head: bytes) -> str:
    """The bytes go before the declaration, which an editor leaves as it was."""
    if wide := wide_encoding(head):
        return wide
    if declared := _DECLARED.match(head):
        try:
            name = codecs.lookup(declared[1].decode()).name
            if b"<a b='1'/>".decode(name, "replace") == "<a b='1'/>":
                return name
        except (LookupError, UnicodeError):
            pass
    return "utf-8"


def _pieces(path: Path, encoding: str, notes: list[str]) -> Iterator[str]:
    with path.open(encoding=encoding, errors="replace") as file:
        piece = file.read(HEAD_BYTES).lstrip("\ufeff \t\n")
        while piece:
            clean, strays = _FORBIDDEN.subn("", piece)
            if strays and not notes:
                notes.append(_STRAY)
            yield clean
            piece = file.read(1 << 20)


def _refuse(root: str | None) -> None:
    if root in ("HealthData", "ClinicalDocument"):
        raise unsupported(
            "is a list of health records, with no ECG in it. From Apple Health, give export.zip "
            "or its folder electrocardiograms."
        )
    if root not in _READERS:
        raise unsupported(f"is XML, but not HL7 aECG, GE MUSE or Philips. {EXPORT}")


def open_xml(file: InputFile, stack: ExitStack) -> Opened:
    with file.path.open("rb") as stream:
        head = stream.read(_PROLOGUE_BYTES)
    if named := xml_root(head):
        _refuse(named)
    if file.path.stat().st_size > MOST_XML_CHARS:
        raise too_large("is over 256 MB, the limit for XML. Export it as EDF or ISHNE.")
    notes: list[str] = []
    root = parse_xml(_pieces(file.path, _encoding(head), notes))
    _refuse(root.tag)
    return _READERS[root.tag](root, notes, stack)
