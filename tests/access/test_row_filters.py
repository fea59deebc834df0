"""A row filter holds on every way to read, and on every write."""

import pytest
from django.contrib.auth.models import Group
from django.core.exceptions import ValidationError

from access.accounts import ensure_account
from access.models import Restriction
from core.errors import Invalid
from tests.clients import RESOURCES, SERVICES, a_service, body_of, refusal
from tests.inventory.network import on_resource, on_service, related
from tests.inventory.specifications import declare, fibre, specify

ONLY_FIBRE = ["service:serviceType=Fibre"]


@pytest.fixture(autouse=True)
def _services(api):
    api.create(RESOURCES, {"id": "port"})
    api.create(SERVICES, on_resource("secret", "port", serviceType="Mobile"))
    api.create(SERVICES, on_service("mine", "secret", serviceType="Fibre"))


@pytest.fixture
def limited(api_as):
    return api_as("integrator", filters=ONLY_FIBRE)


def test_lists_totals_and_impact_hold_only_the_rows_within(limited):
    for url in (SERVICES, f"{SERVICES}?serviceType=Mobile,Fibre", f"{RESOURCES}/port/impact"):
        response = limited.get(url)
        assert ([each["id"] for each in response.body], response["X-Total-Count"]) == (
            ["mine"],
            "1",
        )


@pytest.mark.parametrize("tail", ["", "/history", "/impact", "/dependency", "?asOf=2999-01-01"])
def test_a_row_outside_answers_as_one_that_does_not_exist(limited, tail):
    hidden, absent = (
        refusal(limited.get(f"{SERVICES}/{id}{tail}"), 404) for id in ("secret", "nobody")
    )
    assert hidden == absent.replace("nobody", "secret")


def test_writes_reach_no_row_outside_and_move_none_out(api, limited):
    refusal(limited.patch(f"{SERVICES}/secret", {"serviceType": "Fibre"}), 404)
    refusal(limited.delete(f"{SERVICES}/secret"), 404)
    refusal(limited.patch(f"{SERVICES}/mine", {"serviceType": "Mobile"}), 403)
    refusal(limited.put(f"{SERVICES}/mine", a_service()), 403)
    refusal(limited.post(SERVICES, a_service(id="secret", serviceType="Mobile")), 403)
    limited.change(f"{SERVICES}/mine", {"name": "Mine"})
    assert [each["serviceType"] for each in api.read(SERVICES)] == ["Mobile", "Fibre"]


def test_a_filter_on_viewing_alone_also_keeps_writes_in_sight(api_as):
    limited = api_as("integrator", filters=["service.view:serviceType=Fibre"])
    refusal(limited.patch(f"{SERVICES}/mine", {"serviceType": "Mobile"}), 403)


def test_a_filter_can_be_for_one_action(api_as):
    limited = api_as("integrator", filters=["service.delete:state=terminated"])
    assert limited.ids(SERVICES) == ["secret", "mine"]
    refusal(limited.delete(f"{SERVICES}/mine"), 403)
    limited.change(f"{SERVICES}/mine", {"state": "terminated"})
    body_of(limited.delete(f"{SERVICES}/mine"), 204)


def test_the_graph_ends_at_a_row_outside(api, limited):
    api.create(
        SERVICES, a_service(id="bundle", serviceRelationship=related("bundled", "mine", "service"))
    )
    api.change(f"{SERVICES}/secret", {"state": "inactive"})
    graph = limited.read(f"{SERVICES}/mine/dependency")
    assert [(node["id"], node["isHeld"]) for node in graph["node"]] == [
        ("mine", True),
        ("secret", False),
    ]
    assert graph["likelyCause"] == []


def test_history_shows_only_the_states_within_and_leaves_with_the_row(api, limited):
    url = f"{SERVICES}/secret"
    api.change(url, {"name": "Confidential"})
    api.change(url, {"name": "Open", "serviceType": "Fibre"})
    [entry] = limited.read(f"{url}/history")
    assert "Confidential" not in str(entry)
    earlier = api.read(f"{url}/history")[1]["time"]
    refusal(limited.get(f"{url}?asOf={earlier}"), 404)
    api.change(url, {"serviceType": "Mobile"})
    refusal(limited.get(f"{url}/history"), 404)
    refusal(limited.get(f"{url}?asOf={entry['time']}"), 404)


def test_refusals_name_no_row_outside(api, limited, settings):
    assert refusal(limited.delete(f"{RESOURCES}/port"), 409).endswith('such as "mine"')
    specify(api, declare("line", "string", uniqueAcrossServices=True))
    api.create(SERVICES, fibre(line="L1") | {"id": "holder"})
    own = fibre(line="L1") | {"serviceType": "Fibre"}
    assert "another service" in refusal(limited.post(SERVICES, own), 409)
    settings.STRICT_REFERENCES = True
    own = fibre() | {"serviceType": "Fibre", "supportingService": [{"id": "secret"}]}
    assert 'there is no service "secret"' in refusal(limited.post(SERVICES, own))


def test_roles_add_up_and_a_users_filters_narrow_them_all(api_as):
    for name, text in (("viewer", "serviceType=Fibre"), ("agent", "serviceType=Mobile")):
        Restriction.objects.create(group=Group.objects.get(name=name), kind="service", filter=text)
    assert api_as("viewer").ids(SERVICES) == ["mine"]
    assert api_as("viewer", "agent").ids(SERVICES) == ["secret", "mine"]
    assert api_as("viewer", "agent", name="both", filters=["service:id=secret"]).ids(SERVICES) == [
        "secret"
    ]


def test_an_edit_of_a_role_counts_at_the_next_request(api_as):
    viewer, role = api_as("viewer"), Group.objects.get(name="viewer")
    assert len(viewer.read(SERVICES)) == 2
    Restriction.objects.create(group=role, kind="service", filter="this is no filter")
    assert viewer.read(SERVICES) == []
    role.permissions.clear()
    refusal(viewer.get(SERVICES), 403)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("serviceType=Fibre", "is not KIND:FILTER"),
        ("services:a=1", "the kinds are"),
        ("service.read:a=1", "the actions view, add"),
        ("service:", "needs a filter"),
        ("service:Fibre", "has no value"),
        ("service:limit=5", "limit cannot be part"),
        ("service:startDate.gt=soon", "is not a date"),
        ("service:name.regex=\\pL", "not a usable pattern"),
    ],
)
def test_a_filter_is_checked_when_it_is_saved(text, cause):
    with pytest.raises(Invalid, match=cause):
        ensure_account("crm", ["viewer"], filters=[text])


@pytest.mark.parametrize(
    "attributes",
    [
        {"hidden": ["state"]},
        {"hidden": ["note.text"]},
        {"hidden": ["characteristic"]},
        {"hidden": ["note"], "action": "change"},
        {"own_party": True, "kind": "serviceCategory"},
    ],
)
def test_what_cannot_be_hidden_is_refused_beside_its_field(attributes):
    restriction = Restriction(group=Group.objects.first(), **{"kind": "service", **attributes})
    with pytest.raises(ValidationError) as raised:
        restriction.full_clean()
    assert list(raised.value.message_dict) == [next(iter(attributes))]
