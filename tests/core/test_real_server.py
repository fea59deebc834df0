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


@pytest.mark.parametrize(
    "parameter",
    ["charset*=bogus''x", "a*0*=x; a*=y", "a*=idna''%ff", "charset*=utf-8''%00", "charset=hex"],
)
def test_a_content_type_that_cannot_be_read_is_refused_only_with_a_body(served, headers, parameter):
    headers |= {"Content-Type": f"application/json; {parameter}"}
    for body in (b"{}", iter([b"{}"])):
        error = served.request("POST", RESOURCES, data=body, headers=headers).json()
        assert (error["code"], parameter in error["message"]) == ("41501", True)
    for path in (RESOURCES, "/sign-in/?next=/"):
        assert served.request("GET", path, headers=headers).status_code == 200


@pytest.mark.parametrize("parameter", ["charset*=bogus''x", "charset=utf-16", "charset=UTF-8"])
def test_a_form_is_taken_only_in_utf_8(served, parameter):
    token = "t" * 32
    headers = {
        "Cookie": f"csrftoken={token}",
        "Content-Type": f"application/x-www-form-urlencoded; {parameter}",
    }
    form = f"csrfmiddlewaretoken={token}"
    response = served.request("POST", "/sign-in/", data=form, headers=headers)
    assert response.status_code == (200 if "UTF-8" in parameter else 400)


@pytest.mark.parametrize(
    ("of_form", "of_part"), [("a*=bogus''x", ""), ("", "a*0*=x; a*=y"), ("", "a*=bogus''x")]
)
def test_an_upload_with_a_header_that_cannot_be_read_is_refused(served, headers, of_form, of_part):
    headers |= {"Content-Type": f"multipart/form-data; boundary=b; {of_form}"}
    part = f'Content-Disposition: form-data; name="file"; filename="a.json"; {of_part}'
    body = f"--b\r\n{part}\r\n\r\n[]\r\n--b--\r\n"
    url = RESOURCES.removesuffix("resource") + "importJob"
    assert served.request("POST", url, data=body, headers=headers).json()["status"] == "400"


def test_the_web_server_itself_refuses_an_address_past_the_documented_length(served):
    start = f"{RESOURCES}?name="
    longest = start + "a" * (65_534 - len(start))
    assert served.request("GET", longest).json() == []
    response = served.request("GET", longest + "a")
    assert (response.status_code, response.content) == (414, b"")
