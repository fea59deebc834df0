"""Who may use each route. A route that is not here fails the test that walks them all."""

import re

from access.roles import ROLES
from tests.clients import a_service, characteristics, party

NOBODY = "nobody"
ADMIN = {"admin"}
SIGNED_IN = set(ROLES)
EVERYONE = SIGNED_IN | {NOBODY}
STAFF = SIGNED_IN - {"partner", "customer", "monitoring"}
MANAGERS = ADMIN | {"catalog-manager"}
EDITORS = MANAGERS | {"catalog-editor"}
INTEGRATORS = ADMIN | {"integrator"}
OPERATIONS = INTEGRATORS | {"agent", "viewer"}
CLOSED = set()

CATALOG = "service(Catalog|Category|Candidate|Specification)"
READ, WRITE, ANY = "GET", "POST|PUT|PATCH|DELETE", ".*"

# The first row whose patterns match the route's name and the method decides.
TABLE = [
    ("api/admin/catalogManagement:openapi", READ, MANAGERS),
    (".*:(openapi|asyncapi)", READ, SIGNED_IN),
    (f"api/admin/catalogManagement:({CATALOG}|jsonSchema)-(list|detail|history)", ANY, MANAGERS),
    ("api/admin/catalogManagement:(hub|event)-.*", ANY, MANAGERS),
    ("api/admin/catalogManagement:(listener|(import|export)Job-.*)", ANY, MANAGERS),
    # One hub for the catalog, the services and the monitors.
    ("api:(hub|event)-.*", ANY, MANAGERS | INTEGRATORS | {"partner"}),
    (".*:reveal|admin:operations_erasure_add", ANY, ADMIN),
    (".*:erasure-list", "POST", ADMIN),
    (".*:erasure-(list|detail)|admin:operations_erasure_(changelist|change)", READ, INTEGRATORS),
    (".*:listener", ANY, EDITORS),
    (".*:importTemplate", READ, STAFF | {"partner"}),
    (".*Catalog.*:importJob-list", "POST", MANAGERS),
    (".*Catalog.*:exportJob-list", "POST", MANAGERS | INTEGRATORS | {"partner"}),
    (".*:(import|export)Job-list", "POST", INTEGRATORS),
    (".*:importJob-list", READ, MANAGERS | INTEGRATORS),
    (".*:exportJob-list", READ, MANAGERS | INTEGRATORS | {"partner"}),
    # The job is the administrator's own: others see it only if they see all that it may hold.
    (".*Catalog.*Job-detail", "DELETE", MANAGERS),
    (".*Catalog.*Job-(detail|content|refused|log)", READ, MANAGERS | INTEGRATORS),
    # Where services have secrets, an import of them may hold some, so its files are the sender's.
    ("(api|.*service(Inv|Act).*):importJob-(content|refused)", READ, ADMIN),
    (".*Job-(detail|content|refused|log)", ANY, INTEGRATORS),
    ("admin:jobs_template", READ, STAFF),
    ("admin:jobs_(import|export)job_(changelist|add|change|file)", READ, MANAGERS | INTEGRATORS),
    (".*[cC]atalog.*:(hub|event)-.*", ANY, MANAGERS | INTEGRATORS | {"partner"}),
    (".*:hub-list", READ, MANAGERS | INTEGRATORS | {"partner"}),
    (".*:(hub|event)-.*", ANY, INTEGRATORS),
    (f".*:{CATALOG}-(list|detail|history)", READ, STAFF | {"partner"}),
    (f".*:{CATALOG}-(list|detail)", WRITE, EDITORS),
    (".*:jsonSchema-(list|detail|history)", READ, STAFF),
    (".*:jsonSchema-(list|detail)", WRITE, MANAGERS),
    (".*:service-(list|detail|history)", READ, OPERATIONS | {"customer"}),
    (".*:monitor-(list|detail)", READ, OPERATIONS),
    (".*:service-detail", "PUT|PATCH", INTEGRATORS | {"agent"}),
    (".*:(service|resource)-(list|detail|history|impact|dependency)", READ, OPERATIONS),
    (".*:(service|resource)-(list|detail)", WRITE, INTEGRATORS),
    ("healthz|readyz|sign-in|sign-out|admin-sign-(in|out)|admin:login|admin:logout", ANY, EVERYONE),
    # Closed while no issuer is set; test_oidc.py has them open.
    ("openid_connect_(login|callback)", ANY, CLOSED),
    # Open only to whoever has an operation's secret; test_http.py has that.
    ("activation-callback", ANY, CLOSED),
    ("metrics", READ, ADMIN | {"monitoring"}),
    ("docs|search", READ, SIGNED_IN),
    ("customer|service|progress", READ, OPERATIONS | {"customer"}),
    ("resource|notices|outages|services", READ, OPERATIONS),
    ("catalog|specification", READ, STAFF | {"partner"}),
    (f"admin:catalog_{CATALOG.lower()}_(add|edit|delete)", READ, EDITORS),
    (f"admin:catalog_{CATALOG.lower()}_(history|versions|tree|suggestions|move)", READ, STAFF),
    ("admin:catalog_servicespecification_publish", READ, MANAGERS),
    ("admin:(inventory_service|resources_resource)_(add|edit|delete)", READ, INTEGRATORS),
    ("admin:(inventory_service|resources_resource)_(history|suggestions|move)", READ, OPERATIONS),
    ("admin:inventory_service_fit", READ, STAFF),
    ("admin:inventory_service_progress", READ, OPERATIONS),
    ("admin:activation_difference_(changelist|change)", READ, OPERATIONS),
    (
        "admin:(index|jsi18n|password_change|password_change_done|search|toggle_sidebar)",
        READ,
        STAFF,
    ),
    ("admin:app_list", READ, ADMIN),
    ("admin:(autocomplete|view_on_site|other)", READ, CLOSED),
    ("admin:catalog_jsonschema_add", READ, MANAGERS),
    (f"admin:catalog_({CATALOG.lower()}|jsonschema)_(changelist|change)", READ, STAFF),
    (
        "admin:(inventory_service|resources_resource|activation_monitor)_(changelist|change)",
        READ,
        OPERATIONS,
    ),
    ("admin:inventory_finding_changelist", READ, MANAGERS | INTEGRATORS | {"viewer"}),
    ("admin:hub_(subscription|delivery)_(changelist|change)", READ, ADMIN),
    ("admin:hub_subscription_credentials", READ, ADMIN),
    ("admin:activation_target_(changelist|add|change|delete|history)", READ, ADMIN),
    (
        r"admin:(catalog|inventory|resources|hub|activation|jobs|operations)_\w+_(add|change|delete|history)",
        READ,
        CLOSED,
    ),
    (
        "admin:(auth_user|auth_group|access_token)_(changelist|add|change|delete|history)",
        READ,
        ADMIN,
    ),
    ("admin:auth_user_password_change", READ, ADMIN),
    # Django's redirect from an object's bare address to its page, which then decides.
    ("admin:redirect", READ, STAFF),
]

