"""The settings for TMF639 over Kafka."""

import re

from config import environment

KAFKA_BROKERS = environment.words("KAFKA_BROKERS")
KAFKA_PREFIX = environment.text("KAFKA_PREFIX", "trunkline")
if not re.fullmatch(r"[A-Za-z0-9._-]{1,150}", KAFKA_PREFIX):
    raise environment.BadVariable("KAFKA_PREFIX", "letters, digits, dots, dashes and underscores")
KAFKA_USER = environment.text("KAFKA_USER")
KAFKA_OPTIONS = environment.json_object("KAFKA_OPTIONS")
# For topics that Trunkline creates; -1 leaves it to the broker.
KAFKA_PARTITIONS = environment.integer("KAFKA_PARTITIONS", 3, minimum=1)
KAFKA_REPLICAS = environment.integer("KAFKA_REPLICAS", 0) or -1
