"""The few messages of Kafka's protocol that the front reads, each in one version.

A layout is a `struct` code, STRING, BYTES, a list of one layout for an array, or a dict of fields.
The versions are ones without tagged fields (https://kafka.apache.org/protocol).
"""

import struct
from io import BytesIO
from typing import NamedTuple

from tests.kafka.brokers import Received

STRING, BYTES = "string", "bytes"
LENGTHS = {STRING: "h", BYTES: "i"}


def read(layout, source):
    if isinstance(layout, dict):
        return {name: read(each, source) for name, each in layout.items()}
    if isinstance(layout, list):
        count = read("i", source)
        return None if count < 0 else [read(layout[0], source) for _ in range(count)]
    if layout in LENGTHS:
        if (length := read(LENGTHS[layout], source)) < 0:
            return None
        return source.read(length).decode() if layout == STRING else source.read(length)
    return struct.unpack(f">{layout}", source.read(struct.calcsize(f">{layout}")))[0]


def write(layout, value):
    """A field that is left out is 0 or null."""
    if isinstance(layout, dict):
        return b"".join(write(each, value.get(name)) for name, each in layout.items())
    if isinstance(layout, list):
        if value is None:
            return write("i", -1)
        return write("i", len(value)) + b"".join(write(layout[0], each) for each in value)
    if layout in LENGTHS:
        data = value.encode() if isinstance(value, str) else value
        return write(LENGTHS[layout], -1 if data is None else len(data)) + (data or b"")
    return struct.pack(f">{layout}", value or 0)


class Api(NamedTuple):
    name: str
    version: int
    request: dict
    response: dict


def _topics(**of_partition):
    return [{"name": STRING, "partitions": [{"index": "i", **of_partition}]}]


HEADER = {"key": "h", "version": "h", "correlation": "i", "client": STRING}
API_VERSIONS = 18
APIS = {
    0: Api(
        "produce",
        7,
        {"transaction": STRING, "acks": "h", "timeout": "i", "topics": _topics(records=BYTES)},
        {"topics": _topics(error="h", offset="q", time="q", start="q"), "throttle": "i"},
    ),
    1: Api(
        "fetch",
        4,
        {"replica": "i", "wait": "i", "least": "i", "most": "i", "isolation": "b"}
        | {"topics": _topics(offset="q", most="i")},
        {
            "throttle": "i",
            "topics": _topics(
                error="h", end="q", stable="q", aborted=[{"by": "q", "at": "q"}], records=BYTES
            ),
        },
    ),
    3: Api(
        "metadata",
        4,
        {"topics": [STRING], "may_create": "?"},
        {
            "throttle": "i",
            "brokers": [{"id": "i", "host": STRING, "port": "i", "rack": STRING}],
            "cluster": STRING,
            "controller": "i",
            "topics": [
                {"error": "h", "name": STRING, "is_internal": "?"}
                | {
                    "partitions": [
                        {"error": "h", "index": "i", "leader": "i", "all": ["i"], "in_sync": ["i"]}
                    ]
                }
            ],
        },
    ),
    8: Api(
        "commit",
        5,
        {"group": STRING, "generation": "i", "member": STRING}
        | {"topics": _topics(offset="q", metadata=STRING)},
        {"throttle": "i", "topics": _topics(error="h")},
    ),
    17: Api("handshake", 1, {"mechanism": STRING}, {"error": "h", "mechanisms": [STRING]}),
    19: Api(
        "create",
        4,
        {
            "topics": [
                {"name": STRING, "partitions": "i", "replicas": "h"}
                | {"assignments": [{"index": "i", "brokers": ["i"]}]}
                | {"configs": [{"name": STRING, "value": STRING}]}
            ],
            "timeout": "i",
            "is_trial": "?",
        },
        {"throttle": "i", "topics": [{"name": STRING, "error": "h", "message": STRING}]},
    ),
    36: Api("authenticate", 0, {"token": BYTES}, {"error": "h", "message": STRING, "token": BYTES}),
}
BATCH = {"offset": "q", "length": "i", "leader_epoch": "i", "magic": "b", "crc": "I"}
BATCH |= {"attributes": "h", "last_offset": "i", "first_time": "q", "last_time": "q"}
BATCH |= {"producer": "q", "epoch": "h", "sequence": "i", "count": "i"}
CHECKED_FROM = 21


def with_known_versions(response):
    """An answer to ApiVersions 3 that offers no later version than is read here."""
    count = response[2] - 1
    entries = list(struct.iter_unpack(">hhhb", response[3 : 3 + 7 * count]))
    capped = (
        struct.pack(">hhhb", key, first, APIS[key].version if key in APIS else last, tags)
        for key, first, last, tags in entries
    )
    return response[:3] + b"".join(capped) + response[3 + 7 * count :]


def _varint(source):
    number = shift = 0
    while (byte := source.read(1)[0]) & 0x80:
        number, shift = number | (byte & 0x7F) << shift, shift + 7
    number |= byte << shift
    return (number >> 1) ^ -(number & 1)


def _sized(source):
    return None if (length := _varint(source)) < 0 else source.read(length)


def _record(source):
    record = BytesIO(_sized(source))
    # Its attributes, and its time and offset within the batch.
    record.read(1), _varint(record), _varint(record)
    key, value = _sized(record), _sized(record)
    headers = [(_sized(record).decode(), _sized(record)) for _ in range(_varint(record))]
    return Received(key, value, headers)


class Batch:
    """One uncompressed record batch."""

    def __init__(self, data):
        source = BytesIO(data)
        self.size, self.header = len(data), read(BATCH, source)
        self.body = data[source.tell() :]
        self.records = [_record(source) for _ in range(self.header["count"])]

    def without_producer(self):
        header = self.header | {"producer": -1, "epoch": -1, "sequence": -1}
        checked = (write(BATCH, header) + self.body)[CHECKED_FROM:]
        return write(BATCH, header | {"crc": _crc32c(checked)}) + self.body


def _crc_of_byte(number):
    for _ in range(8):
        number = (number >> 1) ^ (0x82F63B78 if number & 1 else 0)
    return number


CRC_TABLE = [_crc_of_byte(each) for each in range(256)]


def _crc32c(data):
    crc = 0xFFFFFFFF
    for byte in data:
        crc = CRC_TABLE[(crc ^ byte) & 0xFF] ^ (crc >> 8)
    return crc ^ 0xFFFFFFFF
