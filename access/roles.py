"""The roles that Trunkline ships, as Django groups with model permissions."""

from dataclasses import dataclass
from fnmatch import fnmatch
from typing import Any

from django.apps import apps
from django.contrib.auth.management import create_permissions
from django.contrib.auth.models import Group, Permission
from django.db import connection

from access.models import ShippedRole

READ_CATALOG = ("catalog.view_*",)
READ_ALL = (*READ_CATALOG, "inventory.view_*", "resources.view_*")


@dataclass(frozen=True)
class Role:
    permissions: tuple[str, ...]
    """Patterns over `app_label.codename`."""


ROLES = {
    "admin": Role(("*",)),
    "catalog-manager": Role(("catalog.*",)),
    "integrator": Role((*READ_CATALOG, "inventory.*", "resources.*")),
    "viewer": Role(READ_ALL),
}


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
            Group.objects.get_or_create(name=name)
        due = {each for each in everything if any(fnmatch(each, p) for p in role.permissions)}
        for group in Group.objects.filter(name=name):
            group.permissions.add(*(everything[each] for each in due - set(shipped.permissions)))
        shipped.permissions = sorted(due | set(shipped.permissions))
        shipped.save()
