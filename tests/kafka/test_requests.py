"""What a request means, without a broker. test_over_tcp.py has one."""

import json
import re
from collections import Counter
from functools import reduce

import pytest
from django.contrib.auth.models import User
from django.core.management import call_command

from access.accounts import ensure_account
from core.changes import feed
from core.documents import decode, encode
from core.errors import Forbidden
from core.models import Change
from resources.apps import prepare_kafka
from resources.kafka import consuming, topics
from resources.kafka.delivery import Deadlines
from resources.kafka.messages import Request
from resources.kafka.publishing import Publisher
from resources.kafka.replying import Replier
from resources.models import Resource
from tests.clients import RESOURCES, SERVICES
from tests.inventory.network import on_resource
from tests.standards.documents import Standard, losses

ID = {"id": 8044}


def as_bytes(value):
    return value if isinstance(value, bytes) else encode(value)


class Outbox:
    def __init__(self):
        self.sent = []

    def send(self, messages):
        self.sent += messages
        return [None] * len(messages)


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
        request = Request(
            f"trunkline.resource.v5.{operation}Resource.commandRequest",
            {
                n.lower(): v.encode() if isinstance(v, str) else as_bytes(v)
                for n, v in headers.items()
                if v
            },
            as_bytes(body),
            f"0 {offset} 0",
        )
        consuming._handle(request, Replier(outbox, Deadlines()))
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


def test_only_a_repeated_reply_is_marked(ask, outbox):
    for name in "aab":
        ask("create", {"name": name})
    marks = [headers.get("Idempotent-Replayed") for *_, headers in outbox.sent]
    assert marks == [None, "true", None]


def test_parameters_may_come_as_the_payload(ask, reference_dir):
    ask("create", {"id": "8044", "category": "Router", "usageState": "active", "name": "a"})
    ask("create", {"id": "port", "category": "Port"})
    sample = Standard(reference_dir, "TMF639").sample(
        "## List or find Resource objects", "Request message header"
    )
    [listed] = ask("list", sample)[1]
    assert (listed["id"], "name" in listed) == ("8044", False)
    assert [e["id"] for e in ask("list", {"Query-Filters": {"category": "Port"}})[1]] == ["port"]
    assert ask("retrieve", ID)[1]["name"] == "a"
    _, patched = ask("patch", {"Parameters": ID, "name": "b"})
    assert (patched["name"], "Parameters" in patched) == ("b", False)
    assert ask("list", {"Parameters": {"filter": "a=b"}})[0] == 400
    assert ask("delete", {"Parameters": ID}) == (204, None)


def test_a_payload_is_not_taken_for_parameters_that_are_in_a_header_or_are_content(ask):
    _, created = ask("create", {"id": "8044", "Parameters": {"limit": 1}})
    _, patched = ask("patch", {"Parameters": {"id": "other"}}, ID)
    assert created["Parameters"] == {"limit": 1}
    assert patched["Parameters"] == {"limit": 1, "id": "other"}
    assert ask("retrieve", {"Parameters": {"id": "other"}}, ID)[0] == 200
    assert [ask("list", payload)[0] for payload in (b"\xff", [1], {"a": 1})] == [200] * 3


def test_no_parameter_in_a_payload_is_silently_ignored(ask):
    for id, category in (("a", "Port"), ("b", "Port"), ("c", "Card")):
        ask("create", {"id": id, "category": category})
    _, listed = ask("list", {"limit": 1, "sort": "-id", "Query-Filters": {"category": "Port"}})
    assert [each["id"] for each in listed] == ["b"]
    assert 'has no "limt"' in ask("list", {"filtering": "category=Port", "limt": 1})[1]["message"]
    for broken in (b'{"filtering": "category=Port",}', b'// ports\n{"Parameters": {"limit": 1}}'):
        assert "not JSON" in ask("list", broken)[1]["message"]


def test_binary_correlation_ids_tell_writes_apart(ask):
    for number in (9, 10, 128, 129, 129):
        ask("create", {"name": "a"}, X_Correlation_Id=number.to_bytes(8))
    assert Resource.objects.count() == 4


