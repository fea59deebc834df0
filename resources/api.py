from core.api.routes import Api
from core.api.viewsets import EntityViewSet
from hub.extension import Hub
from hub.topics import Envelope, Topic
from resources.editions import V4, V5
from resources.kafka.asyncapi import AsyncApi
from resources.kinds import RESOURCE
from resources.states import STATE_ATTRIBUTES

RESOURCE_PATH = "tmf-api/resourceInventoryManagement/v5"
V5_EVENTS = Topic(RESOURCE, V5, Envelope.V5, STATE_ATTRIBUTES)


class ResourceViewSet(EntityViewSet):
    kind = RESOURCE


def apis(viewset: type[ResourceViewSet]) -> list[Api]:
    """Takes the viewset, because the inventory above adds routes to it."""
    of_v5 = Hub((V5_EVENTS,)), AsyncApi()
    of_v4 = (Hub((Topic(RESOURCE, V4, Envelope.V4, STATE_ATTRIBUTES),)),)
    return [
        Api(f"TMF639 Resource Inventory ({name})", base_path, {viewset: edition}, extensions)
        for name, base_path, edition, extensions in (
            ("v5", RESOURCE_PATH, V5, of_v5),
            ("v5, short path", "tmf-api/resourceInventory/v5", V5, of_v5),
            ("v4.0.0", "tmf-api/resourceInventoryManagement/v4", V4, of_v4),
        )
    ]
