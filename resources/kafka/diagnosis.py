"""Whether Kafka can be used as it is configured, for `doctor` and for the consumer's start."""

from collections.abc import Iterator
from contextlib import suppress
from importlib.util import find_spec

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.db import Error as DatabaseError

from core.diagnosis import Diagnosis, Verdict
from core.errors import Forbidden
from resources.kafka import options, user
from resources.kafka.options import CONNECTION, OPTIONS

__all__ = ["CONNECTION", "diagnose"]


def diagnose() -> list[Diagnosis]:
    """Ends within seconds, and writes nothing."""
    if not settings.KAFKA_BROKERS:
        return []
    if not find_spec("confluent_kafka"):
        finding = "TRUNKLINE_KAFKA_BROKERS is set, but confluent-kafka is missing."
        return [Diagnosis(CONNECTION, Verdict.MISCONFIGURED, finding, "Install trunkline[kafka].")]
    from resources.kafka.probing import probe

    return [*probe(), *_of_options(), *_of_user()]


def _warning(finding: str, remedy: str) -> Diagnosis:
    return Diagnosis(CONNECTION, Verdict.WARNING, finding, remedy)


def _of_options() -> Iterator[Diagnosis]:
    for name, reason in options.overruled().items():
        yield _warning(f"The option {name} is ignored: {reason}.", f"Take it out of {OPTIONS}.")
    if options.text_of("auto.offset.reset") in ("latest", "largest", "end"):
        yield _warning(
            "With auto.offset.reset, requests are passed over whenever the group has no offset.",
            f"Take it out of {OPTIONS}.",
        )
    if options.text_of("isolation.level") == "read_uncommitted":
        yield _warning(
            "With isolation.level, the requests of aborted transactions are carried out.",
            f"Take it out of {OPTIONS}.",
        )
    if options.text_of("enable.ssl.certificate.verification") in ("false", "f", "0"):
        yield _warning(
            "The broker's certificate is not checked.",
            f"Take enable.ssl.certificate.verification out of {OPTIONS}, and name the broker's CA"
            " in TRUNKLINE_OUTBOUND_CA.",
        )
    for layer in ("ssl", "sasl"):
        is_meant = any(name.startswith(f"{layer}.") for name in options.given())
        if is_meant and not options.uses(layer):
            yield _warning(
                f"The {layer}.* options have no effect, as security.protocol lacks {layer}.",
                f"Set security.protocol in {OPTIONS}, such as to sasl_ssl.",
            )


def _of_user() -> Iterator[Diagnosis]:
    # The database has a diagnosis of its own.
    with suppress(DatabaseError, ImproperlyConfigured):
        try:
            if not user.is_yet_to_be_made():
                user.viewing_actor()
        except Forbidden as refusal:
            yield _warning(
                f"Reads are refused and events wait, because {refusal.message}.",
                "Name an active user with a role that may view resources.",
            )
