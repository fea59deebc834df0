"""The look and the sidebar of the admin."""

from typing import Any

from django.templatetags.static import static
from django.urls import reverse_lazy


def _model(title: str, icon: str, model: str, page: str = "changelist") -> dict[str, Any]:
    app, name = model.split(".")
    return {
        "title": title,
        "icon": icon,
        "link": reverse_lazy(f"admin:{app}_{name}_{page}"),
        "permission": lambda request: request.user.has_perm(f"{app}.view_{name}"),
    }


NAVIGATION = {
    "": [{"title": "Home", "icon": "home", "link": reverse_lazy("admin:index")}],
    "Catalog": [
        _model("Catalog tree", "account_tree", "catalog.servicecatalog", "tree"),
        _model("Specifications", "description", "catalog.servicespecification"),
        _model("Candidates", "sell", "catalog.servicecandidate"),
        _model("Categories", "folder", "catalog.servicecategory"),
        _model("Catalogs", "menu_book", "catalog.servicecatalog"),
        _model("JSON schemas", "data_object", "catalog.jsonschema"),
    ],
    "Inventory": [
        _model("Services", "wifi", "inventory.service"),
        _model("Resources", "router", "resources.resource"),
        _model("Data quality", "rule", "inventory.finding"),
    ],
    "Activation": [
        _model("Monitors", "monitor_heart", "activation.monitor"),
        {
            "title": "Differences",
            "icon": "difference",
            "link": reverse_lazy("admin:activation_difference_changelist"),
            "permission": lambda request: request.user.has_perms(
                ["activation.view_monitor", "inventory.view_service"]
            ),
        },
        _model("Targets", "cable", "activation.target"),
    ],
    "Jobs": [
        _model("Imports", "upload", "jobs.importjob"),
        _model("Exports", "download", "jobs.exportjob"),
    ],
    "Events": [
        _model("Subscriptions", "notifications", "hub.subscription"),
        _model("Deliveries", "outbox", "hub.delivery"),
    ],
    "Access": [
        _model("Users", "person", "auth.user"),
        _model("Roles", "group", "auth.group"),
        _model("Tokens", "key", "access.token"),
        _model("Erasures", "person_remove", "operations.erasure"),
    ],
    "Elsewhere": [
        {
            "title": "Find a customer",
            "icon": "search",
            "link": reverse_lazy("search"),
            "active": False,
        },
        {"title": "API reference", "icon": "api", "link": reverse_lazy("docs")},
    ],
}
LIGHTNESS = {
    50: 97,
    100: 93,
    200: 88,
    300: 80,
    400: 70,
    500: 58,
    600: 50,
    700: 44,
    800: 38,
    900: 32,
    950: 25,
}

UNFOLD = {
    "SITE_TITLE": "Trunkline",
    "SITE_HEADER": "Trunkline",
    "SITE_SYMBOL": "lan",
    "SITE_URL": reverse_lazy("search"),
    "SITE_FAVICONS": [{"rel": "icon", "href": lambda request: static("core/icon.svg")}],
    "STYLES": [
        lambda request: static("core/trunkline.css"),
        lambda request: static("core/admin.css"),
    ],
    "SCRIPTS": [lambda request: static("core/zone.js")],
    "DASHBOARD_CALLBACK": "ui.admin.home.dashboard",
    "COLORS": {
        "primary": {
            str(shade): f"oklch({lightness}% {min(0.16, (100 - lightness) / 200)} 255)"
            for shade, lightness in LIGHTNESS.items()
        }
    },
    "SIDEBAR": {
        "navigation": [{"title": title, "items": items} for title, items in NAVIGATION.items()]
    },
}
