"""Describes an entity viewset's operations to drf-spectacular."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from drf_spectacular.openapi import AutoSchema
from drf_spectacular.plumbing import ResolvedComponent
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse

from core.api import paging
from core.api.bodies import MERGE_PATCH
from core.api.components import (
    JSON_PATCH,
    Schema,
    array_of,
    entity_schemas,
    error_schema,
    non_patchable,
    ref,
)
from core.api.rendering import JSON, MULTIPART
from core.kinds import Kind

Method = TypeVar("Method", bound=Callable[..., Any])


def query(name: str, description: str, schema: Any = str) -> OpenApiParameter:
    return OpenApiParameter(name, schema, OpenApiParameter.QUERY, description=description)


def header(name: str, description: str, schema: Any = str, answer: Any = False) -> OpenApiParameter:
    return OpenApiParameter(
        name, schema, OpenApiParameter.HEADER, description=description, response=answer
    )


FIELDS = query("fields", "The attributes to give besides id and href: `a,b.c`, or `none`.")
AS_OF = query("asOf", "Give the entity as it was at this time; a bare date means its end.")
VERSION = query("version", "A version other than the current one; or write `id:(version=1.0)`.")
PAGE = (
    query("offset", "How many matches to skip.", {"type": "integer", "minimum": 0}),
    query(
        "limit",
        f"The size of the page; more than {paging.MAX_LIMIT} is cut to that.",
        {"type": "integer", "minimum": 0, "default": paging.DEFAULT_LIMIT},
    ),
    header("X-Total-Count", "All matches. Later pages of a cursor leave it out.", int, [200]),
    header("X-Result-Count", "The matches on this page.", int, [200]),
    header("Link", "The next page, if there is one.", answer=[200]),
)
ANY_FILTER = OpenApiParameter(
    "attributes",
    {"type": "object", "additionalProperties": {"type": "string"}, "example": {}},
    description="Any other parameter filters by attribute: `name=Fibre`, `a.b.gt=1`.",
    style="form",
    explode=True,
)
LIST = (
    FIELDS,
    query("filter", "A JSONPath predicate, such as `note[?(@.author=='Ada')]`."),
    ANY_FILTER,
    query("sort", "The attributes to order by: `a,-b`."),
    query("after", "A cursor: empty for the first page, then as the Link header gives it."),
    *PAGE,
)
ETAG = header("ETag", "Changes whenever the entity does.", answer=[200, 201, 304])
IF_MATCH = header("If-Match", "Write only if the entity still has this ETag.")
IF_NONE_MATCH = header("If-None-Match", "Answer 304 if the entity still has this ETag.")
IDEMPOTENCY_KEY = header("Idempotency-Key", "Sent again with the same key, it is not done twice.")
LOCATION = header("Location", "The href of the new entity.", answer=[201])
BYTES = "application/octet-stream"
OTHER_PATCH_TYPES = (
    "The body may also be sent as `application/json`. With `application/json-patch+json` it is a "
    "JSON Patch (RFC 6902; the schema `JsonPatch`), and with `application/json-patch-query+json` "
    "a JSON Patch whose paths may hold conditions, such as `note[?(@.author=='Ada')].text`."
)

ERRORS = {
    400: "The request or the document is wrong; the message names each cause",
    401: "No valid token or sign-in",
    403: "The caller's roles do not allow it",
    404: "No such entity that the caller may see",
    409: "A duplicate, a forbidden move, something in use or in progress, or the network's refusal",
    412: "If-Match is stale",
    413: "The body is too large",
    415: "The Content-Type is not supported",
    429: "The token has exceeded its rate limit",
    503: "The database, or the network, did not answer in time",
}


@dataclass(frozen=True)
class Operation:
    verb: str
    summary: str
    parameters: tuple[OpenApiParameter, ...]
    errors: tuple[int, ...] = (404,)
    status: int = 200
    is_list: bool = False
    answers_with: Kind | str | None = None
    """Another kind, or the name of one of `schemas`. By default, the viewset's own kind."""
    accepted_with: Kind | None = None
    """What a 202 holds, if the operation may answer so."""
    request: Schema | None = None
    upload: Schema | None = None
    """What it takes as a multipart form, besides JSON."""
    is_file: bool = False
    schemas: dict[str, Schema] = field(default_factory=dict)
    previews: bool = False
    """Whether a dry run answers 200 with what the operation would have made."""

    def __call__(self, method: Method) -> Method:
        """Describes a viewset's action."""
        vars(method)["operation"] = self
        return method


