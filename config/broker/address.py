"""Reads the broker's URL, which is in Celery's form. No refusal quotes it, for its passwords."""

import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, parse_qsl, unquote, urlencode, urlsplit

PORTS = {"redis": 6379, "rediss": 6379, "sentinel": 26379}
# The name in Redis's own sentinel.conf.
USUAL_MASTER = "mymaster"
CERTIFICATE_DEMANDS = {
    "required": ssl.CERT_REQUIRED,
    "optional": ssl.CERT_OPTIONAL,
    "none": ssl.CERT_NONE,
}
TLS_PATHS = ("ssl_ca_certs", "ssl_ca_path", "ssl_certfile", "ssl_keyfile")
TLS_OPTIONS = (
    *("ssl_cert_reqs", "ssl_check_hostname", *TLS_PATHS),
    *("ssl_ca_data", "ssl_password", "ssl_ciphers"),
)
SENTINEL_OPTIONS = ("master_name", "sentinel_username", "sentinel_password")
CELERY_OPTIONS = ("connect_timeout", "credential_provider", "heartbeat", "insist", "login_method")


class BadUrl(ValueError):
    """Its text follows "but"."""


@dataclass(frozen=True, repr=False)
class Node:
    host: str
    port: int
    username: str | None = None
    password: str | None = None
    database: int = 0

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


@dataclass(frozen=True, repr=False)
class BrokerAddress:
    nodes: list[Node]
    """Sentinels, or else servers to try in turn. The first says how to sign in to a master."""
    celery_url: str
    """Without the options that Celery takes only as settings."""
    tls: dict[str, Any] = field(default_factory=dict)
    """As redis-py's arguments, and empty without TLS."""
    master_name: str = ""
    options: dict[str, str] = field(default_factory=dict)

    @property
    def secrets(self) -> list[str]:
        named = (self.options.get(name) for name in ("sentinel_password", "ssl_password"))
        return [each for each in (*(node.password for node in self.nodes), *named) if each]


def read_url(url: str, authorities: str = "") -> BrokerAddress:
    """`authorities` is a file or folder of CAs to trust, unless the URL names its own."""
    parts = [_split(each) for each in url.split(";") if each]
    schemes = {each.scheme for each in parts}
    if len(schemes) != 1:
        raise BadUrl("its servers do not all have the same scheme")
    [scheme] = schemes
    options = {name: value for each in parts for name, value in parse_qsl(each.query)}
    known = (*TLS_OPTIONS, *CELERY_OPTIONS, *(SENTINEL_OPTIONS if scheme == "sentinel" else ()))
    if options.keys() - set(known):
        raise BadUrl(f"it has an option that is none of {', '.join(known)}")
    nodes = [_node(each) for each in parts]
    query = urlencode({name: options[name] for name in CELERY_OPTIONS if name in options})
    if scheme == "sentinel":
        # Celery signs in to the master as the Sentinel that it tried last says.
        user = "".join(parts[0].netloc.rpartition("@")[:2])
        parts = [parts[0]._replace(netloc=f"{user}{node}") for node in nodes]
    uses_tls = scheme == "rediss" or options.keys() & set(TLS_OPTIONS)
    return BrokerAddress(
        nodes,
        ";".join(each._replace(query=query).geturl() for each in parts),
        _tls(options, authorities) if uses_tls else {},
        options.get("master_name", USUAL_MASTER) if scheme == "sentinel" else "",
        options,
    )


def _split(url: str) -> SplitResult:
    try:
        parts = urlsplit(url.strip())
        is_address = parts.port != 0 and parts.hostname
    except ValueError:
        escapes = "in a password, write / ? # ; as %2F %3F %23 %3B"
        raise BadUrl(f"its host or port cannot be read; {escapes}") from None
    if "cluster" in parts.scheme:
        raise BadUrl("it names a cluster, over which Celery cannot spread its queues")
    if parts.scheme not in PORTS or not is_address:
        raise BadUrl("it does not start with redis://, rediss:// or sentinel:// and a host")
    return parts


def _node(parts: SplitResult) -> Node:
    if not (database := parts.path.lstrip("/") or "0").isdecimal():
        raise BadUrl("its path is not the number of a database")
    username, password = (unquote(each or "") or None for each in (parts.username, parts.password))
    port = parts.port or PORTS[parts.scheme]
    return Node(parts.hostname or "", port, username, password, int(database))


def _tls(options: dict[str, str], authorities: str) -> dict[str, Any]:
    tls: dict[str, Any] = {name: options[name] for name in TLS_OPTIONS if name in options}
    demand = tls.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    if demand not in CERTIFICATE_DEMANDS:
        raise BadUrl("its ssl_cert_reqs is neither required nor none")
    tls["ssl_cert_reqs"] = CERTIFICATE_DEMANDS[demand]
    wants_name = tls.get("ssl_check_hostname", "").lower() != "false"
    tls["ssl_check_hostname"] = wants_name and demand != "none"
    for name in TLS_PATHS:
        if name in tls and not Path(tls[name]).exists():
            raise BadUrl(f"its {name} names a path that does not exist")
    if authorities and not tls.keys() & {"ssl_ca_certs", "ssl_ca_path", "ssl_ca_data"}:
        tls["ssl_ca_path" if Path(authorities).is_dir() else "ssl_ca_certs"] = authorities
    return tls
