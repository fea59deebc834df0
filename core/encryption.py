"""Encrypts small values with Fernet, under the keys in TRUNKLINE_ENCRYPTION_KEYS.

The first key encrypts, and any decrypts. A ciphertext names its key by a fingerprint, so that a
missing key can be told from damage, and SQL can find what is still under an old one.
"""

import base64
import hashlib
import hmac
import re
from functools import lru_cache
from typing import Any, NamedTuple, TypeGuard

from cryptography.fernet import Fernet, InvalidToken
from django.conf import settings

from core.errors import KeyMissing

VARIABLE = "TRUNKLINE_ENCRYPTION_KEYS"
# PostgreSQL reads this pattern too.
CIPHERTEXT = re.compile("^encrypted:([0-9a-f]{8}):")


class Key(NamedTuple):
    fingerprint: str
    fernet: Fernet
    for_digests: bytes


def key_ring() -> list[Key]:
    return [_read(each) for each in settings.ENCRYPTION_KEYS]


@lru_cache(maxsize=64)
def _read(text: str) -> Key:
    raw = base64.urlsafe_b64decode(text)
    fingerprint, for_digests = (hmac.digest(raw, use, "sha256") for use in (b"name", b"digests"))
    return Key(fingerprint.hex()[:8], Fernet(base64.urlsafe_b64encode(raw)), for_digests)


def is_on() -> bool:
    return bool(settings.ENCRYPTION_KEYS)


def is_encrypted(stored: Any) -> TypeGuard[str]:
    return isinstance(stored, str) and CIPHERTEXT.match(stored) is not None


def encrypt(content: bytes) -> str:
    key = key_ring()[0]
    return f"encrypted:{key.fingerprint}:{key.fernet.encrypt(content).decode()}"


def decrypt(stored: str) -> bytes:
    _, fingerprint, token = stored.split(":", 2)
    if not (key := next((each for each in key_ring() if each.fingerprint == fingerprint), None)):
        raise missing([fingerprint])
    try:
        return key.fernet.decrypt(token)
    except InvalidToken:
        raise KeyMissing(f"a value that the key {fingerprint} encrypted is damaged") from None


def missing(fingerprints: list[str]) -> KeyMissing:
    held = ", ".join(key.fingerprint for key in key_ring())
    return KeyMissing(
        f"stored data is encrypted with the key whose fingerprint is {' and '.join(fingerprints)},"
        f" and {VARIABLE} {f'has only {held}' if held else 'is not set'}; add that key to it"
    )


def digests(content: bytes) -> list[str]:
    """To find a value by. First the one to store, then those that it may be stored under."""
    keyed = (hmac.digest(key.for_digests, content, "sha256") for key in key_ring())
    return [each.hex()[:32] for each in (*keyed, hashlib.sha256(content).digest())]
