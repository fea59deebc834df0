"""Celery's settings and Trunkline's own clients, which reach the broker in the same way."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import redis
from django.conf import settings
from django.utils.module_loading import import_string
from redis.backoff import NoBackoff
from redis.retry import Retry

from config.broker.address import BadUrl, BrokerAddress, Node, read_url

# A master that has gone silent must not hold a sender for longer.
SILENCE_SECONDS = 5
SENTINEL_SECONDS = 2
# For a file that holds no key or certificate, redis-py passes on the OSError.
FAILURES = (redis.RedisError, OSError)


def configured() -> BrokerAddress:
    return read_url(settings.CELERY_BROKER_URL, settings.OUTBOUND_CA)


def celery_settings() -> dict[str, Any]:
    transport: dict[str, Any] = {"socket_keepalive": True, **_timeouts(SILENCE_SECONDS)}
    # A waiting worker notices a silent master only by this.
    transport["health_check_interval"] = SILENCE_SECONDS * 2
    try:
        address = configured()
    except BadUrl:
        # None at all, or one that a settings module of the user's own gives straight to Celery.
        return {"broker_transport_options": transport}
    if address.master_name:
        transport["master_name"] = address.master_name
        transport["sentinel_kwargs"] = _for_sentinels(address, SENTINEL_SECONDS)
    return {
        "broker_read_url": address.celery_url,
        "broker_write_url": address.celery_url,
        "broker_use_ssl": address.tls or False,
        "broker_transport_options": transport,
    }


def is_reachable() -> bool:
    with suppress(BadUrl, *FAILURES), connected(configured(), seconds=1):
        return True
    return False


@contextmanager
def connected(address: BrokerAddress, seconds: float) -> Iterator[redis.Redis]:
    """To the master, or to the first server that answers. `seconds` bounds each step."""
    if address.master_name:
        sentinels = [(node.host, node.port) for node in address.nodes]
        options = _for_sentinels(address, seconds)
        with redis.Sentinel(sentinels, sentinel_kwargs=options) as watchers:
            host, port = watchers.discover_master(address.master_name)
        first = address.nodes[0]
        *others, last = [Node(host, port, first.username, first.password, first.database)]
    else:
        *others, last = address.nodes
    client = None
    for node in others:
        with suppress(*FAILURES):
            client = client or _answering(address, node, seconds)
    with client or _answering(address, last, seconds) as client:
        yield client


def sentinel_at(node: Node, address: BrokerAddress, seconds: float) -> redis.Redis:
    return redis.Redis(node.host, node.port, retry=_once(), **_for_sentinels(address, seconds))


def _answering(address: BrokerAddress, node: Node, seconds: float) -> redis.Redis:
    signing_in: dict[str, Any] = {"username": node.username, "password": node.password}
    if provider := address.options.get("credential_provider"):
        signing_in = {"credential_provider": import_string(provider.replace(":", "."))()}
    options = signing_in | _connecting(address, seconds)
    client = redis.Redis(node.host, node.port, node.database, retry=_once(), **options)
    try:
        client.ping()
    except BaseException:
        client.close()
        raise
    return client


def _for_sentinels(address: BrokerAddress, seconds: float) -> dict[str, Any]:
    names = ("username", "password")
    signing_in = {name: address.options.get(f"sentinel_{name}") for name in names}
    return signing_in | _connecting(address, seconds)


def _connecting(address: BrokerAddress, seconds: float) -> dict[str, Any]:
    return {"ssl": bool(address.tls), **address.tls, **_timeouts(seconds)}


def _timeouts(seconds: float) -> dict[str, float]:
    return {"socket_connect_timeout": seconds, "socket_timeout": seconds}


def _once() -> Retry:
    return Retry(NoBackoff(), 0)
