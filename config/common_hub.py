"""`/api/hub`, at which the samples of TMF633, TMF638 and TMF640 all subscribe."""

import catalog.api
from activation.api import MONITOR_EVENTS
from activation.api.viewsets import MonitorViewSet
from catalog.editions import shared_v4
from core.api.routes import Api
from core.api.viewsets import EntityViewSet
from hub.extension import Hub
from hub.topics import Topic
from inventory.api import service_events
from inventory.api.viewsets import ServiceViewSet
from inventory.editions import SHARED_V4
from jobs.api.any_scope import AnyExportJobViewSet, AnyImportJobViewSet
from jobs.events import BatchTopic

_TOPICS: dict[type[EntityViewSet], Topic] = {
    ServiceViewSet: service_events(SHARED_V4),
    MonitorViewSet: MONITOR_EVENTS,
    **{
        viewset: topic
        for viewset in catalog.api.VIEWSETS
        for topic in catalog.api.events(shared_v4)
        if topic.kind is viewset.kind
    },
    **{
        viewset: BatchTopic(viewset.kind, viewset.kind.edition)
        for viewset in (AnyImportJobViewSet, AnyExportJobViewSet)
    },
}

API = Api(
    "The hub of TMF633, TMF638 and TMF640",
    "api",
    {viewset: topic.edition for viewset, topic in _TOPICS.items()},
    (Hub(tuple(_TOPICS.values())),),
    # An event's href can be followed. A write here would not say whether the network is meant.
    verbs=("retrieve", "content", "refused", "log"),
)
