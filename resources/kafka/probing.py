"""Tries the settings on librdkafka and on the brokers, without writing or joining anything."""

import re
import socket
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from confluent_kafka import Consumer, KafkaException, Producer

from core.diagnosis import Diagnosis, Verdict
from resources.kafka import clients, options, topics
from resources.kafka.options import CONNECTION, OPTIONS

SECONDS = 4
CONSUMER_GROUP_HEARTBEAT = 68
OF_ADDRESS = (
    "Check that TRUNKLINE_KAFKA_BROKERS has the host:port of running brokers, and that"
    f" security.protocol in {OPTIONS} is their listener's."
)
OF_ADVERTISED = "Check that the broker runs, and that its advertised.listeners work from here."
# librdkafka has few codes for a failed connection, so its words decide. The first match counts.
CONNECTION_FAULTS = (
    (
        r"certificate verify failed|certificate could not be verified",
        Verdict.MISCONFIGURED,
        "The broker's certificate must be current and name the host that it advertises. Put its CA"
        f" into TRUNKLINE_OUTBOUND_CA, or into ssl.ca.location if {OPTIONS} has that.",
    ),
    (
        r"alert (certificate|bad certificate|unknown ca|handshake failure)",
        Verdict.MISCONFIGURED,
        f"Set ssl.certificate.location and ssl.key.location in {OPTIONS} to a client certificate"
        " that the broker trusts.",
    ),
    (
        r"OAUTHBEARER token",
        Verdict.UNREACHABLE,
        f"Check the token endpoint, and the sasl.oauthbearer.* options in {OPTIONS}.",
    ),
    (
        r"mechanism handshake failed: Broker|SASL authentication error",
        Verdict.MISCONFIGURED,
        f"Check security.protocol, sasl.mechanism, sasl.username and sasl.password in {OPTIONS}.",
    ),
    (r"", Verdict.UNREACHABLE, OF_ADDRESS),
)
NOT_CONNECTED = r"Connect to|Connection setup|resolve"


def finding(verdict: Verdict, text: str, remedy: str = "") -> Diagnosis:
    return Diagnosis(CONNECTION, verdict, f"{options.without_secrets(text).rstrip('.')}.", remedy)


class _Attempt:
    """Asks for the brokers' metadata, and notes which kinds of request they say they know."""

    def __init__(self, seconds: float, overrides: dict[str, Any] | None = None) -> None:
        self.apis: set[int] = set()
        self.metadata: Any = None
        self.cause = ""
        cluster = clients.Cluster(logger=self, debug="feature", log_level=7, **(overrides or {}))
        try:
            self.metadata = cluster.metadata(seconds)
        except KafkaException as error:
            self.cause = error.args[0].str()

    def log(self, level: int, template: str, *parts: object) -> None:
        """librdkafka tells of them nowhere else."""
        self.apis.update(map(int, re.findall(r"ApiKey \S+ \((\d+)\)", template % parts)))


def probe() -> Iterator[Diagnosis]:
    if refusal := _of_settings():
        yield refusal
        return
    attempt = _Attempt(SECONDS)
    if not (metadata := attempt.metadata):
        yield _of_connection(attempt)
        return
    yield from _of_advertised([(each.host, each.port) for each in metadata.brokers.values()])
    is_newer = options.text_of("group.protocol") == "consumer"
    if is_newer and CONSUMER_GROUP_HEARTBEAT not in attempt.apis:
        text = "The broker lacks the group protocol consumer, so no request would be read"
        remedy = f"Take group.protocol out of {OPTIONS}, or use Apache Kafka 4.0 or later."
        yield finding(Verdict.MISCONFIGURED, text, remedy)
    elif missing := sorted(set(topics.everything()) - metadata.topics.keys()):
        text = f"The brokers answer, but {len(missing)} of the topics are missing or hidden"
        remedy = (
            "The consumer creates them as it starts. If the broker's ACLs forbid that, create the"
            " topics that docs/kafka.md lists, and let Trunkline describe, read and write them."
        )
        yield finding(Verdict.WARNING, f"{text}, such as {missing[0]}", remedy)
    else:
        yield finding(Verdict.OK, "The brokers answer, and have every topic")


