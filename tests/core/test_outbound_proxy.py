"""Against tinyproxy. Every destination is this test's own listener."""

import socket
import time

import pytest

from core.outbound import NoAnswer, Unreachable
from core.outbound.addresses import is_named
from tests.core.test_outbound import get


@pytest.fixture
def by_name(listener):
    return f"http://localhost:{listener.port}"


@pytest.fixture
def _no_names_here(monkeypatch):
    resolve = socket.getaddrinfo

    def only_addresses(host, *args, **options):
        if host != "127.0.0.1":
            raise socket.gaierror
        return resolve(host, *args, **options)

    monkeypatch.setattr(socket, "getaddrinfo", only_addresses)


def trickle(start):
    def write(stream):
        stream.write(start)
        for _ in range(3000):
            stream.write(b"x")
            time.sleep(0.01)

    return lambda request: write


def test_the_proxy_is_given_the_address_that_was_checked(proxy, listener, by_name):
    assert get(f"{by_name}/path").status == 204
    assert proxy.requests == [f"CONNECT 127.0.0.1:{listener.port}"]
    [request] = listener.received
    assert (request.path, request.headers["host"]) == ("/path", f"localhost:{listener.port}")
    assert "proxy-authorization" not in request.headers


def test_a_token_and_mutual_tls_pass_through_it(proxy, oidc, nginx, listener):
    listener.answer = oidc.guard()
    assert get(nginx.url, authentication={"oauth2": oidc.client(), "tls": nginx.tls}).status == 204
    assert proxy.requests == [f"CONNECT 127.0.0.1:{each.port}" for each in (oidc, nginx)]


def test_it_is_no_way_round_the_allow_list(proxy, listener, by_name, settings):
    settings.OUTBOUND_ALLOW = ["public"]
    for url in (listener.url, by_name):
        with pytest.raises(Unreachable, match="not among the addresses"):
            get(url)
    assert proxy.requests == []


@pytest.mark.usefixtures("_no_names_here")
def test_it_resolves_only_hosts_that_are_allowed_by_name(proxy, listener, by_name, settings):
    settings.OUTBOUND_ALLOW = ["public", "127.0.0.1"]
    with pytest.raises(Unreachable, match="no address here; the proxy resolves only names"):
        get(by_name)
    settings.OUTBOUND_ALLOW, settings.OUTBOUND_PROXY_BYPASS = ["localhost"], ["10.0.0.0/8"]
    assert get(by_name).status == 204
    assert proxy.requests == [f"CONNECT localhost:{listener.port}"]


@pytest.mark.parametrize("host", ["public", "a%00.corp.example", "a:1.corp.example", "10.0.0.1"])
def test_only_a_plain_name_counts_as_named(host):
    entries = ["public", "*.corp.example", "10.0.0.1"]
    assert is_named("CRM.corp.example.", entries)
    assert not is_named(host, entries)


@pytest.mark.parametrize("allowed", ["localhost", "127.0.0.1"])
@pytest.mark.parametrize("bypassed", ["localhost", "127.0.0.0/8"])
def test_a_bypassed_host_is_called_directly_if_it_is_allowed(
    proxy, by_name, settings, allowed, bypassed
):
    settings.OUTBOUND_ALLOW, settings.OUTBOUND_PROXY_BYPASS = [allowed], [bypassed]
    assert get(by_name).status == 204
    settings.OUTBOUND_ALLOW = ["public"]
    with pytest.raises(Unreachable, match="not among the addresses"):
        get(by_name)
    assert proxy.requests == []


def test_a_proxy_that_fails_delivers_nothing(proxy, listener, new_listener, settings):
    (gone := new_listener()).stop()
    with pytest.raises(Unreachable, match=rf"refused to connect to 127.0.0.1:{gone.port} with 5"):
        get(gone.url)
    settings.OUTBOUND_PROXY = proxy.url.replace("s3cret", "wrong-s3cret")
    with pytest.raises(Unreachable, match="check the user and password") as failure:
        get(listener.url)
    assert "s3cret" not in str(failure.value)
    proxy.close()
    with pytest.raises(Unreachable, match="cannot connect to the proxy: Connection refused"):
        get(listener.url)
    assert listener.received == []


def test_the_deadline_holds_through_it(proxy, listener):
    listener.answer = trickle(b"HTTP/1.1 200 OK\r\nX-Slow: ")
    with pytest.raises(NoAnswer, match="no answer within 1 s") as failure:
        get(listener.url, seconds=1)
    assert (type(failure.value), len(proxy.requests)) == (NoAnswer, 1)


def test_the_deadline_holds_for_the_proxys_own_answer(listener, new_listener, settings):
    slow = new_listener()
    slow.answer = trickle(b"HTTP/1.1 200 OK\r\nX-Slow: ")
    settings.OUTBOUND_PROXY = slow.url
    with pytest.raises(Unreachable, match="no connection within 1 s"):
        get(listener.url, seconds=1)
    assert [each.method for each in slow.received] == ["CONNECT"]
