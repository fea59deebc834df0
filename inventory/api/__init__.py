"""TMF638, and the resource API with the routes that lead from a resource to its services."""

import resources.api
from core.api.routes import Api
from core.editions import Edition
from hub.extension import Hub
from hub.topics import Envelope, Topic
from inventory.api.reveals import Reveals
from inventory.api.viewsets import SERVICE_PATH, ResourceViewSet, ServiceViewSet
from inventory.editions import R16_5, R18_5, SHARED_V4, V5
from inventory.kinds import SERVICE

ENVELOPES = {R16_5: Envelope.R16_5, V5: Envelope.V5}


def service_events(edition: Edition) -> Topic:
    envelope = ENVELOPES.get(edition, Envelope.R18_5)
    apart = {"operatingStatus": "OperatingStatusChange"} if edition is V5 else {}
    return Topic(SERVICE, edition, envelope, ("state",), apart=apart)


APIS = [
    *(
        Api(
            f"TMF638 Service Inventory ({name})",
            base_path,
            {ServiceViewSet: edition},
            (Hub((service_events(edition),)), Reveals()),
            numeric_errors=edition is R18_5,
        )
        for name, base_path, edition in (
            ("R18.5", SERVICE_PATH, R18_5),
            ("v3, R18.5", "tmf-api/serviceInventory/v3", R18_5),
            ("v4", "tmf-api/serviceInventory/v4", SHARED_V4),
            ("v5", "tmf-api/serviceInventory/v5", V5),
            ("v5, long path", "tmf-api/serviceInventoryManagement/v5", V5),
            ("R16.5", "tmf-api/serviceInventoryManagement", R16_5),
            ("R16.5, at the root", "serviceInventoryManagement", R16_5),
        )
    ),
    *resources.api.apis(ResourceViewSet),
]
