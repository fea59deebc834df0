from django.contrib import admin
from django.urls import include, path

import access.urls
import activation.api
import catalog.api
import inventory.api
from activation.api.callbacks import CallbackView
from activation.targets import CALLBACK_PATH
from config import common_hub, health
from jobs.api import with_jobs
from operations.api import with_erasure
from operations.views import MetricsView
from ui.swagger import SwaggerView

# The roots in the standards' samples, each with the base path that it repeats.
SAMPLE_ROOTS = {
    "catalogManagement": "tmf-api/serviceCatalogManagement/v4",
    "serviceCatalogManagement": "tmf-api/serviceCatalogManagement/v4",
    "serviceInventory": "tmf-api/serviceInventoryManagement",
    "resourceInventoryManagement": "tmf-api/resourceInventoryManagement/v4",
    "resourceInventoryManagement/v5": "tmf-api/resourceInventoryManagement/v5",
}
APIS = [
    *(with_erasure(with_jobs(api)) for api in (*inventory.api.APIS, *catalog.api.APIS)),
    *activation.api.APIS,
    common_hub.API,
]
APIS += [
    api.also_at(root) for api in APIS for root, own in SAMPLE_ROOTS.items() if own == api.base_path
]

urlpatterns = [
    *(api.urls() for api in APIS),
    path(f"{CALLBACK_PATH}/<slug:secret>", CallbackView.as_view(), name="activation-callback"),
    path("healthz", health.healthz, name="healthz"),
    path("readyz", health.readyz, name="readyz"),
    path("metrics", MetricsView.as_view(), name="metrics"),
    path("docs/", SwaggerView.as_view(apis=APIS), name="docs"),
    # One sign-in page for all, so that single sign-on is offered here too.
    path("admin/login/", access.urls.sign_in_page, name="admin-sign-in"),
    path("admin/logout/", access.urls.sign_out, name="admin-sign-out"),
    path("admin/", admin.site.urls),
    path("", include("access.urls")),
    path("", include("portal.urls")),
]

handler400 = "ui.fallbacks.bad_request"
handler404 = "ui.fallbacks.not_found"
handler500 = "ui.fallbacks.server_error"