WRITE_ERRORS = (404, 409, 412, 413, 415)
OPERATIONS = {
    "list": Operation("list", "List or find", LIST, (), is_list=True),
    "retrieve": Operation("retrieve", "Retrieve", (FIELDS, AS_OF, IF_NONE_MATCH, ETAG)),
    "create": Operation("create", "Create", (FIELDS, ETAG, LOCATION), (409, 413, 415), 201),
    "update": Operation("replace", "Replace", (FIELDS, IF_MATCH, ETAG), WRITE_ERRORS),
    "partial_update": Operation("patch", "Patch", (FIELDS, IF_MATCH, ETAG), WRITE_ERRORS),
    "destroy": Operation("delete", "Delete", (IF_MATCH,), (404, 409, 412), 204),
}


class OperationSchema(AutoSchema):
    """For a viewset whose actions are each decorated with an Operation."""

    view: Any

    def __init__(self, noun: str = "") -> None:
        super().__init__()
        self._noun = noun

    @property
    def noun(self) -> str:
        return self._noun

    @property
    def name(self) -> str:
        return self.noun[0].upper() + self.noun[1:]

    @property
    def described(self) -> Operation:
        action = self.view.action
        return getattr(getattr(self.view, action), "operation", None) or OPERATIONS[action]

    def _is_list_view(self, serializer: Any = None) -> bool:
        """Each operation says itself whether it is a list; the library would wrap it again."""
        return False

    def get_operation_id(self) -> str:
        return f"{self.described.verb}{self.name}"

    def get_summary(self) -> str:
        return self.described.summary

    def get_description(self) -> str:  # type: ignore[override]
        return ""

    def get_tags(self) -> list[str]:
        return [self.noun]

    def get_override_parameters(self) -> list[Any]:
        identity = (
            [OpenApiParameter("id", str, OpenApiParameter.PATH)] if "{id}" in self.path else []
        )
        key = [] if self.method == "GET" or not self.view.keeps_answers else [IDEMPOTENCY_KEY]
        return [*identity, *self.described.parameters, *key]

    def get_request_serializer(self) -> Any:
        return self.described.request and {JSON: self.described.request}

    def _get_request_body(self, direction: Any = "request") -> Any:
        body = super()._get_request_body(direction)  # type: ignore[no-untyped-call]
        return body and body | {"required": True}

    def get_response_serializers(self) -> Any:
        operation = self.described
        self.register({"Error": error_schema(self.view.api.numeric_errors), **operation.schemas})
        has_document = operation.status != 204 and not operation.is_file
        body = ref(self.answer_name(operation)) if has_document else None
        body = array_of(body) if body and operation.is_list else body
        responses: dict[Any, Any] = {operation.status: OpenApiResponse(body, "Success")}
        if operation.is_file:
            # Code generators skip an answer that has only a wildcard for its type.
            responses = {(200, BYTES, "*/*"): OpenApiResponse(bytes, "The file")}
        if operation.previews:
            responses[200] = OpenApiResponse(body, "What a dry run found")
        if accepted := operation.accepted_with:
            self.register(entity_schemas(accepted, accepted.edition))
            responses[202] = OpenApiResponse(ref(accepted.model.__name__), "Still in progress")
        if IF_NONE_MATCH in operation.parameters:
            responses[304] = OpenApiResponse(None, "Not modified")
        of_keys = () if self.method == "GET" else (409,)
        for status in sorted({400, 401, 403, 429, 503, *of_keys, *operation.errors}):
            responses[status] = OpenApiResponse(ref("Error"), ERRORS[status])
        return responses

    def answer_name(self, operation: Operation) -> str:
        return str(operation.answers_with)

    def register(self, schemas: dict[str, Schema]) -> None:
        for name, schema in schemas.items():
            component = ResolvedComponent(name, ResolvedComponent.SCHEMA, schema, name)  # type: ignore[no-untyped-call]
            self.registry.register_on_missing(component)


class EntitySchema(OperationSchema):
    @property
    def noun(self) -> str:
        return str(self.view.kind.name)

    def get_description(self) -> str:  # type: ignore[override]
        if self.method not in ("PUT", "PATCH"):
            return ""
        fixed = f"Cannot change: {', '.join(non_patchable(self.view.edition))}."
        return fixed if self.method == "PUT" else f"{fixed}\n\n{OTHER_PATCH_TYPES}"

    def get_override_parameters(self) -> list[Any]:
        has_version = "{id}" in self.path and self.view.kind.is_versioned
        return [*super().get_override_parameters(), *([VERSION] if has_version else [])]

    def get_request_serializer(self) -> Any:
        if self.method != "PATCH":
            upload = {MULTIPART: self.described.upload} if self.described.upload else {}
            return {JSON: ref(f"{self.name}_Create"), **upload}
        self.register({"JsonPatch": JSON_PATCH})
        # A generated client tells media types apart by the body's class, which these lack.
        return {MERGE_PATCH: ref(f"{self.name}_Update")}

    def answer_name(self, operation: Operation) -> str:
        self.register(entity_schemas(self.view.kind, self.view.edition))
        answer = operation.answers_with or self.view.kind
        if isinstance(answer, Kind):
            self.register(entity_schemas(answer, answer.edition))
            return answer.model.__name__
        return answer
