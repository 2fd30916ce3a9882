"""What a column's heading or a variable's name says: its unit, and whether it is time or a rate."""

import re

from ecgfast.io.units import fold, millivolts_in, seconds_in

_TIME = re.compile(
    r"t|ts|tm|x value|.*(?:\btime|time\b|stamp|elapsed|\bepoch\b|\butc\b|\bclock\b|zeit|\btemps\b"
    r"|\btiempo|\btempo\b|\btijd|\btid\b|\bczas|\bčas\b|\baika\b|\bzaman|\bidő\b|время|\bчас\b"
    r"|时间|時間|時刻|시간).*|sample interval"
)
_COUNTER = re.compile(r"(?:sample|row|frame|packet|n)? ?(?:index|idx|number|num|no|nr|seq\w*|#)?")
RATE_KEY = (
    r"sampl\w*[ _-]?(?:rate|freq\w*)|\bf_?s(?![a-z])|\bs_?rate|\bsfreq|\bsr\b|abtast\w*|messrate"
    r"|chantillonnage|muestreo|campionamento|amostragem|próbkowania|дискретизации"
    r"|samplings\w+|bemonsterings\w+|サンプリング\w*|サンプルレート|采样\w*|取樣\w*|샘플\w*"
)
PERSONAL_KEY = re.compile(
    r"name|patient|subject|participant|proband|birth|\bdob\b|geburt|\bborn\b|\bnom\b|nombre"
    r"|\bnome\b|naam|naissance|nacimiento|nascita|operator|\buser\b|имя|фио|пациент|姓名|氏名|名前"
)
_BRACKETED = re.compile(r"(.*?)\s*[(\[{<]\s*(?:in )?([^()\[\]{}<>]*?)\s*[)\]}>]\s*")
_SUFFIXED = re.compile(
    r"(.+?)(\s+(?:in|en)\s+|\s*[/,]\s*|_in_|[\s_.-]+|(?<=[a-z]{3})(?=[A-Z]))([^\W_]+)"
)
_LONGEST_LABEL = 120


def words_of(label: str | None) -> str:
    """Return `label` folded, with snake_case and camelCase as separate words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", (label or "")[:_LONGEST_LABEL])
    return " ".join(fold(spaced).replace("_", " ").split())


def names_time(label: str | None) -> bool:
    words = words_of(label)
    if re.search(r"zone|\brr\b|(?:real|over|life)[ -]?time|^e[ck]g.*series", words):
        return False
    return bool(_TIME.fullmatch(words))


def names_counter(label: str | None) -> bool:
    return bool(label and _COUNTER.fullmatch(words_of(label)))


def names_intervals(label: str | None) -> bool:
    return bool(re.match(r"(?:r-?r|nn|ibi|ppi?|inter-?beat)(?:i|s|\b)(?![a-z])", words_of(label)))


def names_rate(label: str) -> bool:
    return bool(
        re.fullmatch(rf"(?:e[ck]g )?(?:{RATE_KEY}|rate|freq\w*)(?: hz)?|hz", words_of(label))
    )


def is_unit(text: str | None) -> bool:
    return millivolts_in(text) is not None or seconds_in(text) is not None


def split_unit(heading: str) -> tuple[str | None, str | None]:
    """Split "ECG (mV)", "ecg_uV" or "time/s" into a label and a unit."""
    heading = heading.strip()[:_LONGEST_LABEL]
    if found := _BRACKETED.fullmatch(heading):
        # "ECG (raw)" and "ECG (filtered)" are two labels, not one label in two units.
        if is_unit(found[2]) or not re.fullmatch(r"[\w ]{5,}|raw|I+|\d+", found[2]):
            return found[1] or None, found[2] or None
        return heading, None
    # A lone V is a lead as often as a unit.
    if is_unit(heading) and heading not in ("V", "H", "h"):
        return heading, heading
    if (found := _SUFFIXED.fullmatch(heading)) and is_unit(found[3]):
        label, joint, unit = found.groups()
        a_lead = unit == "V" and (not joint.strip() or fold(label) in ("lead", "ch"))
        if not a_lead and (millivolts_in(unit) or names_time(label)):
            return label, unit
    return heading or None, None
