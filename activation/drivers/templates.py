"""`{{ placeholders }}` that look a value up in plain data, and escape it for where it lands.

They call nothing and have no logic, so a template reaches only what it is given.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any
from urllib.parse import quote as percent_encode

from activation.values import look_up
from core.documents import Document, encode, parse, quote
from core.errors import DomainError, Invalid

PLACEHOLDER = re.compile(r"\{\{\s*([^{}\"]*?)\s*\}\}")
STRING_OR_PLACEHOLDER = re.compile(rf'"(?:[^"\\]|\\.)*"|{PLACEHOLDER.pattern}')
ROOTS = ("service", "before", "characteristic", "operation", "key", "callback")
PRINTABLE = "".join(map(chr, range(0x20, 0x7F))).replace("%", "")


def check_placeholders(template: str, field: str) -> None:
    for name in PLACEHOLDER.findall(template):
        if name.partition(".")[0] not in ROOTS:
            raise Invalid(f"{quote(name)} must start with one of {', '.join(ROOTS)}", field)
    if "{{" in PLACEHOLDER.sub("", template):
        raise Invalid("has a {{ that is not a placeholder such as {{ service.id }}", field)


def _filled(template: str, context: Document, escape: Callable[[str], str]) -> str:
    def text_of(found: re.Match[str]) -> str:
        value = look_up(context, found[1])
        if value is None:
            raise Invalid(f"the network needs {found[1]}, which the service does not have")
        return escape(value if isinstance(value, str) else encode(value).decode())

    return PLACEHOLDER.sub(text_of, template)


def fill_path(template: str, context: Document) -> str:
    path = _filled(template, context, lambda text: percent_encode(text, safe=""))
    for written, filled in zip(
        _segments(PLACEHOLDER.sub("x", template)), _segments(path), strict=True
    ):
        # Escaping does not help here: these would lead to another resource.
        if filled != written and filled in ("", ".", ".."):
            raise Invalid(f"the value {quote(filled)} cannot be part of the network's address")
    return path


def _segments(path: str) -> list[str]:
    return path.partition("?")[0].split("/")


def lines_of(text: str, separator: str, field: str) -> Iterator[tuple[str, str]]:
    for line in filter(str.strip, text.splitlines()):
        name, found, value = line.partition(separator)
        if not (found and name.strip() and value.strip()):
            raise Invalid(f"each line needs a name and a value, with {separator} between", field)
        yield name.strip(), value.strip()


def fill_headers(template: str, context: Document) -> dict[str, str]:
    return {
        name: _filled(value, context, lambda text: percent_encode(text, safe=PRINTABLE)).strip()
        for name, value in lines_of(template, ":", "headers")
    }


def read_body(template: str) -> Any:
    """A placeholder may stand bare, where a value would."""
    quoted = STRING_OR_PLACEHOLDER.sub(
        lambda m: m[0] if m[1] is None else encode(m[0]).decode(), template
    )
    try:
        return parse(quoted)
    except DomainError as error:
        raise Invalid(error.message, "body") from None


def fill_body(template: str, context: Document) -> bytes | None:
    return encode(_fill_json(read_body(template), context)) if template.strip() else None


def _fill_json(node: Any, context: Document) -> Any:
    if isinstance(node, dict):
        return {
            _filled(name, context, str): _fill_json(inner, context) for name, inner in node.items()
        }
    if isinstance(node, list):
        return [_fill_json(inner, context) for inner in node]
    if isinstance(node, str):
        whole = PLACEHOLDER.fullmatch(node)
        return look_up(context, whole[1]) if whole else _filled(node, context, str)
    return node
