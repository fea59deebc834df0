"""Rights that come from a token belong to that token, and to what was made with it."""

# ruff: noqa: F811

import pytest
from django.contrib.auth.models import Group, Permission, User

from access.models import Identity
from access.rights import actor_for_user
from access.tokens import issue_token
from activation.models import Operation
from activation.recording import requester_of
from core.actors import Door, Right
from core.documents.keys import Key
from core.errors import Forbidden
from hub.models import Subscription
from inventory.kinds import SERVICE
from jobs import requesting
from jobs.models import Run
from tests.activation.asking import ACTIVATED, MONITORS
from tests.activation.conftest import _no_waiting, target  # noqa: F401
from tests.activation.conftest import work as network  # noqa: F401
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


@pytest.fixture
def fibre(db):
    role = Group.objects.create(name="fibre")
    role.permissions.set(Group.objects.get(name="integrator").permissions.all())
    role.restrictions.create(kind="service", filter="serviceType=Fibre")
    return role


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


def test_a_job_runs_with_its_tokens_rights_and_is_that_tokens(api, token, fibre):
    api.create(SERVICES, a_service(id="mobile"))
    wide, narrow = token("integrator"), token("fibre")
    of_wide, of_narrow = (
        each.create(f"{ROOT}/exportJob", {"url": "all.json"}) for each in (wide, narrow)
    )
    for job, other in ((of_wide, narrow), (of_narrow, wide)):
        other.read(SERVICES)
        Jobs(api).finish(job)
    assert b"mobile" in Jobs(wide).file(of_wide)
    assert b"mobile" not in Jobs(token("fibre")).file(of_narrow) + Jobs(wide).file(of_narrow)
    assert narrow.ids(f"{ROOT}/exportJob") == [of_narrow["id"]]
    assert narrow.client.get(f"{of_wide['href']}/content").status_code == 404


def test_only_the_token_that_asked_for_an_import_runs_it_again(token, fibre):
    job = Jobs(token("integrator")).attempt("id,name\nm,Line\n", name="f.csv", dryRun="true")

    def confirm(role):
        claims = {"roles": [Group.objects.get(name=role).pk], "party": ""}
        actor = actor_for_user(User.objects.get(), Door.ADMIN, claims=claims)
        requesting.confirm(Key(job["id"]), {"dryRun": False}, actor=actor)

    with pytest.raises(Forbidden, match="only whoever asked"):
        confirm("fibre")
    confirm("integrator")
    assert Run.objects.get().due_at


def test_a_narrower_token_gets_no_monitor_and_no_stored_reply_of_a_wider_one(api, token, fibre):
    api.create(SERVICES, a_service(id="m", description="Hidden"))
    wide, narrow, key = token("integrator"), token("fibre"), {"Idempotency-Key": "k"}
    for _ in range(2):
        assert "Hidden" in str(wide.patch(f"{ACTIVATED}/m", {"name": "n"}, headers=key).body)
    assert (len(wide.read(MONITORS)), narrow.read(MONITORS)) == (1, [])
    assert "Hidden" not in str(narrow.patch(f"{ACTIVATED}/m", {"name": "n"}, headers=key).body)


def test_a_narrower_token_cannot_change_a_wider_ones_subscription(token, subscribe, fibre):
    href, narrow = subscribe(client=token("integrator"))["href"], token("fibre")
    for answer in (
        narrow.post(f"{href}/secret", {}),
        narrow.put(f"{href}/credentials", {}),
        narrow.delete(href),
    ):
        assert "other rights (integrator)" in refusal(answer, 403)
    for other in (narrow, token("admin")):
        assert other.delete(subscribe(client=narrow)["href"]).status_code == 204


@pytest.mark.usefixtures("subscribing_customers")
def test_a_token_that_can_never_see_a_row_cannot_subscribe(token, listener):
    refusal(token("customer").post(f"{ROOT}/hub", {"callback": listener.url}), 403)


def test_an_administrator_gives_a_stranded_subscription_new_rights(
    api, token, fibre, subscribe, listener, work, admin_client
):
    subscribe(client=token("fibre"))
    fibre.delete()
    api.create(SERVICES, a_service(id="a"))
    work()
    User.objects.get(username="ada").groups.add(Group.objects.get(name="integrator"))
    page = f"/admin/hub/subscription/{Subscription.objects.get().pk}/change/"
    assert "use-stored-roles" in admin_client.get(page).text
    admin_client.post(page, {"command": "use-stored-roles"})
    work(after=1)
    assert ids(listener) == ["a"]


