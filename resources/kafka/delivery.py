"""Gets messages to the broker, and finds out which of them it refuses and why."""

from collections.abc import Iterator
from time import monotonic

from resources.kafka import clients
from resources.kafka.clients import Message, Sender
from resources.kafka.failures import Failure, Reason

GIVE_UP_AFTER_SECONDS = 300
RETRY_SECONDS = 2


class TryAgain(Exception):
    def __init__(self, awaited: str, cause: str) -> None:
        super().__init__(f"{awaited}: {cause}")


class Deadlines:
    """For the failures that may pass or last, where only time tells."""

    def __init__(self) -> None:
        self._failing_since: dict[str, float] = {}

    def has_passed(self, subject: str) -> bool:
        """The first question about a subject starts its time."""
        since = self._failing_since.setdefault(subject, monotonic())
        return monotonic() - since >= GIVE_UP_AFTER_SECONDS

    def forget(self, subject: str) -> None:
        self._failing_since.pop(subject, None)


def deliver(messages: dict[str, Message], sender: Sender) -> Iterator[tuple[str, Failure | None]]:
    """Gives each message's name with its outcome, as soon as that is known.

    A broker refuses a whole batch for its size or for one record. So the refused messages go again
    in halves, and a message is blamed only for what it meets alone.
    """
    outcomes = _send_creating_topics(messages, sender)
    yield from ((name, None) for name, failure in outcomes.items() if not failure)
    suspects = []
    for name, failure in outcomes.items():
        if failure and failure.may_be_of_one_message and len(messages) > 1:
            suspects.append(name)
        elif failure:
            yield name, failure
    middle = len(suspects) // 2
    for half in filter(None, (suspects[:middle], suspects[middle:])):
        yield from deliver({name: messages[name] for name in half}, sender)


def deliver_one(message: Message, sender: Sender) -> Failure | None:
    return _send_creating_topics({"": message}, sender)[""]


def _send_creating_topics(
    messages: dict[str, Message], sender: Sender
) -> dict[str, Failure | None]:
    outcomes = _send(messages, sender)
    homeless = {n: messages[n] for n, f in outcomes.items() if f and f.reason is Reason.MISSING}
    if homeless:
        refused = clients.create_topics(topic for topic, *_ in homeless.values())
        outcomes |= {name: refused.get(topic) for name, (topic, *_) in homeless.items()}
        outcomes |= _send({n: each for n, each in homeless.items() if not outcomes[n]}, sender)
    return outcomes


def _send(messages: dict[str, Message], sender: Sender) -> dict[str, Failure | None]:
    errors = sender.send(list(messages.values()))
    return {
        name: Failure.of_sending(error) if error else None
        for name, error in zip(messages, errors, strict=True)
    }
