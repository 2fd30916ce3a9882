"""From a key to a cipher: Argon2id, HKDF and AES-256-GCM, all as `cryptography` provides them."""

import hmac
import os
import struct
from typing import Any, NamedTuple

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.argon2 import Argon2id
from cryptography.hazmat.primitives.kdf.hkdf import HKDFExpand

from ecgfast.errors import GalleryError

SUITE = "argon2id-aes256gcm"
NONCE_BYTES = 12
_SALT_BYTES = 16
_SMALLEST_PADDED = 256
_LENGTH = struct.Struct("<I")


class DerivationCost(NamedTuple):
    kibibytes: int
    passes: int


#: For new files: the memory and passes of RFC 9106's second recommendation.
COST = DerivationCost(64 << 10, 3)
# A file states its own cost, and a crafted one must not exhaust the machine.
_MOST_COST = DerivationCost(1 << 20, 10)


class Cipher:
    """The cipher of one file. `header` is public, and with the key gives this cipher again."""

    def __init__(self, secret: bytes, salt: bytes, cost: DerivationCost) -> None:
        # One lane starts no threads, which keeps it safe in a forked child.
        master = Argon2id(
            salt=salt, length=32, iterations=cost.passes, lanes=1, memory_cost=cost.kibibytes
        ).derive(secret)
        key, check = (
            HKDFExpand(SHA256(), 32, purpose).derive(master)
            for purpose in (b"ecgfast cipher key", b"ecgfast key check")
        )
        self._aead = AESGCM(key)
        self.header: dict[str, Any] = {
            "suite": SUITE,
            **cost._asdict(),
            "salt": salt.hex(),
            "check": check.hex(),
        }

    @classmethod
    def generate(cls, secret: bytes) -> "Cipher":
        return cls(secret, os.urandom(_SALT_BYTES), COST)

    @classmethod
    def from_header(cls, secret: bytes, header: Any, label: str) -> "Cipher":
        """Raise GalleryError for a wrong key, and a plain ValueError for a malformed header."""
        try:
            salt, check = bytes.fromhex(header["salt"]), header["check"].encode()
            cost = DerivationCost(header["kibibytes"], header["passes"])
            valid = (
                header["suite"] == SUITE
                and len(salt) == _SALT_BYTES
                and all(type(value) is int for value in cost)
                and 8 <= cost.kibibytes <= _MOST_COST.kibibytes
                and 1 <= cost.passes <= _MOST_COST.passes
            )
        except (AttributeError, KeyError, TypeError, ValueError):
            valid = False
        if not valid:
            raise ValueError("its header does not say how it is encrypted")
        cipher = cls(secret, salt, cost)
        if not hmac.compare_digest(check, cipher.header["check"].encode()):
            raise GalleryError(
                f"the key does not open {label}, which was left as it is. Check --key-file, "
                f"ECGFAST_KEY_FILE, ECGFAST_KEY and the keyring; the first that is set is used.",
                code="wrong-key",
            )
        return cipher

    def seal(self, nonce: bytes, content: bytes, context: bytes) -> bytes:
        """Encrypt `content`, and bind it to `context`. No nonce may be used twice."""
        # The exact size of a compressed signal would tell that two galleries both hold it.
        size = max(_SMALLEST_PADDED, 1 << (_LENGTH.size + len(content) - 1).bit_length())
        padded = (_LENGTH.pack(len(content)) + content).ljust(size, b"\0")
        return self._aead.encrypt(nonce, padded, context)

    def open(self, nonce: bytes, sealed: bytes, context: bytes) -> bytes:
        """Return the content, or raise ValueError unless all three are as they were sealed."""
        try:
            padded = self._aead.decrypt(nonce, sealed, context)
        except (InvalidTag, TypeError, ValueError):
            raise ValueError("part of it was altered, moved or put back from an old copy") from None
        return padded[_LENGTH.size : _LENGTH.size + _LENGTH.unpack_from(padded)[0]]
