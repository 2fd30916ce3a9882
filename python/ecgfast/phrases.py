"""Counts, shares and times as people read them."""

from datetime import date, datetime, time, timedelta
from typing import NamedTuple

# Some files give the time of day and no date.
Moment = datetime | time


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def counted(number: int, one: str, many: str | None = None) -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def percent(share: float) -> str:
    """Never rounds a part to none, or to all."""
    if 0 < share < 0.001:
        return "under 0.1%"
    return f"{share:.1%}" if 0 < share < 0.095 else f"{min(share, 0.99 if share < 1 else 1):.0%}"


def length(seconds: float) -> str:
    """Return a duration in its two largest units."""
    if seconds < 9.95:
        return f"{seconds:.1f} s"
    minutes, rest = divmod(round(seconds), 60)
    hours, odd_minutes = divmod(round(seconds / 60), 60)
    parts = (
        ((minutes, "min"), (rest, "s")) if minutes < 60 else ((hours, "h"), (odd_minutes, "min"))
    )
    return " ".join(f"{count} {unit}" for count, unit in parts if count)


def clock(seconds: float) -> str:
    """Return a time as h:mm:ss.s."""
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes // 60}:{minutes % 60:02}:{tenths / 10:04.1f}"


def later(moment: Moment, seconds: float) -> Moment:
    if isinstance(moment, datetime):
        return moment + timedelta(seconds=seconds)
    return (datetime.combine(date.min, moment) + timedelta(seconds=seconds)).time()


def since_midnight(moment: Moment) -> float:
    return 3600 * moment.hour + 60 * moment.minute + moment.second + moment.microsecond / 1e6


class Timeline(NamedTuple):
    """Names the times of a stretch that starts `origin` seconds into a file begun at `moment`."""

    origin: float = 0.0
    moment: Moment | None = None

    @property
    def started(self) -> Moment | None:
        return self.moment and later(self.moment, self.origin)

    def at(self, seconds: float, form: str = "%H:%M:%S") -> str:
        """Return the time of day if it is known, or else the time from the start of the file."""
        if self.moment is None:
            return clock(self.origin + seconds)
        return later(self.moment, self.origin + seconds).strftime(form)

    def dated(self, seconds: float, form: str = "%H:%M:%S") -> str:
        """`at`, with the day."""
        if isinstance(self.moment, time):
            days = int((since_midnight(self.moment) + self.origin + seconds) // 86_400)
            return f"day {days + 1} {self.at(seconds, form)}"
        return self.at(seconds, f"%d %b {form}")
