import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.documents import clone
from core.patches.three_way import three_way
from tests.clients import characteristics, note, party


def chosen(**values):
    return {"serviceCharacteristic": characteristics(**values)}


def on(*ids):
    return {"supportingResource": [{"id": id} for id in ids]}


def relying(*pairs):
    return {
        "serviceRelationship": [{"relationshipType": t, "service": {"id": i}} for t, i in pairs]
    }


@pytest.mark.parametrize(
    ("base", "ours", "theirs", "merged"),
    [
        (chosen(a=1, b=1), chosen(a=2, b=1), chosen(b=2, a=1), chosen(b=2, a=2)),
        (chosen(a=1, b=1), chosen(b=1), chosen(a=1, b=2, c=1), chosen(b=2, c=1)),
        (chosen(a=1), chosen(a=2), chosen(a=2, b=1), chosen(a=2, b=1)),
        (
            chosen(a={"x": 1}),
            chosen(a={"x": 2}),
            chosen(a={"x": 1, "y": 1}),
            chosen(a={"x": 2, "y": 1}),
        ),
        ({}, on("a"), on("b"), on("b", "a")),
        (on("a"), {}, on("a", "b"), on("b")),
        (on("a", "b"), on("b", "a"), on("a", "b", "c"), on("b", "a", "c")),
        (
            on("a"),
            {"supportingResource": [{"href": "/resource/a"}]},
            on("a", "b"),
            {"supportingResource": [{"href": "/resource/a"}, {"id": "b"}]},
        ),
        (
            {"relatedParty": [party("1"), party("1", role="payer")]},
            {"relatedParty": [party("1", "New"), party("1", role="payer")]},
            {"relatedParty": [party("1")]},
            {"relatedParty": [party("1", "New")]},
        ),
        (
            relying(("reliesOn", "a")),
            relying(("dependsOn", "a")),
            relying(("reliesOn", "a"), ("reliesOn", "b")),
            relying(("dependsOn", "a"), ("reliesOn", "b")),
        ),
        (
            {"note": [note("a")]},
            {"note": [note("a"), note("a")]},
            {"note": [note("a"), note("b")]},
            {"note": [note("a"), note("b"), note("a")]},
        ),
        ({"tags": [1]}, {"tags": [1, True]}, {"tags": [0, 1]}, {"tags": [0, 1, True]}),
    ],
)
def test_changes_to_different_elements_are_both_kept(base, ours, theirs, merged):
    assert three_way(base, ours, theirs) == (merged, [])


@pytest.mark.parametrize(
    ("base", "ours", "theirs", "place"),
    [
        (chosen(a=1), chosen(a=2), chosen(a=3), ("serviceCharacteristic", "a", "value")),
        (chosen(a=1), chosen(a=True), chosen(a=0), ("serviceCharacteristic", "a", "value")),
        (chosen(a=1, b=1), chosen(b=1), chosen(a=2, b=1), ("serviceCharacteristic", "a")),
        (chosen(), chosen(a=1), chosen(a=2), ("serviceCharacteristic", "a", "value")),
        (on("a"), on("b"), on("c"), ("supportingResource",)),
        (
            {"s": {"id": "a", "v": 1}},
            {"s": {"id": "a", "v": 2}},
            {"s": {"id": "b", "v": 1}},
            ("s",),
        ),
        ({"name": "a"}, {}, {"name": "b"}, ("name",)),
        ({"x": [1]}, {"x": [2]}, {"x": {"y": 1}}, ("x",)),
    ],
)
def test_where_both_changed_one_value_theirs_stays(base, ours, theirs, place):
    assert three_way(base, ours, theirs) == (theirs, [place])


LEAVES = st.sampled_from([None, True, 1, "a", "b"])
NAMES = st.sampled_from(["id", "href", "name", "role", "value", "serviceCharacteristic"])
VALUES = st.recursive(
    LEAVES, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(NAMES, inner, max_size=3)
)
DOCUMENTS = st.dictionaries(NAMES, VALUES, max_size=3)


@given(DOCUMENTS, DOCUMENTS, DOCUMENTS)
def test_any_documents_merge_and_conflict_alike_from_either_side(base, ours, theirs):
    given_ones = clone([base, ours, theirs])
    assert three_way(base, ours, base) == (ours, [])
    assert three_way(base, base, theirs) == (theirs, [])
    there, back = three_way(base, ours, theirs), three_way(base, theirs, ours)
    assert set(there.conflicts) == set(back.conflicts)
    assert [base, ours, theirs] == given_ones


CHOICES = st.dictionaries(st.sampled_from("abcd"), st.integers(0, 2))


@given(CHOICES, CHOICES, CHOICES)
def test_no_characteristic_is_lost_in_silence(base, ours, theirs):
    merged, conflicts = three_way(*(chosen(**each) for each in (base, ours, theirs)))
    values = {each["name"]: each["value"] for each in merged["serviceCharacteristic"]}
    for name in "abcd":
        old, our, their = (each.get(name) for each in (base, ours, theirs))
        if their != old:
            assert values.get(name) == their
        if our != old and values.get(name) != our:
            assert any(place[1:2] in ((), (name,)) for place in conflicts)
