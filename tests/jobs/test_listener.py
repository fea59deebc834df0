import pytest

from core.models import Change
from tests.clients import CATALOG_API, SERVICES, SPECIFICATIONS, a_service, refusal

LISTENER = f"{CATALOG_API}/listener"


@pytest.fixture
def notify(api):
    def send(happening, second, **specification):
        event = {
            "eventId": f"e{second}",
            "eventTime": f"2025-01-01T00:00:{second:02}Z",
            "eventType": f"ServiceSpecification{happening}Notification",
            "event": {"serviceSpecification": {"id": "s", "version": "1.0", **specification}},
        }
        return api.create(LISTENER, event)["outcome"]

    return send


def test_repeats_and_late_events_change_nothing(api, notify):
    assert notify("Change", 2, name="second") == "created"
    assert notify("Create", 1, name="first") == notify("Change", 2, name="second") == "ignored"
    assert notify("Change", 3, name="third", lifecycleStatus="Launched") == "changed"
    assert [each["door"] for each in api.read(f"{SPECIFICATIONS}/s/history")] == ["listener"] * 2
    assert notify("Delete", 4) == "deleted"
    assert notify("Change", 3, name="third") == notify("Batch", 5) == "ignored"
    assert api.read(SPECIFICATIONS) == []


def test_what_services_use_is_retired_instead_of_deleted(api, notify):
    notify("Create", 1, name="s", lifecycleStatus="Launched")
    api.create(SERVICES, a_service(serviceSpecification={"id": "s"}))
    assert notify("Delete", 2) == "retired"
    assert api.read(f"{SPECIFICATIONS}/s")["lifecycleStatus"] == "Retired"


def test_an_echo_of_our_own_change_does_not_undo_a_later_one(api):
    api.create(SPECIFICATIONS, {"id": "s", "name": "first"})
    api.change(f"{SPECIFICATIONS}/s", {"name": "second"})
    ours = api.read(f"{CATALOG_API}/event")[0]
    theirs = ours | {"eventId": "theirs", "correlationId": ours["eventId"]}
    for url, event in (
        (LISTENER, ours),
        (f"{LISTENER}/serviceSpecificationCreateNotification", theirs),
    ):
        assert api.create(url, event) == {"outcome": "ignored"}
    assert Change.objects.count() == 2


def test_a_change_that_follows_a_notification_names_it(api, notify):
    notify("Create", 1, name="s")
    assert api.read(f"{CATALOG_API}/event")[0]["correlationId"] == "e1"


def test_a_partner_hears_of_what_leaves_its_sight_as_a_delete(api, api_as):
    api.create(SPECIFICATIONS, {"id": "s", "name": "public", "lifecycleStatus": "Launched"})
    api.change(f"{SPECIFICATIONS}/s", {"name": "private", "lifecycleStatus": "Retired"})
    api.change(f"{SPECIFICATIONS}/s", {"lifecycleStatus": "Obsolete"})
    [left] = api_as("partner").read(f"{CATALOG_API}/event")
    assert left["eventType"] == "ServiceSpecificationDeleteNotification"
    assert left["event"]["serviceSpecification"].keys() == {"id", "href", "version", "@type"}


@pytest.mark.parametrize(
    "sent",
    [
        [],
        {},
        {"eventType": "ServiceCatalogCreateNotification"},
        {"eventType": "ServiceCatalogCreateEvent", "event": {"serviceCatalog": {"id": "x" * 9000}}},
        {"eventType": "ServiceCatalogCreateEvent", "event": {"serviceCatalog": {"id": "no name"}}},
    ],
)
def test_a_bad_notification_is_refused(api, sent):
    refusal(api.post(LISTENER, sent))
