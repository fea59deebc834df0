"""How an entity is addressed: its id and, for catalog entities, its version."""

import re
from typing import NamedTuple
from urllib.parse import quote as percent_encode
from urllib.parse import unquote

from core.documents.values import UNSTORABLE_CHARACTER, Document, quote
from core.errors import Invalid

MAX_ID_LENGTH = 200
MAX_VERSION_LENGTH = 64
# What may follow an id in a URL. An id may hold slashes (ports do), but not end in one of these.
SUB_RESOURCES = ("history", "impact", "dependency", "content")
VERSION_DIRECTIVE = re.compile(r":?\(version=", re.IGNORECASE)
PLAIN = re.compile(r"[A-Za-z0-9_.~-]*")
CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f]")


class Key(NamedTuple):
    id: str
    version: str = ""
    """Empty for the current version, and for kinds that have none."""

    def __str__(self) -> str:
        return f"{quote(self.id)} version {quote(self.version)}" if self.version else quote(self.id)

    @classmethod
    def from_address(cls, address: str) -> "Key":
        """Reads `id`, `id:(version=1.0)` or `id(Version=1.0)`."""
        found = VERSION_DIRECTIVE.search(address)
        if found and (version := address[found.end() : -1]) and address.endswith(")"):
            return cls(address[: found.start()], version)
        return cls(address)

    @property
    def address(self) -> str:
        directive = f":(version={percent_encode(self.version, safe='')})" if self.version else ""
        return (self.id if PLAIN.fullmatch(self.id) else percent_encode(self.id, "")) + directive


NO_KEY = Key("")


def key_in_href(href: str) -> Key:
    if not href:
        return NO_KEY
    segment = unquote(re.split("[?#]", href.strip())[0].rstrip("/").rpartition("/")[2])
    return NO_KEY if UNSTORABLE_CHARACTER.search(segment) else Key.from_address(segment)


def id_in(reference: Document) -> str:
    return reference.get("id") or key_in_href(reference.get("href", "")).id


def check_id(text: str) -> None:
    """Refuses an id that no URL could lead back to."""
    _check_addressable(text, "id", MAX_ID_LENGTH)
    *before, last = segments = text.split("/")
    if {"", ".", ".."} & set(segments):
        raise Invalid("must not be dots, nor have dots or nothing beside a slash", "id")
    if before and last in SUB_RESOURCES:
        raise Invalid(f"must not end in /{last}, which URLs use for another purpose", "id")


def check_version(text: str) -> None:
    _check_addressable(text, "version", MAX_VERSION_LENGTH)


def _check_addressable(text: str, name: str, limit: int) -> None:
    if len(text) > limit:
        raise Invalid(f"must have at most {limit} characters, not {len(text)}", name)
    if CONTROL_CHARACTER.search(text):
        raise Invalid("must not hold control characters", name)
    if VERSION_DIRECTIVE.search(text):
        raise Invalid('must not hold "(version=", which URLs use to name a version', name)


def version_order(version: str) -> str:
    """Text that sorts, byte by byte, as versions do: 1.10 after 1.9."""

    def with_length(digits: re.Match[str]) -> str:
        number = digits[0].lstrip("0")
        return f"{len(number):02}{number}"

    # The version itself settles ties, such as 1.0 against 1.00.
    return f"{re.sub('[0-9]+', with_length, version.lower())}\x01{version}"
