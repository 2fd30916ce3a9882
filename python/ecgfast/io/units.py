"""Units of voltage and time, as files spell them."""

import re
import unicodedata

_MILLIVOLTS = {
    1e3: "v volt volts voltios в",
    1.0: "mv mvolt mvolts millivolt millivolts milivolt milivolts milivoltios мв 毫伏",
    1e-3: "uv μv mcv microvolt microvolts mikrovolt microvoltios мкв 微伏 マイクロボルト ميكروفولت",
    1e-6: "nv nanovolt nanovolts",
}
_SECONDS = {
    3600.0: "h hr hrs hour hours",
    60.0: "min mins minute minutes",
    1.0: "s sec secs second seconds sek sekunden seg segundos secondes secondi с сек 秒",
    1e-3: "ms msec msecs millis millisec millisecond milliseconds millisekunden мс 毫秒",
    1e-6: "us μs usec micros microsec microsecond microseconds mikrosekunden мкс",
    1e-9: "ns nsec nanos nanosecond nanoseconds",
}
_MILLIVOLTS_IN = {word: size for size, words in _MILLIVOLTS.items() for word in words.split()}
_SECONDS_IN = {word: size for size, words in _SECONDS.items() for word in words.split()}
# The micro sign of UTF-8, DOS and East Asian files, as Western and Cyrillic programs show it.
_MANGLED_MICRO = re.compile("Âµ|¬µ|Î¼|(?:[æж]|ƒÊ|ѓК|¦[ÌМ]|[£Ј]g|¥ì|Ґм)(?=[Vs]\\b)")
# Of the prefixes of the volt, only micro is lost when a file is saved as ASCII.
_LOST_MICRO = re.compile(r"[?\ufffd]{1,2}(?=V\b)")
# Never around a bare V, where a stray letter may be what is left of a prefix.
_WRAPPED = re.compile(r"(?:[\W_]|[à-ÿ]){0,6}([muμ]v)(?:[^\w/]|[_à-ÿ]){0,6}")


def fold(text: str) -> str:
    """Return `text` in the one spelling that labels and units are compared in."""
    text = _MANGLED_MICRO.sub("μ", text)
    return unicodedata.normalize("NFKC", _LOST_MICRO.sub("μ", text)).casefold().strip()


def lacks_prefix(unit: str | None) -> bool:
    """Whether `unit` is a volt after one character that is no prefix, as ".V" is."""
    text = (unit or "").strip()
    return text.endswith("V") and bool(re.fullmatch(r"[^kmnuμ(\[{<«\"']v", fold(text)))


def millivolts_in(unit: str | None) -> float | None:
    """Return the millivolts in one `unit`, or None if it is not a voltage."""
    if lacks_prefix(unit):
        return None
    text = fold(unit or "").strip("()[]{}<>«».\"'").replace(" ", "")
    wrapped = _WRAPPED.fullmatch(text[:40])
    return _MILLIVOLTS_IN.get(text) or _MILLIVOLTS_IN.get(wrapped[1] if wrapped else "")


def seconds_in(unit: str | None) -> float | None:
    """Return the seconds in one `unit`, or None if it is not a time."""
    # PhysioNet's export counts samples, under a unit such as "0.008 sec".
    count, _, word = fold(unit or "").strip("()[]. ").rpartition(" ")
    if word not in _SECONDS_IN or not re.fullmatch(r"(?:0\.0*[1-9]\d*)?", count):
        return None
    return _SECONDS_IN[word] * float(count or 1)
