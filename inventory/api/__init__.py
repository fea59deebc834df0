"""TMF638, and the resource API with the routes that lead from a resource to its services."""

import resources.api
from core.api.routes import Api
from inventory.api.viewsets import SERVICE_PATH, ResourceViewSet, ServiceViewSet
from inventory.editions import R18_5, SHARED_V4

APIS = [
    Api(
        "TMF638 Service Inventory (R18.5)",
        SERVICE_PATH,
        {ServiceViewSet: R18_5},
        numeric_errors=True,
    ),
    Api(
        "TMF638 Service Inventory (v3, R18.5)",
        "tmf-api/serviceInventory/v3",
        {ServiceViewSet: R18_5},
        numeric_errors=True,
    ),
    Api(
        "TMF638 Service Inventory (v4)", "tmf-api/serviceInventory/v4", {ServiceViewSet: SHARED_V4}
    ),
    *resources.api.apis(ResourceViewSet),
]
