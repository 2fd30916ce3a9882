"""Tells a file's format from its first bytes."""

import re
import struct
import zlib

from ecgfast.errors import ReadError
from ecgfast.io.formats.matlab_check import version_4_size
from ecgfast.io.source import BEAT_INTERVALS

HEAD_BYTES = 8192
GZIP = b"\x1f\x8b\x08"
_EDF = re.compile(rb"0[ \0\x80-\xff]{7}.{160}\d\d\D\d\d\D|0 {7}[^\r\n]{24}|\xffBIOSEMI", re.DOTALL)
_XML_ROOT = re.compile(
    r"(?>\s+|<\?.*?\?>|<!--.*?-->|<!\w[^>\[]*>)*+<(?:\w+:)?([\w.-]+)[\s/>]", re.DOTALL
)
_ECG_ROOTS = ("AnnotatedECG", "RestingECG", "restingecgdata")
_MAGIC = {
    b"\x93NUMPY": "npy",
    b"TDSm": "tdms",
    b"MATLAB 5": "matlab",
    b"PK\x03\x04": "zip",
    b"PK\x05\x06": "zip",
    GZIP: "gzip",
    b"ALIVE\0\0\0": "atc",
    b"ISHNE1.0": "ishne",
    b"XDF:": "xdf",
    b"MATLAB 7.3": "hdf5",
    b"PAR1": "parquet",
    b"%PDF-": "pdf",
}
EXPORT = "Export the recording as EDF or CSV."
_REPACK = "Unpack it, or pack it as ZIP."
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an older Office file, or has a password. Save it as .xlsx or CSV.",
    b"\x89PNG": f"a picture. {EXPORT}",
    b"\xff\xd8\xff\xe0": f"a picture. {EXPORT}",
    b"\xff\xd8\xff\xe1": f"a picture. {EXPORT}",
    b"ANN  1.0": "the annotations of an ISHNE recording. Give the .ecg file beside it.",
    b"7z\xbc\xaf": f"a 7-Zip archive. {_REPACK}",
    b"Rar!\x1a": f"a RAR archive. {_REPACK}",
    b"\xfd7zXZ": f"compressed with xz. {_REPACK}",
    b"BZh91AY": f"compressed with bzip2. {_REPACK}",
    b"\x28\xb5\x2f\xfd": f"compressed with Zstandard. {_REPACK}",
    b"SQLite format": "a database, such as a gallery, and not a recording.",
    b"TDSh": "the index of a TDMS file. Give the .tdms file beside it.",
    b"fLaC": "FLAC. If it is a WFDB signal file, put its .hea header beside it.",
    b"version https://git-lfs": "a Git LFS pointer. Fetch the recording with `git lfs pull`.",
}


def is_edf(head: bytes) -> bool:
    return bool(_EDF.match(head)) and not re.fullmatch(rb"[-+\d\s.,]*", head[:256])


def format_of(head: bytes) -> str | None:
    """Return the name of the format that starts so, or None for what may be plain text."""
    if head[128:132] == b"DICM":
        return "dicom"
    if is_edf(head):
        return "edf"
    # Before version 1.3, only its first section's pointer to itself marks SCP-ECG.
    if head[16:22] == b"SCPECG" or head[22:32] == b"\0\0" + head[10:14] + b"\7\0\0\0":
        return "scp"
    if known := next((name for magic, name in _MAGIC.items() if head.startswith(magic)), None):
        return known
    # A block of the writer's own may come first. MATLAB's does not always say 7.3.
    if any(head.startswith(b"\x89HDF", place) for place in (0, 512, 1024, 2048, 4096)):
        return "hdf5"
    if head[:4] in (b"RIFF", b"RIFX", b"RF64") and head[8:12] == b"WAVE":
        return "wav"
    refuse_other_kinds(head)
    if _is_xml(head):
        return "xml"
    if _is_acq(head):
        return "acq"
    if head[124:128] == b"\0\1IM" or version_4_size(head):
        return "matlab"
    return None


