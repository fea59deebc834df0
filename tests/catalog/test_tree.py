from contextlib import suppress

import pytest
from django.db import transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from catalog.kinds import CANDIDATE, CATEGORY
from core import actions, reading
from core.actions import Edit, Removal
from core.documents.keys import Key
from core.errors import Duplicate, Invalid, NotFound
from core.patches.merge import merge_patch
from tests.clients import CANDIDATES, CATEGORIES, body_of, refusal


def refs(*ids):
    return [{"id": id} for id in ids]


def ids(document, attribute):
    return [each["id"] for each in document.get(attribute, [])]


@pytest.fixture
def category(api):
    return lambda id, **attributes: api.create(CATEGORIES, {"id": id, "name": id, **attributes})


@pytest.fixture
def tree(api):
    """Each category's parent, once all three attributes are seen to say the same."""

    def read():
        listed = api.read(CATEGORIES)
        for each in listed:
            children = [child["id"] for child in listed if child.get("parentId") == each["id"]]
            assert sorted(ids(each, "category")) == sorted(children)
            assert each["isRoot"] == ("parentId" not in each)
        return {each["id"]: each.get("parentId") for each in listed}

    return read


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("parent", "child"),
    [
        ({"category": refs("b")}, {}),
        ({}, {"parentId": "a"}),
        ({"category": refs("b")}, {"isRoot": False}),
    ],
)
def test_parent_and_child_agree_whichever_names_the_other_and_comes_first(
    category, tree, parent, child, order
):
    for id, attributes in [("a", parent), ("b", child)][::order]:
        category(id, **attributes)
    assert tree() == {"a": None, "b": "a"}


def test_a_reference_that_the_server_wrote_leads_to_its_target(api, category):
    category("a")
    child = category("b", parentId="a")
    parent = api.read(f"{CATEGORIES}/a")
    assert parent["category"] == [{"id": "b", "href": child["href"]}]
    assert body_of(api.put(parent["href"], parent), 200) == parent


@pytest.mark.parametrize(
    ("id", "patch", "parent"),
    [
        ("c", {"parentId": "b"}, "b"),
        ("b", {"category": refs("c")}, "b"),
        ("c", {"parentId": None}, None),
        ("c", {"isRoot": True}, None),
        ("a", {"category": []}, None),
    ],
)
def test_a_category_moves_by_any_of_the_three_attributes(api, category, tree, id, patch, parent):
    category("a"), category("b"), category("c", parentId="a")
    assert api.change(f"{CATEGORIES}/{id}", patch) == api.read(f"{CATEGORIES}/{id}")
    assert tree() == {"a": None, "b": None, "c": parent}


def test_deleting_a_category_frees_its_parent_and_its_children(api, category, tree):
    category("a"), category("b", parentId="a"), category("c", parentId="b")
    body_of(api.delete(f"{CATEGORIES}/b"), 204)
    assert tree() == {"a": None, "c": None}


@pytest.mark.parametrize(
    ("id", "patch", "cause"),
    [
        ("a", {"parentId": "a"}, "its own parent"),
        ("a", {"category": refs("a", "b")}, "its own parent"),
        ("a", {"parentId": "b"}, "cycle"),
        ("a", {"parentId": "c"}, "cycle"),
        ("c", {"category": refs("a")}, "cycle"),
        ("a", {"isRoot": False}, "send its id as parentId"),
        ("c", {"isRoot": True, "parentId": "a"}, "together with a parentId"),
    ],
)
def test_cycles_and_contradictions_are_refused(api, category, tree, id, patch, cause):
    category("a"), category("b", parentId="a"), category("c", parentId="b")
    assert cause in refusal(api.patch(f"{CATEGORIES}/{id}", patch))
    assert tree() == {"a": None, "b": "a", "c": "b"}


def test_a_new_version_keeps_its_place_unless_it_names_another(api, category, tree):
    category("a"), category("b", parentId="a"), category("c", parentId="b")
    category("b", version="2.0")
    assert tree() == {"a": None, "b": "a", "c": "b"}
    category("b", version="3.0", isRoot=True, category=[])
    assert tree() == {"a": None, "b": None, "c": None}
    api.change(f"{CATEGORIES}/b?version=1.0", {"parentId": "c", "category": []})
    assert tree() == {"a": None, "b": None, "c": None}
    api.delete(f"{CATEGORIES}/b")
    assert tree() == {"a": None, "b": "a", "c": "b"}


