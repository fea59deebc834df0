"""Texts made from each parser's own tokens. The answer is a result or a refusal, never a crash.

`--hypothesis-profile=deep` tries twenty times as many.
"""

from urllib.parse import quote

import pytest
from django.db import transaction
from hypothesis import given
from hypothesis import strategies as st

from core.documents.keys import Key, check_id, check_version
from core.errors import Invalid
from tests.clients import (
    JSON_PATCH,
    QUERY_PATCH,
    SERVICES,
    SPECIFICATIONS,
    a_service,
    characteristics,
    note,
    party,
)
from tests.jobs.asking import Jobs, workbook

NAMES = """
    id href name state note text date relatedParty serviceCharacteristic value serviceDate version
    serviceSpecification supportingService @type unknown
""".split()  # noqa: SIM905
VALUES = [
    *("", " ", "0", "1", "-1", "1.5", "1e400", "1e-999", "9" * 40, "NaN", "null", "true", "active"),
    *("2025-01-01", "0001-01-01T00:00+23:59", "9999-12-31", "2025-13-45", "٣", "²", "é", "🙂"),
    *("\\", "\\u0000", "\\ud800", "'", '"', "%", "%s", "%00", "%ff", "\n", "(", "[a-", "a{9999}"),
]
SIGNS = "= != > <= .gt= .regex= , ; & . [0] [*] + - / ~ ~1 ? :".split()  # noqa: SIM905
names, values = st.sampled_from(NAMES), st.sampled_from(VALUES)
paths = st.lists(names, min_size=1, max_size=3).map(".".join)


def joined(*pieces, most=8):
    return st.lists(st.one_of(*pieces), max_size=most).map("".join)


def spelled(form, *parts):
    return st.tuples(*parts).map(lambda chosen: form.format(*chosen))


def damaged(texts):
    """Mostly well formed, so that the parser gets far."""
    cuts = st.tuples(texts, st.integers(0, 40), st.integers(0, 2), values | st.sampled_from(SIGNS))
    return texts | cuts.map(lambda c: c[0][: c[1]] + c[3] + c[0][c[1] + c[2] :])


literals = values | spelled("'{}'", values) | spelled("/{}/", joined(values, most=3))
conditions = st.recursive(
    spelled("@.{}{}{}", paths, st.sampled_from(["==", "!=", "<", ">=", "=~", " in "]), literals)
    | spelled("@.{}", paths),
    lambda inner: (
        spelled("{} && {}", inner, inner)
        | spelled("!({} || {})", inner, inner)
        | spelled("@.{}[?({})]", names, inner)
    ),
    max_leaves=4,
)
jsonpaths = damaged(
    spelled("{}[?({})]{}", paths, conditions, st.sampled_from(["", ".text", "[0]", "[-1]", "..a"]))
)
terms = damaged(
    spelled(
        "{}{}{}",
        paths | st.sampled_from(["fields", "sort", "limit", "offset", "after", "asOf"]),
        st.sampled_from(SIGNS[:6]),
        joined(values, paths, st.just(","), most=3),
    )
)


@pytest.fixture
def answered(api):
    document = a_service(
        id="s",
        note=[note("a")],
        relatedParty=[party("1")],
        serviceCharacteristic=characteristics(a=[1]),
    )
    api.create(SERVICES, document)
    api.create(SPECIFICATIONS, {"id": "s", "name": "S", "version": "1"})

    def send(*request):
        with transaction.atomic():
            response = api.request(*request)
            transaction.set_rollback(True)
        assert response.status_code < 500
        assert response.status_code < 400 or response.body["message"]

    return send


@given(st.lists(terms, max_size=3), st.sampled_from(["", "/s", "/s/history"]))
def test_filters(answered, chosen, ending):
    answered("GET", f"{SERVICES}{ending}?{quote('&'.join(chosen), '&;=,%+')}")


@given(jsonpaths, st.sampled_from(["", "/s"]))
def test_jsonpath(answered, text, ending):
    answered("GET", f"{SERVICES}{ending}?filter={quote(text)}")


pointers = damaged(joined(spelled("/{}", names | values | st.just("-")), most=3))
patch_paths = pointers | jsonpaths | spelled("{}?{}", pointers, terms)
operations = st.fixed_dictionaries(
    {
        "op": st.sampled_from(["add", "remove", "replace", "move", "copy", "test"]),
        "path": patch_paths,
        "from": patch_paths,
        "value": values | st.sampled_from([None, 1, [], {}, [{}], {"id": 1}]),
    }
)


@given(st.lists(operations, min_size=1, max_size=2), st.sampled_from([JSON_PATCH, QUERY_PATCH]))
def test_patch_paths(answered, patch, content_type):
    answered("PATCH", f"{SERVICES}/s", patch, content_type)


directives = joined(values, st.sampled_from(["s", ":", "(version=", "(Version=", ")", "/", "1"]))


@given(
    directives, st.sampled_from(["GET", "DELETE"]), st.sampled_from(["", "/history", "?version=1"])
)
def test_the_version_directive(answered, text, method, ending):
    answered(method, f"{SPECIFICATIONS}/s{quote(text, '%/')}{ending}")


@given(directives, directives)
def test_every_key_that_is_accepted_is_found_again_at_its_address(api, id, version):
    try:
        check_id(id)
        check_version(version)
    except Invalid:
        return
    with transaction.atomic():
        created = api.create(SPECIFICATIONS, {"id": id, "name": "S", "version": version})
        assert api.read(f"{SPECIFICATIONS}/{Key(id, version).address}") == created
        transaction.set_rollback(True)


headings = damaged(
    paths | spelled("{}[{}].{}", names, values, names) | spelled("characteristic.{}", values)
)
cells = values | st.sampled_from(['{"a": 1}', "[1, [", "[{}]", "=1+1", "a|b", "1,5", "31/12/2025"])


@given(
    st.lists(headings, max_size=3),
    st.lists(st.lists(cells, max_size=4), min_size=1, max_size=2),
    st.sampled_from([",", ";", "\t", "xlsx"]),
    st.sampled_from([b"", b"", b'"', b"\0", b"\xff\xfe"]),
    st.integers(0, 5000),
)
def test_spreadsheets(api, columns, rows, separator, noise, place):
    table = [["state", "serviceSpecification.id", *columns], *(["active", "x", *r] for r in rows)]
    is_workbook = separator == "xlsx"
    content = workbook(*table) if is_workbook else "\n".join(map(separator.join, table)).encode()
    place %= len(content)
    with transaction.atomic():
        job = Jobs(api).attempt(content[:place] + noise + content[place + len(noise) :])
        transaction.set_rollback(True)
    assert job["status"] == "Succeeded" or "internal error" not in job["errorLog"]
