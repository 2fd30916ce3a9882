"""What a door remembers: a key for each card, lock-outs and the audit log. No biometric data."""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from ecgfast.door import database
from ecgfast.door.keys import CardSecret, Pass
from ecgfast.door.wire import ID_BYTES, KEY_BYTES
from ecgfast.errors import DeviceError, InputError
from ecgfast.identity.storage.names import name_key

# What anybody with a radio can put in the log. Only such entries are ever dropped.
HEARSAY = frozenset(
    {"garbled", "unknown-card", "revoked-card", "unanswered", "forged", "repeated", "late"}
)
HEARSAY_KEPT = 100_000
_LATEST_TIME = 253_402_300_799  # the end of the year 9999


@dataclass(frozen=True)
class Card:
    """A registered card. A revoked one has no key."""

    card: bytes
    name: str
    key: bytes | None = field(repr=False)
    registered: float
    last_touch: int
    failures: int
    locked_until: float

    def status(self, now: float) -> str:
        return (
            "revoked" if self.key is None else "locked out" if now < self.locked_until else "active"
        )


@dataclass(frozen=True)
class Entry:
    """One line of the audit log. `time` is in seconds since 1970."""

    time: float
    event: str
    card: bytes | None = None
    name: str | None = None
    detail: str = ""


def _is_bytes(value: object, length: int) -> bool:
    return isinstance(value, bytes) and len(value) == length


def _is_time(value: object) -> bool:
    return isinstance(value, float) and 0 <= value <= _LATEST_TIME


class Ledger:
    """The store within one transaction."""

    def __init__(self, path: Path, connection: sqlite3.Connection) -> None:
        self._path = path
        self._run = connection.execute

    def _require(self, sound: bool) -> None:
        if not sound:
            raise DeviceError(f"the door store {self._path} is damaged. Restore it from a backup.")

    def door(self) -> bytes:
        rows = self._run("SELECT id FROM door").fetchall()
        self._require(len(rows) == 1 and _is_bytes(rows[0][0], ID_BYTES))
        return rows[0][0]

    def cards(self, card: bytes | None = None) -> list[Card]:
        query = "SELECT card, name, key, registered, last_touch, failures, locked_until FROM cards "
        if card is None:
            rows = self._run(query + "ORDER BY name, registered")
        else:
            rows = self._run(query + "WHERE card = ?", [card])
        cards = [Card(*row) for row in rows]
        for found in cards:
            self._require(
                _is_bytes(found.card, ID_BYTES)
                and isinstance(found.name, str)
                and (found.key is None or _is_bytes(found.key, KEY_BYTES))
                and all(map(_is_time, (found.registered, found.locked_until)))
                and all(isinstance(count, int) for count in (found.last_touch, found.failures))
            )
        return cards

    def card(self, card: bytes) -> Card | None:
        return next(iter(self.cards(card)), None)

    def active(self, name_or_id: str) -> Card:
        wanted = name_key(name_or_id)
        cards = [card for card in self.cards() if card.key is not None]
        found = [card for card in cards if card.card.hex() == wanted.lower()]
        if not (found := found or [card for card in cards if card.name == wanted]):
            raise InputError(
                f"no card in use has the name or id {name_or_id!r}. See: ecgfast door list"
            )
        return found[0]

    def add(self, name: str, permit: Pass, now: float) -> None:
        # A card that comes back keeps its last touch, so that its old answers stay spent.
        self._run(
            """INSERT INTO cards (card, name, key, registered) VALUES (?, ?, ?, ?)
            ON CONFLICT (card) DO UPDATE SET name = excluded.name, key = excluded.key,
                registered = excluded.registered, failures = 0, locked_until = 0""",
            [permit.card, name, permit.key, now],
        )

    def erase_key(self, card: bytes) -> None:
        self._run("UPDATE cards SET key = NULL WHERE card = ?", [card])

    def update(self, card: bytes, *, last_touch: int, failures: int, locked_until: float) -> None:
        self._run(
            "UPDATE cards SET last_touch = ?, failures = ?, locked_until = ? WHERE card = ?",
            [last_touch, failures, locked_until, card],
        )

    def write(self, entry: Entry) -> None:
        number = self._run(
            "INSERT INTO log (time, event, card, name, detail, hearsay) VALUES (?, ?, ?, ?, ?, ?)",
            [entry.time, entry.event, entry.card, entry.name, entry.detail, entry.event in HEARSAY],
        ).lastrowid
        self._run("DELETE FROM log WHERE hearsay AND number <= ? - ?", [number, HEARSAY_KEPT])

    def entries(self, last: int | None) -> list[Entry]:
        rows = self._run(
            "SELECT time, event, card, name, detail FROM log ORDER BY number DESC LIMIT ?",
            [-1 if last is None else last],
        )
        entries = [Entry(*row) for row in rows][::-1]
        for entry in entries:
            self._require(
                _is_time(entry.time)
                and (entry.card is None or _is_bytes(entry.card, ID_BYTES))
                and all(
                    isinstance(text, str) for text in (entry.event, entry.name or "", entry.detail)
                )
            )
        return entries


class DoorStore:
    """One door's file. It may be changed while the door serves, with effect at once."""

    def __init__(self, path: str | os.PathLike[str] | None = None, *, create: bool = False) -> None:
        self.path = database.default_path() if path is None else Path(path)
        if create:
            database.create_if_absent(self.path)
        with self.ledger() as ledger:
            self.door = ledger.door()

    @contextmanager
    def ledger(self, *, write: bool = False) -> Iterator[Ledger]:
        with database.transaction(self.path, write=write) as connection:
            yield Ledger(self.path, connection)

    def register(self, name: str, key: CardSecret | Pass) -> None:
        """Let a card in. Of a card's secret, only the key for this door is kept."""
        name = name_key(name)
        if "\0" in name:
            raise InputError("a name cannot hold a NUL character. Choose another name.")
        permit = key.pass_for(self.door) if isinstance(key, CardSecret) else key
        if permit.door != self.door:
            raise InputError(
                f"this pass is for door {permit.door.hex()}. Make one for this door with: "
                f"ecgfast card grant KEY_FILE {self.door.hex()} PASS_FILE"
            )
        with self.ledger(write=True) as ledger:
            for card in ledger.cards():
                if card.key is not None and (card.card == permit.card or card.name == name):
                    raise InputError(
                        f"card {card.card.hex()} is already registered as {card.name!r}. "
                        f"Revoke it first, or give another card and name."
                    )
            ledger.add(name, permit, time.time())
            ledger.write(Entry(time.time(), "registered", permit.card, name))

    def revoke(self, name_or_id: str) -> Card:
        with self.ledger(write=True) as ledger:
            card = ledger.active(name_or_id)
            ledger.erase_key(card.card)
            ledger.write(Entry(time.time(), "revoked", card.card, card.name))
        return card

    def unlock(self, name_or_id: str) -> Card:
        """End a card's lock-out early."""
        with self.ledger(write=True) as ledger:
            card = ledger.active(name_or_id)
            ledger.update(card.card, last_touch=card.last_touch, failures=0, locked_until=0)
            ledger.write(Entry(time.time(), "unlocked", card.card, card.name))
        return card

    def cards(self) -> list[Card]:
        with self.ledger() as ledger:
            return ledger.cards()

    def log(self, *, last: int | None = None) -> list[Entry]:
        """Return the audit log, or its `last` entries, oldest first."""
        with self.ledger() as ledger:
            return ledger.entries(last)