def published(outbox):
    outbox.sent.clear()
    Publisher(outbox).publish_some(feed.publish())
    return [decode(value) for _, _, value, _ in outbox.sent]


def test_events_name_their_request_and_their_system_as_the_samples_do(
    api, ask, outbox, reference_dir
):
    ask("create", {"id": "a", "resourceRelationship": [{"resource": {"category": "Port"}}]})
    ask("delete", b"", {"id": "a"}, X_Correlation_Id="not an id\0 für logs")
    ask("create", {"id": "b"}, X_Correlation_Id="")
    api.create(RESOURCES, {"id": "c"})
    events = published(outbox)
    assert Counter(each.get("correlationId") for each in events) == {
        "4226B739": 2,
        "not an id\ufffd für logs": 1,
        None: 2,
    }
    sample = Standard(reference_dir, "TMF639").sample("## Resource Delete Event", "Content-Type")
    [event] = [each for each in events if each["eventType"] == sample["eventType"]]
    assert sample.keys() - event.keys() == {"description", "domain", "priority"}
    for name in ("source", "reportingSystem"):
        assert event[name] == sample[name] | {"id": "trunkline", "name": "Trunkline"}


@pytest.mark.parametrize("absent", [{"is_active": False}, {"username": "another"}])
def test_events_wait_while_the_user_is_inactive_or_missing(api, ask, outbox, absent):
    api.create(RESOURCES, {"id": "r"})
    own = User.objects.filter(pk=User.objects.get(username="kafka-consumer").pk)
    own.update(**absent)
    with pytest.raises(Forbidden, match="kafka-consumer"):
        published(outbox)
    assert ask("list")[0] == 403
    own.update(is_active=True, username="kafka-consumer")
    assert [each["event"]["resource"]["id"] for each in published(outbox)] == ["r"]


def test_events_wait_while_the_user_may_view_no_resource(api, outbox):
    api.create(RESOURCES, {"id": "r"})
    permissions = User.objects.get(username="kafka-consumer").user_permissions
    held = list(permissions.all())
    permissions.clear()
    with pytest.raises(Forbidden, match="may not view"):
        published(outbox)
    permissions.set(held)
    assert [each["event"]["resource"]["id"] for each in published(outbox)] == ["r"]


@pytest.mark.slow
def test_after_a_restore_waiting_events_keep_their_ids_and_new_ones_have_new_ids(
    transactional_db, ask, outbox, tmp_path
):
    def event_ids():
        return {each["event"]["resource"]["id"]: each["eventId"] for each in published(outbox)}

    ask("create", {"id": "published"})
    event_ids()
    first = ask("create", {"id": "waiting"})
    call_command("backup", tmp_path / "backup.zip")
    ask("create", {"id": "lost"})
    before = event_ids()
    call_command("flush", interactive=False)
    call_command("restore", tmp_path / "backup.zip")
    assert ask("create", {"id": "waiting"}) == first
    ask("create", {"id": "new"})
    after = event_ids()
    assert (list(after), after["waiting"]) == (["waiting", "new"], before["waiting"])
    assert after["new"] != before["lost"]


def test_related_resources_of_this_instance_have_a_topic_ref_that_is_not_stored(api, ask, outbox):
    api.create(RESOURCES, {"id": "card"})
    port = {"category": "Port", "supportingResource": [{"id": "card"}]}
    related = [port, {"id": "card"}, {"id": "far", "href": "https://other.example/resource/far"}]
    sent = {"id": "r", "resourceRelationship": [{"resource": each} for each in related]}
    _, created = ask("create", sent)
    [event] = [e for e in published(outbox) if e["event"]["resource"]["id"] == "r"]
    for shown in (created, event["event"]["resource"], api.read(f"{RESOURCES}/r")):
        port, card, far = (each["resource"] for each in shown["resourceRelationship"])
        ours = (port, card, *port["supportingResource"])
        assert [each["topicRef"] for each in ours] == [topics.reference()] * 3
        assert "topicRef" not in far
    created["resourceRelationship"][0]["resource"]["name"] = "Port 1"
    assert ask("patch", created, {"id": "r"})[0] == 200
    assert "topicRef" not in str(list(Resource.objects.values_list("document")))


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
