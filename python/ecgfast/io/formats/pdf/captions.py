"""What a page's text says: the paper's speed and gain, the leads, and on request the rest."""

import re
from datetime import datetime
from itertools import groupby

from ecgfast.io.details import Details, date_of, details_of
from ecgfast.io.formats.pdf.drawing import Phrase
from ecgfast.io.units import fold
from ecgfast.leads import standard_name

_LONGEST_LINE = 400
_LENGTH = r"(?<![\d.])(\d{1,3}(?:[.,]\d{1,2})?) ?(mm|cm|мм|毫米|ミリ) ?/ ?"
SPEED = re.compile(_LENGTH + r"(?:s|с|秒|초)")
GAIN = re.compile(_LENGTH + r"(?:mv|мв|毫伏)")
_LEAD = re.compile(
    r"(?:lead|ableitung|d.rivation|derivaci.n|derivazione|deriva..o|afleiding|avledning|отведение)"
    r":? ?(i{1,3}|av[rlf]|v[1-6])\b|\b(i{1,3}) ?(?:导联|誘導)"
)
_MONTHS = "jan|ene|gen feb|f[eé]v m[aä]r a[pvb]r ma[iyg]|mei jun|juin|giu jul|juil|lug a[uog]"
_MONTHS += " se[pt] o[ckt]t nov d[eéi][cz]"
_DATES = [
    re.compile(rf"(?<!\d){day}(?!\d)")
    for day in (
        r"(?P<y>\d{4})[-/.年] ?(?P<m>\d\d?)[-/.月] ?(?P<d>\d\d?)",
        r"(?P<d>\d\d?)\.(?P<m>\d\d?)\.(?P<y>\d{4})",
        r"(?P<d>\d\d?)(?:\.? |-| de )(?P<m>[^\W\d]{3,10})(?:\.?,? |-| de )(?P<y>\d{4})",
        r"(?P<m>[^\W\d]{3,10})\.? (?P<d>\d\d?),? (?P<y>\d{4})",
    )
]
_TIME = re.compile(r"\D{1,8}(\d\d?):(\d\d)(?::(\d\d))? ?([ap]\.?m\b)?")
_RECORDED = re.compile(r"record|acqui|aufge|aufnahme|enregistr|registr|grabad|opgenomen")
_BORN = r"date of birth|birth ?date|dob|born|geburtsdatum|date de naissance|fecha de nacimiento"
_NAME = r"patient|name|patient name|nom|nombre|paciente"
_VERDICT = r"(?:kardia )?determination|instant analysis|finding by \w+|classification|result"
# The watch's heading: "Sinus Rhythm — ♥ 72 BPM Average".
_HEADLINE = re.compile(r"([^—\d]{4,60}?) ?—[^\w]*\d{2,3} ?(?:bpm|lpm|spm)", re.IGNORECASE)


def text_lines(phrases: list[Phrase]) -> list[Phrase]:
    """Return each line of a page from the top, with two blanks between its phrases."""
    ordered = sorted(phrases, key=lambda phrase: (-round(phrase.y), phrase.x))
    lines = (list(line) for _, line in groupby(ordered, lambda phrase: round(phrase.y)))
    return [
        line[0]._replace(text="  ".join(x.text for x in line)[:_LONGEST_LINE]) for line in lines
    ]


def stated(lines: list[Phrase], what: re.Pattern[str], level: float) -> list[float]:
    """Return the SPEED or GAIN for a row, from the nearest line above it or else below."""
    found = [
        (line.y < level, abs(line.y - level), matches)
        for line in lines
        if "/" in line.text and (matches := what.findall(re.sub(r"\s+", " ", fold(line.text))))
    ]
    nearest = min(found)[2] if found else []
    values = (float(n.replace(",", ".")) * (10 if unit == "cm" else 1) for n, unit in nearest)
    return [value for value in values if value > 0]


def lead_labels(phrases: list[Phrase]) -> list[Phrase]:
    """Return the phrases that are a lead's name and nothing else, as its standard spelling."""
    short = (phrase for phrase in phrases if len(phrase.text) < 16 and not phrase.text.islower())
    return [one._replace(text=name) for one in short if (name := standard_name(one.text))]


def lead_in_caption(lines: list[Phrase]) -> str | None:
    """Return the one lead that the text names, as "Lead I" anywhere or bare beside the speed."""
    texts = [fold(line.text) for line in lines]
    spelled = ["".join(found) for text in texts for found in _LEAD.findall(text)]
    spelled += [item for text in texts if SPEED.search(text) for item in re.split("  |[,·]", text)]
    names = set(map(standard_name, spelled)) - {None}
    return names.pop() if len(names) == 1 else None


def _month(text: str) -> int:
    if text.isdecimal():
        return int(text)
    return next((n for n, start in enumerate(_MONTHS.split(), 1) if re.match(start, text)), 0)


def recorded_at(lines: list[Phrase]) -> datetime | None:
    """Return a date that is said to be the recording's, or else one with a time of day."""
    dates: list[tuple[bool, int, datetime]] = []
    for text in (fold(line.text) for line in lines):
        for found in (found for date in _DATES for found in date.finditer(text)):
            keyed = bool(_RECORDED.search(text[max(0, found.start() - 32) : found.start()]))
            clock = _TIME.match(text, found.end())
            hour, minute, second = (int(clock[n] or 0) if clock else 0 for n in (1, 2, 3))
            if clock and clock[4]:
                hour = hour % 12 + 12 * (clock[4][0] == "p")
            date = date_of(
                int(found["y"]), _month(found["m"]), int(found["d"]), hour, minute, second
            )
            if date and (keyed or clock):
                dates.append((not keyed, len(dates), date))
    return min(dates)[2] if dates else None


def _value(lines: list[Phrase], key: str) -> tuple[int, str | None]:
    """Return the number of the first line with `key:`, and what follows that."""
    pattern = re.compile(rf"(?:^|  )(?:{key}) ?: *(\S+(?: \S+)*)", re.IGNORECASE)
    found = ((row, pattern.search(line.text)) for row, line in enumerate(lines))
    return next(((row, hit[1]) for row, hit in found if hit and ":" not in hit[1]), (0, None))


def page_details(lines: list[Phrase]) -> Details:
    (_, name), (_, verdict) = _value(lines, _NAME), _value(lines, _VERDICT)
    row, born = _value(lines, _BORN)
    headlines = (_HEADLINE.match(line.text) for line in lines)
    return details_of(
        recorded_at(lines),
        verdict or next((found[1] for found in headlines if found), None),
        # A watch heads the page with the name alone, above the date of birth.
        name=name or (lines[0].text.partition("  ")[0] if row in (1, 2) else None),
        birth_date=born and born.partition(" (")[0],
    )
