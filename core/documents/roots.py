"""The roots that the APIs are served under, and the other names in the standards' addresses."""

import re

from django.conf import settings

# All but the first are from the standards' samples.
ROOTS = (
    *("tmf-api", "api", "catalogManagement", "serviceCatalogManagement"),
    *("serviceInventory", "serviceInventoryManagement", "resourceInventoryManagement"),
)
# What the samples have in place of a kind's name in an entity's href.
OTHER_NAMES = {
    "serviceCategory": ("category",),
    "resource": ("logicalResource", "physicalResource"),
}
# The host may be called tmf-api too.
_BEFORE_BASE_PATH = re.compile(r".*?(?<!/)(?=/tmf-api/)|\w+://[^/]+")


def is_api_path(path: str) -> bool:
    return path.lstrip("/").partition("/")[0] in ROOTS


def root_url_of(base_url: str) -> str:
    """Without the base path. The public URL's own path may look like one."""
    if settings.PUBLIC_URL and base_url.startswith(f"{settings.PUBLIC_URL}/"):
        return str(settings.PUBLIC_URL)
    found = _BEFORE_BASE_PATH.match(base_url)
    return found[0] if found else base_url
