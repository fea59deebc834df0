"""The refusals that actions and readers raise. Each door turns them into its own kind of answer."""

from collections.abc import Iterable
from dataclasses import dataclass

FAULTS_IN_A_MESSAGE = 100


@dataclass(frozen=True)
class Fault:
    cause: str
    path: str = ""
    item: int | None = None
    """The position in its batch of the document that has the fault, if that is known."""

    def __str__(self) -> str:
        return f"{self.path}: {self.cause}" if self.path else self.cause


class DomainError(Exception):
    """`code` is part of the API: it starts with the status and never changes its meaning."""

    code = 50000
    reason = "Internal error"
    related = ""
    """The address of something that explains the refusal."""
    retry_after = 5
    """In seconds, for the statuses that say to try again."""

    def __init__(self, cause: str = "", path: str = "", *, faults: Iterable[Fault] = ()) -> None:
        self.faults = [Fault(cause, path)] if cause else list(faults)
        super().__init__(self.message)

    @property
    def status(self) -> int:
        return self.code // 100

    @property
    def message(self) -> str:
        shown = [str(fault) for fault in self.faults[:FAULTS_IN_A_MESSAGE]]
        if rest := len(self.faults) - len(shown):
            shown.append(f"and {rest} more")
        return "; ".join(shown)


class Unreadable(DomainError):
    code, reason = 40001, "Unreadable request"


class Invalid(DomainError):
    code, reason = 40002, "Invalid document"


class BadQuery(DomainError):
    code, reason = 40003, "Invalid query"


class BadPatch(DomainError):
    code, reason = 40004, "Patch cannot be applied"


class Unauthenticated(DomainError):
    code, reason = 40101, "Not signed in"


class Forbidden(DomainError):
    code, reason = 40301, "Not allowed"


class NotFound(DomainError):
    code, reason = 40401, "Not found"


class MethodNotAllowed(DomainError):
    code, reason = 40501, "Method not allowed"


class Duplicate(DomainError):
    code, reason = 40901, "Already exists"


class ForbiddenMove(DomainError):
    code, reason = 40902, "Lifecycle move not allowed"


class InUse(DomainError):
    code, reason = 40903, "In use"


class Busy(DomainError):
    code, reason = 40904, "Operation in progress"


class KeyReused(DomainError):
    code, reason = 40905, "Idempotency key reused"


class NetworkRefused(DomainError):
    code, reason = 40906, "Refused by the network"


class NotRecorded(DomainError):
    code, reason = 40907, "Confirmed but not recorded"


class Cancelled(DomainError):
    code, reason = 40908, "Cancelled"


class TooLate(DomainError):
    code, reason = 40909, "Operation has ended"


class Crossed(DomainError):
    code, reason = 40910, "Changed by another write"


class Stale(DomainError):
    code, reason = 41201, "Changed since it was read"


class TooLarge(DomainError):
    code, reason = 41301, "Too large"


class UnsupportedMediaType(DomainError):
    code, reason = 41501, "Unsupported media type"


class TooManyRequests(DomainError):
    code, reason = 42901, "Too many requests"


class Unavailable(DomainError):
    code, reason = 50301, "Service unavailable"


class TimedOut(DomainError):
    code, reason = 50302, "Query took too long"


class NetworkSilent(DomainError):
    code, reason = 50303, "Not confirmed by the network"


class Locked(DomainError):
    code, reason = 50304, "Locked by another write"


class KeyMissing(DomainError):
    code, reason = 50305, "Encryption key missing"
