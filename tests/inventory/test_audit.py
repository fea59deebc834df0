import io

import pytest
from django.core.management import CommandError, call_command

from inventory.models import Finding
from tests.clients import CATEGORIES, RESOURCES, SERVICES, SPECIFICATIONS
from tests.inventory.network import related
from tests.inventory.specifications import declare, fibre, specify


def audit(*arguments):
    output = io.StringIO()
    call_command("audit", *arguments, stdout=output)
    return output.getvalue()


def make_one_of_each(api):
    def service(id, document=None, **attributes):
        api.create(SERVICES, (document or fibre()) | {"id": id, **attributes})

    service("no-version", fibre("9"))
    unique = declare("line", "string", uniqueAcrossServices=True)
    specify(api, declare("vlan", "integer", regex="see (note"), unique, enforcement="warn")
    api.create(RESOURCES, {"id": "port"})
    api.create(CATEGORIES, {"id": "orphan", "name": "n", "parentId": "absent"})
    service("dangling", supportingResource=[{"id": "absent"}])
    service("misfit", fibre(vlan="x"))
    service("first", fibre(line="L1"))
    service("repeat", fibre(line="L1"))
    service("unlisted", fibre(colour="red"))
    bundle = related("bundled", "bundled", "service")
    ended = fibre(state="terminated", vlan="x")
    service("ended", ended, supportingResource=[{"id": "gone"}], serviceRelationship=bundle)
    service("bundled")
    service("stranded", supportingService=[{"id": "ended"}])
    service("cfs", category="CFS", supportingResource=[{"id": "port"}])
    specify(api, id="copper")
    service("legacy", serviceSpecification={"id": "copper"})
    api.change(f"{SPECIFICATIONS}/copper", {"lifecycleStatus": "Retired"})


def test_the_audit_finds_each_kind_of_fault_and_nothing_else(api):
    make_one_of_each(api)
    output = audit()
    assert sorted(Finding.objects.values_list("check_name", "entity_id")) == [
        ("cfs-resource", "cfs"),
        ("misfit", "misfit"),
        ("misfit", "repeat"),
        ("no-target", "dangling"),
        ("no-target", "no-version"),
        ("no-target", "orphan"),
        ("on-terminated", "bundled"),
        ("on-terminated", "stranded"),
        ("on-withdrawn", "legacy"),
        ("prose", "fibre"),
        ("unlisted", "unlisted"),
    ]
    assert "References to nothing: 3\n" in output
    assert '  service "dangling": supportingResource: there is no resource "absent"\n' in output
    assert "dangling" not in audit("--summary")


def test_a_mended_fault_is_gone_at_the_next_run(api):
    api.create(SERVICES, fibre())
    with pytest.raises(CommandError, match="1 found"):
        audit("--check")
    specify(api)
    assert "References to nothing: 0" in audit("--check")