def _is_acq(head: bytes) -> bool:
    """AcqKnowledge has no magic number, but starts with a revision, sizes and an interval."""
    for order in "<>" if len(head) >= 24 else "":
        revision, length, channels, milliseconds = struct.unpack_from(f"{order}2xiih4xd", head)
        if (
            30 <= revision < 300
            and 24 <= length < 1 << 20
            and channels > 0
            and 1e-6 < milliseconds < 1e7
        ):
            return True
    return False


def wide_encoding(head: bytes) -> str | None:
    """Return the UTF-16 or UTF-32 in which `head` opens with a mark or a bracket."""
    for name in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        if head[:256].decode(name, "replace").lstrip(" \t\r\n").startswith(("\ufeff", "<")):
            return name
    return None


def _opening_text(head: bytes) -> str:
    return head.decode(wide_encoding(head) or "utf-8", "replace").lstrip("\ufeff \t\r\n")


def _is_xml(head: bytes) -> bool:
    """Headings may stand in angle brackets too, but are then never closed."""
    text = _opening_text(head)
    if text.startswith(("<?xml", "<!")):
        return True
    return bool(re.match(r"<[^\W\d]", text) and re.search(r"</\w|/>|\sxmlns", text))


def xml_root(head: bytes) -> str | None:
    """Return the name of the root element, if it stands within `head`."""
    found = _XML_ROOT.match(_opening_text(head))
    return found[1] if found else None


def refuse_other_kinds(head: bytes) -> None:
    for magic, kind in _UNREADABLE.items():
        if head.startswith(magic):
            raise unsupported(f"is {kind}")
    if head[8:12] == b".FIT":
        raise unsupported("is a FIT file, with no ECG. For its beat intervals, run `ecgfast hrv`.")
    if re.search(rb"(?s)\[Params\].*^Interval=238", head, re.MULTILINE):
        raise unsupported(f"is {BEAT_INTERVALS}")
    if head[257:262] == b"ustar":
        raise unsupported(f"is a tar archive. {_REPACK}")
    opening = head.removeprefix(b"\xef\xbb\xbf").lstrip().lower()
    if opening.startswith((b"<!doctype html", b"<html", b"{\\rtf")):
        raise unsupported(f"is a web page or rich text, and not plain text. {EXPORT}")
    if re.match(rb'(?:\[\s*)?\{\s*"', opening):
        raise unsupported("is JSON with named fields. Save the samples as CSV or as a bare list.")


def unsupported(message: str) -> ReadError:
    return ReadError(message, code="unsupported-format")


def unpacked_head(head: bytes) -> bytes:
    """Return the start of what a gzip file holds, or of any other file itself."""
    try:
        return zlib.decompressobj(31).decompress(head, HEAD_BYTES) if head[:3] == GZIP else head
    except zlib.error:
        return b""


def may_hold_several(head: bytes) -> bool:
    """Whether a file starts as an archive, DICOM, PDF, or Withings' or LabChart's text does."""
    head = unpacked_head(head)
    text = head.replace(b"\0", b"").lower()
    withings = b"signal" in text and b"frequency" in text
    packed = head.startswith((b"PK", b"%PDF", GZIP)) or head[128:132] == b"DICM"
    return packed or withings or b"channeltitle=" in text


def looks_like_recording(head: bytes) -> bool:
    """Whether a file with no telling suffix starts as a known format does, or is mostly numbers."""
    head = unpacked_head(head)
    try:
        known = format_of(head)
    except ReadError:
        return False
    if known == "xml":
        declared = re.search(r"<!DOCTYPE\s+(\w+)", _opening_text(head))
        return (xml_root(head) or (declared and declared[1])) in (None, *_ECG_ROOTS)
    # Documents and programs are ZIP archives too.
    if known and not version_4_size(head):
        return known != "zip"
    rows = head[len(head) // 2 :].replace(b"\0", b"")
    digits = len(rows) - len(rows.translate(None, b"0123456789"))
    others = len(rows.translate(None, b"0123456789+-.,;:|eET \t\r\n\"'"))
    return digits > 32 and others < len(rows) / 50
