"""What a request means, without a broker. test_over_tcp.py has one."""

import json
import re
from functools import reduce
from unittest.mock import Mock

import pytest
from confluent_kafka import KafkaError

from access.accounts import ensure_account
from core.documents import decode, encode
from core.models import Change
from resources.apps import prepare_kafka
from resources.kafka import clients, consuming, topics
from tests.clients import RESOURCES, SERVICES
from tests.inventory.network import on_resource
from tests.standards.documents import Standard, losses

ID = {"id": 8044}


class Outbox:
    def __init__(self):
        self.sent, self.closed = [], set()

    def send(self, messages):
        [message] = messages
        if message[0] in self.closed:
            return [KafkaError(KafkaError.TOPIC_AUTHORIZATION_FAILED)]
        self.sent.append(message)
        return [None]


@pytest.fixture
def outbox(db, settings):
    settings.KAFKA_BROKERS = ["kafka.example:9092"]
    prepare_kafka()
    return Outbox()


@pytest.fixture
def ask(outbox):
    def send(operation, body=b"", parameters=None, offset=0, **headers):
        # As in the standard's samples, all have one correlation id.
        headers = {"X-Correlation-Id": "4226B739"} | {
            n.replace("_", "-"): v for n, v in headers.items()
        }
        headers |= {"Parameters": parameters} if parameters else {}
        pairs = [
            (n, (v if isinstance(v, str) else json.dumps(v)).encode())
            for n, v in headers.items()
            if v
        ]
        known = {
            "topic": f"trunkline.resource.v5.{operation}Resource.commandRequest",
            "headers": pairs,
            "value": body if isinstance(body, bytes) else encode(body),
            "partition": 0,
            "offset": offset,
            "timestamp": (0, 0),
        }
        consuming._handle(
            Mock(**{f"{n}.return_value": v for n, v in known.items()}), operation, outbox
        )
        _, _, value, told = outbox.sent[-1]
        return int(told.get("Status-Code", 0)), decode(value) if value else None

    return send


def test_every_sample_of_the_standard(ask, reference_dir):
    standard = Standard(reference_dir, "TMF639")
    router = standard.sample("## Creates a Resource", "Request Payload") | {"id": "8044"}
    for sent in (
        router,
        standard.sample("Creation of a new Resource with Intent", "Request Payload"),
    ):
        status, created = ask("create", sent)
        assert (status, losses(sent, created)) == (201, [])
    status, listed = ask(
        "list", b"", standard.sample("## List or find Resource objects", "Request message header")
    )
    assert [list(each) for each in listed] == [
        ["id", "href", "@type", "category", "usageState", "topicRef"]
    ] * 2
    for marker in (
        "using json-patch-query+json",
        "PatchResourceJsonPatchRequest",
        "PatchResourceMergePatchRequest",
        "PatchResourceJsonRequest",
    ):
        assert ask("patch", standard.sample(marker, "Request Payload"), ID)[0] == 200
    _, patched = ask("retrieve", b"", ID)
    assert [each["resource"].get("resourceStatus") for each in patched["resourceRelationship"]] == [
        "standby",
        "standby",
        None,
    ]
    assert (patched["administrativeState"], patched["place"][0]["place"]["id"]) == (
        "unlocked",
        "9012",
    )
    assert (ask("delete", b"", ID), ask("retrieve", b"", ID)[0]) == ((204, None), 404)


def test_a_repeat_gets_the_first_reply_and_another_request_does_not(ask):
    first = ask("create", {"name": "a"})
    assert ask("create", {"name": "a"}, offset=7) == first
    assert ask("create", {"name": "b"}) != first
    without = [ask("create", {"name": "a"}, offset=n, X_Correlation_Id="") for n in (1, 1, 2)]
    assert without[0] == without[1] != without[2]
    assert list(Change.objects.values_list("actor", "door")) == [("kafka-consumer", "kafka")] * 4


