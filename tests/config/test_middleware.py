import zlib
from base64 import urlsafe_b64encode

import pytest
from django.http import HttpResponseRedirect

from config.middleware import packed_queries
from tests.clients import SERVICES


@pytest.mark.parametrize("host", ["web:8000", "10.0.0.7:8000", "trunkline_web_1"])
def test_only_the_probes_answer_at_any_host(api, host):
    paths = ("/healthz", "/readyz", "/metrics", SERVICES)
    statuses = [api.client.get(path, HTTP_HOST=host).status_code for path in paths]
    assert statuses == [200, 200, 200, 400]


def packed(content):
    return urlsafe_b64encode(zlib.compress(content)).decode()


@pytest.mark.parametrize(
    "value",
    ["", "é", "abcde", packed(b"id=1")[:-6], packed(b"a" * 1_000_000), packed(b"\xff")],
    ids=["empty", "not ASCII", "no zlib", "cut off", "too long", "no query"],
)
def test_a_packed_query_that_we_did_not_make_is_refused(api, value):
    response = api.client.get(f"{SERVICES}?packedQuery={value}")
    assert (response.status_code, b"as the Link header gave it" in response.content) == (400, True)


@pytest.mark.parametrize(
    "query",
    [
        f"packedQuery={packed(b'packedQuery=' + packed(b'id=1').encode())}",
        f"packedQuery={packed(b'id=1')}&packedQuery={packed(b'id=2')}",
    ],
    ids=["nested", "twice"],
)
def test_a_second_packed_query_is_not_taken_for_a_filter(api, query):
    assert api.client.get(f"{SERVICES}?{query}").status_code == 400


def test_a_page_takes_no_longer_query_packed_than_plain(db, client):
    def answer(content, rest=""):
        response = client.get(f"/sign-in/?packedQuery={packed(content)}{rest}")
        return response.status_code, response["Content-Type"].partition(";")[0]

    assert answer(b"a=" + b"%C3%A9" * 32_000) == (200, "text/html")
    assert answer(b"a=" + b"a" * 70_000) == (400, "text/html")
    assert answer(b"a=" + b"a" * 40_000, f"&b={'b' * 40_000}") == (400, "text/html")


def test_only_a_few_paging_parameters_are_looked_for_at_the_end(rf):
    """A search for any number of them takes quadratic time, and needs no sign-in."""
    url = f"/?q={'a' * 5000}{'&after=' * 1000}"
    location = packed_queries(lambda _: HttpResponseRedirect(url))(rf.get("/"))["Location"]
    assert location.count("&after=") == 3


def test_a_long_link_to_the_next_events_keeps_its_cursor_in_clear(api):
    path = SERVICES.replace("/v4/service", "/v4/event")
    api.client.defaults["HTTP_HOST"] = "localhost"
    first = api.client.get(f"{path}?event.service.name={'a' * 5000}")
    link = first["Link"][1:].partition(">")[0]
    assert (len(link) < 500, link.endswith(f"&after={first['X-Next-Cursor']}")) == (True, True)
    assert api.client.get(link)["Link"] == first["Link"]


@pytest.mark.parametrize("base", ["https://idp.example/", "//idp.example/", "/realms/oss/logout"])
def test_a_redirect_to_another_site_is_left_alone(rf, base):
    url = f"{base}?state={'a' * 5000}"
    assert packed_queries(lambda _: HttpResponseRedirect(url))(rf.get("/"))["Location"] == url


def test_a_prefix_that_starts_our_own_paths_is_stripped_only_once(api, settings):
    settings.FORCE_SCRIPT_NAME = "/tmf-api"
    assert [api.client.get(f"{each}{SERVICES}").status_code for each in ("", "/tmf-api")] == [
        200
    ] * 2
