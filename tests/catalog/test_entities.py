import pytest

from tests.clients import CANDIDATES, CATALOGS, CATEGORIES, SPECIFICATIONS, body_of, refusal
from tests.suite import EntitySuite

STARTING = {"version": "1.0", "lifecycleStatus": "In Study"}


class CatalogSuite(EntitySuite):
    minimal = {"name": "Fibre"}

    @pytest.mark.parametrize("document", [{}, {"name": None}, {"name": ""}])
    def test_the_name_is_mandatory(self, api, document):
        assert refusal(api.post(self.url, document)) == "name: is mandatory"

    @pytest.mark.parametrize("name", ["name", "version"])
    def test_a_patch_cannot_remove(self, api, entity, name):
        assert refusal(api.patch(self.address, {name: None})).startswith(f"{name}: ")

    def test_last_update_is_the_servers(self, api):
        created = api.create(
            self.url, self.minimal | {"id": "e1", "lastUpdate": "2017-08-27T00:00"}
        )
        assert created["lastUpdate"] > "2025"
        patched = api.change(self.address, {"name": "Fiber"})
        assert patched["lastUpdate"] > created["lastUpdate"]
        assert api.ids(f"{self.url}?lastUpdate={patched['lastUpdate']}") == ["e1"]
        message = refusal(api.patch(self.address, {"lastUpdate": created["lastUpdate"]}))
        assert message.startswith("lastUpdate: cannot be changed")

    def test_put_keeps_the_version_and_status_that_it_leaves_out(self, api):
        chosen = {"version": "3.1", "lifecycleStatus": "Launched"}
        api.create(self.url, self.minimal | chosen | {"id": "e1"})
        assert body_of(api.put(self.address, {"name": "Fiber"}), 200).items() >= chosen.items()

    def test_a_period_is_normalised_and_may_end_before_it_starts(self, api):
        period = {"startDateTime": "2018-03-25T02:00+02:00", "endDateTime": "2017-08-29"}
        assert api.create(self.url, self.minimal | {"validFor": period})["validFor"] == {
            "startDateTime": "2018-03-25T00:00:00Z",
            "endDateTime": "2017-08-29T00:00:00Z",
        }


class TestCatalog(CatalogSuite):
    url = CATALOGS
    defaults = STARTING | {"@type": "ServiceCatalog", "@baseType": "Catalog"}


class TestCategory(CatalogSuite):
    url = CATEGORIES
    defaults = STARTING | {"@type": "ServiceCategory", "@baseType": "Category"}


class TestCandidate(CatalogSuite):
    url = CANDIDATES
    defaults = STARTING | {"@type": "ServiceCandidate"}


class TestSpecification(CatalogSuite):
    url = SPECIFICATIONS
    defaults = STARTING | {"@type": "ServiceSpecification", "isBundle": False}

    def test_sub_resources_have_mandatory_attributes(self, api):
        document = {"relatedParty": [{"name": "Acme"}], "serviceSpecRelationship": [{"role": "x"}]}
        assert refusal(api.post(self.url, self.minimal | document)).split("; ") == [
            "relatedParty[0].id or relatedParty[0].href: is mandatory",
            "serviceSpecRelationship[0].id or serviceSpecRelationship[0].href: is mandatory",
            "serviceSpecRelationship[0].relationshipType or serviceSpecRelationship[0].type:"
            " is mandatory",
        ]

    def test_an_attachment_needs_no_name(self, api):
        attachment = [{"id": "22", "href": "docs.example/attachment 22"}]
        assert api.create(self.url, self.minimal | {"attachment": attachment})["attachment"]
