"""Plants markers where they must not be seen, and walks every route as every role to find them."""

import json
import re
from copy import deepcopy
from itertools import product

import pytest
from django.contrib.auth.models import User
from django.db import transaction

from access.models import Restriction
from access.roles import ROLES
from activation import worker
from activation.models import Target
from core import actions
from core.changes import feed
from core.documents.keys import Key
from core.kinds import KINDS
from hub import worker as deliveries
from hub.models import Subscription
from inventory.audit import runs
from operations import erasure
from tests.access.routes import DOCUMENTS, body_for
from tests.access.walking import address, requests_to_try
from tests.clients import ACTIVATION, SERVICES, a_service, characteristics, party
from tests.inventory.specifications import declare
from tests.jobs.asking import APIS, SERVICE_API, Jobs
from tests.stored import text_of
from ui.fallbacks import API_ROOTS

pytestmark = pytest.mark.slow
ROW, ATTRIBUTE, NESTED, SECRET = MARKERS = "Zrow4711", "Zattr4711", "Znest4711", "Zsecret4711"
# Besides the plain request, by a pattern for the route's name: a method, a query and a body.
MORE = {
    ".*-detail": [("GET", "asOf=2999-01-01", None)],
    ".*:service-detail": [
        ("PATCH", "", {"serviceSpecification": {"id": "strict"}}),
        ("PATCH", "", {"state": "suspended"}),
    ],
    "search|.*_suggestions": [("GET", "q=Z&kind=service", None), ("GET", "q=live", None)],
    "service|resource|admin:(inventory_service|resources_resource)_.*": [("GET", "unmask=1", None)],
    "service": [("POST", "", {"state": "suspended", "reason": "why"}), ("POST", "", {"note": "n"})],
    "admin:.*_(change|move|delete)": [("POST", "", {"state": "suspended", "command": "retry"})],
}


def planted(kind, id):
    """A row of any kind: with a hidden attribute, and with copies of the hidden rows."""
    document = DOCUMENTS[kind.name](id) | {
        "id": id,
        "private": ATTRIBUTE,
        "deep": [{"private": NESTED}],
    }
    document |= (
        {"lifecycleStatus": "In Study" if id == "draft" else "Launched"}
        if kind.is_versioned
        else {}
    )
    if kind.characteristics:
        document |= {
            "serviceSpecification": {"id": "live"},
            kind.characteristics: characteristics(word=SECRET),
        }
    if kind.name == "serviceSpecification":
        document["serviceSpecCharacteristic"] = [declare("word", "string", secret=True)]
    if id == "hidden":
        return document | {"name": ROW, "description": ROW}
    for dotted in kind.embedded:
        copy, (first, *rest) = {"id": "hidden", "name": ROW, "description": ROW}, dotted.split(".")
        document[first] = [{"relationshipType": "reliesOn", rest[0]: copy} if rest else copy]
    return document


@pytest.fixture
def _planted(api, actor, listener, settings):
    settings.ACTIVATION_WAIT_SECONDS = 0
    listener.answer = lambda request: (422, {}, request.body)
    api.create(f"{SERVICE_API}/hub", {"callback": listener.url})
    kinds = [each for each in KINDS.values() if each.name in DOCUMENTS]
    for kind, id in product(kinds, ("hidden", "live", "draft")):
        actions.create(kind, [planted(kind, id)], actor=actor)
        edit = actions.Edit(Key(id), lambda held: held | {"private": [ATTRIBUTE], "later": 1})
        actions.update(kind, [edit], actor=actor)
    strict = {
        "id": "strict",
        "name": "s",
        "serviceSpecCharacteristic": [declare("word", "integer")],
    }
    actions.create(KINDS["serviceSpecification"], [strict], actor=actor)
    target = Target.objects.create(name="olt", driver="http", url=listener.url)
    target.calls.create(operation="update", body='{"all": {{ service }}}')
    for id in ("hidden", "live"):
        api.patch(f"{ACTIVATION}/service/{id}", {"state": "inactive", "private": ATTRIBUTE})
    for pk in worker.due():
        worker.advance(pk)
    api.change(f"{SERVICES}/live", {"serviceCharacteristic": characteristics(word=SECRET, more=1)})
    api.create(SERVICES, a_service(state="terminated", relatedParty=[party("gone")]))
    erasure.erase("gone", actor=actor)
    jobs = Jobs(api)
    for base in APIS:
        jobs.export("all.json", base)
        jobs.attempt([{"id": "hidden", "name": ROW, "note": ATTRIBUTE}], base)
    feed.publish(), deliveries.take_turn(Subscription.objects.get().pk), runs.run_audit()
    assert [name for name, kind in KINDS.items() if not kind.model.objects.exists()] == []


def restrict(name):
    user = User.objects.get(username=name)
    for kind in DOCUMENTS:
        Restriction.objects.create(user=user, kind=kind, filter="id.ne=hidden", hidden=["private"])


def variants(name, method):
    more = (each for pattern, own in MORE.items() if re.fullmatch(pattern, name) for each in own)
    yield method, "", body_for(name, method) | ({"name": "renamed"} if method == "PATCH" else {})
    yield from more if method == "GET" else ()


def found_by(role, by_token, signed_in):
    """The markers in any answer, each with the first request that showed it."""
    found, cookies = {}, deepcopy(signed_in.cookies)
    for route, name, method in requests_to_try():
        # The same view serves the path with a slash at its end.
        if (route.startswith(API_ROOTS) and route.endswith("/")) or "openapi" in str(name):
            continue
        # The one door to a secret, which tests/secrets has.
        if str(name).endswith(":reveal") and role == "admin":
            continue
        client = by_token if route.startswith(API_ROOTS) else signed_in
        with transaction.atomic():
            urls = {address(route, name, role, client, id) for id in ("live", "hidden")}
            for url, (verb, query, body) in product(urls, variants(str(name), method)):
                signed_in.cookies = deepcopy(cookies)
                text = answer_to(
                    client, verb, f"{url}{'&' if '?' in url else '?'}{query}", body, route
                )
                found = {each: (verb, url, query) for each in MARKERS if each in text} | found
            transaction.set_rollback(True)
    return found


def answer_to(client, verb, url, body, route):
    with transaction.atomic():
        if route.startswith(API_ROOTS) or verb == "GET":
            response = client.generic(verb, url, json.dumps(body or {}), "application/json")
        else:
            response = client.post(url, body)
        content = b"".join(response.streaming_content) if response.streaming else response.content
        transaction.set_rollback(True)
    assert response.status_code < 500, (verb, url)
    return f"{response.headers}{response.cookies}{text_of(content)}"


@pytest.mark.usefixtures("_planted")
@pytest.mark.parametrize("role", ROLES)
def test_a_restricted_user_in_any_role_finds_no_marker(role, api_as, pages_as):
    rights = {"name": "walker"} | ({"party": "456"} if role == "customer" else {})
    clients = api_as(role, **rights).client, pages_as(role, **rights)
    restrict("walker")
    assert found_by(role, *clients) == {}


@pytest.mark.usefixtures("_planted")
def test_an_administrator_finds_all_but_the_secret(api_as, pages_as):
    clients = api_as("admin", name="walker").client, pages_as("admin", name="walker")
    assert found_by("admin", *clients).keys() == {ROW, ATTRIBUTE, NESTED}
