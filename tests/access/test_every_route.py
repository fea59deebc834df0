"""Walks every route against every role and against nobody, from one table of what is allowed."""

import json
from copy import deepcopy
from urllib.parse import urlsplit

import pytest
from django.db import transaction
from django.test import Client

from access.roles import ROLES
from activation.models import Target
from config import urls
from core import actions
from core.api.routes import api_at
from core.changes import feed
from core.kinds import KINDS
from hub import queue
from hub.models import Subscription
from hub.subscriptions import reader_for
from operations import erasure
from tests.access.routes import DOCUMENTS, NOBODY, allowed, body_for
from tests.access.walking import address, requests_to_try
from tests.clients import ACTIVATION, SERVICES, a_service, party
from tests.jobs.asking import APIS, Jobs
from ui.fallbacks import API_ROOTS

pytestmark = pytest.mark.slow
WITH_A_SECRET = {"serviceSpecCharacteristic": [{"name": "word", "secret": True}]}
SIGN_IN_PAGES = ("/sign-in/", "/admin/login/")


def test_every_route_has_an_entry():
    assert [
        (route, method)
        for route, name, method in requests_to_try()
        if allowed(route, name, method) is None
    ] == []


def test_a_route_without_an_entry_is_noticed():
    assert (
        allowed(
            "/tmf-api/serviceInventory/v4/product",
            "tmf-api/serviceInventory/v4:product-list",
            "GET",
        )
        is None
    )
    assert allowed("/admin/hub/other/", "admin:hub_other_changelist", "GET") is None
    assert allowed("/reports/", "reports", "GET") is None


@pytest.mark.parametrize("copy", [e for e in urls.APIS if e.copy_of], ids=lambda e: e.base_path)
def test_a_root_that_the_walk_leaves_out_differs_from_its_original_in_name_alone(copy):
    original = api_at(copy.copy_of)
    assert not original.copy_of
    assert {name for name, value in vars(copy).items() if value != getattr(original, name)} == {
        *("title", "base_path", "copy_of")
    }


def is_let_in(response):
    if response.status_code == 302:
        return urlsplit(response.url).path not in SIGN_IN_PAGES or "next=" not in response.url
    assert response.status_code < 500
    return response.status_code not in (401, 403, 404)


@pytest.fixture
def _rows(api, actor):
    api.create("/tmf-api/serviceInventory/v4/hub", body_for("hub", "POST"))
    for kind in (each for each in KINDS.values() if each.name in DOCUMENTS):
        for id, status in (("live", "Launched"), ("draft", "In Study")):
            document = DOCUMENTS[kind.name](id) | {"id": id}
            document |= {"lifecycleStatus": status} if kind.is_versioned else {}
            document |= WITH_A_SECRET if kind.name == "serviceSpecification" else {}
            actions.create(kind, [document], actor=actor)
    api.create(SERVICES, a_service(state="terminated", relatedParty=[party("gone")]))
    erasure.erase("gone", actor=actor)
    Target.objects.create(name="none", driver="manual", is_enabled=False)
    api.change(f"{ACTIVATION}/service/live", {})
    jobs = Jobs(api)
    for base in APIS:
        jobs.export("all.json", base)
        jobs.attempt(["refused"], base)
    subscription = Subscription.objects.get()
    feed.publish()
    assert queue.fill(subscription, reader_for(subscription))


@pytest.mark.usefixtures("_rows")
@pytest.mark.parametrize("role", [*ROLES, NOBODY])
def test_each_role_gets_in_exactly_where_the_table_says(role, api_as, pages_as):
    rights = {"party": "456"} if role == "customer" else {}
    wrong = []
    by_token = Client() if role == NOBODY else api_as(role, **rights).client
    signed_in = Client() if role == NOBODY else pages_as(role, **rights)
    cookies = deepcopy(signed_in.cookies)
    for route, name, method in requests_to_try():
        is_api = route.startswith(API_ROOTS)
        with transaction.atomic():
            # Signing out is among the routes.
            signed_in.cookies = deepcopy(cookies)
            client = by_token if is_api else signed_in
            response = client.generic(
                method,
                address(route, name, role, client),
                json.dumps(body_for(name, method)),
                "application/json",
            )
            transaction.set_rollback(True)
        if is_let_in(response) != (role in allowed(route, name, method)):
            wrong.append((method, route, response.status_code))
    assert wrong == []
