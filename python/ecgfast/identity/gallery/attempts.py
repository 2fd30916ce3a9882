"""The limit on failed claims to a name. It lives in the gallery, so every process obeys it."""

import json
import math
import time
from typing import NamedTuple

from ecgfast.errors import GalleryError
from ecgfast.identity.storage.store import EVERYONE, Store

DEFAULT_FAILURES = 5
DEFAULT_DELAY = 30.0
LONGEST_DELAY = 86_400.0
_LIMIT, _FAILURES = "limit", "failures"


class AttemptLimit(NamedTuple):
    """After `failures` failed claims in a row a name waits `delay` seconds, then twice as long.

    Examples
    --------
    >>> from ecgfast.identity.gallery import AttemptLimit
    >>> AttemptLimit(failures=5, delay=30.0).delay
    30.0
    """

    failures: int
    delay: float


class TooManyAttemptsError(GalleryError):
    """A name has had too many failed claims in a row.

    Attributes
    ----------
    retry_after : float
        Seconds until the next claim is judged.

    Examples
    --------
    >>> from ecgfast import Gallery, TooManyAttemptsError, simulate
    >>> gallery = Gallery(":memory:")
    >>> _ = gallery.enroll("first", simulate(1))
    >>> gallery.limit_attempts(1, delay=600)
    >>> _ = gallery.verify("first", simulate(11))
    >>> try:
    ...     gallery.verify("first", simulate(1, day=1))
    ... except TooManyAttemptsError as error:
    ...     print(error.code, round(error.retry_after / 60))
    too-many-attempts 10
    """

    code = "too-many-attempts"
    retry_after = 0.0


def read_limit(store: Store) -> AttemptLimit | None:
    note = store.note(EVERYONE, _LIMIT)
    return None if note is None else AttemptLimit(**json.loads(note))


def write_limit(store: Store, limit: AttemptLimit | None) -> None:
    store.set_note(EVERYONE, _LIMIT, limit and json.dumps(limit._asdict()).encode())


def _failures(store: Store, person: int) -> tuple[int, float]:
    fields = json.loads(store.note(person, _FAILURES) or '{"count": 0, "time": 0}')
    return fields["count"], fields["time"]


def require_turn(store: Store, person: int, limit: AttemptLimit) -> None:
    """Raise if this person's name must wait."""
    count, last = _failures(store, person)
    if count < limit.failures:
        return
    delay = min(limit.delay * 2 ** min(count - limit.failures, 64), LONGEST_DELAY)
    if (wait := last + delay - time.time()) > 0:
        error = TooManyAttemptsError(
            f"the last {count:,} claims to this name failed. Try again in {math.ceil(wait):,} s, "
            f"or end the wait with: ecgfast gallery unlock NAME"
        )
        error.retry_after = wait
        raise error


def count_attempt(store: Store, person: int, *, passed: bool) -> None:
    """A pass is written too. Otherwise a full disk would allow guesses until one passed."""
    count = 0 if passed else _failures(store, person)[0] + 1
    store.set_note(person, _FAILURES, json.dumps({"count": count, "time": time.time()}).encode())


def clear_failures(store: Store, person: int) -> None:
    store.set_note(person, _FAILURES, None)
