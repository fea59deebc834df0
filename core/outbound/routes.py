"""The ways to a host that the allow-list leaves: directly, or through the proxy."""

from collections.abc import Callable
from dataclasses import dataclass

from django.conf import settings

from core.outbound.addresses import (
    AllowList,
    is_allowed,
    is_name_entry,
    is_named,
    refusal,
    usual_allow_list,
)
from core.outbound.errors import Unreachable
from core.outbound.names import look_up


@dataclass(frozen=True)
class Route:
    destination: str
    """The very address that was checked, so that DNS cannot change it afterwards. It is a name
    only if that name is allowed whatever its address."""
    is_proxied: bool


def routes_to(
    host: str, allowed: AllowList | None = None, require_time: Callable[[], None] = lambda: None
) -> list[Route]:
    """In the order in which to try them. Raises Unreachable if there is none."""
    allowed, bypass = allowed or usual_allow_list(), settings.OUTBOUND_PROXY_BYPASS
    uses_proxy = bool(settings.OUTBOUND_PROXY) and not is_named(host, bypass)
    if uses_proxy and is_named(host, allowed.entries):
        # Perhaps only the proxy can resolve it, so our DNS is asked only for a bypassed range.
        addresses = [] if all(map(is_name_entry, bypass)) else _addresses_of(host, require_time)
        direct = [Route(each, False) for each in addresses if is_allowed(host, each, bypass)]
        return direct or [Route(host, True)]
    if not (addresses := _addresses_of(host, require_time)):
        hint = f" here; the proxy resolves only names that {allowed.variable} lists"
        raise Unreachable(f"{host} has no address{hint if uses_proxy else ''}")
    routes = [
        Route(address, uses_proxy and not is_allowed(host, address, bypass))
        for address in addresses
        if is_allowed(host, address, allowed.entries)
    ]
    if not routes:
        raise Unreachable(refusal(host, allowed))
    return routes


def _addresses_of(host: str, require_time: Callable[[], None]) -> list[str]:
    try:
        found = look_up(host, None, require_time)
    except TimeoutError:
        raise Unreachable(f"DNS gave no address for {host} in time") from None
    except (OSError, UnicodeError):
        return []
    return [str(each[4][0]) for each in found]
