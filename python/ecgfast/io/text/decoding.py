"""Turns bytes into text, and spells its signs and spaces the plain way."""

import codecs

_UNICODE = ("ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32")
# One heading is too little to choose among many code pages by. These spell digits, separators and
# µ alike, so a wrong choice among them costs at most a label's accents.
_ENCODINGS = (*_UNICODE, "cp1252", "cp1251", "latin_1")
WESTERN = ("ascii", "utf_8", "utf_16", "cp1252", "latin_1")
_PLAIN = str.maketrans(
    dict.fromkeys("\u2212\u2012\u2013", "-")
    | dict.fromkeys("\u00a0\u202f\u2009", "\u00a0")
    | dict.fromkeys("\ufeff\u200b\u200e\u200f\u061c\u066c\u202a\u202b\u202c")
    | dict.fromkeys("\u066b\uff0e", ".")
    | dict(zip("（）［］【】：；", "()[][]:;", strict=True))
    | {"\uff0d": "-", "\uff0c": ",", "\u3000": " ", "\u201c": '"', "\u201d": '"', "\u2019": "'"}
)


def plain(text: str) -> str:
    """Return `text` with one minus sign, one no-break space, and no invisible marks."""
    return text if text.isascii() else text.translate(_PLAIN)


def marked_encoding(head: bytes) -> str | None:
    """Return UTF-16 if `head` starts with its byte order mark."""
    return "utf-16" if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else None


def find_encoding(content: bytes, among: tuple[str, ...] = _ENCODINGS) -> str | None:
    """Return the encoding of `content`, which ends with a whole character; None if it is binary."""
    from charset_normalizer import from_bytes

    # A table is mostly digits and punctuation, which the usual threshold takes for garbled text.
    matches = from_bytes(content, cp_isolation=list(among), threshold=1)
    # A few accents or minus signs may look more like a language in another code page, but text in
    # a code page is all but never valid UTF-8.
    valid = (one for one in matches if one.encoding == "utf_8" and one.multi_byte_usage)
    match = next(valid, None) or matches.best()
    # Where the start of a file is ASCII, the rest may still be UTF-8.
    return None if match is None else match.encoding.replace("ascii", "utf_8")
