"""What every kind's API does. Each kind's tests inherit this and supply only data."""

from decimal import Decimal

import pytest

from core.models import Change
from tests.clients import JSON, JSON_PATCH, MERGE_PATCH, QUERY_PATCH, Api, body_of, refusal

UNKNOWN = {
    "x-vendor": {"nulls": [None, {"a": None}], "empty": {}, "text": "Łódź 光纤 🛰 \t'\"\\"},
    "numbers": [0, -1, 1.0, 0.1, 2**80, Decimal("0.12345678901234567890123"), True, "1"],
    "nothing": None,
    "service_type": "not the known serviceType",
}


class EntitySuite:
    url: str
    minimal: dict
    defaults: dict

    @pytest.fixture
    def entity(self, api):
        return api.create(self.url, self.minimal | {"id": "e1", "description": "first"})

    @property
    def address(self):
        return f"{self.url}/e1"

    def test_create_fills_in_id_href_and_defaults(self, api):
        response = api.post(self.url, self.minimal)
        created = body_of(response, 201)
        assert created.items() >= (self.minimal | self.defaults).items()
        assert created["href"] == f"http://testserver{self.url}/{created['id']}"
        assert response["Location"] == created["href"]
        assert api.read(created["href"]) == created

    def test_unknown_attributes_come_back_untouched(self, api):
        created = api.create(self.url, self.minimal | UNKNOWN)
        api.change(created["href"], {"description": "touched"})
        read = api.read(created["href"])
        assert {name: repr(read[name]) for name in ("numbers", "nothing")} == {
            name: repr(UNKNOWN[name]) for name in ("numbers", "nothing")
        }
        assert read.items() >= UNKNOWN.items()
        assert "serviceType" not in read

    def test_a_known_attribute_sent_as_null_is_absent(self, api):
        assert "description" not in api.create(self.url, self.minimal | {"description": None})

    def test_a_clients_href_is_replaced(self, api):
        created = api.create(self.url, self.minimal | {"id": "e1", "href": "elsewhere/1"})
        assert created["href"] == f"http://testserver{self.address}"

    def test_a_duplicate_id_is_a_conflict(self, api, entity):
        assert '"e1"' in refusal(api.post(self.url, self.minimal | {"id": "e1"}), 409)
        assert api.read(self.url) == [entity]

    @pytest.mark.parametrize(
        "id", ["olt-1/1/3", "a b+c%d?e#f", "SubNetwork=12,ME=1", "Łódź", "x(1)"]
    )
    def test_any_addressable_id_leads_back(self, api, id):
        created = api.create(self.url, self.minimal | {"id": id})
        assert api.read(created["href"])["id"] == id

    @pytest.mark.parametrize("id", ["a/", "..", "a/history", "a\nb", "a(version=1)", "x" * 201, 7])
    def test_an_id_that_no_url_could_reach_is_refused(self, api, id):
        assert refusal(api.post(self.url, self.minimal | {"id": id})).startswith("id: ")

    def test_text_longer_than_an_index_entry_is_kept_and_found(self, api):
        name = "".join(chr(0x4E00 + n * 7 % 5000) for n in range(3000))
        api.create(self.url, self.minimal | {"id": "long", "name": name})
        api.create(self.url, self.minimal | {"id": "prefix", "name": name[:255]})
        assert api.read(f"{self.url}/long")["name"] == name
        assert api.ids(f"{self.url}?name={name}") == ["long"]
        assert api.ids(f"{self.url}?name={name[:255]}") == ["prefix"]

    def test_a_wrong_type_is_named_and_nothing_is_stored(self, api):
        message = refusal(api.post(self.url, self.minimal | {"description": 5, "@type": []}))
        assert "description: must be text, not 5" in message
        assert "@type: must be text" in message
        assert api.read(self.url) == []
        assert not Change.objects.exists()

    def test_a_trailing_slash_is_optional(self, api, entity):
        assert api.read(f"{self.url}/") == [entity]
        assert api.read(f"{self.address}/") == entity
        api.create(f"{self.url}/", self.minimal)

    @pytest.mark.parametrize(
        ("content_type", "patch"),
        [
            (MERGE_PATCH, {"description": "second"}),
            (JSON, {"description": "second"}),
            (JSON_PATCH, [{"op": "replace", "path": "/description", "value": "second"}]),
            (JSON_PATCH, {"op": "replace", "path": "/description", "value": "second"}),
            (JSON_PATCH, {"description": "second"}),
            (QUERY_PATCH, [{"op": "replace", "path": "$.description", "value": "second"}]),
        ],
    )
    def test_each_kind_of_patch_changes_only_what_it_names(self, api, entity, content_type, patch):
        patched = api.change(self.address, patch, content_type)
        assert patched == api.read(self.address)
        for document in (patched, entity):
            document.pop("lastUpdate", None)
        assert patched == entity | {"description": "second"}

    def test_put_replaces_the_document(self, api, entity):
        replaced = body_of(api.put(self.address, self.minimal | {"extra": 1}), 200)
        assert "description" not in replaced
        assert replaced["extra"] == 1
        assert replaced.keys() - {"extra"} == entity.keys() - {"description"}

    @pytest.mark.parametrize("name", ["id", "href"])
    def test_a_non_patchable_attribute_cannot_change(self, api, entity, name):
        for value in ("other", None):
            assert f"{name}: cannot be changed" in refusal(api.patch(self.address, {name: value}))
        assert api.read(self.address) == entity

    def test_a_write_that_changes_nothing_leaves_no_change(self, api, entity):
        etag = api.get(self.address)["ETag"]
        assert api.change(self.address, entity) == entity
        assert api.change(self.address, {}) == entity
        assert body_of(api.put(self.address, entity), 200) == entity
        assert api.get(self.address)["ETag"] == etag
        assert Change.objects.count() == 1

    def test_one_for_true_is_a_change(self, api, entity):
        api.change(self.address, {"flag": 1})
        assert api.change(self.address, {"flag": True})["flag"] is True
        assert api.read(self.address)["flag"] is True

    def test_every_write_leaves_its_change(self, api, entity):
        api.change(self.address, {"description": "second"})
        assert body_of(api.delete(self.address), 204) is None
        changes = Change.objects.order_by("pk")
        assert [(c.action, c.document["description"]) for c in changes] == [
            ("create", "first"),
            ("update", "second"),
            ("delete", "second"),
        ]
        assert {(c.actor, c.door, c.entity_id) for c in changes} == {("admin", "api", "e1")}
        assert "/description" in changes[1].paths
        assert changes[0].at < changes[1].at < changes[2].at

    def test_what_is_not_there_is_not_found(self, api):
        for response in (
            api.get(self.address),
            api.patch(self.address, {}),
            api.put(self.address, self.minimal),
            api.delete(self.address),
        ):
            assert '"e1"' in refusal(response, 404)
        refusal(api.get(f"{self.url}/a%00b"), 404)

    def test_etags_guard_writes_and_spare_reads(self, api, entity):
        first = api.get(self.address)["ETag"]
        assert api.get(self.address, headers={"If-None-Match": first}).status_code == 304
        patched = api.patch(self.address, {"description": "2"}, headers={"If-Match": f"W/{first}"})
        assert patched.status_code == 200
        assert patched["ETag"] != first
        assert api.get(self.address, headers={"If-None-Match": first}).status_code == 200
        for stale in ({"If-Match": first}, {"If-Match": '"nonsense"'}):
            refusal(api.patch(self.address, {"description": "3"}, headers=stale), 412)
            refusal(api.put(self.address, self.minimal, headers=stale), 412)
            refusal(api.delete(self.address, headers=stale), 412)
        body_of(api.delete(self.address, headers={"If-Match": patched["ETag"]}), 204)

    def test_an_entity_made_again_has_another_etag(self, api, entity):
        first = api.get(self.address)["ETag"]
        api.delete(self.address)
        assert api.post(self.url, self.minimal | {"id": "e1"})["ETag"] != first

    def test_fields_gives_those_and_id_and_href(self, api, entity):
        expected = {"id": "e1", "href": entity["href"]}
        assert api.read(f"{self.address}?fields=none") == expected
        assert api.read(f"{self.url}?fields=description,absent") == [
            expected | {"description": "first"}
        ]

    def test_a_page_costs_the_same_queries_whatever_its_size(self, api, count_queries):
        for _ in range(12):
            api.create(self.url, self.minimal)
        small, large = (count_queries(api.read, f"{self.url}?limit={n}") for n in (1, 12))
        assert small == large

    def test_nobody_gets_in_without_a_token(self, entity):
        for client in (Api(), Api("tl_unknown")):
            for method in ("GET", "POST"):
                refusal(client.request(method, self.url, self.minimal), 401)
            for method in ("GET", "PUT", "PATCH", "DELETE"):
                refusal(client.request(method, self.address, self.minimal), 401)

    def test_a_viewer_reads_and_cannot_write(self, api_as, entity):
        viewer = api_as("viewer")
        assert viewer.read(self.url) == [entity]
        refusal(viewer.post(self.url, self.minimal), 403)
        refusal(viewer.patch(self.address, {"description": "mine"}), 403)
        refusal(viewer.delete(self.address), 403)
