"""Input far past each stated limit, sent to real processes that may use little memory and time."""

import io
import json
import resource
from contextlib import contextmanager
from zipfile import ZIP_DEFLATED, ZipFile

import pytest

from config.launcher.processes import wait_until
from tests.clients import JSON_PATCH, QUERY_PATCH, SERVICES, SPECIFICATIONS, a_service, note
from tests.jobs.asking import SERVICE_API, workbook

pytestmark = pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")
MORE_BYTES, MORE_SECONDS = 400 << 20, 10
SERVICE = f"{SERVICES}/limits"
LONG = 5_000_000


@contextmanager
def capped(served, name):
    """Past the memory the process fails, and past the processor time it is killed."""
    leader = served.recorded_processes()[name]
    process = max([leader, *leader.children(True)], key=lambda each: each.memory_info().rss)
    caps = {
        resource.RLIMIT_DATA: process.memory_info().data + MORE_BYTES,
        resource.RLIMIT_CPU: int(sum(process.cpu_times()[:2])) + MORE_SECONDS,
    }
    before = {limit: resource.prlimit(process.pid, limit) for limit in caps}
    for limit, cap in caps.items():
        resource.prlimit(process.pid, limit, (cap, before[limit][1]))
    try:
        yield
    finally:
        for limit, former in before.items():
            resource.prlimit(process.pid, limit, former)


def post(document, path=SERVICES):
    return "POST", path, document if isinstance(document, str) else json.dumps(document), None


def get(query):
    return "GET", f"{SERVICES}?{query}", None, None


def patch(operations, content_type=JSON_PATCH):
    return "PATCH", SERVICE, json.dumps(operations), content_type


def removing(path):
    return patch([{"op": "remove", "path": path}], QUERY_PATCH)


REQUESTS = {
    "body": (lambda: post(a_service(name="x" * (11 << 20))), "MAX_BODY_BYTES"),
    "nesting": (lambda: post("[" * 100_000 + "]" * 100_000), "MAX_NESTING"),
    "breadth": (lambda: post(a_service(a=[{}] * 2_000_000)), "MAX_VALUES"),
    "exponent": (lambda: post('{"a": 1e999999999}'), "out of range"),
    "digits": (lambda: post('{"a": %s}' % ("9" * LONG)), "out of range"),
    "id": (lambda: post(a_service(id="x" * LONG)), "at most 200 characters"),
    "version": (
        lambda: post({"name": "a", "version": "1." * (LONG // 2)}, SPECIFICATIONS),
        "at most 64",
    ),
    "faults": (lambda: post(a_service(note=[1] * 199_000)), "must be an object"),
    "missing": (lambda: post(a_service(note=[{}] * 99_000)), "is mandatory"),
    "terms": (lambda: get("&".join(["a=1"] * 10_000)), "MAX_FILTER_TERMS"),
    "values": (lambda: get("a=" + "1," * 20_000), "MAX_FILTER_TERMS"),
    "sorts": (lambda: get("sort=" + "a," * 20_000), "at most 10"),
    "brackets": (lambda: get("filter=a[?" + "(" * 50_000), "nested too deeply"),
    "quotes": (lambda: get("filter=a[?" + "=~/%5C/" * 7000), "JSONPath"),
    "pattern": (lambda: get("a.regex=" + "(a{999})" * 5000), "pattern"),
    "operations": (
        lambda: patch([{"op": "remove", "path": "/a"}] * 50_000),
        "MAX_PATCH_OPERATIONS",
    ),
    "copies": (
        lambda: patch([{"op": "copy", "from": "/note", "path": "/note/-"}] * 1000),
        "TRUNKLINE_MAX_",
    ),
    "pointer": (lambda: patch([{"op": "remove", "path": "/a" * (LONG // 2)}]), "65536 characters"),
    "query path": (lambda: removing("/note" * 13_000 + "?a=1"), "/note/note"),
    "query quotes": (lambda: removing("note[" + "'\\" * 30_000), "note["),
    "callback": (
        lambda: post({"callback": "http://127.0.0.1/" + "x" * LONG}, f"{SERVICE_API}/hub"),
        "at most 2000",
    ),
    "subscription": (
        lambda: post(
            {"callback": "http://localhost/", "query": "filter=a[" + "'\\" * (LONG // 2)},
            f"{SERVICE_API}/hub",
        ),
        "65536 characters",
    ),
}


@pytest.mark.parametrize("name", REQUESTS)
def test_a_request(served, name):
    assert wait_until(served.is_ready, 60)
    served.request("POST", SERVICES, json=a_service(id="limits", note=[note("a")]))
    make, cause = REQUESTS[name]
    method, path, body, content_type = make()
    headers = {
        "Authorization": f"Bearer {served.token}",
        "Content-Type": content_type or "application/json",
    }
    with capped(served, "web"):
        response = served.request(method, path, data=body, headers=headers)
    assert response.status_code in (400, 413), response.text[:500]
    assert cause in response.json()["message"]
    assert len(response.content) < 50_000


def workbook_with(sheet):
    content = io.BytesIO()
    with (
        ZipFile(io.BytesIO(workbook(["id"]))) as usual,
        ZipFile(content, "w", ZIP_DEFLATED) as made,
    ):
        for name in usual.namelist():
            made.writestr(name, sheet if name.endswith("sheet1.xml") else usual.read(name))
    return content.getvalue()


ENTITIES = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
FILES = {
    "line": (lambda: b'{"id": "a"}\n{"name": "' + b"x" * (60 << 20), "MAX_BODY_BYTES"),
    "element": (lambda: b'[{"name": "' + b"x" * (60 << 20) + b'"}]', "MAX_BODY_BYTES"),
    "nesting": (lambda: b"[" * LONG, "MAX_NESTING"),
    "cell": (lambda: b'id,name\na,"' + b"x" * (60 << 20), "MAX_BODY_BYTES"),
    "columns": (lambda: b"id" + b",a" * 2_000_000 + b"\n1\n", "column"),
    "index": (lambda: b"id,note[999999999].text\na,b\n", "note[999999999]"),
    "entities": (
        lambda: workbook_with(f'<!DOCTYPE a [<!ENTITY e0 "x">{ENTITIES}]><a>&e9;</a>'),
        "workbook",
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_a_file(served, name):
    make, cause = FILES[name]
    with capped(served, "jobs"):
        job = served.request("POST", f"{SERVICE_API}/importJob", files={"file": make()}).json()
        path = f"{SERVICE_API}/importJob/{job['id']}"
        assert wait_until(lambda: "completionDate" in served.request("GET", path).json(), 60)
    assert cause in served.request("GET", path).json()["errorLog"]
