"""Uses the package `generated` as its user would. It runs in the generator's virtualenv.

Its arguments are the name of one of its functions and the base URL; $TOKEN has the token.
"""

import json
import os
import sys
import time
from datetime import UTC, datetime
from importlib import import_module
from io import BytesIO
from uuid import uuid4

from generated import AuthenticatedClient, models
from generated.types import UNSET, File

CLIENT = AuthenticatedClient(
    sys.argv[2],
    os.environ["TOKEN"],
    raise_on_unexpected_status=True,
    httpx_args={"trust_env": False},
)
NAME, DATE = f"generated {uuid4()}", datetime(2025, 3, 31, 14, 30, tzinfo=UTC)


def call(operation, *args, status=200, **options):
    endpoint = import_module(f"generated.api.{operation}")
    response = endpoint.sync_detailed(*args, client=CLIENT, **options)
    assert response.status_code == status, (operation, response.content)
    if isinstance(response.parsed, File) or not response.content:
        return response.parsed
    is_list = isinstance(response.parsed, list)
    again = [each.to_dict() for each in response.parsed] if is_list else response.parsed.to_dict()
    assert with_times_read(again) == with_times_read(json.loads(response.content)), operation
    return response.parsed


def with_times_read(value):
    """Python spells a time in another way than the server does."""
    if isinstance(value, dict):
        return {name: with_times_read(each) for name, each in value.items()}
    if isinstance(value, list):
        return [with_times_read(each) for each in value]
    is_time = isinstance(value, str) and value[10:11] == "T" and value[:4].isdigit()
    return datetime.fromisoformat(value) if is_time else value


def model(*words):
    return getattr(models, "".join(words).title().replace("_", ""))


def ended(kind, job):
    for _ in range(1200):
        job = call(f"{kind}.retrieve_{kind}", job.id)
        if job.completion_date is not UNSET:
            break
        time.sleep(0.05)
    assert job.status == "Succeeded", job
    return job


def life_of(kind, has_jobs=True, changes=None, **attributes):
    """Creates, reads, lists, patches, downloads, uploads and deletes. Gives the patched entity."""
    id, changes = f"generated/{uuid4()}", changes or {}
    sent = model(kind, "_create")(id=id, name=NAME, description="old", **attributes)
    created = call(f"{kind}.create_{kind}", body=sent, status=201)
    assert (created.id, created.description) == (id, "old")
    assert call(f"{kind}.retrieve_{kind}", id) == created
    where = model("list_", kind, "_attributes").from_dict({"name": NAME})
    assert call(f"{kind}.list_{kind}", attributes=where) == [created]

    patch = model(kind, "_update")(description=None, **changes)
    patched = call(f"{kind}.patch_{kind}", id, body=patch)
    assert (patched.name, patched.description) == (NAME, UNSET)
    assert all(getattr(patched, name) == value for name, value in changes.items())
    if has_jobs:
        assert len(call(f"{kind}.list_history_of_{kind}", id)) == 2
        download_and_upload(id)

    call(f"{kind}.delete_{kind}", id, status=204)
    assert int(call(f"{kind}.retrieve_{kind}", id, status=404).code) == 40401
    return patched


def download_and_upload(id):
    asked = models.ExportJobCreate(url="generated.json", query=f"name={NAME}")
    job = ended("export_job", call("export_job.create_export_job", body=asked, status=201))
    content = call("export_job.retrieve_content_of_export_job", job.id).payload.read()
    assert (job.counts.exported, json.dumps(id) in content.decode()) == (1, True)
    upload = models.CreateImportJobFilesBody(
        file=File(BytesIO(content), "generated.json"), dry_run=True
    )
    job = ended("import_job", call("import_job.create_import_job", body=upload, status=201))
    assert (job.dry_run, job.counts.unchanged) == (True, 1)


def catalog():
    speed = models.ServiceSpecCharacteristic(name="speed", value_type="integer")
    life_of(
        "service_specification",
        changes={"valid_for": models.TimePeriod(start_date_time=DATE)},
        service_spec_characteristic=[speed],
    )
    period = models.TimePeriod(start_date_time=DATE, end_date_time=DATE)
    sent = models.ServiceCatalogCreate(name=NAME, valid_for=period)
    id = call("service_catalog.create_service_catalog", body=sent, status=201).id
    patch = models.ServiceCatalogUpdate()
    patch["validFor"] = {"endDateTime": None}
    patched = call("service_catalog.patch_service_catalog", id, body=patch)
    assert patched.valid_for == models.TimePeriod(start_date_time=DATE)
    # Unlike a text, an object takes None only if the document allows null for it.
    patch = models.ServiceCatalogUpdate(valid_for=None)
    assert call("service_catalog.patch_service_catalog", id, body=patch).valid_for is UNSET
    call("service_catalog.delete_service_catalog", id, status=204)
    for kind in ("service_catalog", "service_category", "service_candidate"):
        life_of(kind, has_jobs=False, changes={"lifecycle_status": "In Design"})


def service(has_jobs=True, **attributes):
    return life_of(
        "service",
        has_jobs,
        {"state": models.ServiceState.INACTIVE, "end_date": DATE},
        state=models.ServiceState.ACTIVE,
        service_specification=models.ServiceSpecificationRef(id="held-elsewhere"),
        related_party=[models.RelatedParty(id="generated", role="customer")],
        service_characteristic=[models.Characteristic(name="vlan", value_type="integer", value=7)],
        **attributes,
    )


def service_of_r16_5():
    patched = service(type_="Cloud", order_date=DATE, service_order=models.ServiceOrderRef(id="1"))
    assert (patched.type_, patched.order_date, patched.service_order.id) == ("Cloud", DATE, "1")


def activation():
    patched = service(has_jobs=False, service_order=[models.ServiceOrderRef(id="1")])
    assert (patched.service_order[0].id, patched.service_order_item) == ("1", UNSET)
    where = models.ListMonitorAttributes.from_dict({"serviceId": patched.id})
    monitors = call("monitor.list_monitor", attributes=where)
    assert [each.response.status_code for each in monitors] == ["201", "200", "204"]
    assert call("monitor.retrieve_monitor", monitors[0].id).state == models.MonitorState.COMPLETED


def resource():
    life_of(
        "resource",
        changes={"usage_state": models.ResourceUsageState.BUSY},
        resource_characteristic=[models.Characteristic(name="ports", value=16)],
    )


globals()[sys.argv[1]]()
