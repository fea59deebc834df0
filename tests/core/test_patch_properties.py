"""Holds the patches to plain readings of RFC 7386 and RFC 6902."""

from copy import deepcopy

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from core.documents import fingerprint
from core.errors import BadPatch
from core.patches.difference import difference
from core.patches.merge import merge_patch
from core.patches.operations import json_patch
from resources.kinds import RESOURCE

NAMES = ["a", "b", "0", "", "a/b", "~"]
values = st.recursive(
    st.sampled_from([None, True, False, 0, 1, "", "text"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(NAMES), inner),
    max_leaves=8,
)
documents = st.dictionaries(st.sampled_from(NAMES), values)


def leaves(value, place=()):
    if isinstance(value, dict):
        return {
            leaf: found
            for name, inner in value.items()
            for leaf, found in ({(*place, name): "object"} | leaves(inner, (*place, name))).items()
        }
    return {place: fingerprint(value)}


@given(documents, documents)
def test_a_merge_sets_what_it_names_removes_its_nulls_and_keeps_the_rest(target, patch):
    named = leaves(patch)
    overwritten = [place for place, value in named.items() if value != "object"]
    expected = {
        place: value
        for place, value in leaves(target).items()
        if not any(place[: len(gone)] == gone for gone in overwritten)
    } | {place: value for place, value in named.items() if value != b"null"}
    assert leaves(merge_patch(RESOURCE, patch)(deepcopy(target))) == expected


class Refused(Exception):
    pass


def slot(container, step, adding=False):
    if isinstance(container, dict) and (adding or step in container):
        return step
    if isinstance(container, list):
        indexes = {str(index): index for index in range(len(container) + adding)}
        if step in (indexes := indexes | ({"-": len(container)} if adding else {})):
            return indexes[step]
    raise Refused


def get(value, steps):
    return get(value[slot(value, steps[0])], steps[1:]) if steps else value


def remove(document, steps):
    parent = get(document, steps[:-1])
    where = slot(parent, steps[-1])
    return parent.pop(where)


def add(document, steps, value):
    parent = get(document, steps[:-1])
    where = slot(parent, steps[-1], adding=True)
    if isinstance(parent, list):
        parent.insert(where, value)
    else:
        parent[where] = value


def by_the_rfc(document, op, steps, source, value):
    if op == "test" and fingerprint(get(document, steps)) != fingerprint(value):
        raise Refused
    if op == "move" and steps[: len(source)] == source and steps != source:
        raise Refused
    if op in ("remove", "replace"):
        remove(document, steps)
    if op in ("move", "copy"):
        value = remove(document, source) if op == "move" else get(document, source)
    if op not in ("test", "remove"):
        add(document, steps, deepcopy(value))


def pointer(steps):
    return "".join("/" + step.replace("~", "~0").replace("/", "~1") for step in steps)


def places_in(value, place=()):
    inner = value.items() if isinstance(value, dict) else ()
    inner = enumerate(value) if isinstance(value, list) else inner
    return [place, *(each for step, item in inner for each in places_in(item, (*place, str(step))))]


@given(documents, st.data())
def test_operations_do_what_rfc_6902_says_or_are_refused(document, data):
    expected, operations = deepcopy(document), []
    for _ in range(data.draw(st.integers(1, 3))):
        existing = st.sampled_from(places_in(expected))
        beyond = st.builds(
            lambda p, s: (*p, s), existing, st.sampled_from([*NAMES, "-", "1", "01"])
        )
        steps, source = data.draw(st.tuples(*[(existing | beyond).filter(bool)] * 2))
        op = data.draw(st.sampled_from(["add", "remove", "replace", "move", "copy", "test"]))
        value = data.draw(values)
        if op == "add" and isinstance(value, dict) and steps in places_in(expected):
            # The one liberty that the standards' samples take: this appends.
            assume(not isinstance(get(expected, steps), list))
        operations.append(
            {"op": op, "path": pointer(steps), "from": pointer(source), "value": value}
        )
        try:
            by_the_rfc(expected, op, steps, source, value)
        except Refused:
            with pytest.raises(BadPatch, match=f"^operation {len(operations)}: "):
                json_patch(RESOURCE, operations)(deepcopy(document))
            return
    assert fingerprint(json_patch(RESOURCE, operations)(document)) == fingerprint(expected)


@given(documents, documents)
def test_a_difference_leads_from_one_document_to_the_other(before, after):
    patched = json_patch(RESOURCE, difference(before, after))(deepcopy(before))
    assert fingerprint(patched) == fingerprint(after)
