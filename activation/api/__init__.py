"""TMF640, which shares its services with the inventory."""

from dataclasses import replace

from activation.api.viewsets import MonitorViewSet, ServiceViewSet
from activation.kinds import MONITOR, TMF640_SERVICE
from core.api.routes import Api
from hub.extension import Hub
from hub.topics import Topic
from inventory.api import service_events
from inventory.editions import R18_5_DIALECT, V4_DIALECT

ACTIVATION_PATH = "tmf-api/ServiceActivationAndConfiguration/v4"
R18_5 = replace(TMF640_SERVICE, of_marked=R18_5_DIALECT)
MONITOR_EVENTS = Topic(MONITOR, MONITOR.edition, state_attributes=("state",))
APIS = [
    Api(
        f"TMF640 Service Activation ({name})",
        base_path,
        {ServiceViewSet: edition, MonitorViewSet: MONITOR.edition},
        (Hub((service_events(edition), MONITOR_EVENTS)),),
        numeric_errors=edition is R18_5,
    )
    for name, base_path, edition in (
        ("v4", ACTIVATION_PATH, replace(R18_5, later=V4_DIALECT)),
        ("v3, R18.5", "tmf-api/ServiceActivationAndConfiguration/v3", R18_5),
    )
]
