"""Rights that come from a token belong to that token, and to what was made with it."""

import pytest
from django.contrib.auth.models import Group, Permission, User

from access.tokens import issue_token
from activation.models import Operation
from activation.recording import requester_of
from core.actors import Right
from hub.models import Subscription
from inventory.kinds import SERVICE
from tests.clients import SERVICES, Api, a_service, party, refusal
from tests.jobs.asking import Jobs
from tests.peers.identity_provider import Desk

ROOT = SERVICES.rpartition("/")[0]


@pytest.fixture
def token(provider):
    return lambda *roles, **claims: Api(provider.machine_token(sub="ada", roles=roles, **claims))


@pytest.fixture
def subscribing_customers(db):
    Group.objects.get(name="customer").permissions.add(Permission.objects.get(codename="subscribe"))


def ids(listener):
    return [event["event"]["service"]["id"] for event in listener.accepted]


@pytest.mark.parametrize("other", ["a narrower token", "a token without roles", "a sign-in"])
def test_all_events_arrive_whatever_else_the_subject_does(
    api, token, desk, subscribe, listener, work, other
):
    subscribe(client=token("integrator"))
    if other == "a sign-in":
        desk.sign_in("ada", user={"roles": ["agent"]})
    else:
        token(*["partner"] * (other == "a narrower token")).get(SERVICES)
    api.create(SERVICES, a_service(id="a"))
    work()
    assert (ids(listener), User.objects.filter(identity__subject="ada").count()) == (["a"], 1)


@pytest.mark.usefixtures("subscribing_customers")
def test_a_wider_token_does_not_widen_a_subscription(api, token, subscribe, listener, work):
    subscribe(client=token("customer", party="1"))
    token("admin").read(SERVICES)
    for id in ("1", "2"):
        api.create(SERVICES, a_service(id=id, category="CFS", relatedParty=[party(id)]))
    work()
    assert ids(listener) == ["1"]


def test_an_edit_of_the_claimed_role_counts_at_once(api, token, subscribe, listener, work):
    subscribe(client=token("integrator"))
    Group.objects.get(name="integrator").restrictions.create(kind="service", filter="id=b")
    api.create(SERVICES, a_service(id="a")), api.create(SERVICES, a_service(id="b"))
    work()
    assert ids(listener) == ["b"]


def test_each_session_keeps_the_roles_of_its_own_sign_in(provider, token):
    wide, narrow = Desk(provider), Desk(provider)
    wide.sign_in("ada", user={"roles": ["admin"]})
    narrow.sign_in("ada", user={"roles": ["customer"], "party": "1"})
    for roles in ([], ["admin"]):
        token(*roles).get(SERVICES)
        for page in ("/admin/auth/user/", "/admin/inventory/service/", "/outages/"):
            assert wide.pages.get(page).status_code == 200
            assert narrow.pages.get(page).status_code in (302, 403)


def test_no_jwt_changes_what_trunklines_own_token_may_do(token):
    token("admin").read(SERVICES)
    user = User.objects.get()
    own = Api(issue_token(user, "by hand"))
    refusal(own.get(SERVICES), 403)
    user.groups.add(Group.objects.get(name="viewer"))
    refusal(token().get(SERVICES), 403)
    assert own.read(SERVICES) == []


def test_a_job_runs_with_its_tokens_rights_and_its_file_is_that_tokens(api, token):
    fibre = Group.objects.create(name="fibre")
    fibre.permissions.set(Group.objects.get(name="integrator").permissions.all())
    fibre.restrictions.create(kind="service", filter="serviceType=Fibre")
    api.create(SERVICES, a_service(id="mobile"))
    wide, narrow = token("integrator"), token("fibre")
    of_wide, of_narrow = (
        each.create(f"{ROOT}/exportJob", {"url": "all.json"}) for each in (wide, narrow)
    )
    for job, other in ((of_wide, narrow), (of_narrow, wide)):
        other.read(SERVICES)
        Jobs(api).finish(job)
    assert b"mobile" in Jobs(wide).file(of_wide)
    assert b"mobile" not in Jobs(narrow).file(of_narrow) + Jobs(wide).file(of_narrow)
    assert "other rights (integrator)" in refusal(narrow.get(f"{of_wide['href']}/content"), 403)


def test_a_monitor_is_worded_within_the_rights_of_the_token_that_asked(token):
    token("integrator").create("/tmf-api/ServiceActivationAndConfiguration/v4/service", a_service())
    token().get(SERVICES)
    assert requester_of(Operation.objects.get()).may(Right.VIEW, SERVICE)


@pytest.mark.usefixtures("subscribing_customers")
def test_the_admin_says_where_the_rights_come_from(token, subscribe, admin_client):
    subscribe(client=token("customer", party="C1"))
    user = User.objects.get(username="ada")
    for row in (f"auth/user/{user.pk}", f"hub/subscription/{Subscription.objects.get().pk}"):
        assert "customer, party C1" in admin_client.get(f"/admin/{row}/change/").text


@pytest.mark.parametrize(("roles", "left"), [(["customer"], 0), (["customer", "agent"], 1)])
def test_erasure_finds_a_customers_user_by_the_last_token(api, token, roles, left):
    api.create(SERVICES, a_service(state="terminated", relatedParty=[party("C1")]))
    token(*roles, party="C1").read(SERVICES)
    api.create(f"{ROOT}/erasure", {"partyId": "C1"})
    assert User.objects.filter(username="ada").count() == left
