"""`ecgfast gallery`: its keys, and its limit on attempts."""

from pathlib import Path
from typing import Annotated

import typer

from ecgfast.cli.matching import (
    KeyFile,
    MethodName,
    Name,
    ask_for_new_key,
    open_existing,
    warn_of_short_key,
)
from ecgfast.cli.options import GalleryPath
from ecgfast.cli.output import printable, say
from ecgfast.errors import GalleryError, InputError
from ecgfast.identity.gallery import Gallery, attempts
from ecgfast.identity.storage import keys
from ecgfast.identity.storage.location import path_to_read
from ecgfast.phrases import counted

command = typer.Typer(rich_markup_mode=None)


def _path(gallery: Path | None, method: str | None) -> Path:
    return path_to_read(gallery, method).expanduser()


@command.command()
def keygen(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The new key file.")],
) -> None:
    """Write a random key to a new file that only you can read."""
    keys.write_key_file(file)
    print(printable(f"Wrote {file}. Keep a copy apart from the gallery: a lost key is final."))


@command.command()
def encrypt(
    gallery: GalleryPath = None, key_file: KeyFile = None, method: MethodName = None
) -> None:
    """Encrypt a plain gallery in place. Without its key, nobody can open it again."""
    path = _path(gallery, method)
    if keys.is_encrypted(path):
        raise GalleryError(
            f"{path} is already encrypted. To change its key: ecgfast gallery rekey",
            code="already-encrypted",
        )
    with Gallery(path, method=method, create=False) as opened:
        key = keys.given_key(key_file) or ask_for_new_key("--key-file or ECGFAST_KEY")
        warn_of_short_key(key)
        opened.encrypt(key)
        print(printable(f"Encrypted {path}: {counted(len(opened), 'person', 'people')}."))
    say("Earlier backups and exports are still unencrypted.")
    _update_keyring(path, key)


@command.command()
def rekey(
    gallery: GalleryPath = None,
    key_file: KeyFile = None,
    new_key_file: Annotated[
        Path | None,
        typer.Option(
            "--new-key-file",
            metavar="FILE",
            help="The new key. Else ECGFAST_NEW_KEY_FILE, ECGFAST_NEW_KEY or a prompt.",
        ),
    ] = None,
    method: MethodName = None,
) -> None:
    """Encrypt everything anew under another key, and so revoke the old one."""
    path = _path(gallery, method)
    old, with_key = _open_encrypted(path, method, key_file)
    with with_key as opened:
        new = keys.given_key(new_key_file, keys.NEW_KEY_VARIABLE)
        new = new or ask_for_new_key("--new-key-file or ECGFAST_NEW_KEY")
        if keys.as_secret(new) == keys.as_secret(old):
            raise InputError("the new key is the old one. Nothing was changed.", code="bad-key")
        warn_of_short_key(new)
        opened.rekey(new)
    print(printable(f"Changed the key of {path}."))
    say("The old key still opens earlier backups and exports.")
    _update_keyring(path, new)


def _open_encrypted(path: Path, method: str | None, key_file: Path | None) -> tuple[str, Gallery]:
    key = keys.find_key(path, key_file, ask=True)
    opened = Gallery(path, method=method, create=False, key=key)
    if key is None:
        opened.close()
        raise GalleryError(
            f"{path} is not encrypted. Run: ecgfast gallery encrypt", code="not-encrypted"
        )
    return key, opened


def _update_keyring(path: Path, key: str) -> None:
    if keys.is_remembered(path):
        try:
            keys.remember_key(path, key)
        except (GalleryError, InputError) as error:
            say(f"warning: the keyring still holds the old key: {error}")


@command.command()
def remember(
    gallery: GalleryPath = None, key_file: KeyFile = None, method: MethodName = None
) -> None:
    """Keep the gallery's key in the system keyring, so that commands need not ask for it."""
    path = _path(gallery, method)
    key = keys.given_key(key_file)
    # The keyring is not asked: what it holds may be the old key that is to be replaced.
    if key is None and keys.has_terminal() and keys.is_encrypted(path):
        key = keys.prompt(f"Key for {printable(path)}: ")
    Gallery(path, method=method, create=False, key=key).close()
    if key is None:
        raise GalleryError(
            f"{path} is not encrypted. Run: ecgfast gallery encrypt", code="not-encrypted"
        )
    keys.remember_key(path, key)
    print(printable(f"The system keyring holds the key of {path}."))


@command.command()
def forget(gallery: GalleryPath = None, method: MethodName = None) -> None:
    """Take the gallery's key out of the system keyring. Be sure that you have it elsewhere."""
    path = _path(gallery, method)
    held = "no longer holds the" if keys.forget_key(path) else "held no"
    print(printable(f"The system keyring {held} key of {path}."))


@command.command()
def limit(
    failures: Annotated[
        int | None,
        typer.Argument(metavar="[FAILURES]", help="Failed claims in a row before a name waits."),
    ] = None,
    delay: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help=f"The first wait, {attempts.DEFAULT_DELAY:g} by default. Each failure doubles it.",
        ),
    ] = None,
    off: Annotated[bool, typer.Option("--off", help="Remove the limit.")] = False,
    gallery: GalleryPath = None,
    key_file: KeyFile = None,
    method: MethodName = None,
) -> None:
    """Show or set the limit on failed claims to each name, which binds every program."""
    if (off and failures is not None) or (failures is None and delay is not None):
        raise InputError("give FAILURES with an optional --delay, or else --off.")
    with open_existing(gallery, method, key_file) as opened:
        if off or failures is not None:
            opened.limit_attempts(
                failures, delay=attempts.DEFAULT_DELAY if delay is None else delay
            )
        found = opened.attempt_limit
    if found is None:
        print("Failed claims are not limited.")
    else:
        print(
            f"After {counted(found.failures, 'failed claim')} in a row, a name waits "
            f"{found.delay:g} s. Each further failure doubles that, up to a day."
        )


@command.command()
def unlock(
    name: Name, gallery: GalleryPath = None, key_file: KeyFile = None, method: MethodName = None
) -> None:
    """Forget a name's failed claims, and so end its wait."""
    with open_existing(gallery, method, key_file) as opened:
        opened.unlock(name)
    print(printable(f"Forgot any failed claims to {name}."))
