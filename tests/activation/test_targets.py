"""Which target a change goes to and with which verb, and how a target signs in."""

import pytest

from activation import managing, resolution
from activation.drivers import drivers
from activation.models import Operation, Target
from tests.activation.asking import (
    ACTIVATED,
    LINE,
    a_line,
    activate,
    ending,
    mark,
    operation_of,
    outcome,
    placement,
    record,
)
from tests.activation.network import Network, calls
from tests.clients import SERVICES, Api, body_of
from tests.jobs.asking import SERVICE_API, Jobs


class TestPause:
    def test_operations_wait_without_a_deadline(self, api, network, connected, work, agree):
        connected()
        Target.objects.update(is_paused=True)
        response = activate(api, speed=500)
        work(), work(after=3600)
        assert outcome(api, response) == ("InProgress", "Waiting, since the target is paused.")
        assert network.listener.received == []
        Target.objects.update(is_paused=False)
        work()
        assert (ending(api, response), agree()) == (("Completed", "done"), True)

    def test_one_under_way_stops_polling_and_goes_on(self, api, network, connected, work, agree):
        connected(), network.will("job")
        response = activate(api, speed=500)
        work(), Target.objects.update(is_paused=True)
        work(after=2), work(after=3600), network.catch_up()
        assert (outcome(api, response)[0], len(network.listener.received)) == ("InProgress", 1)
        Target.objects.update(is_paused=False)
        work()
        assert agree()

    def test_what_another_write_has_crossed_is_not_sent_afterwards(
        self, api, network, connected, work
    ):
        connected(), Target.objects.update(is_paused=True)
        response = activate(api, state="suspended")
        record(api, state="terminated"), Target.objects.update(is_paused=False), work()
        assert (ending(api, response), network.writes) == (("InError", "refused"), [])

    def test_a_callback_is_still_taken(self, api, target, listener, work):
        target(call={"body": '{"to": {{ callback }}}', "awaits_callback": True})
        response = api.post(ACTIVATED, {})
        work(), Target.objects.update(is_paused=True), work(after=3600)
        body_of(Api().post(listener.received[0].json["to"], {}), 204)
        assert ending(api, response) == ("Completed", "done")


def test_a_disabled_target_is_passed_by_and_what_it_missed_is_marked(
    api, network, connected, work, origin
):
    connected()
    Target.objects.update(is_enabled=False)
    for response in (activate(api, speed=500), api.post(ACTIVATED, a_line(id="new"))):
        assert outcome(api, response) == (
            "Completed",
            "No network was contacted: no target matches the service.",
        )
    assert (mark(), mark("new"), network.listener.received) == ("differs", "differs", [])
    Target.objects.update(is_enabled=True)
    resolution.send_again(placement(), origin)
    assert api.patch(f"{ACTIVATED}/new", {"name": "New"}).body["operation"] == "create"
    work()
    assert (network.lines["line"]["speed"], "new" in network.lines, mark(), mark("new")) == (
        500,
        True,
        "",
        "",
    )


