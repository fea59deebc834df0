"""TMF638, and the resource API with the routes that lead from a resource to its services."""

import resources.api
from core.api.routes import Api
from hub.extension import Hub
from hub.topics import Topic
from inventory.api.viewsets import SERVICE_PATH, ResourceViewSet, ServiceViewSet
from inventory.editions import R18_5, SHARED_V4
from inventory.kinds import SERVICE

SERVICE_EVENTS = Topic(SERVICE, state_attributes=("state",))
HUB = Hub((SERVICE_EVENTS,))

APIS = [
    Api(
        "TMF638 Service Inventory (R18.5)",
        SERVICE_PATH,
        {ServiceViewSet: R18_5},
        (HUB,),
        numeric_errors=True,
    ),
    Api(
        "TMF638 Service Inventory (v3, R18.5)",
        "tmf-api/serviceInventory/v3",
        {ServiceViewSet: R18_5},
        (HUB,),
        numeric_errors=True,
    ),
    Api(
        "TMF638 Service Inventory (v4)",
        "tmf-api/serviceInventory/v4",
        {ServiceViewSet: SHARED_V4},
        (HUB,),
    ),
    *resources.api.apis(ResourceViewSet),
]
