"""Which events a write makes, and who gets them."""

import pytest
from django.contrib.auth.models import Group, Permission, User

from core import actions
from core.errors import Invalid
from hub.models import Delivery
from inventory.kinds import SERVICE
from tests.clients import (
    CATALOG_API,
    RESOURCES,
    SERVICES,
    SPECIFICATIONS,
    a_service,
    note,
    party,
)
from tests.inventory.network import related
from tests.standards import contracts


def types(events):
    return [event["eventType"] for event in events]


def test_a_service_has_its_events_in_order_each_with_the_entity_as_it_was(
    api, subscribe, listener, work
):
    subscribe()
    sent = a_service(serviceRelationship=related("reliesOn", "other", "service"))
    states = [api.create(SERVICES, sent)]
    href = states[0]["href"]
    for patch in (
        {"state": "suspended"},
        {"name": "Line"},
        {},
        {"state": "active", "note": [note("x")]},
    ):
        states.append(api.change(href, patch))
    api.delete(href)
    work()
    events = listener.accepted
    assert [(e["eventType"], e.get("changedPaths"), e["event"]) for e in events] == [
        ("ServiceCreateNotification", None, {"service": states[0]}),
        ("ServiceStateChangeNotification", ["/state"], {"service": states[1]}),
        ("ServiceAttributeValueChangeNotification", ["/name"], {"service": states[2]}),
        ("ServiceAttributeValueChangeNotification", ["/note"], {"service": states[4]}),
        ("ServiceStateChangeNotification", ["/state"], {"service": states[4]}),
        ("ServiceDeleteNotification", None, {"service": states[4]}),
    ]
    assert len({event["eventId"] for event in events}) == 6
    assert events[0]["eventTime"] == api.read(f"{href}/history")[0]["time"]


@pytest.mark.parametrize("name", ["Catalog", "Category", "Candidate", "Specification"])
def test_each_catalog_entity_has_three_events(api, subscribe, listener, work, name):
    subscribe(SPECIFICATIONS)
    href = api.create(f"{CATALOG_API}/service{name}", {"name": "n"})["href"]
    api.change(href, {"lifecycleStatus": "In Design", "name": "m"})
    api.create(SERVICES, a_service())
    api.delete(href)
    work()
    assert types(listener.accepted) == [
        f"Service{name}{each}Notification" for each in ("Create", "Change", "Delete")
    ]
    assert listener.accepted[1]["fieldPath"] == "lifecycleStatus,name"
    assert listener.accepted[1]["event"][f"service{name}"]["href"] == f"{href}:(version=1.0)"


def test_a_resource_has_the_events_of_v5(api, subscribe, listener, work):
    subscribe(RESOURCES)
    href = api.create(RESOURCES, {})["href"]
    api.change(href, {"operationalState": "disabled", "name": "Port"})
    api.delete(href)
    work()
    happenings = ("Create", "AttributeValueChange", "StateChange", "Delete")
    assert types(listener.accepted) == [f"Resource{each}Event" for each in happenings]


@pytest.mark.parametrize(
    ("url", "document", "file"),
    [
        (SERVICES, a_service(serviceSpecification={"id": "1", "href": "1"}), contracts.R18_SERVICE),
        (SPECIFICATIONS, {"name": "n"}, contracts.R18_CATALOG),
        (RESOURCES, {}, contracts.V5_RESOURCE),
    ],
)
def test_the_events_fit_the_contracts(
    api, subscribe, listener, work, reference_dir, url, document, file
):
    subscribe(url)
    href = api.create(url, document)["href"]
    api.change(href, {"name": "m", "state": "inactive", "usageState": "busy"})
    api.delete(href)
    work()
    for event in listener.wait_for(3):
        assert (
            contracts.violations(reference_dir / "contracts" / file, event["eventType"], event)
            == []
        )


def test_there_is_no_event_of_what_was_refused_or_came_before(
    api, actor, subscribe, listener, work
):
    api.create(SERVICES, a_service())
    subscribe()
    with pytest.raises(Invalid):
        actions.create(SERVICE, [a_service(), a_service(), {}], actor=actor)
    api.create(SERVICES, a_service(id="only"))
    assert api.post(SERVICES, a_service(id="only")).status_code == 409
    work()
    assert [event["event"]["service"]["id"] for event in listener.accepted] == ["only"]


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("eventType = ServiceCreateNotification, ServiceDeleteNotification", ["Create", "Delete"]),
        ("eventType=ServiceStateChangeNotification&event.service.state=Active", ["StateChange"]),
        ("changedPaths=/name", ["AttributeValueChange"]),
        ("filter=event.service.relatedParty[?(@.id=='2')]", []),
        ("event.resource.id=s", []),
    ],
)
def test_the_query_chooses_the_events(api, subscribe, listener, work, query, expected):
    subscribe(query=query)
    href = api.create(SERVICES, a_service(id="s", state="reserved", relatedParty=[party("1")]))[
        "href"
    ]
    for patch in ({"state": "active"}, {"state": "inactive", "name": "Line"}):
        api.change(href, patch)
    api.delete(href)
    work()
    assert types(listener.accepted) == [f"Service{each}Notification" for each in expected]


@pytest.mark.parametrize("fields", ["state", "eventType,event.service.state"])
def test_fields_chooses_the_attributes_and_hrefs_use_the_public_url(
    api, subscribe, listener, work, settings, fields
):
    subscribe(query=f"event.service.name=Line&fields={fields}")
    settings.PUBLIC_URL = "https://oss.example:8443/tmf"
    api.create(SERVICES, a_service(id="s", name="Line"))
    work()
    href = f"https://oss.example:8443/tmf{SERVICES}/s"
    assert listener.accepted[0]["event"] == {
        "service": {"id": "s", "href": href, "state": "active"}
    }


def test_a_partner_hears_only_of_what_is_launched(api, api_as, subscribe, listener, work):
    subscribe(SPECIFICATIONS, api_as("partner"))
    href = api.create(SPECIFICATIONS, {"name": "n", "lifecycleStatus": "Active"})["href"]
    api.change(href, {"lifecycleStatus": "Launched"})
    work()
    assert [e["event"]["serviceSpecification"]["lifecycleStatus"] for e in listener.accepted] == [
        "Launched"
    ]


def test_hidden_attributes_are_in_no_event_and_make_none(api, api_as, subscribe, listener, work):
    Group.objects.get(name="customer").permissions.add(Permission.objects.get(codename="subscribe"))
    customer = api_as("customer", party="1")
    subscribe(client=customer)
    subscribe(client=customer, query="event.service.note.text=Secret")
    parties = [party("1"), party("2", "Secret")]
    href = api.create(SERVICES, a_service(category="CFS", relatedParty=parties))["href"]
    api.change(href, {"note": [note("Secret")]})
    api.change(href, {"note": [note("Secret")] * 2, "name": "Line"})
    work()
    assert [event.get("changedPaths") for event in listener.accepted] == [None, ["/name"]]
    assert "Secret" not in str(listener.accepted)


def test_rights_count_as_they_are_when_the_event_leaves(api, api_as, subscribe, listener, work):
    subscribe(client=api_as("integrator"))
    listener.answer = lambda request: 503
    api.create(SERVICES, a_service())
    work()
    restrictions = User.objects.get(username="integrator").restrictions
    restrictions.create(kind="service", filter="serviceType=Fibre")
    work(after=2)
    assert (len(listener.received), Delivery.objects.get().status) == (1, "withheld")
