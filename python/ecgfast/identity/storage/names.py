"""What may name a person, and when two names are the same."""

import unicodedata

from ecgfast.errors import InputError

LONGEST_NAME = 4096


def name_key(name: object) -> str:
    """Return the form in which names are compared.

    Keyboards and file systems differ on whether "é" is one code point or two, so both spellings
    are one person. Letter case and spaces do tell people apart.
    """
    if not isinstance(name, str):
        raise InputError(f"a name must be text, got {type(name).__name__}. Pass str(name).")
    if not name.strip():
        raise InputError("the name is blank. Give the person a name.")
    if len(name) > LONGEST_NAME:
        raise InputError(f"a name has at most {LONGEST_NAME} characters, got {len(name)}.")
    try:
        name.encode()
    except UnicodeEncodeError:
        raise InputError(
            f"the name {name!a} is not valid Unicode. Check that your terminal uses UTF-8."
        ) from None
    return unicodedata.normalize("NFC", name)
