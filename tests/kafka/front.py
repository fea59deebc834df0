"""A proxy on loopback that adds to Tansu the documented rules of Apache Kafka that it lacks.

- `max.message.bytes` limits a record batch, not a record.
- One invalid record, such as one without a key in a compacted topic, fails its batch (KIP-467).
- A producer's sequence numbers have no gaps, and start at 0 in each epoch.
- With `auto.create.topics.enable=false`, asking about a topic does not make it.
- A listener may demand TLS, and SASL/PLAIN.

`fail` makes it answer any other error.
"""

import socket
import socketserver
import struct
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from io import BytesIO
from threading import Thread

from confluent_kafka import KafkaError

from tests.kafka import wire


@dataclass
class Fault:
    api: str
    topic: str
    code: int
    times: float
    containing: bytes
    answered: int = 0


class Front(socketserver.ThreadingTCPServer):
    daemon_threads, request_queue_size = True, 64

    def __init__(self, broker):
        super().__init__(("127.0.0.1", 0), _Connection)
        self.broker, self.advertised_port = broker, self.server_address[1]
        self.address = f"127.0.0.1:{self.advertised_port}"
        self.max_message_bytes = 1_048_588
        self.compacted = ()
        """The endings of such topics' names."""
        self.tls = self.login = None
        """An SSLContext; a user and a password."""
        self.faults, self.sequences, self.committed, self._taken = [], {}, Counter(), []
        Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def stop(self):
        self.shutdown()
        self.server_close()

    def fail(self, api, topic, error, times=float("inf"), containing=b""):
        """For `produce`, `fetch`, `commit` or `create`, in the topics whose names end so."""
        self.faults.append(
            fault := Fault(api, topic, getattr(KafkaError, error), times, containing)
        )
        return fault

    def taken(self, topic):
        """The records that it has passed on to the topics whose names end so."""
        return [record for name, record in self._taken if name.endswith(topic)]

    def fault_for(self, api, topic, data=b""):
        for fault in self.faults:
            is_meant = fault.api == api and topic.endswith(fault.topic) and fault.containing in data
            if is_meant and fault.answered < fault.times:
                fault.answered += 1
                return fault.code
        return 0

    def refusal_of(self, topic, index, batch):
        if batch.size > self.max_message_bytes:
            return KafkaError.MSG_SIZE_TOO_LARGE
        if topic.endswith(self.compacted) and any(e.key is None for e in batch.records):
            return KafkaError.INVALID_RECORD
        if code := self.fault_for("produce", topic, batch.body):
            return code
        if (producer := batch.header["producer"]) >= 0:
            place = (producer, batch.header["epoch"], topic, index)
            if batch.header["sequence"] != self.sequences.get(place, 0):
                return KafkaError.OUT_OF_ORDER_SEQUENCE_NUMBER
            self.sequences[place] = batch.header["sequence"] + len(batch.records)
        self._taken += [(topic, each) for each in batch.records]
        return 0


def _receive(source):
    if len(length := source.read(4)) < 4 or (size := wire.read("i", BytesIO(length))) > 2**24:
        raise ConnectionAbortedError
    if len(frame := source.read(size)) < size:
        raise ConnectionAbortedError
    return frame


