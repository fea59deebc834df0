"""Files that releases wrote, of the invented operator of `demo --services 12` without its users.

A new format adds its files to `released/`. Those that are there never change.
"""

import json
from pathlib import Path

import pytest
from django.core.management import call_command

from operations.consistency import disagreements
from tests.clients import SERVICES, SPECIFICATIONS
from tests.jobs.asking import Jobs
from tests.standards.documents import losses

RELEASED = Path(__file__).parent / "released"


def released(pattern):
    return pytest.mark.parametrize("name", sorted(file.name for file in RELEASED.glob(pattern)))


def assert_has_the_services(api):
    held = {service["id"]: service for service in api.read(SERVICES)}
    lines = (RELEASED / "services-1.jsonl").read_text().splitlines()
    assert len(held) == len(lines) == 12
    for service in map(json.loads, lines):
        service.pop("href", None)
        assert losses(service, held[service["id"]]) == []


@released("backup-*")
def test_a_backup_opens_whole(transactional_db, api_as, name):
    call_command("restore", RELEASED / name)
    api = api_as("admin")
    assert_has_the_services(api)
    assert api.read(f"{SPECIFICATIONS}/fibre-broadband")["version"] == "2.0"
    assert list(disagreements()) == []


@released("services-*")
def test_an_export_opens_whole(api, name):
    Jobs(api).load((RELEASED / name).read_bytes())
    assert_has_the_services(api)
