import logging

import pytest
from django.contrib.auth.models import Group, Permission

from hub import subscriptions, worker
from hub.models import Delivery, Subscription
from tests.clients import SERVICES, a_service, body_of, refusal
from tests.core.test_openapi import violations
from tests.hub.test_admin import LIST, ids
from tests.hub.test_registration import HUB
from tests.peers.oidc import SECRET, token_of

CLIENT = {"tokenUrl": "https://login.example/token", "clientId": "id", "clientSecret": "s3cret"}


def only(token, refusal=401):
    return lambda request: 204 if token_of(request) == token else refusal


def page_of(name):
    return f"{LIST}{Subscription.objects.get().pk}/{name}/"


def test_events_reach_a_listener_behind_oauth2_and_mutual_tls(
    api, subscribe, oidc, nginx, listener, work
):
    listener.answer = oidc.guard()
    subscribe(callback=nginx.url, credentials={"oauth2": oidc.client(), "tls": nginx.tls})
    for id in "ab":
        api.create(SERVICES, a_service(id=id))
        work()
        oidc.revoke(token_of(listener.received[-1]))
    assert [each.status for each in listener.received] == [204, 401, 204]
    assert ids(listener) == ["a", "b"]
    assert [each.tries for each in Delivery.objects.all()] == [1, 1]


def test_a_wrong_client_secret_is_told_and_mended(api, subscribe, oidc, listener, work):
    listener.answer = oidc.guard()
    href = subscribe(credentials={"oauth2": oidc.client(clientSecret="wrong")})["href"]
    for id in "ab":
        api.create(SERVICES, a_service(id=id))
    work(), work(after=2), work(after=6)
    assert "401 (invalid_client)" in Subscription.objects.get().last_error
    body_of(api.put(f"{href}/credentials", {"oauth2": oidc.client()}), 200)
    work()
    assert ids(listener) == ["a", "b"]


def test_no_secret_comes_back(
    api, pages_as, subscribe, authority, listener, new_listener, no_tokens, work, caplog
):
    caplog.set_level(logging.INFO, "trunkline")
    issuer, token, tls = new_listener(), "long-token." * 100, authority.client()
    issuer.answer = lambda request: (200, {}, {"access_token": token})
    listener.answer = lambda request: (403, {}, f"bad {token_of(request)} s3cret".encode())
    credentials = {"oauth2": CLIENT | {"tokenUrl": issuer.url}}
    created, pages = subscribe(credentials=credentials), pages_as("admin")
    api.create(SERVICES, a_service())
    work()
    shown = pages.post(page_of("change"), {"command": "test"}, follow=True).text
    assert "got: 403 bad *** ***" in shown
    changed = api.put(f"{created['href']}/credentials", {"oauth2": CLIENT, "tls": tls})
    shown += str([created, body_of(changed, 200), api.read(HUB), list(Delivery.objects.values())])
    shown += pages.get(page_of("change")).text + pages.get(page_of("credentials")).text
    shown += str([vars(record) for record in caplog.records])
    assert "OAuth2 client id at https://login.example/token; client certificate CN=" in shown
    assert [s for s in ("s3cret", "long-token", tls["key"].splitlines()[1]) if s in shown] == []


@pytest.mark.parametrize(
    ("credentials", "cause"),
    [
        ("s3cret", "credentials: must be an object"),
        ({"token": ["s3cret"]}, "credentials.token: must be text"),
        ({"oauth2": "s3cret"}, "credentials.oauth2: must be an object"),
        ({"oauth2": {"clientId": "id"}}, "credentials.oauth2.clientSecret: is mandatory"),
        ({"oauth2": CLIENT | {"clientSecret": ["s3cret"]}}, "clientSecret: must be text"),
        ({"oauth2": CLIENT | {"client_id": "id"}}, "client_id: is not one of tokenUrl"),
        ({"oauth2": CLIENT | {"authMethod": "jwt"}}, "client_secret_basic or"),
        ({"oauth2": CLIENT, "token": "s3cret"}, "cannot be used with a token"),
        ({"tls": {}}, "must have a certificate"),
        ({"tls": {"certificate": "/c.pem", "key": "s3cret"}}, "tls.certificate: must be PEM"),
        ({"headers": {"Webhook-Id": "s3cret"}}, "sets itself"),
    ],
)
def test_bad_credentials_are_refused_unquoted(api, subscribe, listener, credentials, cause):
    href = subscribe(credentials={"token": "kept"})["href"]
    for response in (
        api.post(HUB, {"callback": listener.url, "credentials": credentials}),
        api.put(f"{href}/credentials", credentials),
    ):
        assert cause in refusal(response)
        assert "s3cret" not in refusal(response)
    assert Subscription.objects.get().headers == {"Authorization": "Bearer kept"}