def test_filters_come_in_either_header(ask):
    for name, category in (("a&b", "Port"), ("c", "Port"), ("d", "Card")):
        ask("create", {"id": name, "category": category})

    def found(*args, **headers):
        return [each["id"] for each in ask("list", b"", *args, **headers)[1]]

    assert found({"filtering": "category=Port", "offset": "1"}) == ["c"]
    assert found({"sort": "-id"}, Query_Filters={"id": ["a&b", "d"]}) == ["d", "a&b"]


@pytest.mark.parametrize(
    ("operation", "body", "parameters", "headers", "status", "cause"),
    [
        ("retrieve", b"", None, {}, 400, "Parameters.id: is mandatory"),
        ("retrieve", b"", "{", {}, 400, "Parameters: not JSON"),
        ("list", b"", {"filter": "a=b"}, {}, 400, 'has no "filter"'),
        ("list", b"", {"limit": -1}, {}, 400, "limit"),
        ("list", b"", None, {"Query_Filters": [1]}, 400, "must be a JSON object"),
        ("create", b"", None, {}, 400, "empty"),
        ("create", {"usageState": "on"}, None, {}, 400, "idle, active, busy"),
        ("patch", {}, {"id": "r"}, {"Content_Type": "text/xml"}, 415, "merge-patch"),
        ("patch", {}, {"id": "r"}, {"If_Match": '"0-0"'}, 412, "has changed"),
        ("delete", b"", {"id": "r"}, {}, 409, "depend on resource"),
        ("create", {}, None, {"Reply_Channel": "trunklinex.a"}, 400, "Reply-Channel"),
        ("create", {}, None, {"Reply_Channel": "trunkline.a.commandRequest"}, 400, "Reply-Channel"),
        (
            "create",
            {},
            None,
            {"Reply_Channel": "trunkline.a.notificationEvent"},
            400,
            "Reply-Channel",
        ),
    ],
)
def test_a_failure_is_the_tmf_error_on_the_usual_channel(
    api, ask, outbox, operation, body, parameters, headers, status, cause
):
    api.create(RESOURCES, {"id": "r"})
    api.create(SERVICES, on_resource("secret", "r"))
    told, error = ask(operation, body, parameters, **headers)
    assert (told, outbox.sent[-1][0]) == (
        status,
        f"trunkline.resource.v5.{operation}Resource.commandReply",
    )
    assert cause in error["message"]
    assert "secret" not in error["message"]
    assert api.ids(RESOURCES) == ["r"]


def test_what_cannot_be_answered_is_a_dead_letter(ask, outbox, monkeypatch):
    monkeypatch.setattr(clients, "create_topics", lambda names: None)
    outbox.closed.add("trunkline.closed")
    ask("create", {"name": "a"}, Reply_Channel="trunkline.closed")
    [(topic, _, value, headers)] = outbox.sent
    assert (topic, value) == (topics.dead_letters(), b'{"name":"a"}')
    assert "its reply (201) cannot go to trunkline.closed" in headers["X-Cause"]


def test_the_consumer_has_its_users_rights(api, ask, settings):
    api.create(RESOURCES, {"id": "hidden"})
    ensure_account("reader", ["viewer"], filters=["resource:category=Port"])
    settings.KAFKA_USER = "reader"
    assert (ask("list"), ask("create", {})[0]) == ((200, []), 403)


def test_topic_ref_is_shown_while_kafka_is_on_and_is_not_stored(api, outbox, settings):
    created = api.create(RESOURCES, {})
    assert created["topicRef"].startswith("kafka://kafka.example:9092/trunkline.")
    api.put(created["href"], created | {"name": "r"})
    settings.KAFKA_BROKERS = []
    assert "topicRef" not in api.read(created["href"])


def test_the_asyncapi_document_has_every_topic(api, outbox):
    document = api.read(RESOURCES.removesuffix("resource") + "asyncapi.json")
    addresses = {channel["address"] for channel in document["channels"].values()}
    assert addresses == set(topics.everything()) - {topics.dead_letters()}
    assert len(document["operations"]) == 11
    for reference in set(re.findall(r'"\$ref": "#/(.*?)"', json.dumps(document))):
        assert reduce(dict.get, reference.split("/"), document)
