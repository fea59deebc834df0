"""Whether Kafka can be used as it is configured, for `doctor` and for the consumer's start."""

from importlib.util import find_spec

from django.conf import settings

from core.diagnosis import Diagnosis, Verdict

CONNECTION = "Kafka"


def diagnose() -> list[Diagnosis]:
    """Ends within seconds, and writes nothing."""
    if not settings.KAFKA_BROKERS:
        return []
    if not find_spec("confluent_kafka"):
        finding = "TRUNKLINE_KAFKA_BROKERS is set, but confluent-kafka is missing."
        return [Diagnosis(CONNECTION, Verdict.MISCONFIGURED, finding, "Install trunkline[kafka].")]
    from confluent_kafka import KafkaException
    from confluent_kafka.admin import AdminClient

    from resources.kafka import clients

    try:
        admin = AdminClient(clients._configured({}))
    except KafkaException as error:
        finding = f"librdkafka refuses its settings: {error.args[0].str()}."
        remedy = "Correct TRUNKLINE_KAFKA_OPTIONS."
        return [Diagnosis(CONNECTION, Verdict.MISCONFIGURED, finding, remedy)]
    try:
        admin.list_topics(timeout=3)
    except KafkaException as error:
        finding = f"No broker answers: {error.args[0].str()}."
        remedy = "Check TRUNKLINE_KAFKA_BROKERS."
        return [Diagnosis(CONNECTION, Verdict.UNREACHABLE, finding, remedy)]
    return [Diagnosis(CONNECTION, Verdict.OK, "The brokers answer.")]
