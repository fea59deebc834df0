"""What only the real web server can show."""

import socket

import pytest

from tests.clients import RESOURCES, SERVICES


@pytest.fixture
def headers(served):
    return {"Authorization": f"Bearer {served.token}", "Content-Type": "application/json"}


def test_chunked_bodies_are_read(served, headers):
    chunks = iter([b'{"id": "chunked",', b' "name": "one"}'])
    assert served.request("POST", RESOURCES, data=chunks, headers=headers).json()["name"] == "one"
    served.request(
        "PATCH", f"{RESOURCES}/chunked", data=iter([b'{"name": "two"}']), headers=headers
    )
    assert served.request("GET", f"{RESOURCES}/chunked").json()["name"] == "two"


@pytest.mark.parametrize("as_sent", [bytes, lambda body: iter([body])], ids=["plain", "chunked"])
def test_a_body_past_the_limit_gets_the_tmf_error(served, headers, as_sent):
    body = b'{"name": "' + b"x" * 11 * 1024 * 1024 + b'"}'
    response = served.request("POST", RESOURCES, data=as_sent(body), headers=headers)
    assert (response.status_code, response.json()["code"]) == (413, "41301")


def test_slashes_and_other_scripts_pass_through_path_and_query(served):
    href = served.request("POST", RESOURCES, json={"id": "Łódź/1/3", "name": "光纤"}).json()["href"]
    assert served.request("GET", href.removeprefix(served.url)).json()["id"] == "Łódź/1/3"
    with socket.create_connection(("127.0.0.1", served.port)) as connection:
        connection.sendall(
            f"GET {RESOURCES}?name=光纤 HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n"
            f"Authorization: Bearer {served.token}\r\n\r\n".encode()
        )
        assert b"x-total-count: 1\r\n" in connection.makefile("rb").read().lower()


def test_the_probes_need_no_sign_in(served):
    assert served.request("GET", "/healthz", headers={}).json() == {"status": "ok"}
    ready = served.request("GET", "/readyz", headers={}).json()
    assert ready == {"status": "ok", "database": "ok", "broker": "ok"}


def test_a_query_that_takes_too_long_is_ended(serve):
    instance = serve(TRUNKLINE_QUERY_TIMEOUT_MS="500")
    slowing = (
        "ALTER TABLE resources_resource RENAME TO quick;"
        "CREATE VIEW resources_resource AS SELECT * FROM quick WHERE pg_sleep(60) IS NOT NULL"
    )
    assert instance.request("POST", RESOURCES, json={"name": "olt"}).status_code == 201
    instance.run("dbshell", "--", "-c", slowing)
    response = instance.request("GET", RESOURCES)
    assert (response.status_code, response.json()["code"]) == (503, "50302")
    assert instance.request("GET", SERVICES).status_code == 200
