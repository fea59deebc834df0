"""Every route of the product, with addresses for the rows that a test has made."""

import re

from django.contrib import admin
from django.urls import URLResolver, get_resolver

from config.urls import APIS
from core.kinds import KINDS
from tests.access.routes import body_for

METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE")


def walk(patterns, prefix="/", namespace=""):
    for each in patterns:
        route = prefix + str(each.pattern).removeprefix("^").removesuffix("$")
        if isinstance(each, URLResolver):
            yield from walk(each.url_patterns, route, each.namespace or namespace)
        else:
            yield route, f"{namespace}:{each.name}" if namespace else each.name, each.callback


def requests_to_try():
    """Without the roots that repeat a base path; test_every_route.py holds them to it."""
    copies = {api.base_path for api in APIS if api.copy_of}
    for route, name, view in walk(get_resolver().url_patterns):
        if str(name).partition(":")[0] in copies:
            continue
        if actions := getattr(view, "actions", None):
            yield from ((route, name, method) for method in METHODS if method.lower() in actions)
        else:
            yield (
                route,
                name,
                "POST"
                if name
                in (
                    "sign-out",
                    "admin-sign-out",
                    "admin:logout",
                    "openid_connect_login",
                    "activation-callback",
                )
                else "GET",
            )


def address(route, name, role, client, id="live"):
    """The route with its parameters filled in, with rows that this role has a right to, if any."""
    entity_id = "draft" if role == "catalog-editor" and id == "live" else id
    pk = "1"
    if "monitor" in route:
        entity_id = KINDS["monitor"].model.objects.get(service_id=id).public_id
    if "erasure" in route:
        entity_id = KINDS["erasure"].model.objects.get().public_id
    if job := re.search("(import|export)Job", route):
        scope = next((name for name in ("catalog", "resource") if name in route.lower()), "service")
        entity_id = KINDS[job[0]].model.objects.get(scope=scope).public_id
    if "/hub/<" in route:
        made = client.post(route.partition("/<")[0], body_for(name, "POST"), "application/json")
        entity_id = made.json().get("id", entity_id)
    for model in admin.site._registry:
        if route.startswith(f"/admin/{model._meta.app_label}/{model._meta.model_name}/"):
            is_entity = any(k.model is model for k in KINDS.values() if not k.name.endswith("Job"))
            row = model.objects.filter(**{"public_id": entity_id} if is_entity else {}).first()
            pk = str(row.pk) if row else pk
    route = re.sub(r"\(\?P<\w+>([\w-]+)[^)]*\)", r"\1", route).replace("(?P<url>.*)", "unknown")
    route = route.replace("<slug:secret>", "unknown")
    route = re.sub(r"<(\w+:)?(object_id|content_type_id)>", pk, route)
    route = re.sub(r"<(\w+:)?id>", pk if route.startswith("/admin/") else entity_id, route)
    if name == "admin:inventory_service_fit":
        route = route.replace(pk, str(KINDS["serviceSpecification"].model.objects.first().pk))
    has_query = name in (
        "service",
        "progress",
        "resource",
        "notices",
        "specification",
        "admin:jobs_template",
    )
    return route + ("?id=456" if name == "customer" else f"?id={id}" * has_query)
