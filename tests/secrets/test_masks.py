"""A mask that is written back keeps the right value, or is refused."""

import pytest

from tests.clients import JSON_PATCH, SERVICES, body_of, characteristics, refusal
from tests.inventory.specifications import declare, fibre, having, specify
from tests.secrets.lines import MASK, URL, WORD, true_value

FIRST = "/serviceCharacteristic/0"


@pytest.fixture
def _twins(api):
    specify(api, declare("word", "string", secret=True, maxCardinality=5))
    twins = [{"name": "word", "valueType": "string", "value": each} for each in "ab"]
    api.create(SERVICES, fibre() | {"id": "line", "serviceCharacteristic": twins})


@pytest.mark.usefixtures("_twins")
@pytest.mark.parametrize(
    ("step", "left"),
    [
        ({"op": "replace", "path": f"{FIRST}/value", "value": "c"}, ["c", "b"]),
        ({"op": "add", "path": FIRST, "value": characteristics(word="c")[0]}, ["c", "a", "b"]),
    ],
)
def test_of_two_with_one_name_the_other_stays(api, step, left):
    body_of(api.patch(URL, [step], JSON_PATCH), 200)
    assert true_value(api) == left


@pytest.mark.usefixtures("_twins")
def test_it_is_refused_if_nothing_tells_which_of_them_is_to_stay(api):
    removal = api.patch(URL, [{"op": "remove", "path": FIRST}], JSON_PATCH)
    assert "which" in refusal(removal, 400)
    assert true_value(api) == ["a", "b"]


@pytest.mark.usefixtures("line")
def test_it_cannot_be_moved_to_another_name(api):
    step = {"op": "replace", "path": "/serviceCharacteristic/1/name", "value": "other"}
    assert "missing" in refusal(api.patch(URL, [step], JSON_PATCH), 400)
    assert true_value(api) == WORD


@pytest.mark.parametrize("value", [[MASK, "b"], {"ki": MASK, "opc": "b"}, f"{MASK} b"])
def test_it_cannot_stand_for_a_part_of_a_value(api, value):
    specify(api, declare("word", "any", secret=True, maxCardinality=5))
    api.create(SERVICES, fibre(word="a") | {"id": "line"})
    assert "whole value" in refusal(api.patch(URL, having(word=value)), 400)
    assert true_value(api) == "a"