class TestNewlyMatching:
    def test_a_change_that_makes_it_match_is_a_create(self, api, network, work, agree):
        network.connect(filter="serviceType=Fibre"), network.will("refuse")
        api.create(SERVICES, a_line(serviceType="Copper"))
        for _ in range(2):
            assert api.patch(LINE, {"serviceType": "Fibre"}).body["operation"] == "create"
            work()
            assert mark() == ""
        assert (api.read(LINE)["serviceType"], agree()) == ("Fibre", True)

    def test_at_a_disabled_target_it_is_marked(self, api, network):
        network.connect(filter="serviceType=Fibre", is_enabled=False)
        api.create(SERVICES, a_line()), api.change(LINE, {"serviceType": "Fibre"})
        assert mark() == "differs"

    def test_so_is_the_first_change_of_what_activation_never_made(self, api, network, work, agree):
        api.create(ACTIVATED, a_line())
        network.connect()
        activate(api, speed=500), work()
        assert (network.carried_out, agree()) == ({"create": 1}, True)

    def test_unless_reading_finds_that_it_was_made_by_hand(self, api, network, work):
        api.create(ACTIVATED, a_line())
        network.connect(reads=True)
        network.lines["line"] = {"state": "active", "speed": 100, "vlan": 10}
        activate(api, speed=500), work(), work()
        assert (network.carried_out, network.lines["line"]["speed"], mark()) == (
            {"update": 1},
            500,
            "",
        )

    def test_a_target_without_a_create_call_gets_an_update(self, api, target, listener, work):
        api.create(ACTIVATED, a_line())
        target(call={"path": "/{{ operation }}"}, operations=("update",))
        activate(api, speed=500), work()
        assert [each.path for each in listener.received] == ["/update"]

    def test_a_change_that_takes_it_to_another_target_is_marked(
        self, api, network, new_listener, work, actor
    ):
        network.connect(filter="serviceType=Fibre")
        copper = Network(new_listener())
        other = Target.objects.create(name="dslam", driver="http", url=copper.url)
        for call in calls():
            other.calls.create(**call)
        api.post(ACTIVATED, a_line(serviceType="Fibre")), work()
        api.patch(LINE, {"serviceType": "Copper"}), work()
        assert (mark(), placement().cause) == (
            "differs",
            "It has moved from the target olt to dslam.",
        )
        activate(api, speed=500), work()
        assert (copper.lines["line"]["speed"], mark()) == (500, "differs")
        resolution.declare_in_sync(placement(), actor=actor)
        assert mark() == ""

    def test_one_that_was_never_made_is_terminated_without_being_made(self, api, network, work):
        api.create(ACTIVATED, a_line())
        network.connect()
        activate(api, state="terminated"), work()
        assert (api.read(LINE)["state"], network.lines, mark()) == ("terminated", {}, "")


class TestTheTargetThatHasTheLine:
    @pytest.fixture
    def other(self, connected, target, new_listener):
        connected(position=5)
        made = new_listener()
        made.target = target(name="other", url=made.url, position=9)
        return made

    def test_keeps_it_when_another_comes_first(self, api, work, other, agree):
        Target.objects.filter(name="other").update(position=1)
        activate(api, speed=500), work(), api.delete(LINE), work()
        assert (other.received, agree()) == ([], True)

    def test_keeps_it_when_it_no_longer_matches(self, api, network, connected, work):
        connected(filter="state=active")
        activate(api, state="suspended"), work(), api.delete(LINE), work()
        assert network.lines == {}

    @pytest.mark.parametrize(
        "ask", [lambda api: activate(api, speed=500), lambda api: api.delete(LINE)]
    )
    def test_is_not_thought_to_have_what_went_elsewhere_while_it_was_disabled(
        self, api, work, other, ask
    ):
        Target.objects.filter(name="olt").update(is_enabled=False)
        ask(api), work()
        assert (len(other.received), placement().target.name, mark()) == (1, "olt", "differs")

    def test_keeps_it_when_an_engineer_takes_a_change(
        self, api, network, target, work, other, actor
    ):
        target("manual", name="by hand", position=1)
        response = activate(api, state="suspended")
        work(), managing.complete(operation_of(response), {}, actor=actor)
        (
            Target.objects.filter(name="by hand").delete(),
            Target.objects.filter(name="other").update(position=1),
        )
        api.delete(LINE), work()
        assert (network.lines, other.received) == ({}, [])

    def test_gets_it_back_when_a_move_is_undone(self, api, network, work, other, agree):
        Target.objects.filter(name="other").update(position=1, filter="category=Business")
        for category, due in (("Business", "differs"), ("Home", "")):
            api.patch(LINE, {"category": category}), work()
            assert mark() == due
        assert (other.received, agree()) == ([], True)

    def test_keeps_it_in_a_move_within_one_network(self, api, network, connected, work, agree):
        connected(), network.connect(name="business", filter="category=Business", position=1)
        api.patch(LINE, {"category": "Business"}), work()
        assert activate(api, state="suspended").body["target"] == "business"
        work()
        assert agree()

    @pytest.mark.parametrize("status", [200, 404])
    def test_is_not_one_that_only_took_a_change(
        self, api, network, target, new_listener, work, status
    ):
        api.create(SERVICES, a_line())
        network.lines["line"], wrong = {"state": "active"}, new_listener()
        wrong.answer = lambda request: status
        target(name="wrong", url=wrong.url), activate(api, state="suspended"), work()
        network.connect(position=1), api.delete(LINE), work()
        assert network.lines == {}

    def test_leaves_it_to_its_successor_when_it_is_deleted(
        self, api, network, connected, work, agree
    ):
        connected().delete(), network.connect()
        record(api, vlan=20)
        assert mark() == "differs"
        activate(api, speed=500), work()
        assert agree()


