import socket
from threading import Event

import pytest

from core.outbound import Client, Unreachable


@pytest.mark.parametrize(
    ("proxy", "cause"),
    [("", "DNS gave no address for localhost in time"), ("http://localhost:1", "the proxy")],
)
def test_a_silent_name_server_does_not_outlast_the_deadline(settings, monkeypatch, proxy, cause):
    settings.OUTBOUND_ALLOW, settings.OUTBOUND_PROXY = ["localhost"], proxy
    released, answered = Event(), Event()

    def silent(*args, **options):
        released.wait(30)
        answered.set()
        raise socket.gaierror

    monkeypatch.setattr(socket, "getaddrinfo", silent)
    with Client() as client, pytest.raises(Unreachable, match=cause):
        client.request("GET", "http://localhost:1/", seconds=0.2)
    assert not answered.is_set()
    released.set()
