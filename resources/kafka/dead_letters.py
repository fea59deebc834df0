"""The topic for what could not be answered or published."""

from collections.abc import Mapping
from typing import Any

from resources.kafka import topics
from resources.kafka.clients import Sender
from resources.kafka.delivery import deliver_one
from resources.kafka.failures import Failure

MAX_CAUSE_LENGTH = 1000


def send(
    key: str, value: bytes, headers: Mapping[str, Any], about: dict[str, str], sender: Sender
) -> Failure | None:
    """`about` has the headers that say what it is and why it is here.

    They go alone if the broker refuses the content here too. A compacted topic needs the key.
    """
    about = {name: text[:MAX_CAUSE_LENGTH] for name, text in about.items()}
    failure = deliver_one(
        (topics.dead_letters(), key.encode(), value, {**headers, **about}), sender
    )
    if failure and failure.may_be_of_one_message:
        about["X-Content-Omitted"] = failure.cause[:MAX_CAUSE_LENGTH]
        return deliver_one((topics.dead_letters(), key.encode(), b"{}", about), sender)
    return failure