def test_a_deleted_target_leaves_an_unknown_outcome(api, network, connected, work):
    connected(), network.will("job")
    response = activate(api, speed=500)
    work(), Target.objects.all().delete(), work(after=2), work(after=2)
    assert (ending(api, response), mark()) == (("InError", "unknown"), "unknown")


class TestSigningIn:
    def test_with_oauth2_whose_token_is_kept_renewed_and_never_noted(
        self, api, target, listener, work, oidc
    ):
        target(authentication={"oauth2": oidc.client()})
        listener.answer = oidc.guard()

        def token_of_a_create():
            response = api.post(ACTIVATED, {})
            work()
            assert ending(api, response) == ("Completed", "done")
            return listener.received[-1].headers["authorization"].removeprefix("Bearer ")

        first = token_of_a_create()
        assert token_of_a_create() == first
        oidc.revoke(first)
        assert token_of_a_create() != first
        listener.answer = lambda request: (422, {}, request.headers["authorization"].encode())
        response = api.post(ACTIVATED, {})
        work()
        kept = str([outcome(api, response), *Operation.objects.values_list("exchanges")])
        assert listener.received[-1].headers["authorization"][7:] not in kept

    def test_without_a_token_nothing_was_sent(self, api, target, listener, work, oidc):
        target(authentication={"oauth2": oidc.client() | {"clientSecret": "wrong"}}, retries=0)
        response = api.post(ACTIVATED, {"id": "line"})
        work()
        assert (ending(api, response), mark(), listener.received) == (
            ("InError", "refused"),
            "",
            [],
        )
        assert "invalid_client" in outcome(api, response)[1]

    def test_with_a_certificate_typed_into_the_admin(
        self, api, pages_as, listener, work, nginx, proxy
    ):
        tls, pages = nginx.tls, pages_as("admin")
        form = {
            "name": "olt",
            "is_enabled": "on",
            "position": 1,
            "driver": "tmf640",
            "url": nginx.url,
        }
        form |= {"timeout_seconds": 5, "retries": 0, "poll_seconds": 1, "deadline_seconds": 60}
        form |= {"calls-TOTAL_FORMS": 0, "calls-INITIAL_FORMS": 0, "peer_ca": tls["ca"]}
        assert pages.post("/admin/activation/target/add/", form).status_code == 302
        url, listener.answer = (
            f"/admin/activation/target/{Target.objects.get().pk}/change/",
            lambda request: 201,
        )
        for typed, due in (
            ({}, "refused"),
            ({"client_certificate": tls["certificate"], "client_key": tls["key"]}, "done"),
        ):
            assert pages.post(url, form | typed).status_code == 302
            response = api.post(ACTIVATED, {})
            work()
            assert ending(api, response)[1] == due
        assert (len(listener.received), tls["key"].splitlines()[1] in pages.get(url).text) == (
            1,
            False,
        )


def test_targets_can_have_an_allow_list_of_their_own(api, target, listener, work, settings):
    settings.TARGET_ALLOW, settings.OUTBOUND_ALLOW = ["127.0.0.1"], ["none"]
    made = target()
    drivers()["http"].validate(made)
    api.post(ACTIVATED, {}), work()
    assert len(listener.received) == 1
    job = Jobs(api).finish(api.create(f"{SERVICE_API}/exportJob", {"url": listener.url}))
    assert ("TRUNKLINE_OUTBOUND_ALLOW" in job["errorLog"], len(listener.received)) == (True, 1)
    settings.TARGET_ALLOW, settings.OUTBOUND_ALLOW = ["none"], ["127.0.0.1"]
    response = api.post(ACTIVATED, {})
    work()
    assert ("TRUNKLINE_TARGET_ALLOW" in outcome(api, response)[1], len(listener.received)) == (
        True,
        1,
    )
