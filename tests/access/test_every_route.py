"""Walks every route against every role and against nobody, from one table of what is allowed."""

import json
import re
from copy import deepcopy
from urllib.parse import urlsplit

import pytest
from django.contrib import admin
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver

from access.roles import ROLES
from activation.models import Monitor, Target
from core import actions
from core.changes import feed
from core.kinds import KINDS
from hub import queue
from hub.models import Subscription
from hub.subscriptions import reader_for
from tests.access.routes import DOCUMENTS, NOBODY, allowed, body_for
from tests.clients import ACTIVATION
from tests.jobs.asking import APIS, Jobs
from ui.fallbacks import API_ROOTS

pytestmark = pytest.mark.slow
METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE")
SIGN_IN_PAGES = ("/sign-in/", "/admin/login/")


def walk(patterns, prefix="/", namespace=""):
    for each in patterns:
        route = prefix + str(each.pattern).removeprefix("^").removesuffix("$")
        if isinstance(each, URLResolver):
            yield from walk(each.url_patterns, route, each.namespace or namespace)
        else:
            yield route, f"{namespace}:{each.name}" if namespace else each.name, each.callback


def requests_to_try():
    for route, name, view in walk(get_resolver().url_patterns):
        if actions := getattr(view, "actions", None):
            yield from ((route, name, method) for method in METHODS if method.lower() in actions)
        else:
            yield (
                route,
                name,
                "POST"
                if name
                in ("sign-out", "admin:logout", "openid_connect_login", "activation-callback")
                else "GET",
            )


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


def address(route, name, role, client):
    """The route with its parameters filled in, with rows that this role has a right to, if any."""
    entity_id = "draft" if role == "catalog-editor" else "live"
    pk = "1"
    if "monitor" in route:
        entity_id = Monitor.objects.get().public_id
    if job := re.search("(import|export)Job", route):
        scope = next(name for name in ("catalog", "resource", "service") if name in route.lower())
        entity_id = KINDS[job[0]].model.objects.get(scope=scope).public_id
    if "/hub/<" in route:
        made = client.post(route.partition("/<")[0], body_for(name, "POST"), "application/json")
        entity_id = made.json().get("id", entity_id)
    for model in admin.site._registry:
        if route.startswith(f"/admin/{model._meta.app_label}/{model._meta.model_name}/"):
            is_entity = any(k.model is model for k in KINDS.values() if not k.name.endswith("Job"))
            row = model.objects.filter(**{"public_id": entity_id} if is_entity else {}).first()
            pk = str(row.pk) if row else pk
    route = re.sub(r"\(\?P<\w+>([\w-]+)[^)]*\)", r"\1", route).replace("(?P<url>.*)", "unknown")
    route = route.replace("<slug:secret>", "unknown")
    route = re.sub(r"<(\w+:)?(object_id|content_type_id)>", pk, route)
    route = re.sub(r"<(\w+:)?id>", pk if route.startswith("/admin/") else entity_id, route)
    if name == "admin:inventory_service_fit":
        route = route.replace(pk, str(KINDS["serviceSpecification"].model.objects.first().pk))
    has_query = name in (
        "service",
        "progress",
        "resource",
        "notices",
        "specification",
        "admin:jobs_template",
    )
    return route + ("?id=456" if name == "customer" else "?id=live" * has_query)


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
            actions.create(kind, [document], actor=actor)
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