class _Connection(socketserver.BaseRequestHandler):
    """Answers its requests one by one, as a broker does."""

    def handle(self):
        self.front, self.is_signed_in = self.server, False
        address = ("127.0.0.1", self.front.broker.port)
        with suppress(OSError), socket.create_connection(address) as self.behind:
            self.request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            tls = self.front.tls
            client = tls.wrap_socket(self.request, server_side=True) if tls else self.request
            with client, client.makefile("rb") as asked, self.behind.makefile("rb") as self.answers:
                while True:
                    frame = _receive(asked)
                    client.sendall(wire.write(wire.BYTES, frame[4:8] + self._answer(frame)))

    def _answer(self, frame):
        self.header = wire.read(wire.HEADER, source := BytesIO(frame))
        if self.header["key"] == wire.API_VERSIONS:
            return wire.with_known_versions(self._forward(frame))
        self.api = wire.APIS.get(self.header["key"])
        is_signing_in = self.api and self.api.name in ("handshake", "authenticate")
        if self.front.login and not (self.is_signed_in or is_signing_in):
            raise ConnectionAbortedError
        if not self.api:
            return self._forward(frame)
        answer = getattr(self, self.api.name)(wire.read(self.api.request, source))
        return wire.write(self.api.response, answer)

    def _forward(self, frame):
        """Wherever the broker names its own address, the client gets the front's."""
        self.behind.sendall(wire.write(wire.BYTES, frame))
        theirs, ours = (
            b"127.0.0.1" + struct.pack(">i", port)
            for port in (self.front.broker.port, self.front.advertised_port)
        )
        return _receive(self.answers)[4:].replace(theirs, ours)

    def _ask(self, request):
        frame = wire.write(wire.HEADER, self.header) + wire.write(self.api.request, request)
        return wire.read(self.api.response, BytesIO(self._forward(frame)))

    def _ask_unless_refused(self, request, refusal_of):
        """The broker hears only of the partitions that are not refused."""
        passed, refused = [], []
        for topic in request["topics"]:
            errors = [(each, refusal_of(topic["name"], each)) for each in topic["partitions"]]
            if own := [each for each, error in errors if not error]:
                passed.append(topic | {"partitions": own})
            if own := [
                {"index": each["index"], "error": error, "records": b""}
                for each, error in errors
                if error
            ]:
                refused.append(topic | {"partitions": own})
        answered = self._ask(request | {"topics": passed})["topics"] if passed else []
        return {"topics": answered + refused}

    def produce(self, request):
        def refusal_of(topic, partition):
            batch = wire.Batch(partition["records"])
            # The sequence numbers are checked here, since Tansu knows no new epochs.
            partition["records"] = batch.without_producer()
            return self.front.refusal_of(topic, partition["index"], batch)

        return self._ask_unless_refused(request, refusal_of)

    def fetch(self, request):
        return self._ask_unless_refused(request, lambda t, _: self.front.fault_for("fetch", t))

    def commit(self, request):
        def refusal_of(topic, partition):
            if not (code := self.front.fault_for("commit", topic)):
                self.front.committed[topic] = partition["offset"]
            return code

        return self._ask_unless_refused(request, refusal_of)

    def metadata(self, request):
        answer = self._ask({"topics": None})
        if request["topics"] is None:
            return answer
        known = {each["name"]: each for each in answer["topics"]}
        missing = {"error": KafkaError.UNKNOWN_TOPIC_OR_PART, "partitions": []}
        return answer | {"topics": [known.get(n, missing | {"name": n}) for n in request["topics"]]}

    def create(self, request):
        errors = [
            (each, self.front.fault_for("create", each["name"])) for each in request["topics"]
        ]
        passed = [each for each, error in errors if not error]
        answered = self._ask(request | {"topics": passed})["topics"] if passed else []
        return {"topics": answered + [each | {"error": error} for each, error in errors if error]}

    def handshake(self, request):
        if not self.front.login:
            return {"error": KafkaError.ILLEGAL_SASL_STATE, "mechanisms": []}
        error = 0 if request["mechanism"] == "PLAIN" else KafkaError.UNSUPPORTED_SASL_MECHANISM
        return {"error": error, "mechanisms": ["PLAIN"]}

    def authenticate(self, request):
        self.is_signed_in = tuple(request["token"].decode().split("\0")[1:]) == self.front.login
        if self.is_signed_in:
            return {"token": b""}
        message = "Authentication failed: Invalid username or password"
        return {"error": KafkaError.SASL_AUTHENTICATION_FAILED, "message": message, "token": b""}
