import base64

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from config.urls import APIS
from hub.models import Delivery, Subscription
from tests.clients import SERVICES, SPECIFICATIONS, a_service, body_of, refusal
from tests.core.test_openapi import violations

HUB = f"{SERVICES.rpartition('/')[0]}/hub"


@pytest.mark.parametrize("base", [f"/{each.base_path}" for each in APIS])
def test_a_listener_is_registered_read_listed_and_removed_without_being_called(api, listener, base):
    response = api.post(f"{base}/hub", {"callback": listener.url, "query": "eventType = A,B"})
    created = body_of(response, 201)
    assert (created["callback"], created["query"]) == (listener.url, "eventType = A,B")
    assert response["Location"] == f"http://testserver{base}/hub/{created['id']}"
    assert (
        violations(api.read(f"{base}/openapi.json"), {"$ref": "#/components/schemas/Hub"}, created)
        == []
    )
    assert created.pop("secret").startswith("whsec_")
    assert api.read(f"{base}/hub/") == [api.read(response["Location"] + "/")] == [created]
    body_of(api.delete(response["Location"]), 204)
    refusal(api.delete(response["Location"]), 404)
    assert listener.received == []


def test_a_subscription_belongs_to_its_creator(api_as, subscribe):
    href, other = subscribe(client=api_as("integrator"))["href"], api_as("integrator", name="other")
    assert other.read(HUB) == []
    for response in (other.get(href), other.delete(href), other.post(f"{href}/secret", b"")):
        refusal(response, 404)


def test_a_partner_subscribes_to_the_catalog_only(api_as, subscribe, listener):
    assert subscribe(SPECIFICATIONS, api_as("partner"))["query"] is None
    refusal(api_as("partner").post(HUB, {"callback": listener.url}), 403)


@pytest.mark.parametrize(
    ("sent", "cause"),
    [
        ({"callback": None}, "callback: is mandatory"),
        ({"callback": 5}, "callback: must be text"),
        ({"callback": "listener.example/events"}, "http or https"),
        ({"callback": "file:///events"}, "http or https"),
        ({"callback": "http://127.0.0.1:99999"}, "http or https"),
        ({"callback": "http://127.0.0.1/a\r\nb"}, "without spaces"),
        ({"query": "ServiceCreateNotification"}, "query: "),
        ({"query": "event.service.startDate.gt=soon"}, "is not a date"),
        ({"query": "fields=a..b"}, "query: "),
        ({"credentials": {"apiKey": "x"}}, 'has no "apiKey"'),
        ({"credentials": {"token": "a\nb"}}, "on one line"),
        ({"credentials": {"headers": {"Host": "other"}}}, "cannot be the name"),
        ({"credentials": {"headers": {"Webhook-Id": "1"}}}, "sets itself"),
    ],
)
def test_a_bad_registration_is_refused_with_its_cause(api, listener, sent, cause):
    assert cause in refusal(api.post(HUB, {"callback": listener.url} | sent))
    assert api.read(HUB) == []


def test_an_address_that_is_not_allowed_is_refused_by_the_settings_name(api, listener, settings):
    settings.OUTBOUND_ALLOW = ["public"]
    assert "TRUNKLINE_OUTBOUND_ALLOW" in refusal(api.post(HUB, {"callback": listener.url}))


@pytest.mark.parametrize(
    ("user_in_url", "credentials", "header", "value"),
    [
        ("", {"token": "s3cret"}, "authorization", "Bearer s3cret"),
        ("", {"headers": {"X-Api-Key": "s3cret"}}, "x-api-key", "s3cret"),
        ("", {"username": "crm", "password": "s3cret"}, "authorization", None),
        ("crm:s3cret@", {}, "authorization", None),
    ],
)
def test_credentials_reach_the_listener_and_nobody_else(
    api, pages_as, subscribe, listener, work, user_in_url, credentials, header, value
):
    value = value or f"Basic {base64.b64encode(b'crm:s3cret').decode()}"
    listener.answer = lambda request: (401, {}, f"bad {request.headers[header]}".encode())
    callback = listener.url.replace("//", f"//{user_in_url}") + "/in?key=1"
    created = subscribe(callback=callback, credentials=credentials)
    api.create(SERVICES, a_service())
    work()
    [request] = listener.received
    assert (request.path, request.headers[header]) == ("/in?key=1", value)
    shown = str([created | {"secret": ""}, api.read(HUB)])
    for model in (Subscription, Delivery):
        shown += (
            pages_as("admin")
            .get(f"/admin/hub/{model.__name__.lower()}/{model.objects.get().pk}/change/")
            .text
        )
    assert "bad " in shown
    assert [
        secret for secret in ("s3cret", value.split()[-1], created["secret"]) if secret in shown
    ] == []


def test_events_are_signed_and_both_secrets_verify_during_a_rotation(
    api, subscribe, listener, work
):
    def verifying(secrets):
        api.create(SERVICES, a_service(name="Łódź"))
        work()
        request, good = listener.received[-1], []
        assert request.headers["webhook-id"] == request.json["eventId"]
        for secret in secrets:
            try:
                good.append(Webhook(secret).verify(request.body, request.headers) == request.json)
            except WebhookVerificationError:
                good.append(False)
        return good

    created = subscribe()
    secrets = [created["secret"]]
    assert verifying(secrets) == [True]
    secrets.append(body_of(api.post(f"{created['href']}/secret", b""), 200)["secret"])
    assert verifying(secrets) == [True, True]
    secrets.append(api.post(f"{created['href']}/secret?overlapSeconds=0", b"").body["secret"])
    assert verifying(secrets) == [False, False, True]