DOCUMENTS = {
    "service": lambda id: (
        a_service(name="Line", category="CFS", relatedParty=[party("456")])
        | {
            "serviceSpecification": {"id": "live", "version": "1.0"},
            "serviceCharacteristic": characteristics(word="w"),
        }
    ),
    "resource": lambda id: {},
    "jsonSchema": lambda id: {"location": id, "schema": {}},
    **{
        f"service{n}": lambda id: {"name": id}
        for n in ("Catalog", "Category", "Candidate", "Specification")
    },
}


def allowed(route, name, method):
    if name == "admin:None":
        name = "admin:redirect" if route.endswith("<path:object_id>/") else "admin:other"
    for names, methods, roles in TABLE:
        if re.fullmatch(names, name or "") and re.fullmatch(methods, method):
            return roles
    return None


def body_for(name, method):
    """What a role that may use the route is allowed to send: a draft, or a change of nothing."""
    kind = name.rpartition(":")[2].partition("-")[0]
    if kind.endswith("Job"):
        return {"url": "http://files.example"}
    if kind == "reveal":
        return {"serviceId": "live", "name": "word"}
    if kind == "erasure":
        return {"partyId": "gone"}
    if kind == "hub":
        return {"callback": "http://listener.example"}
    if (kind, method) == ("service", "PUT"):
        return DOCUMENTS[kind]("new") | {"serviceCharacteristic": characteristics(word="********")}
    return DOCUMENTS[kind]("new") if kind in DOCUMENTS and method in ("POST", "PUT") else {}
