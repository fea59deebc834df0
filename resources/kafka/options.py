"""librdkafka's settings: Trunkline's own, and the operator's as far as the guarantees allow."""

import re
from collections.abc import Mapping
from typing import Any

from django.conf import settings

from core.documents.secrecy import MASK
from resources.kafka import authorities

CONNECTION, OPTIONS = "Kafka", "TRUNKLINE_KAFKA_OPTIONS"
UNACKNOWLEDGED = "a message must be on every replica before Trunkline goes on"
EARLY_COMMIT = "an offset is committed only after its reply is acknowledged"
ENDLESS = "one reply could hold up its partition for ever"
# Each with a pattern of the values that are ignored, and the reason.
OVERRULED: dict[str, tuple[str, str]] = {
    "acks": ("0|[1-9].*", UNACKNOWLEDGED),
    "request.required.acks": ("0|[1-9].*", UNACKNOWLEDGED),
    "enable.auto.commit": ("true|t|1", EARLY_COMMIT),
    "auto.commit.enable": ("true|t|1", EARLY_COMMIT),
    "message.timeout.ms": ("0", ENDLESS),
    "delivery.timeout.ms": ("0", ENDLESS),
    "auto.offset.reset": ("error", "a new consumer group would never read a request"),
    "delivery.report.only.error": ("true|t|1", "Trunkline waits for each acknowledgement"),
    "enable.gapless.guarantee": ("true|t|1", "one refused message would stop all others"),
    "enable.partition.eof": ("true|t|1", "the end of a partition is no error"),
    "partitioner": ("random", "the events of one resource must share a partition"),
    "transactional.id": (".+", "Trunkline uses no Kafka transactions"),
    "logger": (".*", "Trunkline has its own log"),
}
SECRET = re.compile(r"password|passphrase|secret|key\.pem|oauthbearer\.config|jaas")


def given() -> dict[str, Any]:
    """The operator's, each under its plain name."""
    options = dict(settings.KAFKA_OPTIONS)
    if isinstance(options.get("default.topic.config"), dict):
        options = options.pop("default.topic.config") | options
    # librdkafka also takes a topic's settings with this prefix.
    names = {f"topic.{name}": name for name in OVERRULED}
    return {names.get(name, name): value for name, value in options.items()}


def text_of(name: str) -> str:
    return str(given().get(name, "")).strip().lower()


def uses(layer: str) -> bool:
    """`ssl` or `sasl`."""
    return layer in text_of("security.protocol").split("_")


def overruled() -> dict[str, str]:
    """The operator's settings that are ignored, each with the reason."""
    return {
        name: reason
        for name, (values, reason) in OVERRULED.items()
        if name in given() and re.fullmatch(values, text_of(name))
    }


def configuration(
    defaults: Mapping[str, Any] | None = None, fixed: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """The operator's settings count more than the defaults, and less than what is fixed."""
    ignored = overruled()
    return {
        "bootstrap.servers": ",".join(settings.KAFKA_BROKERS),
        "client.id": "trunkline",
        "log_level": 3,
        "reconnect.backoff.max.ms": 2000,
        **_authorities(),
        **(defaults or {}),
        **{name: value for name, value in given().items() if name not in ignored},
        **(fixed or {}),
    }


def _authorities() -> dict[str, str]:
    """For the brokers, and for the token endpoint of SASL/OAUTHBEARER."""
    needed = {"ssl.ca.": uses("ssl"), "https.ca.": text_of("sasl.oauthbearer.method") == "oidc"}
    prefixes = [p for p in needed if needed[p] and not any(n.startswith(p) for n in given())]
    if settings.OUTBOUND_CA:
        return {f"{prefix}pem": authorities.system_and_own() for prefix in prefixes}
    # Unless it probes, the wheel's curl looks only where Red Hat keeps its CAs.
    return {"https.ca.location": "probe"} if "https.ca." in prefixes else {}


def without_secrets(text: str) -> str:
    """librdkafka and brokers may quote what they refuse."""
    for name, value in given().items():
        if SECRET.search(name) and value:
            text = re.sub(rf"(?<!\w){re.escape(str(value))}(?!\w)", MASK, text)
    return text
