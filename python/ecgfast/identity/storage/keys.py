"""Where a gallery's key comes from: a key file, the environment, the keyring or a prompt."""

import codecs
import getpass
import hashlib
import os
import secrets
import sys
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from ecgfast.errors import EcgWarning, GalleryError, InputError
from ecgfast.identity.storage.database import ENCRYPTED_VERSIONS, AbsentError, Database
from ecgfast.quoting import shorten
from ecgfast.storage import replacing, user_folder

#: A passphrase, the bytes of one, or the `Path` of a file that holds one.
Key = str | bytes | os.PathLike[str]

KEY_VARIABLE = "ECGFAST_KEY"
NEW_KEY_VARIABLE = "ECGFAST_NEW_KEY"
LONGEST_KEY = 4096
_SERVICE = "ecgfast"


def as_secret(key: Key) -> bytes:
    """Return the bytes that a cipher is derived from, alike however the key was typed or saved."""
    if isinstance(key, os.PathLike):
        key = read_key_file(Path(key))
    elif isinstance(key, str) and os.path.isfile(os.path.expanduser(key.replace("\0", ""))):  # noqa: PTH111, PTH113
        warnings.warn(
            "the key is the name of a file, and that name itself is being used as the passphrase. "
            "To use what the file holds, give key=Path(...), --key-file or ECGFAST_KEY_FILE.",
            EcgWarning,
            stacklevel=3,
        )
    if isinstance(key, bytes | bytearray):
        key = _as_text(bytes(key))
    if not isinstance(key, str):
        raise InputError(
            f"a key is text, bytes or the Path of a key file, got {type(key).__name__}.",
            code="bad-key",
        )
    text = key.rstrip("\r\n")
    if not text.strip() or len(text) > LONGEST_KEY:
        raise InputError(
            f"a key has 1 to {LONGEST_KEY:,} characters, and is not blank.", code="bad-key"
        )
    try:
        return unicodedata.normalize("NFC", text).encode()
    except UnicodeEncodeError:
        pass
    try:
        return text.encode(errors="surrogateescape")
    except UnicodeEncodeError:
        raise InputError("the key is not valid Unicode.", code="bad-key") from None


