"""Lets many threads use a gallery at once, but none while its key changes."""

import os
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager


class Turns:
    """`with turns:` is a turn beside others, and may be nested. `alone` goes before new ones."""

    def __init__(self) -> None:
        self._start()

    def _start(self) -> None:
        self._pid, self._changed = os.getpid(), threading.Condition()
        self._users: Counter[int] = Counter()
        self._sole: int | None = None

    def _thread(self) -> int:
        if self._pid != os.getpid():
            # A forked child has none of its parent's other threads.
            self._start()
        return threading.get_ident()

    def __enter__(self) -> None:
        thread = self._thread()
        with self._changed:
            while self._sole not in (None, thread) and thread not in self._users:
                self._changed.wait()
            self._users[thread] += 1

    def __exit__(self, *_: object) -> None:
        thread = self._thread()
        with self._changed:
            self._users[thread] -= 1
            if self._users[thread] <= 0:
                del self._users[thread]
                self._changed.notify_all()

    @contextmanager
    def alone(self) -> Iterator[None]:
        thread = self._thread()
        try:
            with self._changed:
                self._changed.wait_for(lambda: self._sole is None)
                self._sole = thread
                self._changed.wait_for(lambda: self._users.keys() <= {thread})
            yield
        finally:
            with self._changed:
                if self._sole == thread:
                    self._sole = None
                    self._changed.notify_all()
