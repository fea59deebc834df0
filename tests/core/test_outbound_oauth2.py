"""Against npm's oidc-provider; a listener stands in for token servers that misbehave."""

import io
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier, Event
from urllib.parse import parse_qsl

import pytest

from config.launcher.processes import wait_until
from core.outbound import Client, NoAnswer, Unreachable, secrets_of, tokens
from tests.peers.oidc import SECRET, token_of


def call(url, client, seconds=30, **options):
    with Client() as caller:
        return caller.request(
            "POST", url, seconds=seconds, authentication={"oauth2": client}, **options
        )


def statuses(listener):
    return [each.status for each in listener.received]


@pytest.fixture
def peer(listener, oidc):
    listener.answer = oidc.guard()
    return listener


@pytest.fixture
def issuer(new_listener, no_tokens):
    server = new_listener()
    server.grant = lambda **more: (200, {}, {"access_token": f"t{len(server.received)}", **more})
    server.answer = lambda request: server.grant()
    server.client = {"tokenUrl": server.url, "clientId": "id", "clientSecret": "s3cret"}
    return server


@pytest.fixture
def release():
    event = Event()
    yield event
    event.set()


@pytest.mark.parametrize("id", ["basic", "post"])
def test_one_token_serves_many_requests(oidc, peer, id):
    client = oidc.client(id, scope="events", resource="https://crm.example/")
    assert [call(peer.url, client).status for _ in range(3)] == [204] * 3
    [token] = {token_of(each) for each in peer.received}
    known = oidc.introspect(token)
    assert (known["client_id"], known["scope"], known["aud"]) == (id, "events", client["resource"])


def test_an_expired_token_is_not_sent(oidc, peer):
    peer.answer = lambda request: 204
    call(peer.url, oidc.client("brief"))
    first = token_of(peer.received[0])
    assert wait_until(lambda: not oidc.introspect(first)["active"], 60)
    peer.answer = oidc.guard()
    assert call(peer.url, oidc.client("brief")).status == 204
    assert token_of(peer.received[1]) != first


def test_a_revoked_token_is_renewed_and_the_file_is_sent_again(oidc, peer):
    call(peer.url, oidc.client())
    oidc.revoke(revoked := token_of(peer.received[0]))
    file = io.BytesIO(b"skipped" + b"x" * 100_000)
    file.seek(7)
    assert call(peer.url, oidc.client(), body=file).status == 204
    assert statuses(peer) == [204, 401, 204]
    assert [each.body for each in peer.received[1:]] == [b"x" * 100_000] * 2
    assert {SECRET, revoked, token_of(peer.received[2])} < set(
        secrets_of({"oauth2": oidc.client()})
    )


def test_a_request_is_repeated_only_once(oidc, peer):
    peer.answer = lambda request: 401
    assert call(peer.url, oidc.client()).status == 401
    assert len({token_of(each) for each in peer.received}) == len(peer.received) == 2


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"clientSecret": "wrong-s3cret"}, r"401 \(invalid_client\)"),
        ({"scope": "other"}, r"400 \(invalid_scope\)"),
    ],
)
def test_a_refused_client_gets_no_token_not_even_a_cached_one(oidc, peer, wrong, cause):
    call(peer.url, oidc.client())
    with pytest.raises(Unreachable, match=f"token server gave no token: it answered {cause}$"):
        call(peer.url, oidc.client(**wrong))
    assert len(peer.received) == 1


def test_the_form_has_what_was_configured(issuer, listener):
    call(listener.url, issuer.client | {"audience": "crm", "authMethod": "client_secret_post"})
    [request] = issuer.received
    assert "authorization" not in request.headers
    assert dict(parse_qsl(request.body.decode())) == {
        "grant_type": "client_credentials",
        "audience": "crm",
        "client_id": "id",
        "client_secret": "s3cret",
    }


