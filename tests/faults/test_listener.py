"""The checks judge by what the listeners record, and a sender may be killed at any byte."""

import socket

import pytest

HEAD, BODY = b"POST /events HTTP/1.1\r\nHost: here\r\nContent-Length: 9\r\n\r\n", b'{"id": 1}'


def send_and_hang_up(listener, content):
    """Gives the answer, once the listener is done with the connection."""
    with socket.create_connection(("127.0.0.1", listener.port), timeout=30) as connection:
        connection.sendall(content)
        connection.shutdown(socket.SHUT_WR)
        return connection.makefile("rb").read()


def test_a_whole_request_is_recorded_although_its_sender_has_gone(listener):
    assert send_and_hang_up(listener, HEAD + BODY).startswith(b"HTTP/1.1 204")
    assert listener.accepted == [{"id": 1}]


@pytest.mark.parametrize("sent", [0, 1, len(BODY) - 1])
def test_a_request_whose_body_is_cut_short_has_not_arrived(listener, sent):
    assert send_and_hang_up(listener, HEAD + BODY[:sent]) == b""
    assert listener.received == []


def test_an_empty_body_that_was_announced_as_empty_is_recorded(listener):
    send_and_hang_up(listener, HEAD.replace(b"9", b"0"))
    assert [each.body for each in listener.received] == [b""]
