"""TMF640, which shares its services with the inventory."""

from activation.api.viewsets import MonitorViewSet, ServiceViewSet
from activation.kinds import MONITOR, TMF640_SERVICE
from core.api.routes import Api
from hub.extension import Hub
from hub.topics import Topic
from inventory.api import SERVICE_EVENTS

ACTIVATION_PATH = "tmf-api/ServiceActivationAndConfiguration/v4"
HUB = Hub((SERVICE_EVENTS, Topic(MONITOR, state_attributes=("state",))))

APIS = [
    Api(
        f"TMF640 Service Activation ({edition})",
        base_path,
        {ServiceViewSet: TMF640_SERVICE, MonitorViewSet: MONITOR.edition},
        (HUB,),
        numeric_errors=edition != "v4",
    )
    for edition, base_path in (
        ("v4", ACTIVATION_PATH),
        ("v3, R18.5", "tmf-api/ServiceActivationAndConfiguration/v3"),
    )
]
