"""What the first release stored, under today's rules on owners and secrets."""

from importlib import import_module
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.db import connection
from django.db.models.signals import post_migrate

from activation.models import Monitor, Operation
from catalog import specifications
from catalog.models import ServiceSpecification
from core.documents import encode
from core.models import Change, IdempotencyRecord
from inventory.models import Service
from operations.consistency import disagreements
from tests.activation.asking import ACTIVATED, MONITORS
from tests.clients import SERVICES, SPECIFICATIONS, a_service, characteristics
from tests.inventory.specifications import declare, specify
from tests.jobs.asking import SERVICE_API
from tests.secrets.lines import WORD, a_line, declared, specify_secrets, true_value
from tests.stored import places_of

STEP = import_module("operations.migrations.0003_stored_secrets")


def upgrade():
    with connection.cursor() as cursor:
        for statement in STEP.STATEMENTS:
            cursor.execute(statement)
    STEP.unindex_secrets(apps, SimpleNamespace(connection=connection))
    STEP.mask_monitors(apps, None)
    plan = [(STEP.Migration("0003_stored_secrets", "operations"), False)]
    config = apps.get_app_config("operations")
    post_migrate.send(config, app_config=config, plan=plan, verbosity=0, using="default")


def test_jobs_and_monitors_get_their_owners(api_as):
    own, other = (api_as("integrator", name=n, filters=["service:state=active"]) for n in "ab")
    own.post(ACTIVATED, a_service()), own.create(f"{SERVICE_API}/exportJob", {"url": "a.json"})
    with connection.cursor() as cursor:
        for table in (*STEP.TABLES.values(), "core_change"):
            cursor.execute(f"UPDATE {table} SET document = document - '@owner'")
    urls = MONITORS, f"{SERVICE_API}/exportJob"
    assert [len(own.read(url)) for url in urls] == [0, 0]
    upgrade()
    assert [len(each.read(url)) for each in (own, other) for url in urls] == [1, 1, 0, 0]
    assert list(disagreements()) == []


def test_passwords_leave_the_index_and_signing_secrets_the_stored_replies(api, listener):
    api.create(SERVICES, a_service(serviceCharacteristic=characteristics(password="pw4711")))
    Service.objects.update(words="=pw4711")
    made = api.post(
        f"{SERVICE_API}/hub", {"callback": listener.url}, headers={"Idempotency-Key": "k"}
    )
    IdempotencyRecord.objects.update(answer={"status": 201, "headers": {}, "body": made.body})
    upgrade()
    assert (Service.objects.get().words, list(disagreements())) == ("", [])
    assert [place for place, _ in places_of(made.body["secret"])] == ["hub_subscription"]


def test_a_mark_that_meant_nothing_then_covers_the_values_now(api, key):
    specify_secrets(api, is_secret=False), api.create(SERVICES, a_line())
    marked = ServiceSpecification.objects.get().document | {"serviceSpecCharacteristic": declared()}
    ServiceSpecification.objects.update(document=marked)
    Change.objects.filter(kind="serviceSpecification").update(document=marked)
    specifications._demands.cache_clear()
    upgrade()
    assert (true_value(api), places_of(WORD), list(disagreements())) == (WORD, [], [])


def test_monitors_mask_what_the_release_did_not(api, target, work):
    target(call={"body": '{"p": {{ characteristic.pin }}}'})
    api.post(ACTIVATED, a_service(serviceCharacteristic=characteristics(pin="Zpin4711"))), work()
    operation = Operation.objects.get()
    patch = '[{"op":"replace","path":"/serviceCharacteristic/0/value","value":"Zpin4711"}]'
    told = {"request": {"body": patch}, "response": {"body": encode(operation.after).decode()}}
    for rows in (Monitor.objects.all(), Change.objects.filter(kind="monitor")):
        rows.update(document=operation.monitor.document | told)
    Operation.objects.update(exchanges=[{"at": "", "request": "PUT", "body": '{"p":"Zpin4711"}'}])
    upgrade()
    kept = Monitor.objects.get().document, Operation.objects.get().exchanges
    history = Change.objects.filter(kind="monitor").values_list("document")
    assert ("Zpin4711" in str([kept, *history]), list(disagreements())) == (False, [])


def test_an_attribute_that_was_called_secret_and_is_no_mark_stays(api):
    declaration = declare("word", "string", secret="no, public")
    specify(api, declaration)
    changed = api.change(f"{SPECIFICATIONS}/fibre", {"description": "d"})
    assert changed["serviceSpecCharacteristic"][0]["secret"] == "no, public"


@pytest.mark.parametrize("mark", ["true", "yes", 1])
def test_but_one_that_plainly_means_true_is_a_mark(api, mark):
    specify(api, declare("word", "string", secret=mark)), api.create(SERVICES, a_line())
    assert true_value(api) == WORD


def test_the_upgrade_masks_a_refusal_and_a_header(api, target, work):
    target(call={"body": '{"p": {{ characteristic.pin }}}'})
    api.post(ACTIVATED, a_service(serviceCharacteristic=characteristics(pin="Zpin4711"))), work()
    error = encode({"@type": "Error", "message": "The network refused: bad PIN Zpin4711"}).decode()
    for rows in (Monitor.objects.all(), Change.objects.filter(kind="monitor")):
        rows.update(
            document=Monitor.objects.get().document
            | {"response": {"statusCode": "409", "body": error}}
        )
    headers = [{"name": "X-Sim", "value": "Zpin4711"}]
    Operation.objects.update(exchanges=[{"at": "", "request": "PUT", "headers": headers}])
    upgrade()
    kept = api.read(MONITORS), Operation.objects.get().exchanges
    assert ["Zpin4711" in str(each) for each in kept] == [False, False]
