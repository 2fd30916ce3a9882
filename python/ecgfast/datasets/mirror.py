"""One folder of PhysioNet, or of a mirror of it: brings files, checked against their checksums."""

import hashlib
import re
import time
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Self

import requests

from ecgfast.errors import ReadError

# PTB-XL is 43,600 small files, so the wait for each answer sets the pace.
CONNECTIONS = 8
SAFE_NAME = re.compile(r"\w[-\w.]*(?:/\w[-\w.]*)*", re.ASCII)

_PAUSES_SECONDS = (0.0, 1.0, 5.0)
_SILENCE_SECONDS = 60.0
# The largest file of these databases is the Challenge's archive, of about 100 MB.
_MOST_BYTES = 1 << 30
_CHUNK_BYTES = 1 << 16
_RESUME = "What arrived is kept: run the same command again to resume."


class Mirror:
    """Copies files from the address `base` into `folder`. Threads may share it."""

    def __init__(self, base: str, folder: Path) -> None:
        self.base, self.folder = base, folder
        self.checksums: dict[str, str] = {}
        self._session = requests.Session()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._session.close()

    def fetch_checksums(self, name: str) -> None:
        if self.fetch(name, needed=False, anew=True):
            rows = (line.split(maxsplit=1) for line in self.lines(name))
            self.checksums = {words[-1].lstrip("*"): words[0].lower() for words in rows}

    def may_hold(self, name: str) -> bool:
        """Return False if the list of checksums shows that there is no such file."""
        return name in self.checksums or not self.checksums

    def lines(self, name: str) -> list[str]:
        lines = (self.folder / name).read_text("ascii", "replace").splitlines()
        return [line.strip() for line in lines if line.strip()]

    def fetch(
        self,
        name: str,
        *,
        needed: bool = True,
        anew: bool = False,
        progress: Callable[[int, int], None] | None = None,
    ) -> bool:
        """Bring one file unless it is here already. Return False if the server does not have it."""
        if not SAFE_NAME.fullmatch(name):
            raise ReadError(
                f"{self.base} names a file outside the database. Check the address.",
                code="download",
            )
        file, url = self.folder / name, f"{self.base}/{name}"
        if not anew and file.is_file() and self._is_sound(name, file):
            return True
        file.parent.mkdir(parents=True, exist_ok=True)
        part = file.with_name(f".{uuid.uuid4().hex}.part")
        for pause in _PAUSES_SECONDS:
            time.sleep(pause)
            try:
                self._bring(url, part, progress)
                if self._is_sound(name, part):
                    part.replace(file)
                    return True
                cause = "does not match its published checksum"
            except requests.HTTPError as error:
                status = getattr(error.response, "status_code", None)
                cause = f"was refused by the server (HTTP {status})"
                # A bucket that may not be listed says "forbidden" of a file that it lacks.
                if status in (403, 404) and not needed:
                    return False
                if status == 404:
                    cause = "is not on the server. Check the address"
                    break
            except requests.RequestException as error:
                cause = f"did not arrive ({type(error).__name__}). Check the connection"
            except OSError as error:
                cause = f"cannot be saved: {error.strerror or error}"
                break
            finally:
                part.unlink(missing_ok=True)
        raise ReadError(f"{url} {cause}. {_RESUME}", code="download")

    def _bring(self, url: str, file: Path, progress: Callable[[int, int], None] | None) -> None:
        with self._session.get(url, stream=True, timeout=_SILENCE_SECONDS) as answer:
            answer.raise_for_status()
            length = answer.headers.get("Content-Length", "")
            with file.open("wb") as saved:
                for chunk in answer.iter_content(_CHUNK_BYTES):
                    saved.write(chunk)
                    if saved.tell() > _MOST_BYTES:
                        raise OSError(f"it is over {_MOST_BYTES:,} bytes. Check the address")
                    if progress and length.isdecimal():
                        progress(saved.tell(), int(length))

    def _is_sound(self, name: str, file: Path) -> bool:
        if name not in self.checksums:
            return True
        with file.open("rb") as content:
            return hashlib.file_digest(content, "sha256").hexdigest() == self.checksums[name]