def test_candidates_and_their_categories_agree(api, category):
    def memberships():
        by_category = {
            (c["id"], x) for c in api.read(CATEGORIES) for x in ids(c, "serviceCandidate")
        }
        assert by_category == {
            (c, x["id"]) for x in api.read(CANDIDATES) for c in ids(x, "category")
        }
        return by_category

    category("a", serviceCandidate=refs("x"))
    api.create(CANDIDATES, {"id": "x", "name": "x", "category": refs("b")})
    category("b")
    assert memberships() == {("a", "x"), ("b", "x")}
    api.change(f"{CATEGORIES}/a", {"serviceCandidate": None})
    assert memberships() == {("b", "x")}
    api.change(f"{CANDIDATES}/x", {"category": refs("a")})
    assert memberships() == {("a", "x")}
    api.delete(f"{CANDIDATES}/x")
    assert memberships() == set()


def test_concurrent_moves_make_no_cycle(api, category, overlapping):
    category("a"), category("b")
    response = overlapping(
        lambda: api.change(f"{CATEGORIES}/a", {"parentId": "b"}),
        lambda: api.patch(f"{CATEGORIES}/b", {"parentId": "a"}),
    )
    assert "cycle" in refusal(response)


names = st.sampled_from("abcd")
references = st.lists(names, max_size=2, unique=True).map(lambda chosen: refs(*chosen))
documents = st.fixed_dictionaries(
    {"id": names, "name": st.just("n")},
    optional={
        "version": st.sampled_from(["1.0", "2.0"]),
        "parentId": names,
        "category": references,
        "serviceCandidate": references,
    },
)
steps = st.tuples(
    st.sampled_from([CATEGORY, CATEGORY, CANDIDATE]),
    st.sampled_from(["create", "create", "update", "delete"]),
    st.lists(documents, min_size=1, max_size=3, unique_by=lambda document: document["id"]),
)


@pytest.mark.django_db
@settings(max_examples=60)
@given(st.lists(steps, min_size=2, max_size=7))
def test_the_tree_agrees_after_any_batches_of_writes(actor, script):
    with transaction.atomic():
        for kind, verb, batch in script:
            requests = {
                "create": batch,
                "update": [Edit(Key(each["id"]), merge_patch(kind, each)) for each in batch],
                "delete": [Removal(Key(each["id"])) for each in batch],
            }
            with suppress(Invalid, Duplicate, NotFound):
                getattr(actions, verb)(kind, requests[verb], actor=actor)
        categories, candidates = (
            {each.public_id: each.document for each in reading.visible(kind, actor)}
            for kind in (CATEGORY, CANDIDATE)
        )
        transaction.set_rollback(True)
    for id, document in categories.items():
        assert document["isRoot"] == ("parentId" not in document)
        for other_id, other in categories.items():
            assert (other_id in ids(document, "category")) == (other.get("parentId") == id)
        for other_id, other in candidates.items():
            assert (other_id in ids(document, "serviceCandidate")) == (id in ids(other, "category"))
        ancestor = id
        for _ in categories:
            ancestor = categories.get(ancestor, {}).get("parentId")
            assert ancestor != id


class TestADraftAboveALaunchedVersion:
    @pytest.fixture(autouse=True)
    def _launched(self, api):
        launched = {"name": "n", "lifecycleStatus": "Launched"}
        for id in ("home", "work"):
            api.create(CATEGORIES, launched | {"id": id})
        api.create(CANDIDATES, launched | {"id": "offer", "category": [{"id": "home"}]})

    def offers(self, api, id):
        return [each["id"] for each in api.read(f"{CATEGORIES}/{id}").get("serviceCandidate", [])]

    def test_it_has_its_say_only_once_it_is_published(self, api, api_as):
        editor, url = api_as("catalog-editor"), f"{CANDIDATES}/offer"
        editor.create(CANDIDATES, {"id": "offer", "name": "n", "version": "2.0", "category": []})
        editor.change(url, {"category": [{"id": "work"}]})
        for status in ("In Design", "In Test", "Active"):
            assert (self.offers(api, "home"), self.offers(api, "work")) == (["offer"], [])
            api.change(url, {"lifecycleStatus": status})
        assert (self.offers(api, "home"), self.offers(api, "work")) == ([], ["offer"])

    def test_a_draft_of_a_category_moves_nothing_and_keeps_up(self, api):
        api.create(
            CATEGORIES, {"id": "home", "name": "n", "version": "2.0", "serviceCandidate": []}
        )
        assert api.read(f"{CANDIDATES}/offer")["category"][0]["id"] == "home"
        api.create(CANDIDATES, {"id": "new", "name": "n", "category": [{"id": "home"}]})
        assert self.offers(api, "home:(version=1.0)") == ["offer", "new"]
        assert self.offers(api, "home") == ["new"]
        api.delete(f"{CATEGORIES}/home:(version=2.0)")
        assert self.offers(api, "home") == ["offer", "new"]
