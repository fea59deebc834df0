"""The roles that Trunkline ships, as Django groups with model permissions."""

from dataclasses import dataclass
from fnmatch import fnmatch
from typing import Any

from django.apps import apps
from django.contrib.auth.management import create_permissions
from django.contrib.auth.models import Group, Permission
from django.db import connection, transaction

from access.models import Restriction, ShippedRole

CATALOG_KINDS = ("serviceCatalog", "serviceCategory", "serviceCandidate", "serviceSpecification")
WRITES = ("add", "change", "delete")
SUBSCRIBE = "hub.subscribe"
ACTIVATE = ("activation.activate", "activation.view_monitor")
RUN_JOBS = "jobs.*"
READ_CATALOG = ("catalog.view_*",)
READ_ALL = (*READ_CATALOG, "inventory.view_service", "resources.view_resource")
CUSTOMER_FACING = (
    "filter=[?(@.category=='CFS' || @.category=='cfs'"
    " || @.@type=='CustomerFacingService' || @.@baseType=='CustomerFacingService')]"
)


@dataclass(frozen=True)
class Role:
    permissions: tuple[str, ...]
    """Patterns over `app_label.codename`."""
    restrictions: tuple[dict[str, Any], ...] = ()
    is_staff: bool = True
    """Whether a new user in this role may enter the admin."""


ROLES = {
    "admin": Role(("*",)),
    "catalog-editor": Role(
        (*READ_CATALOG, *(f"catalog.{action}_service*" for action in WRITES)),
        tuple(
            {"kind": kind, "action": action, "filter": "lifecycleStatus=In Study,In Design,In Test"}
            for kind in CATALOG_KINDS
            for action in WRITES
        ),
    ),
    "catalog-manager": Role(("catalog.*", "inventory.view_finding", SUBSCRIBE, RUN_JOBS)),
    "integrator": Role(
        (
            *READ_CATALOG,
            *(f"inventory.{action}_*" for action in ("view", *WRITES, "annotate", "suspend")),
            "operations.view_erasure",
            "resources.*",
            SUBSCRIBE,
            RUN_JOBS,
            *ACTIVATE,
            "activation.manage_monitor",
            "activation.record_only",
        )
    ),
    "agent": Role(
        (*READ_ALL, "inventory.annotate_service", "inventory.suspend_service", *ACTIVATE)
    ),
    "partner": Role(
        ("catalog.view_service*", SUBSCRIBE, "jobs.*_exportjob"),
        tuple({"kind": kind, "filter": "lifecycleStatus=Launched"} for kind in CATALOG_KINDS),
        is_staff=False,
    ),
    "customer": Role(
        ("inventory.view_service",),
        (
            {
                "kind": "service",
                "filter": CUSTOMER_FACING,
                "own_party": True,
                "hidden": ["note", "supportingService", "supportingResource"],
            },
        ),
        is_staff=False,
    ),
    "monitoring": Role(("operations.view_metrics",), is_staff=False),
    "viewer": Role((*READ_ALL, "inventory.view_finding", "activation.view_monitor")),
}


def is_staff_role(name: str) -> bool:
    return name not in ROLES or ROLES[name].is_staff


@transaction.atomic
def install_roles(**_: Any) -> None:
    """Runs after migrations, and gives each role the permissions that it was never offered."""
    if ShippedRole._meta.db_table not in connection.introspection.table_names():
        return
    for app in apps.get_app_configs():
        create_permissions(app, verbosity=0)
    everything = {
        f"{permission.content_type.app_label}.{permission.codename}": permission
        for permission in Permission.objects.select_related("content_type")
    }
    for name, role in ROLES.items():
        shipped, is_new = ShippedRole.objects.get_or_create(name=name)
        if is_new:
            group, _created = Group.objects.get_or_create(name=name)
            Restriction.objects.bulk_create(
                Restriction(group=group, **r) for r in role.restrictions
            )
        due = {each for each in everything if any(fnmatch(each, p) for p in role.permissions)}
        for group in Group.objects.filter(name=name):
            group.permissions.add(*(everything[each] for each in due - set(shipped.permissions)))
        shipped.permissions = sorted(due | set(shipped.permissions))
        shipped.save()
