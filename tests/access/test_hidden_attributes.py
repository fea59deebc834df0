"""What a customer sees of a service, and that the rest cannot be probed."""

from urllib.parse import quote

import pytest
from django.contrib.auth.models import Group
from hypothesis import given
from hypothesis import strategies as st

from access.accounts import ensure_account
from access.models import Party, Restriction
from core.actors.masks import Mask
from core.errors import Invalid
from core.filters import matches, parse_filter
from tests.clients import (
    JSON_PATCH,
    QUERY_PATCH,
    SERVICES,
    a_service,
    body_of,
    note,
    party,
    refusal,
)

ME, OTHER = party("456", "Ada"), party("789", "Secret Ltd", "reseller")
HIDDEN = {
    "note": [note("Secret")],
    "supportingService": [{"id": "Secret"}],
    "supportingResource": [{"id": "Secret"}],
}
URL = f"{SERVICES}/a"


@pytest.fixture
def customer(api, api_as):
    for service in (
        a_service(id="a", category="CFS", relatedParty=[OTHER, ME], **HIDDEN),
        a_service(id="b", relatedParty=[ME], **{"@baseType": "CustomerFacingService"}),
        a_service(id="rfs", category="RFS", relatedParty=[ME]),
        a_service(id="theirs", category="CFS", relatedParty=[OTHER]),
    ):
        api.create(SERVICES, service)
    return api_as("customer", party="456")


def test_a_customer_sees_their_own_customer_facing_services_and_no_more_of_them(customer):
    assert customer.ids(SERVICES) == ["a", "b"]
    assert customer.read(URL)["relatedParty"] == [ME]
    for tail in ("", "?fields=note,relatedParty.name", "?asOf=2999-01-01", "/history"):
        assert "Secret" not in str(customer.read(URL + tail))
    assert "Secret" not in str(customer.read(SERVICES))
    for tail in ("/impact", "/dependency"):
        refusal(customer.get(URL + tail), 403)


def test_a_customer_without_a_party_sees_nothing(customer):
    Party.objects.all().delete()
    assert customer.read(SERVICES) == []
    with pytest.raises(Invalid, match="needs --party"):
        ensure_account("nobody", ["customer"])


def test_filters_find_nothing_in_what_is_hidden(api, customer, subtests):
    for query in (
        "note.text=Secret",
        "note.text.regex=^S",
        "note.text.ne=x",
        "supportingService.id=Secret",
        "supportingResource.id.gt=A",
        "relatedParty.id=789",
        "relatedParty.id.ne=456",
        "relatedParty.name.regex=Ltd",
        "filter=note",
        "filter=relatedParty[1]",
        "filter=relatedParty[?(@.role=='reseller')]",
        "filter=[?(@.note[0].text=='Secret' || @.id=='x')]",
        "filter=$[0].note",
        "filter=$[0][?(@.note)]",
    ):
        with subtests.test(query):
            assert "a" in api.ids(f"{SERVICES}?{query}")
            assert customer.get(f"{SERVICES}?{query}")["X-Total-Count"] == "0"
            refusal(customer.get(f"{URL}?{query}"), 404)
    assert customer.ids(f"{SERVICES}?filter=[?(!@.note)]&relatedParty.name=Ada") == ["a", "b"]


@pytest.mark.parametrize(
    "sort", ["note.text", "-note.text", "relatedParty.name", "-relatedParty.id"]
)
def test_what_is_hidden_orders_nothing(api, customer, sort):
    api.change(f"{SERVICES}/b", {"note": [note("Another")]})
    assert customer.ids(f"{SERVICES}?sort={sort}") == ["a", "b"]


def test_history_tells_neither_of_hidden_changes_nor_who_made_any(api, customer):
    api.change(URL, {"note": [], "relatedParty": [ME]})
    api.change(URL, {"name": "Broadband", "note": [note("Secret")]})
    _, renamed = customer.read(f"{URL}/history")
    assert renamed["patch"] == [{"op": "add", "path": "/name", "value": "Broadband"}]
    assert "actor" not in renamed
    assert customer.read(f"{URL}/history?actor=admin") == []


def test_a_role_that_shows_more_of_some_rows_shows_it_only_there(api, customer, api_as):
    Restriction.objects.create(
        group=Group.objects.get(name="viewer"), kind="service", filter="id=b"
    )
    api.change(f"{SERVICES}/b", {"note": [note("Secret")]})
    both = api_as("customer", "viewer", party="456")
    assert ["note" in each for each in both.read(SERVICES)] == [False, True]
    assert both.ids(f"{SERVICES}?note.text=Secret") == ["b"]


class TestAWriterFromWhomNotesAreHidden:
    @pytest.fixture
    def writer(self, customer, api_as):
        role = Group.objects.get(name="integrator")
        Restriction.objects.create(group=role, kind="service", hidden=["note"], own_party=True)
        return api_as("integrator", party="456")

    @pytest.mark.parametrize(
        ("content_type", "operation"),
        [
            (JSON_PATCH, {"op": "test", "path": "/note/0/text", "value": "Secret"}),
            (JSON_PATCH, {"op": "copy", "from": "/note/0/text", "path": "/name"}),
            (JSON_PATCH, {"op": "test", "path": "/relatedParty/1/id", "value": "456"}),
            (QUERY_PATCH, {"op": "remove", "path": "note[?(@.text=='Secret')]"}),
        ],
    )
    def test_a_patch_cannot_probe_them(self, writer, content_type, operation):
        assert "nothing" in refusal(writer.patch(URL, [operation], content_type))

    def test_writes_keep_them_and_cannot_overwrite_them(self, api, writer):
        replaced = body_of(writer.put(URL, writer.read(URL) | {"name": "Line"}), 200)
        assert "Secret Ltd" not in str(replaced)
        assert refusal(writer.patch(URL, {"note": []}), 403).startswith("note: ")
        assert api.read(URL).items() >= (HIDDEN | {"relatedParty": [OTHER, ME]}).items()


parties = st.lists(st.fixed_dictionaries({"id": st.sampled_from("12"), "x": st.sampled_from("12")}))
documents = st.fixed_dictionaries(
    {}, optional={"relatedParty": parties, "note": parties, "x": parties}
)
tests = st.builds(
    "@.{}{}{}".format,
    st.sampled_from(["relatedParty", "note", "x"]),
    st.sampled_from(["", ".id", ".x", "[?(@.x=='1')].id", "[?(!(@.id=='1'))]"]),
    st.sampled_from(["", "=='1'", "!='1'", ">'1'", "==null"]),
)
conditions = st.recursive(
    tests,
    lambda inner: (
        st.builds("!({})".format, inner)
        | st.builds("({} {} {})".format, inner, st.sampled_from(["&&", "||"]), inner)
    ),
    max_leaves=3,
)


@given(documents, conditions)
def test_a_narrowed_filter_finds_what_the_filter_finds_in_the_masked_document(document, condition):
    mask, node = (
        Mask(frozenset({"note"}), "1"),
        parse_filter(f"filter={quote(f'[?({condition})]')}"),
    )
    assert matches(mask.narrow(node), document) == matches(node, mask.apply(document))
