"""Whatever is interleaved, the network and the inventory end equal or the service is marked."""

from contextlib import suppress

import pytest
from django.db import transaction
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

from activation import managing, resolution
from activation.drivers import Work
from activation.models import Operation, Placement, Target
from core.errors import DomainError
from tests.activation.asking import ACTIVATED, LINE, a_line, mark, placement, setting
from tests.activation.network import MODES, Network, as_line, calls
from tests.clients import SERVICES

pytestmark = pytest.mark.slow
# Longer than all the waits of one run, since no request can be noticed that lands after it.
SETTLE_SECONDS = 10**6
PATCHES = st.fixed_dictionaries(
    {},
    optional={
        "state": st.sampled_from(["active", "suspended", "suspended", "terminated"]),
        "speed": st.sampled_from([100, 200, 300]),
        "vlan": st.sampled_from([10, 20]),
        "contact": st.sampled_from(["Ada", "Grace"]),
    },
)
MANNERS = st.lists(st.sampled_from(list(MODES)), max_size=3)
INTERRUPTIONS = st.sampled_from([None, None, "cancel", "die", "deadline"]) | PATCHES


class Killed(BaseException):
    pass


class Operator(RuleBasedStateMachine):
    def __init__(self, api, listener, work, origin, interruptions):
        super().__init__()
        self.api, self.work, self.origin, self.actor = api, work, origin, origin.actor
        self.network, self.interruptions = Network(listener), interruptions
        self.savepoint = transaction.savepoint()

    def teardown(self):
        try:
            if Target.objects.exists():
                if self.outlasts_the_watch:
                    self.outlast_the_watch()
                self.come_to_rest(), self.repair()
        finally:
            self.interruptions.clear()
            transaction.savepoint_rollback(self.savepoint)

    @initialize(
        reads=st.booleans(),
        moves=st.booleans(),
        retries=st.integers(0, 1),
        exists=st.booleans(),
        outlasts=st.booleans(),
    )
    def connect(self, reads, moves, retries, exists, outlasts):
        self.reads, self.outlasts_the_watch = reads, reads and outlasts
        target = Target.objects.create(
            name="olt",
            driver="http",
            url=self.network.url,
            retries=retries,
            settle_seconds=SETTLE_SECONDS,
        )
        for call in calls(reads=reads, moves=moves):
            target.calls.create(**call)
        if exists:
            self.api.post(ACTIVATED, a_line()), self.work()

    def service(self):
        found = self.api.get(LINE)
        return found.body if found.status_code == 200 else None

    def write(self, url, values):
        values = dict(values)
        state = {"state": values.pop("state")} if "state" in values else {}
        if service := self.service():
            response = self.api.patch(url, state | setting(service, **values))
        elif url == LINE:
            response = self.api.post(ACTIVATED, a_line() | setting(a_line(), **values))
        else:
            return
        assert response.status_code in (200, 201, 202, 409), response.body

    @rule(values=PATCHES, manners=MANNERS, interruption=INTERRUPTIONS)
    def activate(self, values, manners, interruption):
        self.write(LINE, values)
        self.step(manners, interruption, 0)

    @rule(values=PATCHES)
    def ask_only(self, values):
        self.write(LINE, values)

    @rule(values=PATCHES)
    def record(self, values):
        self.write(f"{SERVICES}/line", values)

    @rule(url=st.sampled_from([LINE, LINE, f"{SERVICES}/line"]), manners=MANNERS)
    def delete(self, url, manners):
        assert self.api.delete(url).status_code in (202, 204, 404, 409)
        self.step(manners, None, 0)

    @rule(manners=MANNERS, interruption=INTERRUPTIONS, seconds=st.sampled_from([0, 30, 400]))
    def step(self, manners, interruption, seconds):
        self.network.will(*manners)
        self.interruptions[:] = [lambda: self.interrupt(interruption)]
        with suppress(Killed):
            self.work(after=seconds)
        self.interruptions.clear()

    def interrupt(self, how):
        if how == "die":
            raise Killed
        if how == "cancel":
            self.cancel()
        elif how == "deadline":
            self.work(after=400)
        elif how:
            self.record(how)

    @rule()
    def cancel(self):
        for operation in Operation.objects.filter(is_running=True):
            managing.cancel(operation, actor=self.actor)

    @rule(back=st.integers(0, 2), manners=MANNERS)
    def retry(self, back, manners):
        failed = Operation.objects.filter(monitor__state="InError").order_by("-pk")
        with suppress(DomainError):
            for operation in failed[back : back + 1]:
                managing.retry(operation, actor=self.actor)
        self.step(manners, None, 0)

    @rule(newest_first=st.booleans())
    def answer_late(self, newest_first):
        self.network.catch_up(newest_first)

    @precondition(lambda self: mark())
    @rule(how=st.sampled_from(["send", "accept", "read"]), manners=MANNERS)
    def settle(self, how, manners):
        # Without a read call, a request that lands after a person has settled it leaves no trace.
        if not self.reads:
            self.network.catch_up()
        with suppress(DomainError):
            if how == "send":
                resolution.send_again(placement(), self.origin)
            else:
                act = resolution.accept_network if how == "accept" else resolution.read_back
                act(placement(), actor=self.actor)
        self.step(manners, None, 0)

    @rule()
    def come_to_rest(self):
        self.network.will()
        for _ in range(5):
            self.network.catch_up(), self.work(after=100), self.work(after=100)
        assert not Operation.objects.filter(is_running=True).exists()
        assert self.network.made_twice == []
        theirs = self.network.lines.get("line")
        if mark() == "differs":
            believed = placement().held
            assert (believed and as_line(believed)) == theirs
        assert mark() or self.are_equal()

    def outlast_the_watch(self):
        """The workers are away for the whole settling time. Reading back then settles all."""
        self.network.will(), self.network.catch_up()
        for _ in range(5):
            self.work(after=SETTLE_SECONDS)
        assert mark() != "unknown"

    def are_equal(self):
        """Of a terminated service, it does not matter whether or how the other side has it."""
        sides = (service := self.service()) and as_line(service), self.network.lines.get("line")
        ours, theirs = (each if each and each["state"] != "terminated" else None for each in sides)
        return ours == theirs

    def repair(self):
        for _ in range(3):
            if mark():
                resolution.send_again(placement(), self.origin)
                self.work(), self.work()
        assert not Placement.objects.exclude(status="").exists()
        assert self.are_equal()
        assert self.network.made_twice == []


def test_the_two_end_equal_or_the_service_is_marked(api, listener, work, origin, monkeypatch):
    interruptions, request = [], Work.request

    def interrupted(work, method, *args, **options):
        try:
            return request(work, method, *args, **options)
        finally:
            if method != "GET" and interruptions:
                interruptions.pop()()

    monkeypatch.setattr(Work, "request", interrupted)
    examples = settings().max_examples // 2
    run_state_machine_as_test(
        lambda: Operator(api, listener, work, origin, interruptions),
        settings=settings(max_examples=examples, stateful_step_count=15),
    )
