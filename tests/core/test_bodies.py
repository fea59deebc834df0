import codecs

import pytest

from tests.clients import JSON, RESOURCES, body_of, refusal

TEXT = '{"name": "Zürich"}'


@pytest.mark.parametrize(
    ("body", "content_type"),
    [
        (TEXT.encode(), "application/json;charset=utf-8"),
        (TEXT.encode(), "Application/JSON; Charset=UTF8"),
        (TEXT.encode(), ""),
        (TEXT.encode("utf-8-sig"), JSON),
        (TEXT.encode("utf-16"), JSON),
        (TEXT.encode("utf-16-le"), JSON),
        (codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"), "application/json; charset=utf-8"),
        (TEXT.encode("latin-1"), "application/json; charset=ISO-8859-1"),
    ],
)
def test_a_body_is_read_in_the_encoding_that_it_shows_or_declares(api, body, content_type):
    assert body_of(api.post(RESOURCES, body, content_type=content_type), 201)["name"] == "Zürich"


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b" ", "the body is empty"),
        (b'{"name": "a",\n}', "at line 2, column 1"),
        (b'{"a": NaN}', "not JSON"),
        (b'{"a": 1e999999999999999999999}', "out of range"),
        (b'{"a": 1e401}', "out of range"),
        (b'{"a": ' + b"9" * 5000 + b"}", "out of range"),
        (b"[]", "a resource is a JSON object"),
        (b"null", "a resource is a JSON object"),
        (TEXT.encode("latin-1"), "not utf-8 at byte 11"),
        (rb'{"a": [{"b": "x\u0000"}]}', "a[0].b: holds the character U+0000"),
        (rb'{"a": {"\u0000": 1}}', "a: holds the character U+0000"),
        (rb'{"name": "\ud800"}', "name: holds the character U+D800"),
        (b'{"a":' * 65 + b"1" + b"}" * 65, "nested deeper than 64"),
        (b"[" * 100_000, "nested deeper than 64"),
        (b'{"note": [null]}', "note[0]: must be an object"),
    ],
    ids=lambda value: repr(value[:24]),
)
def test_a_bad_body_is_refused_with_its_cause(api, body, cause):
    assert cause in refusal(api.post(RESOURCES, body))
    assert api.read(RESOURCES) == []


def test_the_deepest_allowed_document_and_an_escaped_backslash_are_kept(api):
    body = b'{"name": "\\\\u0000", "a":' + b'{"a":' * 63 + b"1" + b"}" * 64
    assert body_of(api.post(RESOURCES, body), 201)["name"] == "\\u0000"


def test_a_number_in_exponent_form_is_the_same_when_sent_again(api):
    href = body_of(api.post(RESOURCES, b'{"big": 1e300, "small": 1.5e-7}'), 201)["href"]
    read = api.get(href)
    assert (read.body["big"], read.body["small"]) == (10**300, 1.5e-7)
    assert api.patch(href, b'{"big": 1e300, "small": 1.5e-7}')["ETag"] == read["ETag"]


@pytest.mark.parametrize(
    "options",
    [
        {"content_type": "application/x-www-form-urlencoded"},
        {"content_type": "application/json; charset=klingon"},
        {"content_type": "application/json; charset=punycode"},
        {"headers": {"Content-Encoding": "gzip"}},
    ],
)
def test_another_media_type_is_refused(api, options):
    assert "send" in refusal(api.post(RESOURCES, {}, **options), 415)


def test_a_body_past_the_limit_is_refused(api):
    response = api.post(RESOURCES, {"name": "x" * 10 * 1024 * 1024})
    assert "10485760 bytes" in refusal(response, 413)


def test_every_answer_under_the_apis_is_json(api):
    assert api.get(RESOURCES, headers={"Accept": "text/html"}).body == []
    refusal(api.delete(RESOURCES), 405)
    refusal(api.get("/tmf-api/productCatalog/v4/product"), 404)
    refusal(api.get(f"{RESOURCES}/line%0Abreak"), 404)
    assert "ALLOWED_HOSTS" in refusal(api.get(RESOURCES, headers={"Host": "other.example"}))
