import io
import re

import pytest
from django.core.management import call_command

from access.accounts import ensure_account, set_password
from access.models import Token
from core.models import Change
from demo.households import Household
from inventory.editions import R18_5
from inventory.models import Service
from tests.clients import RESOURCES, SERVICES, Api

pytestmark = pytest.mark.django_db


def demo(*arguments):
    output = io.StringIO()
    call_command("demo", *arguments, stdout=output)
    return output.getvalue()


def test_it_passes_its_own_audit_and_the_strictest_rules(settings):
    settings.STRICT_REFERENCES = True
    assert "invented" in demo("--services", "201")
    assert Service.objects.count() == 201
    call_command("audit", "--check", stdout=io.StringIO())
    assert [
        fault for each in Service.objects.all() for fault in R18_5.missing(each.document)[0]
    ] == []


def test_the_fault_leads_to_exactly_the_customers_behind_it_and_back():
    api = Api(re.search(r"Bearer ([\w-]+)", demo("--services", "200"))[1])
    [port] = api.read(f"{RESOURCES}?operationalState=disabled")
    affected = api.read(f"{port['href']}/impact?category=CFS")
    behind = {
        household.party["id"]
        for household in (Household(number, seed=1) for number in range(16, 32))
        for service in household.services
        if service["serviceType"] == "Fibre" and service["state"] != "terminated"
    }
    assert {service["relatedParty"][0]["id"] for service in affected} == behind
    assert len(behind) > 8
    for service in affected:
        assert [n["id"] for n in api.read(f"{service['href']}/dependency")["likelyCause"]] == [
            port["id"]
        ]


def test_loading_again_adds_only_what_was_never_there(api):
    demo("--services", "20")
    api.change(f"{SERVICES}/fibre-broadband-4", {"name": "Mine"})
    assert api.delete(f"{SERVICES}/mobile-plan-4").status_code == 204
    changes = Change.objects.count()
    demo("--services", "20")
    assert (Change.objects.count(), Token.objects.filter(name="demo").count()) == (changes, 1)
    demo("--services", "30")
    assert Service.objects.count() == 29
    assert api.read(f"{SERVICES}/fibre-broadband-4")["name"] == "Mine"


def test_the_seed_decides_the_customers():
    assert (
        Household(7, seed=1).services
        == Household(7, seed=1).services
        != Household(7, seed=2).services
    )


def test_it_never_resets_a_user_that_it_did_not_make():
    user = ensure_account("demo-admin", ["viewer"])
    set_password(user, "correct horse battery")
    assert "demo-admin" not in demo("--services", "1")
    user.refresh_from_db()
    assert user.check_password("correct horse battery")
