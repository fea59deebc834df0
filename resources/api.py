from core.api.routes import Api
from core.api.viewsets import EntityViewSet
from resources.kinds import RESOURCE


class ResourceViewSet(EntityViewSet):
    kind = RESOURCE


APIS = [
    Api(title, base_path, {ResourceViewSet: RESOURCE.edition})
    for title, base_path in (
        ("TMF639 Resource Inventory (v5)", "tmf-api/resourceInventoryManagement/v5"),
        ("TMF639 Resource Inventory (v5, short path)", "tmf-api/resourceInventory/v5"),
    )
]
