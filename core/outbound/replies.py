"""What a peer answered."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC
from email.utils import parsedate_to_datetime

from django.utils import timezone

from core.documents import UNSTORABLE_CHARACTER


@dataclass(frozen=True)
class Reply:
    status: int
    headers: Mapping[str, str]
    body: bytes
    is_cut: bool = False

    @property
    def is_success(self) -> bool:
        return 200 <= self.status < 300

    def excerpt(self, length: int = 500) -> str:
        return UNSTORABLE_CHARACTER.sub("\ufffd", self.body[:length].decode(errors="replace"))

    @property
    def retry_after(self) -> float:
        """In seconds; 0 if the reply names no usable time."""
        text = self.headers.get("Retry-After", "").strip()
        if text.isascii() and text.isdigit():
            return float(text[:12])
        try:
            then = parsedate_to_datetime(text)
        except (ValueError, OverflowError):
            return 0
        return max(0, (then.replace(tzinfo=then.tzinfo or UTC) - timezone.now()).total_seconds())
