"""The files that carry keys: a card's secret, and its pass for one door."""

import json
import secrets
from dataclasses import dataclass, field
from pathlib import Path

from ecgfast.door.wire import ID_BYTES, KEY_BYTES, door_key
from ecgfast.errors import InputError, ReadError
from ecgfast.quoting import quoted, shorten
from ecgfast.storage import replacing

FORMAT_VERSION = 1
_SECRET, _PASS = "ecgfast card secret", "ecgfast door pass"
_LARGEST_FILE = 4096


@dataclass(frozen=True)
class Pass:
    """All that one door needs of one card. It cannot command the card or open another door."""

    card: bytes
    door: bytes
    key: bytes = field(repr=False)

    def save(self, path: Path, *, overwrite: bool = False) -> None:
        if overwrite and _holds_secret(path):
            raise InputError(
                f"{shorten(path)} holds a card's secret, which a pass must not replace. "
                f"Give another path.",
                code="exists",
            )
        _write(path, _PASS, overwrite, card=self.card, door=self.door, key=self.key)


@dataclass(frozen=True)
class CardSecret:
    """Whoever holds this can re-enrol the card, and can stand in for it at any door."""

    card: bytes
    secret: bytes = field(repr=False)

    @classmethod
    def generate(cls) -> "CardSecret":
        return cls(secrets.token_bytes(ID_BYTES), secrets.token_bytes(KEY_BYTES))

    def pass_for(self, door: bytes) -> Pass:
        return Pass(self.card, door, door_key(self.secret, door))

    def save(self, path: Path, *, overwrite: bool = False) -> None:
        _write(path, _SECRET, overwrite, card=self.card, secret=self.secret)


def parse_door_id(text: str) -> bytes:
    try:
        return _from_hex(text, ID_BYTES)
    except ValueError:
        raise InputError(
            f"a door's id is {2 * ID_BYTES} hexadecimal digits, got {quoted(text, 40)}. "
            f"Run `ecgfast door id` on the door to see it."
        ) from None


def load_key_file(path: Path) -> CardSecret | Pass:
    with path.open("rb") as file:
        content = file.read(_LARGEST_FILE)
    try:
        fields = json.loads(content)
        kind, version = fields["format"], fields["version"]
        newer = kind in (_SECRET, _PASS) and version > FORMAT_VERSION
        if version == FORMAT_VERSION:
            card = _from_hex(fields["card"], ID_BYTES)
            if kind == _SECRET:
                return CardSecret(card, _from_hex(fields["secret"], KEY_BYTES))
            if kind == _PASS:
                door = _from_hex(fields["door"], ID_BYTES)
                return Pass(card, door, _from_hex(fields["key"], KEY_BYTES))
    except (ValueError, TypeError, KeyError, RecursionError):
        newer = False
    if newer:
        raise ReadError(f"{path} is from a newer ecgfast. Upgrade: see the install guide.")
    raise ReadError(
        f"{path} is not a card's key file, or is damaged. "
        f"Give the file that `ecgfast card provision` or `ecgfast card grant` wrote."
    )


def load_secret(path: Path) -> CardSecret:
    loaded = load_key_file(path)
    if isinstance(loaded, Pass):
        raise ReadError(
            f"{path} is only a door pass. Give the file that `ecgfast card provision` wrote."
        )
    return loaded


def _from_hex(text: str, length: int) -> bytes:
    value = bytes.fromhex(text)
    if len(value) != length:
        raise ValueError("wrong length")
    return value


def _holds_secret(path: Path) -> bool:
    try:
        return path.is_file() and isinstance(load_key_file(path), CardSecret)
    except ReadError:
        return False


def _write(path: Path, kind: str, overwrite: bool, **values: bytes) -> None:
    fields = {"format": kind, "version": FORMAT_VERSION} | {k: v.hex() for k, v in values.items()}
    try:
        with replacing(path, overwrite=overwrite, private=True, encoding="ascii") as file:
            file.write(json.dumps(fields, indent=2) + "\n")
    except InputError:
        raise InputError(
            f"{shorten(path)} exists, and may be a card's only key. "
            f"Give a new path, or replace it with --overwrite.",
            code="exists",
        ) from None
