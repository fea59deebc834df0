"""Addresses are judged by the pure function; connections go only to this test's own listener."""

import socket
import ssl
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from django.utils.http import http_date

from config.launcher.processes import wait_until
from core.outbound import Client, NoAnswer, Reply, Unreachable
from core.outbound.addresses import is_allowed


@pytest.mark.parametrize(
    ("address", "is_public"),
    [
        *((each, True) for each in ("93.184.216.34", "2606:2800:220:1::1", "64:ff9b::5db8:d822")),
        *(
            (each, False)
            for each in ("127.0.0.1", "0.0.0.0", "10.1.2.3", "192.168.0.1", "100.64.0.1")
        ),
        *(
            (each, False)
            for each in ("169.254.0.1", "224.0.0.1", "::1", "::", "fe80::1%eth0", "fd00::1")
        ),
        *(
            (each, False)
            for each in ("::ffff:127.0.0.1", "64:ff9b::a00:1", "2002:a00:1::", "::7f00:1")
        ),
    ],
)
def test_public_means_only_the_internet(address, is_public):
    assert is_allowed("host.example", address, ["public"]) == is_public


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        ("10.0.0.0/8", True),
        ("10.1.2.3", True),
        ("CRM.corp.example", True),
        ("*.corp.example", True),
        ("10.2.0.0/16", False),
        ("corp.example", False),
        ("*.rp.example", False),
        ("fd00::/8", False),
    ],
)
def test_a_private_host_is_allowed_by_its_range_or_its_name(entry, expected):
    assert is_allowed("crm.corp.example.", "10.1.2.3", ["public", entry]) == expected


def get(url, seconds=10, **options):
    with Client() as client:
        return client.request("GET", url, seconds=seconds, **options)


def test_the_address_is_checked_after_its_name_is_resolved(listener, settings):
    url = f"http://localhost:{listener.port}"
    assert get(url).status == 204
    settings.OUTBOUND_ALLOW = ["public"]
    with pytest.raises(Unreachable, match="TRUNKLINE_OUTBOUND_ALLOW"):
        get(url)
    assert len(listener.received) == 1


def test_neither_a_redirect_nor_a_proxy_is_followed(listener, new_listener, monkeypatch):
    other = new_listener()
    monkeypatch.setenv("http_proxy", other.url)
    monkeypatch.setenv("no_proxy", "")
    listener.answer = lambda request: (307, {"Location": other.url}, b"")
    assert get(listener.url).status == 307
    assert other.received == []


@pytest.mark.parametrize("start", [b"HTTP/1.1 200 OK\r\nX-Slow: ", b"HTTP/1.0 200 OK\r\n\r\n"])
def test_a_reply_that_trickles_in_meets_the_deadline(listener, start):
    def trickle(stream):
        stream.write(start)
        for _ in range(3000):
            stream.write(b"x")
            time.sleep(0.01)

    listener.answer = lambda request: trickle
    with pytest.raises(NoAnswer, match=r"within 0\.3 s"):
        get(listener.url, seconds=0.3)


def test_a_large_reply_is_cut_and_the_client_goes_on(listener):
    listener.answer = lambda request: (200, {}, b"x" * 1_000_000)
    with Client() as client:
        for _ in range(2):
            reply = client.request("GET", listener.url, seconds=10, max_reply_bytes=100)
            assert (reply.status, len(reply.body), reply.is_cut) == (200, 100, True)


def test_certificates_are_checked_against_the_configured_authority(
    settings, tmp_path, tls_listener, authority
):
    tls_listener.tls.verify_mode = ssl.CERT_NONE
    url, file = f"https://localhost:{tls_listener.port}", tmp_path / "ca.pem"
    file.write_text(authority.pem)
    with pytest.raises(Unreachable, match="TLS failed"):
        get(url)
    settings.OUTBOUND_CA = str(file)
    assert get(url).status == 204


def test_retry_after_is_seconds_or_a_date():
    def read(text):
        return Reply(503, {"Retry-After": text}, b"").retry_after

    assert [read(text) for text in ("120", "soon", "-5", http_date(0))] == [120, 0, 0, 0]
    assert 3500 < read(http_date(time.time() + 3600)) <= 3600


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux, to hold a connection unanswered")
def test_a_client_is_cancelled_while_it_connects(settings, monkeypatch):
    settings.OUTBOUND_ALLOW = ["127.0.0.1"]
    monkeypatch.setattr("core.outbound.transport.CONNECT_SECONDS", 600)
    with (
        ThreadPoolExecutor(1) as pool,
        socket.create_server(("127.0.0.1", 0), backlog=0) as server,
        # This one fills the backlog, so that the next gets no answer.
        socket.create_connection(server.getsockname()),
        Client() as client,
    ):
        url = f"http://127.0.0.1:{server.getsockname()[1]}"
        sent = pool.submit(client.request, "GET", url, seconds=600)
        own = psutil.Process()
        assert wait_until(lambda: any(e.status == "SYN_SENT" for e in own.net_connections()), 30)
        client.cancel()
        assert isinstance(sent.exception(30), Unreachable)
        with pytest.raises(Unreachable):
            client.request("GET", url, seconds=600)
