from contextlib import closing
from importlib import import_module

import pytest
from django.apps import apps
from django.contrib.auth.models import Permission, User
from django.contrib.sessions.models import Session

from access.oidc import sign_in
from tests.clients import RESOURCES, Api, refusal
from tests.peers.identity_provider import Desk, IdentityProvider

AGENT = {"user": {"roles": ["agent"]}}


def test_roles_that_only_the_access_token_has_count_in_the_pages(desk, settings):
    settings.OIDC_ROLES_CLAIM = "realm_access.roles"
    keycloaks = {
        "aud": "account",
        "azp": "trunkline",
        "realm_access": {"roles": ["offline_access", "agent"]},
    }
    assert desk.sign_in("ada", "/services/", payload=keycloaks).url == "/services/"
    assert desk.pages.get("/services/").status_code == 200


@pytest.mark.parametrize(
    ("claim", "token", "status"),
    [
        ("roles", {"roles": ["agent"]}, 200),
        ("roles", {"aud": "api://payroll", "azp": "trunkline", "roles": ["agent"]}, 403),
        ("realm_access.roles", {"aud": "x", "azp": "x", "realm_access": {"roles": "agent"}}, 403),
    ],
)
def test_roles_for_another_product_open_nothing(desk, settings, claim, token, status):
    settings.OIDC_ROLES_CLAIM = claim
    desk.sign_in("eve", payload=token)
    assert desk.pages.get("/services/").status_code == status


def test_userinfo_about_someone_else_signs_nobody_in(desk, monkeypatch):
    monkeypatch.setattr(sign_in._Flow, "_userinfo", lambda *_: {"sub": "bob", "roles": ["admin"]})
    assert desk.sign_in("ada").status_code == 401


@pytest.mark.parametrize("document", ["[]", '{"error": "Realm does not exist"}'])
def test_a_provider_that_answers_oddly_is_explained(db, listener, settings, client, document):
    settings.OIDC_ISSUER, settings.OIDC_CLIENT_ID = listener.url, "trunkline"
    listener.answer = lambda request: (200, {}, document.encode())
    assert "cannot be used" in client.post("/sso/start/").text


def test_the_upgrade_ends_the_sessions_that_know_no_claims(desk, admin_client):
    desk.sign_in("ada", **AGENT)
    step = import_module("access.migrations.0003_remembered_claims")
    step.end_single_sign_on_sessions(apps, None)
    assert [each.get("/services/").status_code for each in (desk.pages, admin_client)] == [302, 200]


def test_signing_out_of_an_expired_session_also_clears_the_desk(desk):
    desk.sign_in("ada", **AGENT)
    Session.objects.all().delete()
    desk.pages.post("/sign-out/")
    desk.sign_in("bob", **AGENT)
    assert "Sign out bob" in desk.pages.get("/").text


def test_a_scope_that_the_browser_could_ask_for_is_no_role_in_the_pages(desk, settings):
    settings.OIDC_ROLES_CLAIM = "scope"
    desk.sign_in("ada", payload={"scope": "admin"})
    assert desk.pages.get("/services/").status_code == 403


@pytest.mark.parametrize(
    ("user", "told"), [({}, "was missing or empty"), ({"roles": ["<b>noc"]}, "&lt;b&gt;noc")]
)
def test_a_user_without_a_role_is_told_so(desk, user, told):
    page = desk.pages.get(desk.sign_in("ada", "/admin/", user=user).url).text
    assert "You have no role" in page
    assert told in page


def test_a_permission_of_the_users_own_counts_beside_the_claims(desk):
    desk.sign_in("ada")
    User.objects.get().user_permissions.add(Permission.objects.get(codename="view_service"))
    assert desk.pages.get("/services/").status_code == 200


def test_without_a_sign_out_the_provider_does_not_ask_again(desk):
    desk.sign_in("ada", **AGENT)
    desk.pages.cookies.clear()
    desk.sign_in("bob", **AGENT)
    assert (desk.times_asked, "Sign out ada" in desk.pages.get("/").text) == (1, True)


@pytest.mark.parametrize("door", ["/sign-out/", "/admin/logout/"])
def test_signing_out_ends_the_sign_in_at_the_provider(desk, door):
    desk.sign_in("ada", **AGENT)
    assert desk.visit(desk.pages.post(door).url) == "http://testserver/sign-in/"
    assert desk.pages.get("/services/").status_code == 302
    # Without our own reminder, so that it is the provider that asks.
    desk.pages.cookies.clear()
    desk.sign_in("bob", **AGENT)
    assert (desk.times_asked, "Sign out bob" in desk.pages.get("/").text) == (2, True)


@pytest.mark.parametrize("how", ["no endpoint", "turned off", "not confirmed"])
def test_where_that_sign_in_lasts_the_next_person_is_asked_all_the_same(desk, settings, how):
    settings.OIDC_SIGN_OUT = how != "turned off"
    told = AGENT | {"endsSessions": how != "no endpoint"}
    desk.sign_in("ada", **told)
    assert (desk.pages.post("/sign-out/").url == "/sign-in/") == (how != "not confirmed")
    desk.sign_in("bob", **told)
    assert (desk.times_asked, "Sign out bob" in desk.pages.get("/").text) == (2, True)
    assert "prompt" not in desk.pages.post("/sso/start/").url


def test_signing_out_of_a_password_session_stays_here(provider, admin_client):
    assert admin_client.post("/sign-out/").url == "/sign-in/"


def test_a_wrong_secret_is_logged_by_its_code(desk, settings, caplog):
    settings.OIDC_CLIENT_SECRET = "mistyped"
    assert desk.sign_in("ada", **AGENT).status_code == 401
    assert "invalid_client" in caplog.text


def test_a_private_ca_counts_for_keys_and_for_signing_in(trust, authority, tmp_path, settings):
    with closing(IdentityProvider(tmp_path, authority)) as provider:
        desk, client = Desk(trust(provider)), Api(provider.machine_token(roles=["viewer"]))
        refusal(client.get(RESOURCES), 503)
        assert "certificate verify failed" in desk.pages.post("/sso/start/").text
        settings.OUTBOUND_CA = str(provider.ca_file)
        assert client.read(RESOURCES) == []
        assert desk.sign_in("ada", **AGENT).url == "/"


def test_the_provider_is_called_through_the_proxy_unless_bypassed(provider, proxy, settings):
    client = Api(provider.machine_token(roles=["viewer"]))
    working, settings.OUTBOUND_PROXY = proxy.url, f"http://127.0.0.1:{proxy.port}"
    refusal(client.get(RESOURCES), 503)
    settings.OUTBOUND_PROXY_BYPASS = ["127.0.0.0/8"]
    assert Desk(provider).sign_in("ada", **AGENT).url == "/"
    settings.OUTBOUND_PROXY, settings.OUTBOUND_PROXY_BYPASS = working, []
    assert Desk(provider).sign_in("ada", **AGENT).url == "/"
