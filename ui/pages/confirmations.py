from django.utils.html import format_html
from django.utils.safestring import SafeString

from core.documents import Document
from ui.pages.values import badge


def confirmation_badge(confirmation: Document | None) -> SafeString:
    """Takes what `core.changes.history.confirmation_of` gives."""
    if confirmation is None:
        return SafeString("")
    if not confirmation:
        return badge("recorded only", "plain")
    if "notSent" not in confirmation:
        return badge("confirmed by the network", "good")
    unsent = ", ".join(confirmation["notSent"])
    remark = f"Only recorded: {unsent}." if unsent else ""
    return format_html("{} {}", badge("partly confirmed", "warn"), remark)
