"""Choosing the store that a file and a key call for, and moving a gallery under a new key."""

import os
from typing import TYPE_CHECKING

from ecgfast.errors import GalleryError
from ecgfast.identity.methods import METHODS
from ecgfast.identity.storage.database import ENCRYPTED_VERSIONS, Database, wipe_journal
from ecgfast.identity.storage.keys import key_needed
from ecgfast.identity.storage.names import name_key
from ecgfast.identity.storage.plain import PlainStore
from ecgfast.identity.storage.store import EVERYONE, Store
from ecgfast.quoting import quoted

if TYPE_CHECKING:
    from ecgfast.identity.storage.encrypted import EncryptedStore


def open_store(database: Database, secret: bytes | None, new_method: str | None) -> Store:
    """Return the file's store. An empty file becomes a gallery if `new_method` is given."""
    if database.is_blank():
        if new_method is None:
            raise database.absent()
        store = PlainStore(database) if secret is None else _encrypted(database, secret, new=True)

        def create() -> None:
            store.create(new_method)
            store.flush()

        if database.initialise(create):
            return store
    if database.version() in ENCRYPTED_VERSIONS:
        if secret is None:
            raise key_needed(database.label)
        return _encrypted(database, secret, new=False)
    if secret is not None:
        # Accepting it would let anyone who can write the file put a gallery of their own there.
        raise GalleryError(
            f"a key was given, but {database.label} is not encrypted. If it should be, it may have "
            f"been swapped. Otherwise give no key, or run: ecgfast gallery encrypt",
            code="not-encrypted",
        )
    return PlainStore(database)


def agree_on_method(store: Store, wanted: str | None) -> str:
    """Return the file's method, unless it is unknown or another is wanted."""
    method, label = store.method(), store.database.label
    if method not in METHODS:
        raise GalleryError(
            f"{label} uses the method {quoted(method, 40)}, so it is damaged or from a "
            f"newer ecgfast. It was left as it is. Upgrade: see the install guide.",
            code="newer-format",
        )
    if wanted not in (None, method):
        raise GalleryError(
            f"{label} uses the method {method}, not {wanted}. Leave the method out, "
            f"or choose another gallery. To convert it, export it and import into a new one.",
            code="other-method",
        )
    return method


def _encrypted(database: Database, secret: bytes, *, new: bool) -> "EncryptedStore":
    from ecgfast.identity.storage.cipher import Cipher
    from ecgfast.identity.storage.encrypted import EncryptedStore
    from ecgfast.identity.storage.vault import Vault

    vault = Vault(database, Cipher.generate(secret)) if new else Vault.unlock(database, secret)
    return EncryptedStore(database, vault)


def move_under_key(source: Store, secret: bytes) -> Store:
    """Encrypt every row anew, in one transaction, and return the store that then holds them.

    Wrapping one lasting key in the user's would be quicker, but could revoke nothing: whoever had
    the old key may have kept what it unwrapped.
    """
    database = source.database
    target = _encrypted(database, secret, new=True)
    journal = None
    try:
        with source.writing():
            source.check()
            target.create(source.method())
            _copy(source, target)
            target.flush()
            source.destroy()
            journal = database.open_journal()
        if journal is not None:
            wipe_journal(journal)
    finally:
        if journal is not None:
            os.close(journal)
    return target


def _copy(source: Store, target: Store) -> None:
    _copy_notes(source, EVERYONE, target, EVERYONE)
    for person in source.everyone():
        copy = target.add_person(name_key(person.name), person.name).id
        target.set_template(copy, person.model, person.template)
        _copy_notes(source, person.id, target, copy)
        for recording in source.recordings(person.id):
            added = target.add_recording(copy, source.kept(recording))
            if (features := source.features(recording, person.model)) is not None:
                target.set_features(added, person.model, features)


def _copy_notes(source: Store, person: int, target: Store, copy: int) -> None:
    for topic in source.topics(person):
        target.set_note(copy, topic, source.note(person, topic))
