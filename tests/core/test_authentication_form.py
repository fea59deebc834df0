from types import SimpleNamespace

import pytest
from django import forms

from hub.models import Subscription
from tests.peers.certificates import key_as_pem, new_key
from ui.admin.authentication import AuthenticationMixin, describe_authentication

URL = "https://peer.example/api"
CLIENT = {"tokenUrl": "https://login.example/token", "clientId": "id", "clientSecret": "s3cret"}
AS_SHOWN = {"callback": URL, "token_url": CLIENT["tokenUrl"], "client_id": "id"}


class PeerForm(AuthenticationMixin, forms.ModelForm):
    url_field = "callback"

    class Meta:
        model = Subscription
        fields = ("callback",)


@pytest.fixture
def stored(authority):
    return {"oauth2": CLIENT, "tls": authority.client()}


def submit(stored, **typed):
    row = Subscription(callback=URL, authentication=stored)
    form = PeerForm((AS_SHOWN if stored else {"callback": URL}) | typed, instance=row)
    errors = {name: " ".join(causes) for name, causes in form.errors.items()}
    return SimpleNamespace(saved=row.authentication, errors=errors, page=str(form))


def test_what_is_typed_is_stored(authority):
    tls = {name: text.strip() for name, text in authority.client().items()}
    typed = {"client_certificate": tls["certificate"], "client_key": tls["key"]}
    result = submit({}, **AS_SHOWN, **typed, client_secret="s3cret", peer_ca=tls["ca"])
    assert (result.errors, result.saved) == ({}, {"oauth2": CLIENT, "tls": tls})
    assert submit({}).saved == {}


def test_the_page_shows_the_client_without_its_secrets(stored):
    page = str(PeerForm(instance=Subscription(callback=URL, authentication=stored)))
    page += "; ".join(describe_authentication(stored))
    assert f'value="{CLIENT["tokenUrl"]}"' in page
    assert "client certificate CN=trunkline, valid until" in page
    assert "s3cret" not in page
    assert "PRIVATE KEY" not in page


def test_empty_keeps_and_a_tick_removes(stored):
    assert submit(stored).saved == submit(stored, token_url="", client_id="").saved == stored
    assert submit(stored, scope="a b").saved["oauth2"] == CLIENT | {"scope": "a b"}
    assert submit(stored, remove_oauth2="on").saved == {"tls": stored["tls"]}
    assert submit(stored, remove_certificate="on").saved["tls"].keys() == {"ca"}
    ticks = dict.fromkeys(("remove_oauth2", "remove_certificate", "remove_peer_ca"), "on")
    assert submit(stored, callback="http://other.example", **ticks).saved == {}


@pytest.mark.parametrize("field", ["callback", "token_url"])
def test_secrets_do_not_follow_a_new_url(stored, field):
    moved = {field: "https://other.example"}
    refused = submit(stored, **moved)
    assert (refused.errors.keys(), refused.saved) == ({"client_secret", "client_key"}, stored)
    assert all("again for the new URL" in each for each in refused.errors.values())
    assert (
        submit(stored, **moved, client_secret="new", client_key=stored["tls"]["key"]).errors == {}
    )


def test_an_expired_certificate_is_told_and_blocks_no_other_edit(authority):
    stored = {"oauth2": CLIENT, "tls": authority.issue(days=-1)}
    assert "expired on" in describe_authentication(stored)[1]
    assert submit(stored, scope="a").errors == {}


def test_a_certificate_is_renewed_for_the_stored_key(authority):
    key = new_key()
    renewed = authority.issue("renewed", key=key)["certificate"].strip()
    result = submit({"oauth2": CLIENT, "tls": authority.issue(key=key)}, client_certificate=renewed)
    assert result.saved["tls"] == {"certificate": renewed, "key": key_as_pem(key)}


def test_each_fault_is_beside_its_field(authority):
    own, expired = authority.issue(), authority.issue(days=-1)
    good = {"client_certificate": own["certificate"], "client_key": own["key"]}
    client = AS_SHOWN | {"client_secret": "s3cret"}
    for typed, field, cause in (
        ({"client_id": "id"}, "token_url", "is mandatory"),
        (AS_SHOWN, "client_secret", "is mandatory"),
        (client | {"token_url": "login"}, "token_url", "http or https"),
        (client | {"token_url": "http://127.0.0.1/"}, "token_url", "TRUNKLINE_OUTBOUND_ALLOW"),
        (client | {"token_url": "https://a:b@login.example"}, "token_url", "user or password"),
        (good | {"client_key": ""}, "client_key", "mandatory with a certificate"),
        (good | {"client_key": "/etc/client.key"}, "client_key", "must be PEM"),
        (good | {"client_key": expired["key"]}, "client_key", "does not belong"),
        (good | {"client_key": key_as_pem(new_key(), b"word")}, "client_key", "passphrase"),
        (good | {"client_certificate": expired["certificate"]}, "client_certificate", "expired"),
        (good | {"callback": "http://peer.example"}, "client_certificate", "https URL"),
        ({"peer_ca": own["key"]}, "peer_ca", "must be PEM"),
    ):
        result = submit({}, **typed)
        assert cause in result.errors[field]
        assert result.saved == {}
        assert "s3cret" not in result.page
        assert own["key"].splitlines()[1] not in result.page


def test_a_secret_that_a_refused_page_forgets_is_asked_for_again(stored):
    assert (
        "type this again"
        in submit(stored, client_secret="new", peer_ca="?").errors["client_secret"]
    )
