"""Which addresses Trunkline may call. Nothing here touches the network."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from typing import NamedTuple

from django.conf import settings
from urllib3.exceptions import LocationParseError
from urllib3.util import parse_url

from core.documents import quote
from core.errors import Invalid

MAX_URL_LENGTH = 2000
NAT64 = ip_network("64:ff9b::/96")
HOST_NAME = re.compile(r"[a-z0-9_.-]+")
HEADER_NAME = re.compile(r"[!#$%&'*+.^_`|~0-9A-Za-z-]+")
HEADER_VALUE = re.compile(r"([!-~]([ -~]*[!-~])?)?")
FRAMING_HEADERS = ("host", "content-length", "transfer-encoding", "connection", "expect", "upgrade")


class AllowList(NamedTuple):
    variable: str
    entries: Sequence[str]


def usual_allow_list() -> AllowList:
    return AllowList("TRUNKLINE_OUTBOUND_ALLOW", settings.OUTBOUND_ALLOW)


def target_allow_list() -> AllowList:
    """What only administrators may aim at need not be open to subscribers and jobs."""
    own = AllowList("TRUNKLINE_TARGET_ALLOW", settings.TARGET_ALLOW)
    return own if own.entries else usual_allow_list()


def is_allowed(host: str, address: str, allowed: Iterable[str]) -> bool:
    """`host` is as the URL has it, and `address` is one that it resolves to."""
    ip, name = ip_address(address.partition("%")[0]), host.lower().rstrip(".")
    if isinstance(ip, IPv6Address) and ip.ipv4_mapped:
        ip = ip.ipv4_mapped
    return any(_admits(entry.lower(), name, ip) for entry in allowed)


def _admits(entry: str, name: str, ip: IPv4Address | IPv6Address) -> bool:
    if entry == "public":
        return _is_public(ip)
    with suppress(ValueError):
        return ip in ip_network(entry, strict=False)
    return _names(entry, name)


def _names(entry: str, name: str) -> bool:
    return name.endswith(entry[1:]) if entry.startswith("*.") else name == entry


def is_name_entry(entry: str) -> bool:
    with suppress(ValueError):
        ip_network(entry, strict=False)
        return False
    return entry.lower() != "public"


def is_named(host: str, entries: Iterable[str]) -> bool:
    """Whether an entry admits the host by its name alone. A proxy may read odd characters in a
    way of its own, so a name that has any does not count."""
    name = host.lower().rstrip(".")
    return bool(HOST_NAME.fullmatch(name)) and any(
        _names(entry.lower(), name) for entry in entries if is_name_entry(entry)
    )


def _is_public(ip: IPv4Address | IPv6Address) -> bool:
    if isinstance(ip, IPv6Address):
        # These carry an IPv4 address, to which a gateway would pass the connection on.
        if inner := IPv4Address(ip.packed[-4:]) if ip in NAT64 else ip.sixtofour:
            return _is_public(inner)
        if ip.is_site_local:
            return False
    return ip.is_global and not (ip.is_multicast or ip.is_reserved)


def refusal(host: str, allowed: AllowList | None = None) -> str:
    return (
        f"{host} is not among the addresses that {(allowed or usual_allow_list()).variable} allows"
    )


def host_of(url: str, name: str) -> str:
    """Raises Invalid for anything but a usable URL."""
    try:
        parts = parse_url(url)
    except LocationParseError:
        parts = None
    if not (parts and parts.host and parts.scheme in ("http", "https")) or re.search(
        r"[\0- ]", url
    ):
        raise Invalid("must be an http or https URL without spaces", name)
    if len(url) > MAX_URL_LENGTH:
        raise Invalid(f"must have at most {MAX_URL_LENGTH} characters", name)
    return parts.host.strip("[]")


def host_and_port(url: str) -> tuple[str, int]:
    host, parts = host_of(url, "url"), parse_url(url)
    return host, parts.port or (443 if parts.scheme == "https" else 80)


def check_url(url: str, name: str, allowed: AllowList | None = None) -> None:
    """A host name can be judged only once it is resolved, which is as it is called."""
    host = host_of(url, name)
    with suppress(ValueError):
        if not is_allowed(host, host, (allowed or usual_allow_list()).entries):
            raise Invalid(refusal(host, allowed), name)


def check_headers(headers: Mapping[str, str], name: str) -> None:
    """Quotes no value, since it may be a secret."""
    for header, value in headers.items():
        if not HEADER_NAME.fullmatch(header) or header.lower() in FRAMING_HEADERS:
            raise Invalid(f"{quote(header)} cannot be the name of a header", name)
        if not HEADER_VALUE.fullmatch(value):
            raise Invalid(f"the value of {header} must be printable ASCII on one line", name)
