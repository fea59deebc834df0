import logging
import signal
from collections.abc import Callable
from importlib.util import find_spec
from threading import Event, Thread
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.db import connection

from core.commands import DomainCommand
from core.diagnosis import Verdict
from resources.apps import prepare_kafka
from resources.kafka import user
from resources.kafka.diagnosis import diagnose

PAUSE_SECONDS = 2

logger = logging.getLogger(__name__)


class Command(DomainCommand):
    help = "Answers TMF639 requests from Kafka, and sends the resources' events there."

    def handle(self, *args: Any, **options: Any) -> None:
        if not settings.KAFKA_BROKERS:
            raise CommandError("set TRUNKLINE_KAFKA_BROKERS, such as kafka.example:9092")
        if not find_spec("confluent_kafka"):
            raise CommandError("confluent-kafka is missing; install trunkline[kafka]")
        from resources.kafka import consuming, publishing

        prepare_kafka()
        user.current_actor()
        _check_configuration()
        stopping = Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: stopping.set())
        # Daemons, so that a call which waits for a broker that is away does not hold up the exit.
        threads = [
            Thread(target=_keep_running, args=(work, stopping), daemon=True)
            for work in (consuming.consume, publishing.publish)
        ]
        for thread in threads:
            thread.start()
        while not stopping.wait(1):
            pass
        for thread in threads:
            thread.join(3)


def _check_configuration() -> None:
    """A broker that is away may come back, so only what cannot work stops the start."""
    for each in diagnose():
        told = f"{each.connection}: {each.finding} {each.remedy}"
        if each.verdict is Verdict.MISCONFIGURED:
            raise CommandError(told)
        if each.verdict is not Verdict.OK:
            logger.warning("%s", told)


def _keep_running(work: Callable[[Event], None], stopping: Event) -> None:
    """With new clients after any failure. Offsets and the position say where to go on."""
    from resources.kafka.failures import cause_of

    while not stopping.is_set():
        try:
            work(stopping)
        except Exception as error:
            if not stopping.is_set():
                logger.warning("Kafka: %s will start again: %s", work.__name__, cause_of(error))
        connection.close()
        stopping.wait(PAUSE_SECONDS)
