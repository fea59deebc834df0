"""The roots that the APIs are served under, and the other names in the standards' addresses."""

import re

USUAL = "tmf-api"
# The standards' samples also use these.
ROOTS = (
    *(USUAL, "api", "catalogManagement", "serviceCatalogManagement"),
    *("serviceInventory", "serviceInventoryManagement", "resourceInventoryManagement"),
)
# What the samples have in place of a kind's name in an entity's href.
OTHER_NAMES = {
    "serviceCategory": ("category",),
    "resource": ("logicalResource", "physicalResource"),
}
# The host, or a prefix of the operator's, may be one of the same words.
_BASE_URL = re.compile(
    rf"(.*?)(?<!/)/(?:{USUAL}/.+|api/admin/catalogManagement|{'|'.join(ROOTS[1:])})(?:/v\d+)?"
)


def is_api_path(path: str) -> bool:
    return path.lstrip("/").partition("/")[0] in ROOTS


def root_url_of(base_url: str) -> str:
    """Without the base path."""
    found = _BASE_URL.fullmatch(base_url)
    return found[1] if found else base_url
