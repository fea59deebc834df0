"""What a check of one configured connection found, as `doctor` prints it."""

from dataclasses import dataclass
from enum import StrEnum


class Verdict(StrEnum):
    OK = "ok"
    WARNING = "warning"
    """It works, but not as an operator would want it to."""
    UNREACHABLE = "unreachable"
    """It does not answer now, which may pass."""
    MISCONFIGURED = "misconfigured"
    """It cannot work until someone changes something."""


@dataclass(frozen=True)
class Diagnosis:
    """Its texts are whole sentences, and quote no password, key or token."""

    connection: str
    verdict: Verdict
    finding: str
    remedy: str = ""
