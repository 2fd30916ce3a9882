"""Reads a rate, a unit and a lead from the lines above the data, and nothing else from them."""

import re
from collections.abc import Sequence

from ecgfast.io.labels import PERSONAL_KEY, RATE_KEY
from ecgfast.io.leads import names_ecg
from ecgfast.io.units import fold, millivolts_in, seconds_in

LONGEST_LINE = 400
# What pandas calls a column with no heading, such as an index that it saved earlier.
UNNAMED = re.compile(r"(?i)Unnamed: ?\d+(?:\.\d+|_level_\d+)*")
_NUMBER = r"(?<![\d.])(\d{1,3}(?:[ ']\d{3})(?!\d)|\d{1,7}(?:[.,]\d{1,20})?(?:e[-+]?\d\d?)?)"
_HERTZ = r"hz|hertz|гц|герц|ヘルツ|赫|헤르츠|sps|sa?/s|samples? ?(?:/|per) ?s"
_JOINT = r"(?:\W{1,4}(?:in )?(k?)hz)?[^\w.+-]{0,12}(?:hz\W{1,4}|(?:of|is) )?"
_KEYED_RATE = re.compile(rf"(?:{RATE_KEY}|^\W*rate)(?:_hz)?{_JOINT}{_NUMBER} ?(k(?=hz))?(?! ?ms)")
_ANY_RATE = re.compile(rf"{_NUMBER} ?(k?)(?:{_HERTZ})")
_INTERVAL = re.compile(
    rf"(?:(?:sampl\w*[ _]?)?(?:interval|period)|\bdt|delta[ _]?t)\W{{1,6}}{_NUMBER} ?(\w+)"
    rf"|{_NUMBER} ?(\w+)/sample"
)
_FILTER = re.compile(
    r"filt|pass|notch|band|cut|mains|line|netz|hum|фильтр|[lh]pf?\b|\d ?- ?\d+ ?hz"
)
_UNIT_KEY = re.compile(
    r"(?:unit[^\W\d]?|einheit|unidade?|eenheid|enhet|jednostka|единиц\w*|单位|単位|단위"
    r"|(?:values|amplitude|voltage|e[ck]g) in)(?:[^\w?]{1,6})([\w?]+)"
)
_LEAD_KEY = re.compile(
    r"\W*(?:lead|ableitung|d.rivation|derivaci.n)\s*[,;:=\t]\W*([\w ]+)\W*", re.I
)


def to_rate(number: str) -> float:
    """1,000 Hz is a thousand, and 512,508 Hz is not half a million: no ECG has either rate."""
    if re.fullmatch(r"[1-9]\d?[.,' ]000|[1-9][.,' ]\d{3}", number):
        return float(re.sub(r"\D", "", number))
    return float(re.sub(r"[' ]", "", number).replace(",", "."))


def _scaled(number: str, kilo: str | None) -> float:
    return 1e3 * float(re.sub(r"[' ]", "", number).replace(",", ".")) if kilo else to_rate(number)


def stated_rate(lines: Sequence[str]) -> tuple[float | None, bool]:
    """Return the rate, and whether it is named as the sampling rate and not just mentioned."""
    folded = [fold(line[:LONGEST_LINE]) for line in lines]
    keyed = [
        (names_ecg(line[: found.start()]), _scaled(found[2], found[1] or found[3]))
        for line in folded
        for found in _KEYED_RATE.finditer(line)
    ]
    rates = {rate for of_ecg, rate in keyed if of_ecg} or {rate for _, rate in keyed}
    if rates:
        return (rates.pop(), True) if len(rates) == 1 else (None, False)
    for line in folded:
        if not re.search(r"\b(?:rr|pr|qt|sync)", line) and (found := _INTERVAL.search(line)):
            number, unit = (found[1], found[2]) if found[1] else (found[3], found[4])
            interval = float(re.sub(r"[' ]", "", number).replace(",", ".")) * (
                seconds_in(unit) or 0
            )
            if 0 < interval < 0.05:
                return 1 / interval, False
    rates = {
        _scaled(found[1], found[2])
        for line in folded
        if not _FILTER.search(line)
        for found in _ANY_RATE.finditer(line)
    }
    # Mains frequencies and filter corners lie lower.
    return (rates.pop(), False) if len(rates) == 1 and min(rates) >= 100 else (None, False)


def stated_unit(lines: Sequence[str]) -> str | None:
    found = (unit for line in lines for unit in _UNIT_KEY.findall(fold(line[:LONGEST_LINE])))
    units = {unit for unit in found if millivolts_in(unit)}
    return units.pop() if len(units) == 1 else None


def stated_lead(lines: Sequence[str]) -> str | None:
    for line in lines:
        found = _LEAD_KEY.fullmatch(line[:LONGEST_LINE].replace("\u00a0", " "))
        if found and is_plain_label(found[1]):
            return found[1].strip()
    return None


def is_setting(line: str) -> bool:
    """Whether `line` pairs a key with a value, and so is not a row of headings."""
    text = fold(UNNAMED.sub("", line[:LONGEST_LINE]))
    parts = [part for part in re.split(r"[,;\t|:=]", text) if part.strip("\"' ")]
    if len(parts) > 1 and PERSONAL_KEY.search(parts[0]) and (len(parts) == 2 or ":" in text):
        return True
    stated = _KEYED_RATE.search(text) or _LEAD_KEY.fullmatch(text)
    return bool(stated or _UNIT_KEY.match(text.lstrip("\"'#% ")))


_PLAIN_WORDS = re.compile(
    r"(?:e[ck]g|экг|心电图?|心電図|lead|ableitung|d.rivation|derivaci.n|ch|chan|channel|kanal|a|ai|d"
    r"|(?:ml)?i{1,3}|av[rlf]|v|mcl|raw|filtered|signal|data|values?|samples?|counts?|voltage|volts?"
    r"|resp|respiration|pleth|pulse|ppg|emg|eda|abp|temp|heart|rate|marker|left|right"
    r"|amplitude|adc|analog|measurements?|sensor"
    r"|spannung|wert|messwert|[muμ]v|x|y|untitled)\d{0,2}|\d"
)


def is_plain_label(label: str) -> bool:
    """Whether `label` is made only of words for signals, so that it cannot be a person's name."""
    words = re.findall(r"[^\W_]+", fold(label[:LONGEST_LINE]))
    return 0 < len(words) <= 3 and all(_PLAIN_WORDS.fullmatch(word) for word in words)