def _of_settings() -> Diagnosis | None:
    # With no broker, the clients only check their settings.
    offline = {"bootstrap.servers": "", "metadata.broker.list": "", "log_level": 0}
    try:
        Producer(clients.producer_configuration() | offline)
        Consumer(clients.consumer_configuration() | offline).close()
    except (KafkaException, TypeError, ValueError) as error:
        cause = error.args[0].str() if isinstance(error, KafkaException) else str(error)
        remedy = f"Correct {OPTIONS}."
        return finding(Verdict.MISCONFIGURED, f"librdkafka refuses its settings: {cause}", remedy)
    mechanism = options.text_of("sasl.mechanism") or options.text_of("sasl.mechanisms")
    has_tokens = options.text_of("sasl.oauthbearer.method") == "oidc" or options.text_of(
        "enable.sasl.oauthbearer.unsecure.jwt"
    )
    if mechanism == "oauthbearer" and options.uses("sasl") and not has_tokens:
        remedy = f"Set sasl.oauthbearer.method to oidc in {OPTIONS}, with its endpoint and client."
        return finding(Verdict.MISCONFIGURED, "OAUTHBEARER has no source of tokens", remedy)
    return None


def _of_advertised(addresses: list[tuple[str, int]]) -> Iterator[Diagnosis]:
    """A client leaves the address that it was given for those that the brokers name."""
    with ThreadPoolExecutor(32) as pool:
        faults = [fault for fault in pool.map(_fault_in_connecting, addresses) if fault]
    if faults:
        yield finding(
            Verdict.UNREACHABLE if len(faults) == len(addresses) else Verdict.WARNING,
            f"An address that the brokers advertise cannot be reached: {'; '.join(faults)}",
            OF_ADVERTISED,
        )


def _fault_in_connecting(address: tuple[str, int]) -> str:
    try:
        socket.create_connection(address, timeout=2).close()
    except OSError as error:
        return f"{address[0]}:{address[1]} ({error.strerror or error})"
    return ""


def _of_connection(attempt: _Attempt) -> Diagnosis:
    verdict, remedy = next(
        (verdict, remedy)
        for pattern, verdict, remedy in CONNECTION_FAULTS
        if re.search(pattern, attempt.cause, re.IGNORECASE)
    )
    if re.search(NOT_CONNECTED, attempt.cause):
        remedy = OF_ADVERTISED if attempt.apis else remedy
    elif remedy == OF_ADDRESS and (mismatch := _mismatch_with_listener(attempt)):
        return mismatch
    return finding(verdict, f"No broker can be used: {attempt.cause}", remedy)


def _mismatch_with_listener(attempt: _Attempt) -> Diagnosis | None:
    """A listener of another protocol only hangs up, as does a broker that is stopping."""
    if "timed out" in attempt.cause:
        return None
    if attempt.apis:
        if options.uses("sasl"):
            return None
        text, fitting = (
            "greets and hangs up, as one that expects SASL does",
            "sasl_ssl or sasl_plaintext",
        )
    else:
        other = "plaintext" if options.uses("ssl") else "ssl"
        # No credential is sent, so it does not matter who answers.
        unchecked = {"security.protocol": other, "enable.ssl.certificate.verification": False}
        trial = _Attempt(1, unchecked)
        if not (trial.apis or "alert" in trial.cause):
            return None
        text = "expects TLS" if other == "ssl" else "does not speak TLS"
        fitting = f"{other} or sasl_{other}"
    remedy = f"Set security.protocol in {OPTIONS} to {fitting}, or name another port."
    return finding(Verdict.MISCONFIGURED, f"The broker's listener {text}", remedy)
