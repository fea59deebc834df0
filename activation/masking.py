"""Keeps credentials out of monitors and of the record of what was exchanged."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from core.documents import UNSTORABLE_CHARACTER, Document, decode, encode

MASK = "***"
MAX_BODY_LENGTH = 1 << 16
SECRET_NAME = re.compile(
    "authorization|cookie|passw|passphrase|secret|token|credential|api.?key|psk", re.I
)


def masked_text(text: str, secrets: Iterable[str] = ()) -> str:
    for secret in secrets:
        if len(secret) > 3:
            text = text.replace(secret, MASK)
    text = UNSTORABLE_CHARACTER.sub("\ufffd", text)
    return text if len(text) <= MAX_BODY_LENGTH else f"{text[:MAX_BODY_LENGTH]}…"


def masked_headers(headers: Mapping[str, str], secrets: Iterable[str] = ()) -> list[Document]:
    return [
        {"name": name, "value": MASK if SECRET_NAME.search(name) else masked_text(value, secrets)}
        for name, value in headers.items()
    ]


def masked_json(value: Any, secrets: Iterable[str] = ()) -> str:
    return masked_text(encode(masked_value(value)).decode(), secrets)


def masked_body(body: bytes, secrets: Iterable[str] = ()) -> str:
    try:
        return masked_json(decode(body), secrets)
    except (ValueError, RecursionError):
        return masked_text(body.decode(errors="replace"), secrets)


def masked_value(value: Any) -> Any:
    if isinstance(value, list):
        return [masked_value(each) for each in value]
    if not isinstance(value, dict):
        return value
    # A characteristic, or a patch's operation, names its value beside it.
    is_named_secret = SECRET_NAME.search(f"{value.get('name')} {value.get('path')}")
    return {
        name: MASK
        if SECRET_NAME.search(name) or (is_named_secret and name == "value")
        else masked_value(inner)
        for name, inner in value.items()
    }


def secrets_in(service: Document | None) -> list[str]:
    """The values of characteristics such as a password, wherever a template may put them."""
    entries = (service or {}).get("serviceCharacteristic", [])
    values = (each.get("value") for each in entries if SECRET_NAME.search(each.get("name", "")))
    return [value for value in values if isinstance(value, str)]
