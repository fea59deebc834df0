"""Requests and replies, apart from any Kafka client."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any
from urllib.parse import quote as percent_encode

from core.api.bodies import decoded
from core.api.errors import error_document
from core.documents import Document, encode, fingerprint, parse, quote
from core.errors import DomainError, Fault, Invalid, Unreadable

CORRELATION = "X-Correlation-Id"
PARAMETERS = ("id", "fields", "filtering", "offset", "limit", "sort", "after")
PAYLOAD_HEADERS = ("Parameters", "Query-Filters")
MAX_CORRELATION_BYTES = 1000
REPLAYED = "Idempotent-Replayed"


@dataclass(frozen=True)
class Request:
    topic: str
    headers: dict[str, bytes]
    """By their names in lower case."""
    value: bytes
    place: str
    """Tells this message from every other that the broker has had."""

    def header(self, name: str) -> str:
        return self.headers.get(name.lower(), b"").decode(errors="replace").strip()

    @property
    def position(self) -> str:
        """Its partition and offset."""
        return ":".join(self.place.split()[:2])

    @property
    def name(self) -> str:
        return f"{self.topic}:{self.position}"

    @property
    def correlation(self) -> bytes:
        return self.headers.get(CORRELATION.lower(), b"")[:MAX_CORRELATION_BYTES]

    def with_headers_from_payload(self, operation: str) -> "Request":
        """The standard's sample of a list has `Parameters` in a JSON object, like a payload."""
        missing = [name for name in PAYLOAD_HEADERS if not self.header(name)]
        # A resource may have attributes of any name. A patch that has no id yet means none.
        if operation == "create" or (operation == "patch" and "Parameters" not in missing):
            return self
        try:
            payload = self.body
        except DomainError:
            # Or a slip in a filter would list everything.
            quoted = (f'"{name}"'.encode() for name in (*PAYLOAD_HEADERS, *PARAMETERS))
            if "Parameters" in missing and any(each in self.value for each in quoted):
                raise
            return self
        if not isinstance(payload, dict):
            return self
        if operation != "patch" and payload.keys() & {*PARAMETERS}:
            bare = {name: payload.pop(name) for name in [*payload] if name not in PAYLOAD_HEADERS}
            payload.setdefault("Parameters", bare)
        moved = {name.lower(): payload.pop(name) for name in missing if name in payload}
        headers = {n: v.encode() if isinstance(v, str) else encode(v) for n, v in moved.items()}
        return (
            replace(self, headers=self.headers | headers, value=encode(payload)) if moved else self
        )

    def _object_in(self, name: str) -> Document:
        try:
            value = parse(decoded(self.headers.get(name.lower()) or b"{}", "utf-8"))
        except DomainError as error:
            raise Unreadable(faults=[Fault(error.message, name)]) from None
        if not isinstance(value, dict):
            raise Unreadable(f"must be a JSON object, not {quote(value)}", name)
        # The standard's sample of a list has the header's name within it again.
        inner: Document = value[name] if isinstance(value.get(name), dict) else value
        return inner

    @cached_property
    def parameters(self) -> dict[str, str]:
        given = {n: v for n, v in self._object_in("Parameters").items() if v is not None}
        if unknown := given.keys() - {*PARAMETERS}:
            raise Invalid(
                f"has no {quote(min(unknown))}; it has {', '.join(PARAMETERS)}", "Parameters"
            )
        return {name: _as_text(value, f"Parameters.{name}") for name, value in given.items()}

    @property
    def query_string(self) -> str:
        """All parameters but the id, and both kinds of filter, as REST would have them."""
        own = {
            name: text for name, text in self.parameters.items() if name not in ("id", "filtering")
        }
        filters = {
            n: _as_text(v, f"Query-Filters.{n}")
            for n, v in self._object_in("Query-Filters").items()
        }
        terms = (
            f"{percent_encode(n)}={percent_encode(text)}" for n, text in (filters | own).items()
        )
        return "&".join([self.parameters.get("filtering", "").removeprefix("?"), *terms])

    @property
    def body(self) -> Any:
        if not (text := decoded(self.value, "utf-8")).strip():
            raise Unreadable("the payload is empty")
        return parse(text)

    @property
    def digest(self) -> str:
        """Equal for a repeat. One correlation id may serve different requests."""
        correlation = self.header(CORRELATION)
        # Binary ids, such as counters, lose their differences when they are read as text.
        text = self.correlation.decode(errors="surrogateescape")
        identity = [
            self.topic,
            correlation if text.isprintable() else self.headers[CORRELATION.lower()].hex(),
            *map(self.header, ("Parameters", "Content-Type", "If-Match")),
            "" if correlation else self.place,
        ]
        return hashlib.sha256(fingerprint(identity) + self.value).hexdigest()


def _as_text(value: Any, name: str) -> str:
    if isinstance(value, list):
        return ",".join(_as_text(each, name) for each in value)
    if isinstance(value, dict) or value is None:
        raise Invalid(f"must be text or a number, not {quote(value)}", name)
    return value if isinstance(value, str) else encode(value).decode()


@dataclass(frozen=True)
class Reply:
    status: int
    body: Any = None
    headers: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of_error(cls, error: DomainError) -> "Reply":
        return cls(error.status, error_document(error))
