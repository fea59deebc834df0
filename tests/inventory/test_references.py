import pytest

from core import actions
from core.actions import Removal
from core.documents.keys import Key
from inventory.kinds import SERVICE
from tests.clients import (
    CANDIDATES,
    CATEGORIES,
    RESOURCES,
    SERVICES,
    a_service,
    body_of,
    party,
    refusal,
)
from tests.inventory import network
from tests.inventory.network import on_resource, on_service, related
from tests.inventory.specifications import fibre, specify


def test_what_an_unterminated_service_depends_on_cannot_be_deleted(api):
    network.build(api)
    assert refusal(api.delete(f"{RESOURCES}/olt"), 409).endswith('such as "access", "ada", "bob"')
    assert refusal(api.delete(f"{SERVICES}/access"), 409).endswith('such as "ada"')
    api.change(f"{SERVICES}/ada", {"state": "terminated"})
    for url in (f"{SERVICES}/access", f"{RESOURCES}/olt/1", f"{RESOURCES}/ont"):
        body_of(api.delete(url), 204)


def test_services_that_depend_on_each_other_go_together(api, actor):
    actions.create(SERVICE, [on_service("a", "b"), on_service("b", "a")], actor=actor)
    refusal(api.delete(f"{SERVICES}/a"), 409)
    actions.delete(SERVICE, [Removal(Key("a")), Removal(Key("b"))], actor=actor)
    assert api.read(SERVICES) == []


@pytest.mark.parametrize("doomed", ["port", "olt"])
def test_a_delete_waits_for_a_service_that_is_being_created(api, overlapping, doomed):
    api.create(RESOURCES, {"id": "olt", "resourceRelationship": related("contains", "port")})
    api.create(RESOURCES, {"id": "port"})
    response = overlapping(
        lambda: api.create(SERVICES, on_resource("s", "port")),
        lambda: api.delete(f"{RESOURCES}/{doomed}"),
    )
    assert '"s"' in refusal(response, 409)


def test_a_delete_waits_for_a_service_that_is_being_revived(api, overlapping):
    api.create(SERVICES, a_service(id="base"))
    api.create(SERVICES, on_service("s", "base", state="terminated"))
    response = overlapping(
        lambda: api.change(f"{SERVICES}/s", {"state": "active"}),
        lambda: api.delete(f"{SERVICES}/base"),
    )
    refusal(response, 409)


class TestStrictReferences:
    @pytest.fixture(autouse=True)
    def _strict(self, settings):
        settings.STRICT_REFERENCES = True

    def test_each_reference_to_nothing_is_named(self, api):
        message = refusal(api.post(SERVICES, on_resource("s", "port", relatedParty=[party("1")])))
        assert sorted(fault.partition(" (")[0] for fault in message.split("; ")) == [
            'serviceSpecification: there is no serviceSpecification "held-elsewhere"',
            'supportingResource[0]: there is no resource "port"',
        ]
        assert api.read(SERVICES) == []

    @pytest.mark.parametrize(
        ("url", "document"),
        [
            (RESOURCES, {"resourceRelationship": related("connectedTo", "absent")}),
            (CATEGORIES, {"name": "n", "parentId": "absent"}),
            (CANDIDATES, {"name": "n", "serviceSpecification": {"id": "absent"}}),
        ],
    )
    def test_it_holds_for_every_kind(self, api, url, document):
        assert '"absent"' in refusal(api.post(url, document))

    def test_a_batch_and_a_parent_may_refer_to_what_they_bring(self, api, actor):
        specify(api)
        first = fibre() | {"id": "a", "supportingService": [{"id": "b"}]}
        assert len(actions.create(SERVICE, [first, fibre() | {"id": "b"}], actor=actor)) == 2
        port = {"relationshipType": "contains", "resource": {"category": "Port"}}
        api.create(RESOURCES, {"resourceRelationship": [port]})

    def test_an_older_reference_to_nothing_blocks_no_patch(self, api, settings):
        settings.STRICT_REFERENCES = False
        href = api.create(SERVICES, on_resource("s", "absent"))["href"]
        settings.STRICT_REFERENCES = True
        assert api.change(href, {"state": "suspended"})["state"] == "suspended"

    def test_a_create_that_waits_for_the_delete_of_its_target_is_refused(self, api, overlapping):
        specify(api)
        api.create(RESOURCES, {"id": "port"})
        response = overlapping(
            lambda: body_of(api.delete(f"{RESOURCES}/port"), 204),
            lambda: api.post(SERVICES, fibre() | {"supportingResource": [{"id": "port"}]}),
        )
        assert 'no resource "port"' in refusal(response)
