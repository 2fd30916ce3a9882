"""What a header says besides the signal. It is parsed only on request, and no `repr` shows it."""

import re
from dataclasses import dataclass, field
from datetime import datetime, time

_DATE_TIME = re.compile(
    r"(\d{4})(?:[-/.](\d\d?)[-/.](\d\d?)|(\d\d)(\d\d))"
    r"(?:[ T]*(?:(\d\d?):(\d\d?)(?::(\d\d?))?|(\d\d)(\d\d)(\d\d)?))?"
)
_LONGEST_TEXT = 500
# Devices whose clock was never set, and anonymisers, write the earliest date that they can.
_YEARS = range(1971, 2200)


@dataclass(frozen=True, repr=False)
class Details:
    """`date` has no time zone. `personal` has those of name, birth_date, sex and id that exist.

    `start_time` is the time of day, which an anonymised file may keep without its date.
    """

    date: datetime | None = None
    verdict: str | None = None
    personal: dict[str, str] = field(default_factory=dict)
    symptoms: str | None = None
    start_time: time | None = None

    def clock(self) -> time | None:
        return time_of(self.date) if self.start_time is None else self.start_time


def time_of(date: datetime | None) -> time | None:
    """Midnight to the second is what a file has that gives only the day."""
    return date.time() if date and date.time() != time() else None


def clock_of(hour: int, minute: int, second: int) -> time | None:
    return time_of(date_of(2000, 1, 1, hour, minute, second))


def details_of(
    date: datetime | None = None,
    verdict: object = None,
    *,
    symptoms: object = None,
    start_time: time | None = None,
    **personal: object,
) -> Details:
    """Return `Details` with each text on one line of bounded length, and blank ones left out."""
    texts = {key: _one_line(value) for key, value in personal.items()}
    known = {key: text for key, text in texts.items() if text}
    return Details(date, _one_line(verdict), known, _one_line(symptoms), start_time)


def _one_line(value: object) -> str | None:
    text = "" if value is None else str(value)[:_LONGEST_TEXT]
    return " ".join(text.replace("\0", " ").split()) or None


def date_of(
    year: int, month: int, day: int, hour: int = 0, minute: int = 0, second: int = 0
) -> datetime | None:
    try:
        return datetime(year, month, day, hour, minute, second) if year in _YEARS else None
    except (ValueError, OverflowError):
        return None


def parse_date(text: object) -> datetime | None:
    """Return a date that starts with its year, as the clock showed it. Others are ambiguous."""
    found = _DATE_TIME.match(str(text).strip(" \"'"))
    return date_of(*(int(part) for part in found.groups() if part)) if found else None


def local_date(moment: datetime | None) -> datetime | None:
    """Return a moment in UTC as this computer's clock showed it, for want of the device's zone."""
    if moment is None or moment.year not in _YEARS:
        return None
    return moment.astimezone().replace(tzinfo=None, microsecond=0)


def iso_day(text: object) -> str | None:
    """Return 19710309 as 1971-03-09, and any other spelling as it is."""
    found = re.match(r"(\d{4})(\d\d)(\d\d)", str(text or ""))
    return "-".join(found.groups()) if found else _one_line(text)
