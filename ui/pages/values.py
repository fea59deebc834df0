"""Any JSON value as HTML that people can read. Stored text is only ever text."""

import re
from datetime import datetime
from typing import Any

from django.utils import timezone
from django.utils.html import escape, format_html, format_html_join
from django.utils.safestring import SafeString

from core.documents import dates, encode
from core.documents.secrecy import MASK, is_handle
from core.editions import MARK

TONES = {
    "good": (
        "active",
        "Launched",
        "enable",
        "enabled",
        "unlocked",
        "available",
        "delivered",
        "Completed",
        "Succeeded",
    ),
    "bad": ("disable", "disabled", "locked", "alarm", "Rejected", "failed", "InError", "Failed"),
    "warn": ("suspended", "inactive", "Retired", "shutdown", "shuttingDown", "paused"),
    "info": (
        "Active",
        "In Test",
        "reserved",
        "designed",
        "feasibilityChecked",
        "pending",
        "InProgress",
        "Running",
    ),
}
TONE_OF = {state: tone for tone, states in TONES.items() for state in states}
WORDS = {
    "id": "ID",
    "href": "Address",
    "@schemaLocation": "Schema",
    "@baseType": "Base type",
    MARK: "Written in",
}


def label(name: str) -> str:
    """`serviceType` as "Service type". Names that are not camelCase stay as they are."""
    if name in WORDS or not re.fullmatch(r"@?[a-z]+([A-Z][a-z]+)*", name):
        return WORDS.get(name, name)
    return re.sub("(?=[A-Z])", " ", name.removeprefix("@")).capitalize()


def badge(state: str | None, tone: str = "") -> SafeString:
    if not state:
        return SafeString("")
    tone = tone or TONE_OF.get(state, "plain")
    return format_html('<span class="tl-badge tl-{}">{}</span>', tone, state)


def link(url: str, text: object) -> SafeString:
    return format_html('<a class="tl-link" href="{}">{}</a>', url, text)


def moment(when: datetime | str | None) -> SafeString:
    instant = dates.read_instant(when) if isinstance(when, str) else when
    if instant is None:
        return SafeString("")
    # The first and the last day of time have no room for an offset.
    local = timezone.localtime(instant) if 1 < instant.year < 9999 else instant
    shown = f"{local:%-d %b %Y, %H:%M:%S}".removesuffix(":00")
    return format_html(
        '<time datetime="{}">{} {}</time>', dates.write(instant), shown, local.tzname()
    )


def render(value: Any, name: str = "") -> SafeString:
    """`name` is the attribute that holds the value."""
    if isinstance(value, SafeString):
        return value
    if isinstance(value, str):
        return _text(value, name)
    if isinstance(value, bool):
        return SafeString("yes" if value else "no")
    if isinstance(value, dict) and value:
        pairs = ((label(key), render(inner, key)) for key, inner in value.items())
        rows = format_html_join("", "<dt>{}</dt><dd>{}</dd>", pairs)
        return format_html('<dl class="tl-nested">{}</dl>', rows)
    if isinstance(value, list) and value:
        if any(isinstance(each, dict | list) for each in value):
            items = format_html_join("", "<li>{}</li>", ((render(each),) for each in value))
            return format_html('<ul class="tl-items">{}</ul>', items)
        return format_html_join(", ", "{}", ((render(each),) for each in value))
    if value in (None, [], {}):
        return SafeString('<span class="tl-quiet">none</span>')
    return escape(encode(value).decode())


def _text(text: str, name: str) -> SafeString:
    if name in ("href", "url") and re.match(r"https?://", text, re.IGNORECASE):
        return format_html('<a href="{0}" rel="noreferrer">{0}</a>', text)
    if re.search("[dD]ate(Time)?$", name) and dates.read_instant(text):
        return moment(text)
    if is_handle(text):
        return escape(MASK)
    return escape(text) if text else SafeString('<span class="tl-quiet">empty</span>')
