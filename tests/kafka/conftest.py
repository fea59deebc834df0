from uuid import uuid4

import pytest

from tests.kafka.brokers import Broker
from tests.kafka.front import Front


@pytest.fixture(scope="package")
def tansu():
    started = Broker()
    yield started
    started.stop()


@pytest.fixture
def front(tansu, settings):
    """Trunkline reaches the broker through it, and has topics of its own there."""
    started = Front(tansu)
    settings.KAFKA_BROKERS, settings.KAFKA_PREFIX = [started.address], f"t{uuid4().hex[:8]}"
    settings.KAFKA_PARTITIONS = 1
    yield started
    started.stop()
