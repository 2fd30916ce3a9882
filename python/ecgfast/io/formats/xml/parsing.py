"""Parses XML within limits. No entity is expanded, and nothing that it points to is fetched."""

import math
import re
from collections.abc import Iterable
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from ecgfast.errors import ReadError
from ecgfast.io.source import too_large

MOST_XML_CHARS = 256 << 20
MOST_ELEMENTS = 2_000_000
DEEPEST = 100
# expat scans an unfinished tag again with each piece that it is fed.
_LONGEST_TAG_CHARS = 4 << 20
_PIECE_CHARS = 1 << 20
_COMMA = "has a decimal comma in its header, which is read as a point."


class XmlGuard:
    """Counts what a parser reports. A subclass keeps what it needs, by tags without namespace."""

    most_elements = MOST_ELEMENTS

    def __init__(self) -> None:
        self.events = self._elements = self._depth = self._attribute_chars = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.events, self._elements, self._depth = (
            self.events + 1,
            self._elements + 1,
            self._depth + 1,
        )
        # A document type can give every element a long default attribute.
        self._attribute_chars += sum(map(len, attributes.values())) + len(tag)
        if self._depth > DEEPEST:
            raise too_large(f"is XML nested over {DEEPEST} deep, which is the limit.")
        if self._elements > self.most_elements or self._attribute_chars > 200 * self.most_elements:
            raise too_large(f"is XML of over {self.most_elements:,} elements, which is the limit.")
        self.opened(tag.rpartition("}")[2], attributes)

    def end(self, tag: str) -> None:
        self._depth -= 1

    def data(self, text: str) -> None:
        self.events += 1

    def opened(self, tag: str, attributes: dict[str, str]) -> None:
        """Take note of a start tag."""


class _Tree(XmlGuard):
    def __init__(self) -> None:
        super().__init__()
        self.builder = TreeBuilder()

    def opened(self, tag: str, attributes: dict[str, str]) -> None:
        self.builder.start(tag, attributes)

    def end(self, tag: str) -> None:
        super().end(tag)
        self.builder.end(tag.rpartition("}")[2])

    def data(self, text: str) -> None:
        super().data(text)
        self.builder.data(text)


def feed_xml(pieces: Iterable[str], target: XmlGuard) -> None:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import XMLParser

    parser, unreported = XMLParser(target=target), 0
    try:
        for piece in pieces:
            for begin in range(0, len(piece), _PIECE_CHARS):
                part, before = piece[begin : begin + _PIECE_CHARS], target.events
                parser.feed(part)
                unreported = unreported + len(part) if target.events == before else 0
                if unreported > _LONGEST_TAG_CHARS:
                    raise too_large("is XML with a tag or comment of over 4 MB, the limit.")
        parser.close()
    except DefusedXmlException:
        raise ReadError(
            "is XML that defines entities, which are never expanded. Export it again without them.",
            code="unsupported-format",
        ) from None
    except ParseError as error:
        line = getattr(error, "position", (1,))[0]
        raise ReadError(f"is XML that is cut or damaged at line {line}. Export it again.") from None


def parse_xml(pieces: Iterable[str]) -> Element:
    feed_xml(pieces, tree := _Tree())
    return tree.builder.close()


def text_of(element: Element, path: str) -> str | None:
    return (element.findtext(path) or "").strip() or None


def attribute_of(element: Element, path: str, name: str) -> str | None:
    found = element.find(path)
    return None if found is None else found.get(name, "").strip() or None


def number_in(
    text: str | None, default: float | None = None, notes: list[str] | None = None
) -> float:
    """Return a field's number, or `default` if it is absent. A decimal comma adds to `notes`."""
    if text is None and default is not None:
        return default
    if text and re.fullmatch(r"[-+]?\d+,\d+", text):
        text = text.replace(",", ".")
        if notes is not None and _COMMA not in notes:
            notes.append(_COMMA)
    try:
        value = float(text or "")
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ReadError("has a rate, scale or size that is missing or no number. Export it again.")
    return value
