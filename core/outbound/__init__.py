"""The one client for requests to addresses that users chose."""

from core.outbound.addresses import check_headers, check_url
from core.outbound.client import Client, NoAnswer, Reply, Unreachable

__all__ = ["Client", "NoAnswer", "Reply", "Unreachable", "check_headers", "check_url"]
