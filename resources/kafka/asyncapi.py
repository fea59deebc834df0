"""The AsyncAPI document of the Kafka API."""

from collections.abc import Iterator
from typing import Any

from django.conf import settings
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.components import (
    JSON_PATCH,
    Schema,
    array_of,
    entity_schemas,
    error_schema,
    object_of,
    ref,
)
from core.api.routes import Api
from core.api.views import TmfView
from core.documents import Document
from hub.api.operations import EVENT
from resources.editions import V5
from resources.kafka import topics
from resources.kafka.messages import CORRELATION, PARAMETERS, REPLAYED
from resources.kinds import RESOURCE

TEXT = {"type": "string"}
REQUEST_HEADERS = object_of(
    {},
    {
        CORRELATION: TEXT,
        "Reply-Channel": TEXT,
        "Parameters": TEXT | {"description": f"A JSON object of {', '.join(PARAMETERS)}."},
        "Query-Filters": TEXT | {"description": "A JSON object of attribute paths and values."},
        "Content-Type": TEXT,
        "If-Match": TEXT,
    },
)
REPLY_HEADERS = object_of(
    {"Status-Code": TEXT, "X-Request-Channel": TEXT},
    dict.fromkeys(
        (CORRELATION, "X-Total-Count", "X-Result-Count", "X-Next-Cursor", "ETag", REPLAYED), TEXT
    ),
)
SYSTEM = object_of(dict.fromkeys(("id", "name", "@type", "@referredType"), TEXT), {})
ONE = ref("Resource")
# Of the request, and of the successful reply.
PAYLOADS: dict[str, tuple[Schema | None, Schema | None]] = {
    "retrieve": (None, ONE),
    "list": (None, array_of(ONE)),
    "create": (ONE, ONE),
    "patch": ({"anyOf": [{"type": "object"}, JSON_PATCH]}, ONE),
    "delete": (None, None),
}


def _message(headers: Schema, payload: Schema | None) -> Document:
    correlation = {"correlationId": {"location": f"$message.header#/{CORRELATION}"}}
    return {"headers": headers, **correlation, **({"payload": payload} if payload else {})}


def _channel(name: str) -> Document:
    return {"$ref": f"#/channels/{name}"}


def document() -> Document:
    own = {"event": object_of({"resource": ONE}), "source": SYSTEM, "reportingSystem": SYSTEM}
    event = EVENT | {"properties": EVENT["properties"] | own}
    channels = {"events": {"address": topics.events(), "messages": {"event": {"payload": event}}}}
    operations: Document = {"sendEvents": {"action": "send", "channel": _channel("events")}}
    for topic, operation in topics.requests().items():
        name, (asked, answered) = f"{topic.split('.')[-4]}_{operation}", PAYLOADS[operation]
        replies = {
            "success": _message(REPLY_HEADERS, answered),
            "error": _message(REPLY_HEADERS, ref("Error")),
        }
        channels[name] = {
            "address": topic,
            "messages": {"request": _message(REQUEST_HEADERS, asked)},
        }
        channels[f"{name}_reply"] = {"address": topics.usual_reply(topic), "messages": replies}
        operations[name] = {
            "action": "receive",
            "channel": _channel(name),
            "reply": {"channel": _channel(f"{name}_reply")},
        }
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "TMF639 Resource Inventory over Kafka", "version": "5"},
        "defaultContentType": "application/json",
        "servers": {
            f"broker{n}": {"host": host, "protocol": "kafka"}
            for n, host in enumerate(settings.KAFKA_BROKERS, 1)
        },
        "channels": channels,
        "operations": operations,
        "components": {
            "schemas": entity_schemas(RESOURCE, V5) | {"Error": error_schema(numeric=False)}
        },
    }


class AsyncApiView(TmfView):
    @extend_schema(
        operation_id="retrieveAsyncApi",
        summary="The same API over Kafka",
        tags=["kafka"],
        responses={200: dict},
    )
    def get(self, request: Request) -> Response:
        return Response(document())


class AsyncApi:
    def routes(self, api: Api) -> Iterator[tuple[str, Any, str]]:
        yield "asyncapi.json", AsyncApiView.as_view(api=api), "asyncapi"