def test_a_change_keeps_the_place_and_tries_what_waits_at_once(api, subscribe, listener, work):
    listener.answer = only("new", (429, {"Retry-After": "3600"}, b""))
    created = subscribe(credentials={"token": "old"})
    api.create(SERVICES, a_service(id="tried"))
    work()
    api.create(SERVICES, a_service(id="not yet queued"))
    changed = body_of(api.put(f"{created['href']}/credentials", {"token": "new"}), 200)
    assert changed | {"secret": Subscription.objects.get().secret} == created
    work()
    assert ids(listener) == ["tried", "not yet queued"]


@pytest.mark.parametrize("refusal", [401, 410, (429, {"Retry-After": "3600"}, b"")])
def test_a_change_in_the_middle_of_a_round_wins(
    api, subscribe, listener, work, monkeypatch, refusal
):
    href, send = subscribe(credentials={"token": "old"})["href"], worker.send

    def send_then_change(*args):
        attempt = send(*args)
        if len(listener.received) == 1:
            body_of(api.put(f"{href}/credentials", {"token": "new"}), 200)
        return attempt

    monkeypatch.setattr(worker, "send", send_then_change)
    listener.answer = only("new", refusal)
    for id in "ab":
        api.create(SERVICES, a_service(id=id))
    work()
    assert ids(listener) == ["a", "b"]
    assert Subscription.objects.get().headers == {"Authorization": "Bearer new"}


def test_only_the_owner_changes_them_and_a_pause_stays(api_as, subscribe, actor):
    owner = api_as("integrator")
    url = f"{subscribe(client=owner, credentials={'oauth2': CLIENT})['href']}/credentials"
    refusal(api_as("integrator", name="other").put(url, {}), 404)
    assert Subscription.objects.get().authentication == {"oauth2": CLIENT}
    subscriptions.pause(Subscription.objects.get(), actor=actor)
    assert body_of(owner.put(url, {}), 200)["status"] == "paused"
    assert Subscription.objects.get().authentication == {}


def test_openapi_describes_them(api, authority):
    document = api.read(HUB.replace("/hub", "/openapi.json"))
    [path] = (each for name, each in document["paths"].items() if name.endswith("/credentials"))
    schema = path["put"]["requestBody"]["content"]["application/json"]["schema"]
    assert violations(document, schema, {"oauth2": CLIENT, "tls": authority.client()}) == []
    assert violations(document, schema, {"oauth2": {"clientId": "id"}}) != []


def test_an_administrator_changes_them(api, pages_as, subscribe, oidc, nginx, listener, work):
    listener.answer, pages = oidc.guard(), pages_as("admin", name="other")
    subscribe(callback=nginx.url, credentials={"token": "old"})
    api.create(SERVICES, a_service(id="a"))
    work()
    typed = {"token_url": oidc.client()["tokenUrl"], "client_id": "basic", "client_secret": SECRET}
    typed |= {"client_certificate": nginx.tls["certificate"], "client_key": nginx.tls["key"]}
    typed |= {"peer_ca": nginx.tls["ca"]}
    assert "cannot be used with a token" in pages.post(page_of("credentials"), typed).text
    assert pages.post(page_of("credentials"), typed | {"remove_headers": "on"}).status_code == 302
    work()
    assert ids(listener) == ["a"]


def test_headers_are_kept_replaced_or_refused_on_the_page(pages_as, subscribe):
    def after(text):
        page = pages.post(page_of("credentials"), {"new_headers": text}, follow=True).text
        assert "s3cret" not in page
        return "Nothing was saved" in page, Subscription.objects.get().headers

    pages = pages_as("admin")
    subscribe(credentials={"headers": {"A": "1"}})
    assert after("") == (False, {"A": "1"})
    for bad in ("Bearer s3cret", "Bearer s3cret:x", "Webhook-Id: s3cret", "Host: s3cret"):
        assert after(bad) == (True, {"A": "1"})
    assert after("B: s3cret\r\n\r\nC: a:b") == (False, {"B": "s3cret", "C": "a:b"})


def test_who_may_only_look_cannot_change_them(pages_as, subscribe):
    subscribe()
    view = Permission.objects.get(codename="view_subscription")
    Group.objects.get(name="viewer").permissions.add(view)
    response = pages_as("viewer").post(page_of("credentials"), {"new_headers": "A: 1"})
    assert (response.status_code, Subscription.objects.get().headers) == (403, {})


@pytest.mark.parametrize("sent", [None, "", {"token": None}])
def test_only_an_empty_object_removes_them(api, subscribe, sent):
    url = f"{subscribe(credentials={'token': 't0psecret'})['href']}/credentials"
    assert "send {} to remove them" in refusal(api.put(url, sent))
    assert Subscription.objects.get().headers