@pytest.mark.parametrize(
    ("expires_in", "kept_at", "renewed_at"),
    [
        (600, 569, 571),
        ("600", 569, 571),
        (20, 14, 16),
        (3, 1.9, 2),
        (None, 3569, 3571),
        ("soon", 3569, 3571),
    ],
)
def test_a_token_is_renewed_shortly_before_it_expires(
    issuer, listener, monkeypatch, expires_in, kept_at, renewed_at
):
    issuer.answer = lambda request: issuer.grant(expires_in=expires_in)
    for now in (0, kept_at, renewed_at):
        monkeypatch.setattr(tokens, "monotonic", lambda now=now: now)
        call(listener.url, issuer.client)
    assert [token_of(each) for each in listener.received] == ["t1", "t1", "t2"]


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ((200, {}, b"<html>s3cret"), "no usable access_token"),
        ((200, {}, {"access_token": "a\r\nb"}), "no usable access_token"),
        ((200, {}, {"access_token": "a", "token_type": "DPoP"}), "not of the type Bearer"),
        ((400, {}, {"error": "s3cret", "error_description": "s3cret"}), "it answered 400"),
        ((302, {"Location": "/elsewhere"}, b""), "it answered 302"),
        (lambda stream: None, "broke off"),
    ],
)
def test_without_a_token_nothing_is_sent(issuer, listener, answer, cause):
    issuer.answer = lambda request: answer
    with pytest.raises(Unreachable, match=cause) as failure:
        call(listener.url, issuer.client)
    assert "s3cret" not in str(failure.value)
    assert (len(issuer.received), listener.received) == (1, [])


def test_a_token_that_was_rejected_is_dropped_even_if_no_other_is_given(issuer, listener):
    listener.answer = lambda request: 401 if token_of(request) == "t1" else 204
    issuer.answer = lambda request: 503 if len(issuer.received) == 2 else issuer.grant()
    with pytest.raises(Unreachable, match="no new token after a 401: it answered 503"):
        call(listener.url, issuer.client)
    call(listener.url, issuer.client)
    assert statuses(listener) == [401, 204]


def test_the_token_url_obeys_the_allow_list(issuer, listener, settings):
    settings.OUTBOUND_ALLOW = ["localhost"]
    with pytest.raises(Unreachable, match=r"no token: 127\.0\.0\.1 is not among"):
        call(f"http://localhost:{listener.port}", issuer.client)
    assert issuer.received == listener.received == []


def test_threads_share_one_fetch_and_one_renewal(issuer, listener):
    all_rejected = Barrier(8)

    def answer(request):
        if token_of(request) != "t1":
            return 204
        all_rejected.wait(30)
        return 401

    listener.answer = answer
    with ThreadPoolExecutor(8) as pool:
        replies = list(pool.map(lambda _: call(listener.url, issuer.client), range(8)))
    assert ({each.status for each in replies}, len(issuer.received)) == ({204}, 2)


def test_a_slow_token_server_holds_up_only_its_own_client(issuer, listener, release):
    issuer.answer = lambda request: (request.path != "/slow" or release.wait(60)) and issuer.grant()
    slow = issuer.client | {"tokenUrl": f"{issuer.url}/slow"}
    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(call, listener.url, slow)
        assert wait_until(lambda: issuer.received, 30)
        assert call(listener.url, issuer.client).status == 204
        with pytest.raises(Unreachable, match="did not answer in time"):
            call(listener.url, slow, seconds=0.1)
        assert secrets_of({"oauth2": slow})
        assert not first.done()
        release.set()
        assert first.result().status == 204


def test_the_deadline_covers_the_token(issuer, listener, release):
    issuer.answer = lambda request: lambda stream: release.wait(60)
    with pytest.raises(Unreachable, match=r"no token: .* within 0\.3 s"):
        call(listener.url, issuer.client, seconds=0.3)


def test_the_deadline_covers_the_repeat_which_may_have_arrived(issuer, listener, release):
    listener.answer = lambda request: (
        401 if token_of(request) == "t1" else lambda stream: release.wait(60)
    )
    with pytest.raises(NoAnswer, match="no answer within 2 s") as failure:
        call(listener.url, issuer.client, seconds=2)
    assert (type(failure.value), len(listener.received)) == (NoAnswer, 2)


def test_there_are_no_secrets_without_a_client(authority):
    assert secrets_of({}) == secrets_of({"tls": authority.client()}) == []
