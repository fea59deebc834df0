"""What each error of a broker means for the message that met it."""

from dataclasses import dataclass
from enum import Enum, auto

from confluent_kafka import KafkaError, KafkaException

from resources.kafka import options


class Reason(Enum):
    SIZE = auto()
    """The message is too large, or its batch."""
    RECORD = auto()
    """The broker will never take the message, or another in its batch."""
    CLOSED = auto()
    """The topic takes nothing until someone changes the broker's settings."""
    MISSING = auto()
    """The topic is not there, or not yet."""
    OUTAGE = auto()
    """The cluster or this client is at fault, and no other message would fare better."""
    UNKNOWN = auto()
    """The error does not tell whether it will pass."""


CODES = {
    Reason.SIZE: (KafkaError.MSG_SIZE_TOO_LARGE, KafkaError.RECORD_LIST_TOO_LARGE),
    Reason.RECORD: (KafkaError.INVALID_RECORD, KafkaError._INVALID_DIFFERENT_RECORD),
    Reason.CLOSED: (
        KafkaError.TOPIC_AUTHORIZATION_FAILED,
        KafkaError.TOPIC_EXCEPTION,
        KafkaError.UNSUPPORTED_FOR_MESSAGE_FORMAT,
        KafkaError.UNSUPPORTED_COMPRESSION_TYPE,
    ),
    Reason.MISSING: (
        KafkaError.UNKNOWN_TOPIC_OR_PART,
        KafkaError.UNKNOWN_TOPIC_ID,
        KafkaError._UNKNOWN_TOPIC,
        KafkaError._UNKNOWN_PARTITION,
    ),
    Reason.OUTAGE: (
        # librdkafka tries most of these again by itself, and then reports a time-out.
        KafkaError._MSG_TIMED_OUT,
        KafkaError._TIMED_OUT,
        KafkaError._TRANSPORT,
        KafkaError.BROKER_NOT_AVAILABLE,
        KafkaError.FENCED_LEADER_EPOCH,
        KafkaError.KAFKA_STORAGE_ERROR,
        KafkaError.LEADER_NOT_AVAILABLE,
        KafkaError.NETWORK_EXCEPTION,
        KafkaError.NOT_ENOUGH_REPLICAS,
        KafkaError.NOT_ENOUGH_REPLICAS_AFTER_APPEND,
        KafkaError.NOT_LEADER_FOR_PARTITION,
        KafkaError.REPLICA_NOT_AVAILABLE,
        KafkaError.REQUEST_TIMED_OUT,
        KafkaError.THROTTLING_QUOTA_EXCEEDED,
        KafkaError.UNKNOWN_LEADER_EPOCH,
        # A new producer mends these.
        KafkaError.INVALID_PRODUCER_EPOCH,
        KafkaError.INVALID_PRODUCER_ID_MAPPING,
        KafkaError.OUT_OF_ORDER_SEQUENCE_NUMBER,
        KafkaError.PRODUCER_FENCED,
        KafkaError.UNKNOWN_PRODUCER_ID,
        # The operator mends these. A timestamp is the time of sending, so a clock is wrong.
        KafkaError.CLUSTER_AUTHORIZATION_FAILED,
        KafkaError.INVALID_REQUIRED_ACKS,
        KafkaError.INVALID_TIMESTAMP,
        KafkaError.UNSUPPORTED_VERSION,
    ),
}
REASONS = {code: reason for reason, codes in CODES.items() for code in codes}
# Too few brokers for the replicas is not among them, since some may only be down.
NEVER_CREATED = (
    KafkaError.CLUSTER_AUTHORIZATION_FAILED,
    KafkaError.INVALID_CONFIG,
    KafkaError.INVALID_PARTITIONS,
    KafkaError.INVALID_REPLICA_ASSIGNMENT,
    KafkaError.INVALID_REQUEST,
    KafkaError.POLICY_VIOLATION,
    KafkaError.TOPIC_AUTHORIZATION_FAILED,
    KafkaError.TOPIC_EXCEPTION,
    KafkaError._UNSUPPORTED_FEATURE,
)
# Answers to a commit while the partitions are dealt out anew.
REBALANCING = (
    KafkaError.FENCED_MEMBER_EPOCH,
    KafkaError.ILLEGAL_GENERATION,
    KafkaError.REBALANCE_IN_PROGRESS,
    KafkaError.STALE_MEMBER_EPOCH,
    KafkaError.UNKNOWN_MEMBER_ID,
    KafkaError._ASSIGNMENT_LOST,
)
HINTS = {
    KafkaError._MSG_TIMED_OUT: "the partition may lack a leader or its min.insync.replicas",
    KafkaError.INVALID_TIMESTAMP: "compare this machine's clock with the broker's",
    KafkaError.INVALID_REPLICATION_FACTOR: "see TRUNKLINE_KAFKA_REPLICAS",
    KafkaError.INVALID_PARTITIONS: "see TRUNKLINE_KAFKA_PARTITIONS",
}


def in_words(error: KafkaError) -> str:
    hint = f"; {HINTS[error.code()]}" if error.code() in HINTS else ""
    return f"{options.without_secrets(error.str())} ({error.name().lstrip('_')}){hint}"


def cause_of(error: Exception) -> str:
    told = error.args[0] if isinstance(error, KafkaException) else None
    return in_words(told) if isinstance(told, KafkaError) else repr(error)


def needs_new_consumer(error: KafkaError) -> bool:
    """After a commit: the connection is lost, or the broker no longer knows the group or topic."""
    forgotten = (
        KafkaError.FENCED_INSTANCE_ID,
        KafkaError.GROUP_ID_NOT_FOUND,
        *CODES[Reason.MISSING],
    )
    # librdkafka numbers its own errors below the brokers'.
    return error.code() < KafkaError.UNKNOWN or error.code() in forgotten


@dataclass(frozen=True)
class Failure:
    reason: Reason
    cause: str

    @classmethod
    def of_sending(cls, error: KafkaError) -> "Failure":
        return cls(REASONS.get(error.code(), Reason.UNKNOWN), in_words(error))

    @classmethod
    def of_creating(cls, error: KafkaError) -> "Failure":
        reason = Reason.CLOSED if error.code() in NEVER_CREATED else Reason.MISSING
        return cls(reason, f"the topic is missing and was not created: {in_words(error)}")

    @property
    def may_be_of_one_message(self) -> bool:
        return self.reason in (Reason.SIZE, Reason.RECORD, Reason.UNKNOWN)