def _as_text(content: bytes) -> str:
    """Bytes that are no text, such as random ones, come back whole from `as_secret`."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        with suppress(UnicodeDecodeError):
            return content.decode("utf-16")
    return content.removeprefix(codecs.BOM_UTF8).decode(errors="surrogateescape")


def read_key_file(path: Path) -> str:
    # The path stays out of the message, in case the key itself was given in its place.
    try:
        with Path(os.path.expanduser(path)).open("rb") as file:  # noqa: PTH111
            content = file.read(LONGEST_KEY + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", "its path is not valid")
        raise InputError(f"cannot read the key file: {cause}.", code="bad-key") from None
    if len(content) > LONGEST_KEY or not (key := _as_text(content)).strip():
        raise InputError(
            f"the key file is empty, or over {LONGEST_KEY:,} bytes. "
            f"Make one with: ecgfast gallery keygen FILE",
            code="bad-key",
        )
    return key


def write_key_file(path: Path) -> None:
    """Write 256 random bits, as text, to a new private file."""
    if os.path.lexists(path):
        raise InputError(
            f"{shorten(path)} exists, and may be a gallery's only key. Give a new path.",
            code="exists",
        )
    with replacing(path, overwrite=False, private=True, encoding="ascii") as file:
        file.write(secrets.token_hex(32) + "\n")


def key_needed(label: str) -> GalleryError:
    return GalleryError(
        f"{label} is encrypted. Give its key with --key-file, ECGFAST_KEY_FILE or ECGFAST_KEY "
        f"(key= in Python).",
        code="key-needed",
    )


def is_encrypted(path: Path) -> bool:
    try:
        with closing(Database(path, create=False)) as database:
            return database.version() in ENCRYPTED_VERSIONS
    except AbsentError:
        return False


def given_key(key_file: Path | None, variable: str = KEY_VARIABLE) -> str | None:
    """Return the key in `key_file`, else in the file that VARIABLE_FILE names, else in VARIABLE."""
    if key_file is None and (named := os.environ.get(f"{variable}_FILE")) is not None:
        key_file = Path(named)
    key = os.environ.get(variable) if key_file is None else read_key_file(key_file)
    # An empty variable is a secret that failed to arrive, and must not mean "leave it plain".
    if key is not None and not key.strip():
        raise InputError(f"{variable} is set but empty. Unset it, or give a key.", code="bad-key")
    return key


def find_key(path: Path, key_file: Path | None = None, *, ask: bool = False) -> str | None:
    """Return the key for the gallery at `path`, or None if none is given and it needs none.

    The first of these is used: `key_file`, ECGFAST_KEY_FILE, ECGFAST_KEY, the system keyring, and
    with `ask` a prompt, if there is a terminal.
    """
    path = Path(os.path.expanduser(path))  # noqa: PTH111 (Path's raises for an unknown user)
    if (key := given_key(key_file)) is not None:
        return key
    # The marker spares a plain gallery the keyring, yet exposes one that was swapped in.
    if not (is_remembered(path) or is_encrypted(path)):
        return None
    with suppress(GalleryError), _keyring() as keyring:
        if (key := keyring.get_password(_SERVICE, _account(path))) is not None:
            return key
    if ask and has_terminal():
        return prompt(f"Key for {shorten(path)}: ")
    raise key_needed(shorten(path, 1000))


def has_terminal() -> bool:
    """A recording may be arriving on standard input; the prompt then uses the terminal itself."""
    if sys.stdin is not None and sys.stdin.isatty():
        return True
    if sys.platform == "win32" or not sys.stderr.isatty():
        return False
    try:
        os.close(os.open("/dev/tty", os.O_RDWR | os.O_NOCTTY))
    except OSError:
        return False
    return True


def prompt(question: str) -> str:
    try:
        return getpass.getpass(question)
    except EOFError:
        raise GalleryError("no key was typed.", code="key-needed") from None


def is_remembered(path: Path) -> bool:
    return os.path.exists(_marker(path))  # noqa: PTH110 (Path's raises for a closed folder)


def remember_key(path: Path, key: str) -> None:
    """Keep the key in the system keyring, where `find_key` looks for it."""
    try:
        key.encode()
    except UnicodeEncodeError:
        raise InputError("the keyring holds only keys that are text.", code="bad-key") from None
    with _keyring() as keyring:
        keyring.set_password(_SERVICE, _account(path), key)
        if keyring.get_password(_SERVICE, _account(path)) != key:
            raise RuntimeError("it did not keep the key")
    _marker(path).parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    _marker(path).touch()


def forget_key(path: Path) -> bool:
    """Take the key out of the system keyring, and return whether it was there."""
    _marker(path).unlink(missing_ok=True)
    with _keyring() as keyring:
        if keyring.get_password(_SERVICE, _account(path)) is None:
            return False
        keyring.delete_password(_SERVICE, _account(path))
    return True


def _account(path: Path) -> str:
    return os.fsencode(os.path.realpath(path)).decode(errors="backslashreplace")


def _marker(path: Path) -> Path:
    # Links are not followed, or one put in the gallery's place would lead to another marker.
    place = os.fsencode(os.path.abspath(path))  # noqa: PTH100
    return user_folder() / "in-keyring" / hashlib.sha256(place).hexdigest()


@contextmanager
def _keyring() -> Iterator[Any]:
    try:
        import keyring

        yield keyring
    except Exception as error:  # Each system's backend raises its own kinds.
        raise GalleryError(
            f"the system keyring cannot be used ({type(error).__name__}). Unlock it, or use a "
            f"key file: ecgfast gallery keygen FILE",
            code="no-keyring",
        ) from None
