from core.api.routes import Api
from core.api.viewsets import EntityViewSet
from inventory.editions import R18_5, SHARED_V4
from inventory.kinds import SERVICE


class ServiceViewSet(EntityViewSet):
    kind = SERVICE


APIS = [
    Api(
        "TMF638 Service Inventory (R18.5)",
        "tmf-api/serviceInventoryManagement/v4",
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
]
