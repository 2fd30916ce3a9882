"""A caller's own limit, `max_bytes`, which every step that unpacks or allocates consults."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ecgfast.errors import ReadError

_NO_CAP = sys.maxsize
_CAP = ContextVar("max_bytes", default=_NO_CAP)


@contextmanager
def capped(max_bytes: int | None) -> Iterator[None]:
    token = _CAP.set(_CAP.get() if max_bytes is None else max_bytes)
    try:
        yield
    finally:
        _CAP.reset(token)


def cap() -> int:
    return _CAP.get()


def is_capped() -> bool:
    return cap() != _NO_CAP


def over_cap() -> ReadError:
    return ReadError(
        f"takes over {cap():,} bytes once unpacked, which is the limit that was set for it. "
        f"Give a shorter recording.",
        code="too-large",
    )


def check_cap(size: float) -> None:
    if size > cap():
        raise over_cap()
