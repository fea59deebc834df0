from core.api.routes import Api
from core.api.viewsets import EntityViewSet
from hub.extension import Hub
from hub.topics import Topic
from resources.kinds import RESOURCE
from resources.states import STATE_ATTRIBUTES

RESOURCE_PATH = "tmf-api/resourceInventoryManagement/v5"
HUB = Hub((Topic(RESOURCE, "Event", STATE_ATTRIBUTES),))


class ResourceViewSet(EntityViewSet):
    kind = RESOURCE


def apis(viewset: type[ResourceViewSet]) -> list[Api]:
    """Takes the viewset, because the inventory above adds routes to it."""
    return [
        Api(title, base_path, {viewset: RESOURCE.edition}, (HUB,))
        for title, base_path in (
            ("TMF639 Resource Inventory (v5)", RESOURCE_PATH),
            ("TMF639 Resource Inventory (v5, short path)", "tmf-api/resourceInventory/v5"),
        )
    ]