def test_stored_roles_and_wider_tokens_own_what_a_token_made(
    api, token, fibre, subscribe, listener, work
):
    subscribe(ACTIVATED, client=token("fibre"), query="eventType=MonitorCreateNotification")
    User.objects.get(username="ada").groups.add(fibre)
    Subscription.objects.update(claims=None)
    token("fibre").create(ACTIVATED, a_service(serviceType="Fibre"))
    work()
    assert len(listener.accepted) == 1
    assert len(token("fibre", "partner").read(MONITORS)) == 1


def test_a_token_without_a_role_owns_only_what_such_a_token_made(token, fibre):
    token("fibre").create(ACTIVATED, a_service(serviceType="Fibre"))
    User.objects.get().user_permissions.add(Permission.objects.get(codename="view_monitor"))
    assert token().read(MONITORS) == []


def test_a_narrow_token_has_nothing_of_what_stored_roles_made(token, fibre, subscribe):
    narrow = token("fibre")
    narrow.read(SERVICES)
    user = User.objects.get(username="ada")
    user.groups.add(Group.objects.get(name="integrator"))
    own = Api(issue_token(user, "by hand"))
    refusal(narrow.get(own.create(f"{ROOT}/exportJob", {"url": "all.json"})["href"]), 404)
    refusal(narrow.delete(subscribe(client=own)["href"]), 403)


@pytest.mark.parametrize(("role", "is_shown"), [("integrator", True), ("fibre", False)])
def test_the_admin_shows_a_refused_request_only_within_its_rights(
    token, fibre, desk, target, network, listener, role, is_shown
):
    target()
    listener.answer = lambda request: (422, {}, b"no port")
    token("integrator").post(ACTIVATED, a_service(description="Typed")), network()
    desk.sign_in("ada", user={"roles": [role]})
    pk, root = Operation.objects.get().pk, "/admin/inventory/service"
    assert ("no port" in desk.pages.get(f"{root}/progress/?first={pk}&last={pk}").text) == is_shown
    assert ("Typed" in desk.pages.get(f"{root}/add/?as_in={pk}").text) == is_shown


@pytest.mark.usefixtures("subscribing_customers")
def test_a_portals_customers_are_kept_apart_and_erased_one_by_one(api, token, subscribe):
    api.create(SERVICES, a_service(state="terminated", relatedParty=[party("C1")]))
    made = [subscribe(client=token("customer", party=id))["id"] for id in ("C1", "C2")]
    assert token("customer", party="C1").ids(f"{ROOT}/hub") == made[:1]
    api.create(f"{ROOT}/erasure", {"partyId": "C1"})
    assert [str(each.public_id) for each in Subscription.objects.all()] == made[1:]
    assert "C1" not in str(Identity.objects.values().get())


def test_a_monitor_is_worded_within_the_rights_of_the_token_that_asked(token):
    token("integrator").create(ACTIVATED, a_service())
    token().get(SERVICES)
    assert requester_of(Operation.objects.get()).may(Right.VIEW, SERVICE)


@pytest.mark.usefixtures("subscribing_customers")
def test_the_admin_says_where_the_rights_come_from(token, subscribe, admin_client):
    subscribe(client=token("customer", party="C1"))
    user = User.objects.get(username="ada")
    for row in (f"auth/user/{user.pk}", f"hub/subscription/{Subscription.objects.get().pk}"):
        assert "customer, party C1" in admin_client.get(f"/admin/{row}/change/").text


@pytest.mark.parametrize(("other_role", "left"), [("customer", 0), ("integrator", 1)])
def test_erasure_goes_by_all_of_a_users_tokens(api, token, other_role, left):
    api.create(SERVICES, a_service(state="terminated", relatedParty=[party("C1")]))
    for client in (token(other_role), token("customer", party="C1"), token()):
        client.get(SERVICES)
    api.create(f"{ROOT}/erasure", {"partyId": "C1"})
    assert User.objects.filter(username="ada").count() == left
