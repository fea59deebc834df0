"""The one client for requests to addresses that users chose."""

from core.outbound.addresses import check_headers, check_url
from core.outbound.authentication import secrets_of
from core.outbound.client import Client
from core.outbound.errors import NoAnswer, Unreachable
from core.outbound.replies import Reply

__all__ = [
    "Client",
    "NoAnswer",
    "Reply",
    "Unreachable",
    "check_headers",
    "check_url",
    "secrets_of",
]
