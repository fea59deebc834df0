import pytest

from core import actions, reading
from core.actions import Edit, Removal
from core.actors import Actor, Door, Grant, Right
from core.documents.keys import Key
from core.errors import Duplicate, Forbidden, Invalid, NotFound
from core.filters import equals
from core.models import Change, Link
from inventory.kinds import SERVICE
from inventory.models import Service
from tests.clients import SERVICES, a_service, party

pytestmark = pytest.mark.django_db


def setting(id, **attributes):
    return Edit(Key(id), lambda document: document | attributes)


def test_a_batch_with_a_fault_writes_nothing_and_tells_which_items(actor):
    with pytest.raises(Invalid) as raised:
        actions.create(SERVICE, [a_service(), {}, a_service(name=3), a_service()], actor=actor)
    assert {fault.item for fault in raised.value.faults} == {1, 2}
    assert [model.objects.count() for model in (Service, Link, Change)] == [0, 0, 0]


def test_an_id_twice_in_a_batch_is_refused(actor):
    with pytest.raises(Duplicate) as raised:
        actions.create(SERVICE, [a_service(id="s")] * 2, actor=actor)
    assert [fault.item for fault in raised.value.faults] == [1]
    actions.create(SERVICE, [a_service(id="s")], actor=actor)
    with pytest.raises(Invalid, match="twice"):
        actions.update(SERVICE, [setting("s", name="a"), setting("s", name="b")], actor=actor)


def test_a_batch_costs_the_same_queries_whatever_its_size(actor, count_queries):
    def costs(ids):
        documents = [a_service(id=id, relatedParty=[party(id)]) for id in ids]
        edits = [setting(id, relatedParty=[party("other")]) for id in ids]
        return [
            count_queries(actions.create, SERVICE, documents, actor=actor),
            count_queries(actions.update, SERVICE, edits, actor=actor),
            count_queries(actions.delete, SERVICE, [Removal(Key(id)) for id in ids], actor=actor),
        ]

    assert costs(["one"]) == costs([str(n) for n in range(200)])


def test_the_callers_document_is_left_as_it_was(actor):
    document = a_service(name=None, state="Active")
    actions.create(SERVICE, [document], actor=actor)
    assert document == a_service(name=None, state="Active")


def test_an_actor_reads_and_writes_only_within_the_row_filter(actor):
    grant = Grant(equals("serviceType", "Fibre"))
    fibre = Actor("f", Door.API, {("service", right): (grant,) for right in Right})
    documents = [a_service(id=kind, serviceType=kind) for kind in ("Fibre", "Mobile")]
    actions.create(SERVICE, documents, actor=actor)
    assert [each.public_id for each in reading.visible(SERVICE, fibre)] == ["Fibre"]
    with pytest.raises(NotFound):
        actions.update(SERVICE, [setting("Mobile", serviceType="Fibre")], actor=fibre)
    with pytest.raises(Forbidden):
        actions.update(SERVICE, [setting("Fibre", serviceType="Mobile")], actor=fibre)
    with pytest.raises(Forbidden):
        actions.create(SERVICE, [a_service()], actor=fibre)


def test_concurrent_patches_of_different_attributes_both_survive(api, together):
    href = api.create(SERVICES, a_service())["href"]

    def patching(name):
        return lambda: [api.change(href, {name: f"{name} {n}"}) for n in range(1, 41)]

    together(patching("name"), patching("description"))
    final = api.read(href)
    assert (final["name"], final["description"]) == ("name 40", "description 40")
    assert Change.objects.count() == 81


def test_of_concurrent_creates_with_one_id_exactly_one_wins(api, together):
    responses = together(*[lambda: api.post(SERVICES, a_service(id="s"))] * 4)
    assert sorted(response.status_code for response in responses) == [201, 409, 409, 409]
