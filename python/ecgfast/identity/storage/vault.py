"""The rows of an encrypted gallery: one root, and boxes that never change once written.

A box's nonce is not beside it, but in the reference that its parent holds. So a box opens only in
the place and the version that the root vouches for, and one that nothing refers to is never read.
"""

import json
import os
from typing import Any

from ecgfast.errors import GalleryError
from ecgfast.identity.storage.cipher import NONCE_BYTES, Cipher
from ecgfast.identity.storage.database import ENCRYPTED_LEADS_VERSION, ENCRYPTED_VERSION, Database

_SCHEMA = (
    "CREATE TABLE IF NOT EXISTS root (header TEXT NOT NULL, sealed BLOB NOT NULL)",
    "CREATE TABLE IF NOT EXISTS boxes (id INTEGER PRIMARY KEY, sealed BLOB NOT NULL)",
)
# SQLite's own table, which stays behind when a plain gallery is encrypted.
_SEQUENCE = "CREATE TABLE sqlite_sequence(name,seq)"
_ID_BYTES = 8

#: A box's id and nonce, in hexadecimal.
Reference = str
#: What a box holds: fields, and bytes that would be bulky as text.
Contents = tuple[Any, bytes]


def _encode(fields: Any, data: bytes) -> bytes:
    return json.dumps(fields, separators=(",", ":")).encode() + b"\n" + data


def _decode(content: bytes) -> Contents:
    fields, _, data = content.partition(b"\n")
    return json.loads(fields.decode()), data


def _run(database: Database, statement: str, *values: object) -> list[Any]:
    with database.reading() as connection:
        return connection.execute(statement, values).fetchall()


def _root_row(database: Database) -> tuple[str, bytes]:
    found = _run(database, "SELECT header, sealed FROM root LIMIT 2")
    if len(found) != 1 or list(map(type, found[0])) != [str, bytes]:
        raise database.damaged("its root is missing or doubled")
    return found[0]


class Vault:
    """Use it inside a transaction."""

    def __init__(self, database: Database, cipher: Cipher) -> None:
        self._database = database
        self._cipher = cipher
        self._header = json.dumps(cipher.header)
        self._connection: Any = None
        self._last_id = 0

    @classmethod
    def unlock(cls, database: Database, secret: bytes) -> "Vault":
        header, _ = _root_row(database)
        try:
            return cls(database, Cipher.from_header(secret, json.loads(header), database.label))
        except GalleryError:
            raise
        except (ValueError, RecursionError):
            raise database.damaged("its header does not say how it is encrypted") from None

    def create(self) -> None:
        for statement in (*_SCHEMA, f"PRAGMA user_version={ENCRYPTED_VERSION}"):
            _run(self._database, statement)
        self._attach()

    def allow_leads(self) -> None:
        """An older program would take a recording of several leads for damage."""
        _run(self._database, f"PRAGMA user_version={ENCRYPTED_LEADS_VERSION}")

    def _attach(self) -> None:
        with self._database.reading() as connection:
            # Loading a large gallery cannot afford to enter the transaction again for each box.
            self._connection = connection
            self._last_id = connection.execute("SELECT max(id) FROM boxes").fetchone()[0] or 0

    def begin(self) -> bytes:
        """Start a transaction's work, and return the root as stored."""
        self._attach()
        header, sealed = _root_row(self._database)
        if header != self._header:
            raise GalleryError(
                f"the key of {self._database.label} has been changed, or its header altered. "
                f"Open it again, with the new key.",
                code="key-changed",
            )
        return sealed

    def open_root(self, sealed: bytes) -> Any:
        return self._open(sealed[:NONCE_BYTES], sealed[NONCE_BYTES:], self._header.encode())[0]

    def write_root(self, fields: Any) -> bytes:
        nonce = os.urandom(NONCE_BYTES)
        sealed = nonce + self._cipher.seal(nonce, _encode(fields, b""), self._header.encode())
        self._connection.execute("DELETE FROM root")
        self._connection.execute("INSERT INTO root VALUES (?, ?)", (self._header, sealed))
        return sealed

    def put(self, fields: Any, data: bytes = b"") -> Reference:
        self._last_id += 1
        if not 0 < self._last_id < 1 << 62:
            raise self._database.damaged("a row was added from outside")
        place, nonce = self._last_id.to_bytes(_ID_BYTES), os.urandom(NONCE_BYTES)
        sealed = self._cipher.seal(nonce, _encode(fields, data), place)
        self._connection.execute("INSERT INTO boxes VALUES (?, ?)", (self._last_id, sealed))
        return (place + nonce).hex()

    def get(self, reference: Reference) -> Contents:
        raw = bytes.fromhex(reference)
        place, nonce = raw[:_ID_BYTES], raw[_ID_BYTES:]
        query = "SELECT sealed FROM boxes WHERE id = ?"
        found = self._connection.execute(query, (int.from_bytes(place),)).fetchall()
        if not found:
            raise self._database.damaged("a row is missing")
        return self._open(nonce, found[0][0], place)

    def _open(self, nonce: bytes, sealed: bytes, context: bytes) -> Contents:
        try:
            return _decode(self._cipher.open(nonce, sealed, context))
        except ValueError as error:
            raise self._database.damaged(error) from None

    def delete(self, reference: Reference | None) -> None:
        if reference is not None:
            place = int(reference[: 2 * _ID_BYTES], 16)
            self._connection.execute("DELETE FROM boxes WHERE id = ?", (place,))

    def destroy(self) -> None:
        """Delete the boxes that the transaction began with."""
        self._connection.execute("DELETE FROM boxes WHERE id <= ?", (self._last_id,))

    def count(self) -> int:
        return _run(self._database, "SELECT count(*) FROM boxes")[0][0]

    def check_schema(self) -> None:
        """A trigger could undo each write, such as the count of a failed claim."""
        found = {sql for (sql,) in _run(self._database, "SELECT sql FROM sqlite_master")}
        if found - {_SEQUENCE} != {sql.replace(" IF NOT EXISTS", "") for sql in _SCHEMA}:
            raise self._database.damaged("its tables were altered")
