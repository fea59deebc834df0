"""Client certificates, and which failures are certain to have delivered nothing."""

import os
import socket
import ssl
import tempfile
from pathlib import Path

import pytest
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import rsa

from core.outbound import Client, NoAnswer, Unreachable
from tests.peers.certificates import Authority


def call(url, tls, seconds=30, **options):
    with Client() as client:
        return client.request("POST", url, seconds=seconds, authentication={"tls": tls}, **options)


def test_nginx_lets_in_only_a_certificate_of_its_authority(nginx, listener, authority):
    stranger = Authority("Other CA").issue() | {"ca": authority.pem}
    with_rsa = authority.client("rsa", key=rsa.generate_private_key(65537, 2048))
    answers = [
        call(nginx.url, tls) for tls in (nginx.tls, with_rsa, {"ca": authority.pem}, stranger)
    ]
    assert [each.status for each in answers] == [204, 204, 400, 400]
    assert [each.headers["x-client"] for each in listener.received] == ["CN=trunkline", "CN=rsa"]


def test_an_open_connection_is_not_lent_to_another_certificate(nginx, listener, authority):
    first, second = authority.client("first"), authority.client("second")
    with Client() as client:
        for tls in (first, second, {"ca": authority.pem}, first):
            client.request("GET", nginx.url, seconds=30, authentication={"tls": tls})
    subjects = [each.headers["x-client"] for each in listener.received]
    assert subjects == ["CN=first", "CN=second", "CN=first"]


def test_a_peers_own_authority_replaces_the_usual_ones(nginx, authority, settings, tmp_path):
    with pytest.raises(Unreachable, match="TLS failed: certificate verify failed"):
        call(nginx.url, authority.issue())
    settings.OUTBOUND_CA = str(tmp_path / "ca.pem")
    with pytest.raises(Unreachable, match="cannot be loaded: No such file"):
        call(nginx.url, authority.issue())
    Path(settings.OUTBOUND_CA).write_text(authority.pem)
    assert call(nginx.url, authority.issue()).status == 204
    with pytest.raises(Unreachable, match="TLS failed: certificate verify failed"):
        call(nginx.url, authority.issue() | {"ca": Authority("Other CA").pem})


def test_the_peers_name_is_checked(tls_listener, authority, tmp_path):
    other = authority.issue(hosts=[x509.DNSName("other.example")])
    (file := tmp_path / "other.pem").write_text("".join(other.values()))
    tls_listener.tls.load_cert_chain(file)
    with pytest.raises(Unreachable, match="mismatch"):
        call(tls_listener.url, authority.client())


def test_the_token_server_is_shown_the_certificate_too(nginx, listener, no_tokens):
    listener.answer = lambda request: (200, {}, {"access_token": "t"})
    client = {"tokenUrl": f"{nginx.url}/token", "clientId": "id", "clientSecret": "s3cret"}
    with Client() as caller:
        both = {"oauth2": client, "tls": nginx.tls}
        caller.request("GET", f"{nginx.url}/api", seconds=30, authentication=both)
    seen = [(each.path, each.headers["x-client"]) for each in listener.received]
    assert seen == [("/token", "CN=trunkline"), ("/api", "CN=trunkline")]


def test_the_key_is_never_on_disk_in_the_clear(tls_listener, authority, tmp_path, monkeypatch):
    (folder := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    load, files = ssl.SSLContext.load_cert_chain, []

    def watched(context, file, **options):
        files.append(Path(file).read_text())
        load(context, file, **options)

    monkeypatch.setattr(ssl.SSLContext, "load_cert_chain", watched)
    tls = authority.client()
    tls["certificate"] += tls["key"]
    assert call(tls_listener.url, tls).status == 204
    assert [("ENCRYPTED" in each, "BEGIN PRIVATE KEY" in each) for each in files] == [(True, False)]
    assert list(folder.iterdir()) == []


@pytest.mark.parametrize("version", [ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3])
@pytest.mark.parametrize("size", [10, 5_000_000])
def test_a_certificate_refused_in_the_handshake_delivers_nothing(
    tls_listener, authority, version, size
):
    tls_listener.tls.maximum_version = version
    for own in ({}, Authority("Other CA").issue(), authority.issue(days=-1)):
        with pytest.raises(Unreachable, match=r"TLS failed: .*alert"):
            call(tls_listener.url, own | {"ca": authority.pem}, body=b"x" * size)
    assert tls_listener.received == []


@pytest.mark.parametrize("start", [b"", b"HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nhalf"])
def test_tls_that_breaks_after_the_request_may_have_delivered_it(tls_listener, authority, start):
    def garble(stream):
        stream.write(start)
        os.write(stream.fileno(), b"\x17\x03\x03\x00\x20" + b"x" * 32)

    tls_listener.answer = lambda request: garble
    with pytest.raises(NoAnswer, match=r"broke off \(.*bad record mac") as failure:
        call(tls_listener.url, authority.client())
    assert (type(failure.value), len(tls_listener.received)) == (NoAnswer, 1)


def test_a_handshake_that_meets_the_deadline_delivers_nothing(authority, settings):
    settings.OUTBOUND_ALLOW = ["127.0.0.1"]
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"https://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(Unreachable, match=r"no connection within 0\.5 s"):
            call(url, authority.client(), seconds=0.5)


def test_a_kept_connection_that_breaks_may_have_delivered_the_request(listener):
    with Client() as client:
        client.request("POST", listener.url, seconds=30)
        listener.answer = lambda request: lambda stream: None
        with pytest.raises(NoAnswer, match="broke off") as failure:
            client.request("POST", listener.url, seconds=30)
        listener.stop()
        with pytest.raises(Unreachable, match="cannot connect"):
            client.request("POST", listener.url, seconds=30)
    assert (type(failure.value), len(listener.received)) == (NoAnswer, 2)
