"""How a secret stands in a document, and how it is kept out of what people read.

A stored document holds a *handle* in place of a secret value, which `core.vault` keeps. So no
filter, index or copy of the document can tell the value.
"""

import hashlib
import html
import json
import re
import secrets
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from itertools import product
from typing import Any, TypeGuard
from urllib.parse import quote, quote_plus

from core.documents.values import Document, encode, is_number

MASK = "********"
ERASED = "[erased]"
HANDLE_START = f"{MASK}#"
HANDLE = re.compile(rf"{re.escape(HANDLE_START)}[0-9a-f]{{32}}")
SECRET_PART = re.compile(
    "authorization|cookie|passw|passphrase|passcode|secret|token|credential|psk"
    "|(api|wi.?fi|wlan|wpa.?|wep|private|shared|auth|encryption).?key",
    re.I,
)
# Too short to be looked for inside other words: "mapping" is no PIN.
SECRET_WORDS = {"pin", "puk", "ki", "opc", "pwd"}
WORD = re.compile("OPc|KiB|[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
# A shorter secret is masked only where it stands alone, or it would eat into ids and dates.
LONG_SECRET = 8
# A letter or a digit, but for Thai, Lao, Japanese, Chinese and Korean, where words run together.
IN_A_WORD = r"[^\W_\u0e00-\u0eff\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af]"
QUOTES, APOSTROPHES = ('"', "&quot;", "&#34;"), ("'", "&apos;", "&#x27;", "&#39;", "&#039;")
# Those of PHP, and those of Go.
FURTHER_JSON_ESCAPES = {ord("/"): "\\/"}, {ord(each): f"\\u{ord(each):04x}" for each in "&<>"}


def new_handle() -> str:
    return HANDLE_START + secrets.token_hex(16)


def is_handle(value: Any) -> TypeGuard[str]:
    return isinstance(value, str) and HANDLE.fullmatch(value) is not None


def has_handles(value: Any) -> bool:
    """Encoding is several times quicker than a walk."""
    return HANDLE_START.encode() in encode(value)


def with_masks(value: Any) -> Any:
    """The value itself, if it holds no handle."""
    return with_leaves(value, _mask_of_handle) if has_handles(value) else value


def _mask_of_handle(leaf: Any) -> Any:
    return MASK if is_handle(leaf) else leaf


def with_leaves(value: Any, change: Callable[[Any], Any]) -> Any:
    if isinstance(value, dict):
        return {name: with_leaves(inner, change) for name, inner in value.items()}
    return [with_leaves(e, change) for e in value] if isinstance(value, list) else change(value)


def leaves_of(value: Any) -> Iterator[Any]:
    """The texts and numbers, at any depth."""
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from leaves_of(inner)
    elif isinstance(value, str) or is_number(value):
        yield value


def looks_secret(name: Any) -> bool:
    return isinstance(name, str) and _looks_secret(name[:200])


@lru_cache(maxsize=4096)
def _looks_secret(name: str) -> bool:
    words = (word.lower() for word in WORD.findall(name))
    return bool(SECRET_PART.search(name)) or not SECRET_WORDS.isdisjoint(words)


def with_named(value: Any, is_meant: Callable[[Any], bool], change: Callable[[Any], Any]) -> Any:
    """Changes the values that have such a name: as an attribute, or as a characteristic."""
    if isinstance(value, list):
        return [with_named(each, is_meant, change) for each in value]
    if not isinstance(value, dict):
        return value
    is_named = is_meant(value.get("name"))
    return {
        name: change(inner)
        if is_meant(name) or (is_named and name == "value")
        else with_named(inner, is_meant, change)
        for name, inner in value.items()
    }


def values_that_look_secret(value: Any) -> list[str]:
    """Their texts and numbers, at any depth."""
    found: list[Any] = []
    with_named(value, looks_secret, found.append)
    return [str(leaf) for leaf in leaves_of(found)]


def veiled(document: Document) -> Document:
    """With a stand-in for each value whose name looks secret, which differs when the value does."""

    def stand_in(value: Any) -> Any:
        if is_handle(value) or next(leaves_of(value), "") == "":
            return value
        return HANDLE_START + hashlib.sha256(encode(value)).hexdigest()[:32]

    shown: Document = with_named(document, looks_secret, stand_in)
    return shown


@dataclass(frozen=True)
class Secrets:
    """Values to keep out of free text and of other systems' JSON, and the names that they have."""

    values: Collection[Any] = ()
    names: Collection[str] = ()
    mask: str = MASK
    shortest_within_words: float = LONG_SECRET

    def __bool__(self) -> bool:
        return bool(self.values or self.names)

    @cached_property
    def _pattern(self) -> re.Pattern[str] | None:
        texts = {str(leaf) for leaf in leaves_of(list(self.values))} - {"", MASK}
        spellings = {spelling for text in texts for spelling in _spellings(text)}
        parts = (
            re.escape(each) if len(each) >= self.shortest_within_words else _alone(each)
            for each in sorted(spellings, key=len, reverse=True)
        )
        return re.compile("|".join(parts)) if spellings else None

    def in_text(self, text: str) -> str:
        return self._pattern.sub(self.mask, text) if self._pattern else text

    def in_value(self, value: Any) -> Any:
        def is_meant(name: Any) -> bool:
            return isinstance(name, str) and name in self.names

        named = with_named(value, is_meant, lambda _: self.mask) if self.names else value
        return with_leaves(named, self._in_leaf) if self.values else named

    def _in_leaf(self, leaf: Any) -> Any:
        if is_number(leaf):
            return self.mask if self.in_text(str(leaf)) == self.mask else leaf
        return self.in_text(leaf) if isinstance(leaf, str) else leaf


def _alone(text: str) -> str:
    return f"(?<!{IN_A_WORD}){re.escape(text)}(?!{IN_A_WORD})"


def _spellings(text: str) -> set[str]:
    """As it may come back in a URL, a form, JSON, XML, HTML or a traceback."""
    in_json = {json.dumps(text, ensure_ascii=each)[1:-1] for each in (True, False)}
    in_json |= {each.translate(more) for each in in_json for more in FURTHER_JSON_ESCAPES}
    in_json |= {json.dumps(each, ensure_ascii=False)[1:-1] for each in in_json}
    in_xml = html.escape(text, quote=False)
    in_html = (in_xml.replace('"', a).replace("'", b) for a, b in product(QUOTES, APOSTROPHES))
    in_urls = (
        each(text, errors="replace") for each in (quote, partial(quote, safe=""), quote_plus)
    )
    in_python = repr(text)[1:-1], repr(text.encode(errors="replace"))[2:-1]
    return {text, *in_json, *in_html, *in_urls, *in_python}


NO_SECRETS = Secrets()
