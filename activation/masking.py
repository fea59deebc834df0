"""Keeps credentials and secrets out of monitors and of the record of what was exchanged."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from core.documents import UNSTORABLE_CHARACTER, Document, decode, encode, secrecy
from core.documents.secrecy import NO_SECRETS, Secrets, leaves_of, looks_secret
from inventory.kinds import SERVICE

MASK = "***"
"""For what merely looks secret. What a specification marks has the longer mask of every door."""
MAX_BODY_LENGTH = 1 << 16
SECRET_NAME = secrecy.SECRET_PART
IN_CHARACTERISTICS = re.compile("haracteristic")


class Known(list[str]):
    """Texts to mask, together with a service's marked secrets, for whatever takes the texts."""

    marked = NO_SECRETS


def _marked(secrets: Iterable[str]) -> Secrets:
    return secrets.marked if isinstance(secrets, Known) else NO_SECRETS


def masked_text(text: str, secrets: Iterable[str] = ()) -> str:
    return _cut(_marked(secrets).in_text(text), secrets)


def _cut(text: str, secrets: Iterable[str]) -> str:
    long_enough = [each for each in secrets if len(each) > 3]
    text = Secrets(long_enough, mask=MASK, shortest_within_words=0).in_text(text)
    text = UNSTORABLE_CHARACTER.sub("\ufffd", text)
    return text if len(text) <= MAX_BODY_LENGTH else f"{text[:MAX_BODY_LENGTH]}…"


def masked_headers(headers: Mapping[str, str], secrets: Iterable[str] = ()) -> list[Document]:
    return [
        {"name": name, "value": MASK if looks_secret(name) else masked_text(value, secrets)}
        for name, value in headers.items()
    ]


def masked_json(value: Any, secrets: Iterable[str] = ()) -> str:
    return _cut(encode(masked_value(_marked(secrets).in_value(value))).decode(), secrets)


def masked_body(body: bytes, secrets: Iterable[str] = ()) -> str:
    try:
        return masked_json(decode(body), secrets)
    except (ValueError, RecursionError):
        return masked_text(body.decode(errors="replace"), secrets)


def masked_value(value: Any) -> Any:
    if isinstance(value, list):
        return [masked_value(each) for each in value]
    if not isinstance(value, dict):
        return secrecy.MASK if secrecy.is_handle(value) else value
    # A characteristic, or a patch's operation, names its value beside it.
    is_named_secret = looks_secret(value.get("name")) or looks_secret(value.get("path"))
    return {
        name: _mask_for(inner)
        if looks_secret(name) or (is_named_secret and name == "value")
        else masked_value(inner)
        for name, inner in value.items()
    }


def _mask_for(value: Any) -> str:
    return secrecy.MASK if value == secrecy.MASK or secrecy.is_handle(value) else MASK


def masked_request(body: Any, entries: list[Document], marked: Collection[str]) -> str:
    """`entries` are the characteristics of the service that the request leads to.

    A patch may name a characteristic by its place alone. Beside a marked secret it keeps no such
    value, since looking for the secret itself would tell a caller which guess was right.
    """
    hidden = {e["name"] for e in entries if e["name"] in marked or looks_secret(e["name"])}
    visible = (e for e in entries if e["name"] not in hidden and not marked)
    shown = {encode(leaf) for e in visible for leaf in leaves_of(e)}
    paths = [each for each in body if isinstance(each, dict)] if isinstance(body, list) else []
    has_detour = any("from" in e and _may_lead_to_one(e.get("path")) for e in paths)
    mask = secrecy.MASK if marked else MASK

    def of_step(step: Any) -> Any:
        is_step = isinstance(step, dict) and "op" in step and "value" in step
        if not (is_step and (hidden or marked)):
            return step
        if marked and _leads_to_an_extension(step.get("path")):
            return step | {"value": mask}
        if not (has_detour or IN_CHARACTERISTICS.search(str(step.get("path")))):
            return step
        parts = step["value"] if isinstance(step["value"], list) else [step["value"]]
        is_whole = not re.search(r"\bvalue\b", str(step.get("path"))) and all(
            isinstance(each, dict) and "name" in each for each in parts
        )
        is_open = is_whole or shown.issuperset(map(encode, leaves_of(step["value"])))
        return step if is_open else step | {"value": mask}

    steps = [*map(of_step, body)] if isinstance(body, list) else of_step(body)
    return masked_json(Secrets(names=marked).in_value(steps))


def _may_lead_to_one(path: Any) -> bool:
    return bool(IN_CHARACTERISTICS.search(str(path))) or _leads_to_an_extension(path)


def _leads_to_an_extension(path: Any) -> bool:
    """In a strongly typed service that may be a characteristic, however the path spells it."""
    first = re.sub(r"^[$./]*|[./[?].*", "", str(path), flags=re.DOTALL)
    return path != "" and SERVICE.is_extension(first)


def secrets_in(service: Document | None) -> list[str]:
    """Values such as a password, wherever a template may put them."""
    return secrecy.values_that_look_secret(service)
