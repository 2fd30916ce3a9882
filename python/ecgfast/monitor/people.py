"""The monitor's use of a gallery: one file, searched by any method."""

import contextlib
import time
from pathlib import Path

from ecgfast.errors import EcgError, GalleryError
from ecgfast.identity.gallery import Gallery
from ecgfast.identity.gallery.enrolling import enroll_at
from ecgfast.identity.storage.database import AbsentError
from ecgfast.recording import Recording

# Another method than the file's own has to describe every kept recording again.
MOST_PEOPLE_FOR_ANOTHER_METHOD = 500
_SECONDS_A_TURN = 0.5
_SECONDS_BETWEEN_TRIES = 5.0
_NOT_LOOKED_AT = "not looked at"
_DOUBTS = {
    "second-person": "It is unlike their other recordings, and may be another person's.",
    "shared-recording": "Another name has this recording too.",
}


class NotReady(EcgError):
    """The people are still being prepared for another method."""


class People:
    """For one thread. The file is made only when someone is enrolled.

    Attributes
    ----------
    names : tuple of str
    method : str or None
        The file's own method, once there is a file.
    error : str or None
        Why the file cannot be used.
    """

    def __init__(self, path: Path, method: str | None = None, *, key: str | None = None) -> None:
        self.path = path
        self._key = key
        self.names: tuple[str, ...] = ()
        self.method: str | None = None
        self.error: str | None = None
        self._method_for_new_file = method
        self._gallery: Gallery | None = None
        self._stamp: object = _NOT_LOOKED_AT
        self._failed_at = 0.0
        # Each try with a wrong key costs a derivation.
        self._retry_after = -1.0 if key is None else _SECONDS_BETWEEN_TRIES
        self._copy: Gallery | None = None
        self._to_copy: list[str] = []

    def refresh(self) -> None:
        """Take in what this or another program has changed."""
        try:
            status = self.path.stat()
            stamp: object = (status.st_ino, status.st_size, status.st_mtime_ns)
        except OSError:
            stamp = None
        may_retry = (
            self.error is not None and time.monotonic() > self._failed_at + self._retry_after
        )
        if stamp == self._stamp and not may_retry:
            return
        self._drop_copy()
        names: tuple[str, ...] = ()
        error = None
        try:
            names = self._read_names()
        except AbsentError:
            pass
        except EcgError as failure:
            error = str(failure)
        self._stamp, self.names, self.error = stamp, names, error
        self._failed_at = time.monotonic()

    def _read_names(self) -> tuple[str, ...]:
        """Deriving a key is slow, so a gallery stays open for as long as it answers."""
        if self._gallery is not None:
            with contextlib.suppress(GalleryError):
                return tuple(self._gallery.names())
            self.close()
        self._gallery = Gallery(self.path, create=False, key=self._key)
        self.method = self._gallery.method
        return tuple(self._gallery.names())

    def enrol(self, name: str, recording: Recording) -> str:
        method = None if self.method else self._method_for_new_file
        given = [("Enrolment failed", recording)]
        done = enroll_at(self.path, name, given, method=method, key=self._key)
        self._stamp = _NOT_LOOKED_AT
        more = f" ({done.enrolments} recordings)" if done.enrolments > 1 else ""
        doubts = "".join(f" {_DOUBTS[caution.code]}" for _, caution in done.cautions)
        return f"Enrolled {done.name}{more}.{doubts}"

    def remove(self, name: str) -> str:
        self.close()
        with Gallery(self.path, create=False, key=self._key) as gallery:
            gallery.remove(name)
        return f"Removed {name}."

    def searchable(self, method: str | None) -> Gallery:
        """Return the people under `method`: the file itself, or a copy in memory."""
        assert self._gallery is not None
        if method in (None, self.method):
            return self._gallery
        if len(self.names) > MOST_PEOPLE_FOR_ANOTHER_METHOD:
            raise GalleryError(
                f"with over {MOST_PEOPLE_FOR_ANOTHER_METHOD} people, only this gallery's own "
                f"method, {self.method}, is available."
            )
        if self._copy is None or self._copy.method != method:
            self._drop_copy()
            self._copy, self._to_copy = Gallery(":memory:", method=method), list(self.names)
        deadline = time.monotonic() + _SECONDS_A_TURN
        while self._to_copy:
            if time.monotonic() > deadline:
                done = len(self.names) - len(self._to_copy)
                raise NotReady(f"{done} of {len(self.names)} people are ready for this method.")
            name = self._to_copy.pop()
            for recording in self._gallery.recordings(name):
                # A method may need a longer recording than the one that was enrolled.
                with contextlib.suppress(EcgError):
                    self._copy.enroll(name, recording, warn=False)
        return self._copy

    def _drop_copy(self) -> None:
        copy, self._copy = self._copy, None
        if copy is not None:
            copy.close()

    def close(self) -> None:
        """Close the file. The next `refresh` opens it again."""
        self._drop_copy()
        gallery, self._gallery, self._stamp = self._gallery, None, _NOT_LOOKED_AT
        if gallery is not None:
            gallery.close()
