"""Counts, shares and times as people read them."""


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
