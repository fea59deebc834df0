"""A place by value is flat in v4.0.0, and one level down in v5."""

import pytest

from inventory.models import Service
from resources.models import Resource
from tests.clients import a_service
from tests.editions.documents import V4, V4_RESOURCES, V5, V5_RESOURCES
from tests.jobs.asking import Jobs

UNTYPED = {"streetName": "Mill Lane", "city": "Łódź", "floor": 2}
ADDRESS = {"@type": "GeographicAddress", **UNTYPED}
SITE = {"@type": "GeographicSite", "id": "P1", "name": "Depot", "code": "D1"}
FLAT = {"role": "site", **ADDRESS}


def nested(place, outer="RelatedPlaceRefOrValue"):
    return {"@type": outer, "role": "site", "place": place}


@pytest.mark.parametrize(("sent", "shown"), [(ADDRESS, ADDRESS), (UNTYPED, ADDRESS), (SITE, SITE)])
def test_v5_reads_what_v4_wrote(api, sent, shown):
    flat = {"role": "site", **sent}
    assert api.create(V4, a_service(id="s", place=[flat]))["place"] == [flat]
    assert api.read(f"{V5}/s")["place"] == [nested(shown)]
    assert api.create(V4_RESOURCES, {"id": "r", "name": "n", "place": flat})["place"] == flat
    assert api.read(f"{V5_RESOURCES}/r")["place"] == [nested(shown, "RelatedPlaceRef")]


@pytest.mark.parametrize("place", [ADDRESS, SITE])
def test_v4_reads_what_v5_wrote(api, place):
    assert api.create(V5, a_service(id="s", place=[nested(place)]))["place"] == [nested(place)]
    assert api.read(f"{V4}/s")["place"] == [{"role": "site", **place}]
    api.create(V5_RESOURCES, {"id": "r", "place": [nested(place, "RelatedPlaceRef")]})
    assert api.read(f"{V4_RESOURCES}/r")["place"] == {"role": "site", **place}


def test_what_v5_has_beside_the_place_stays_there(api):
    place = [nested(ADDRESS) | {"floor": "ground"}]
    assert api.create(V5, a_service(place=place))["place"] == place


def test_an_import_knows_v5_by_its_place(api):
    Jobs(api).load([a_service(id="s", place=[nested(ADDRESS)])])
    assert Service.objects.get().document["place"] == [FLAT]


def as_first_released(model, id, place):
    row = model.objects.get(public_id=id)
    model.objects.filter(pk=row.pk).update(document=row.document | {"place": [place]})


def test_each_edition_finds_and_selects_them_in_its_own_spelling(api):
    api.create(V4, a_service(id="a", place=[FLAT]))
    api.create(V4_RESOURCES, {"id": "a", "name": "n", "place": FLAT})
    api.create(V4_RESOURCES, {"id": "old", "name": "n"})
    api.create(V5_RESOURCES, {"id": "b", "place": [nested(ADDRESS)]})
    for id in ("b", "old"):
        api.create(V5, a_service(id=id, place=[nested(ADDRESS)]))
    as_first_released(Service, "old", {"role": "site", "place": ADDRESS})
    as_first_released(Resource, "old", FLAT)
    for url, path in (
        (V4, "place"),
        (V4_RESOURCES, "place"),
        (V5, "place.place"),
        (V5_RESOURCES, "place.place"),
    ):
        found = api.read(f"{url}?{path}.city=Łódź&fields={path}.city")
        assert sorted(each["id"] for each in found) == ["a", "b", "old"], url
        assert len({str(each["place"]) for each in found}) == 1
        inner = path.replace("place", "@", 1)
        assert (
            len(api.ids(f"{url}?filter=place[?(@.role=='site' %26%26 {inner}.city=='Łódź')]")) == 3
        )
        assert {"a", "b"} <= {*api.ids(f"{url}?filter={path}[?(@.city=='Łódź')]")}
        assert api.ids(f"{url}?filter={path}[?(@.postcode)]") == []
        assert api.ids(f"{url}?{path}.city=Leeds") == []


@pytest.mark.parametrize("url", [V4, V5])
def test_a_change_to_one_that_the_first_release_stored_leaves_nothing_stale(api, url):
    api.create(V5, a_service(id="s"))
    as_first_released(Service, "s", {"id": "P1", "role": "site", "place": ADDRESS})
    moved = ADDRESS | {"id": "P1", "city": "Leeds"}
    api.change(f"{url}/s", {"place": [nested(moved) if url == V5 else {"role": "site", **moved}]})
    assert Service.objects.get().document["place"] == [{"role": "site", **moved}]
