"""Holds the SQL of any filter to a plain reading of the same rules."""

import re
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from urllib.parse import quote

import pytest
from django.db import connection, transaction
from hypothesis import given
from hypothesis import strategies as st

from core import actions, reading
from core.documents import dates, encode
from core.filters import matches, parse_filter
from core.filters.binding import bind
from core.filters.tree import read_number
from inventory.kinds import SERVICE
from tests.clients import a_service

pytestmark = pytest.mark.django_db

DATES = ["2020-01-01", "2020-01-02", "2020-01-01T23:30:00-01:00", "2020-01-02T00:30:00.000Z"]
TEXTS = ["", "a", "B", "ä", "10", "9", "010", "1e1", "-0.5", "true", "a,B", *DATES]
scalars = st.sampled_from([*TEXTS, 0, 1, 9, 10, 10.0, -0.5, True, False, None])
values = st.recursive(
    scalars,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from("xy"), inner),
    max_leaves=6,
)
texts = st.sampled_from(TEXTS)
services = st.fixed_dictionaries(
    {"x": values, "startDate": st.sampled_from(DATES)},
    optional={
        "y": values,
        "name": texts,
        "relatedParty": st.lists(
            st.fixed_dictionaries({"id": texts, "href": st.just("party/a"), "x": values}),
            max_size=2,
        ),
    },
).map(lambda attributes: a_service(**attributes))
inventories = st.lists(services, min_size=4, max_size=8)

OPEN_PATHS = ["x", "y", "x.x", "x.y", "x.y.x", "relatedParty.x"]
KNOWN_TEXT = ["name", "relatedParty.id"]
OPERATORS = st.sampled_from(["eq", "ne", "gt", "gte", "lt", "lte"])
terms = st.one_of(
    st.tuples(st.sampled_from(OPEN_PATHS + KNOWN_TEXT), OPERATORS, st.sampled_from(TEXTS[1:])),
    st.tuples(st.just("startDate"), OPERATORS, st.sampled_from(DATES)),
    st.tuples(st.sampled_from(OPEN_PATHS), st.just("regex"), st.sampled_from(["^1", "a|B", "0$"])),
)


def reached(value, names):
    elements = value if isinstance(value, list) else [value]
    if not names:
        return [element for element in elements if element is not None]
    inner = [each[names[0]] for each in elements if isinstance(each, dict) and names[0] in each]
    return [found for each in inner for found in reached(each, names[1:])]


def as_number(value):
    is_number = type(value) in (int, float) or value in ("10", "9", "1e1", "-0.5")
    return Decimal(str(value)) if is_number else None


def as_instant(value):
    if not (isinstance(value, str) and value.startswith("2020")):
        return None
    instant = datetime.fromisoformat(value)
    return instant if instant.tzinfo else instant.replace(tzinfo=UTC)


def position(value, text):
    """Where the value lies against the text: -1, 0, 1, or None if the two do not compare."""
    if start := as_instant(text):
        end = start + timedelta(days=1, microseconds=-1) if len(text) == 10 else start
        instant = as_instant(value)
        return instant and (instant > end) - (instant < start)
    if as_number(text) is not None:
        value, text = as_number(value), as_number(text)
    elif not isinstance(value, str):
        return None
    return None if value is None else (value > text) - (value < text)


def is_equal(value, text, path):
    if path in KNOWN_TEXT or (isinstance(value, str) and not as_instant(text)):
        return value == text
    if isinstance(value, bool):
        return text == str(value).lower()
    return position(value, text) == 0


def holds(document, path, operator, text):
    found, options = reached(document, path.split(".")), text.split(",")
    if operator == "regex":
        return any(isinstance(value, str) and re.search(text, value) for value in found)
    if operator in ("eq", "ne"):
        equal = [any(is_equal(value, each, path) for each in [text, *options]) for value in found]
        return (operator == "eq") in equal
    wanted = {"gt": [1], "gte": [0, 1], "lt": [-1], "lte": [-1, 0]}[operator]
    return any(position(value, each) in wanted for value in found for each in options)


def run(query, documents, actor):
    """The stored documents, and which of them the SQL and the matcher find."""
    node = bind(parse_filter(query), SERVICE)
    with transaction.atomic():
        stored = [each.document for each in actions.create(SERVICE, documents, actor=actor)]
        by_sql = set(reading.visible(SERVICE, actor, node).values_list("public_id", flat=True))
        transaction.set_rollback(True)
    return stored, by_sql, {each["id"] for each in stored if matches(node, each)}


@given(inventories, st.lists(terms, min_size=1, max_size=2, unique_by=lambda term: term[:2]))
def test_query_terms_find_what_a_plain_reading_finds(actor, documents, chosen):
    query = "&".join(f"{path}.{operator}={quote(text)}" for path, operator, text in chosen)
    stored, by_sql, by_matcher = run(query, documents, actor)
    expected = {each["id"] for each in stored if all(holds(each, *term) for term in chosen)}
    assert by_sql == expected
    assert by_matcher == expected


subjects = st.sampled_from(
    ["@", "@.x", "@.y", "@.x.y", "@.x[0]", "@[0]", "@.x[*]", "@.id", "@.name"]
)
literals = scalars.map(lambda value: encode(value).decode())
comparisons = st.builds(
    lambda subject, sign, literal: f"{subject}{'==' if literal == 'null' else sign}{literal}",
    subjects,
    st.sampled_from(["==", "==", "!=", "<", ">="]),
    literals,
)
conditions = st.recursive(
    comparisons | subjects,
    lambda inner: st.one_of(
        st.builds("({} && {})".format, inner, inner),
        st.builds("({} || {})".format, inner, inner),
        st.builds("!({})".format, inner),
        st.builds("@.x[?({})]".format, inner),
    ),
    max_leaves=4,
)


@given(inventories, st.sampled_from(["$", "x", "x.y", "relatedParty"]), conditions)
def test_jsonpath_finds_the_same_in_sql_and_in_python(actor, documents, path, condition):
    _, by_sql, by_matcher = run(f"filter={quote(f'{path}[?({condition})]')}", documents, actor)
    assert by_sql == by_matcher


near_dates = st.builds(
    "{}{}{}{}".format,
    st.sampled_from(["2020-02-29", "2021-02-29", "2020-13-01", "2020-01-00", "0000-01-01"])
    | st.sampled_from(["0001-01-01", "9999-12-31", "2020-12-31"]),
    st.sampled_from(
        ["", "T00:00", "t23:59:59", " 12:30:05", "T24:00", "T10:60", "T10:00:60", "T1"]
    ),
    st.sampled_from(["", ".5", ",123456789", ".9999999", "."]),
    st.sampled_from(["", "Z", "z", "+01:00", "-0530", " +23", "-00:30", "+24:00", "\n"]),
)
near_numbers = st.from_regex(
    r"[-+]?[0-9]{1,3}(\.[0-9]{0,2})?([eE][-+]?[0-9]{1,4})?\n?", fullmatch=True
)


@given(st.lists(near_dates | near_numbers, min_size=10, max_size=10))
def test_the_database_reads_dates_and_numbers_as_python_does(samples):
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT trunkline_instant(to_jsonb(sample)), trunkline_number(to_jsonb(sample))"
            " FROM unnest(%s::text[]) AS sample",
            [samples],
        )
        assert cursor.fetchall() == [(dates.read_instant(s), read_number(s)) for s in samples]
