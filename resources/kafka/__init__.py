"""TMF639 over Kafka. Only `clients` and what runs on it need the confluent-kafka extra."""
