from dataclasses import replace
from typing import Any

from rest_framework.request import Request
from rest_framework.response import Response

from activation import masking, requesting
from activation.api.waiting import wait_for
from activation.kinds import MONITOR
from activation.models import Operation
from activation.schemas import COMPLETED, IN_PROGRESS
from core import reading
from core.actions import Edit, Removal
from core.api.bodies import PATCH_TYPES, read_json
from core.api.errors import related
from core.api.openapi import OPERATIONS, header
from core.api.views import root_url
from core.api.viewsets import EntityViewSet
from core.documents import Document, decode
from core.documents.keys import Key
from core.errors import NotFound
from core.patches import Patch
from core.reading.presenters import Presenter
from inventory.kinds import SERVICE

ASYNCHRONOUS = (
    header("Prefer", "`respond-async` asks for 202 at once, as `Expect: 202-accepted` does."),
    header("Link", "The monitor.", answer=[200, 201, 202, 204]),
)


def _activating(action: str, *more: Any) -> Any:
    plain = OPERATIONS[action]
    parameters = (*plain.parameters, *ASYNCHRONOUS, *more)
    return replace(plain, parameters=parameters, errors=(*plain.errors, 409), accepted_with=MONITOR)


class MonitorViewSet(EntityViewSet):
    kind = MONITOR
    verbs = ("list", "retrieve")


class ServiceViewSet(EntityViewSet):
    """Each write answers 202 with its monitor, which `settled` then improves on if it can."""

    kind = SERVICE
    verbs = ("list", "retrieve", "create", "partial_update", "destroy")

    @_activating("create", header("Location", "Where the service will be.", answer=[202]))  # type: ignore[untyped-decorator]
    def create(self, request: Request) -> Response:
        self.actor.require_permission(requesting.ACTIVATE, "activate services")
        self.selection(self.read_parameters(("fields",)))
        document = read_json(request._request)
        return self.accepted(requesting.request_create(document, self.origin(document)))

    @_activating("partial_update")  # type: ignore[untyped-decorator]
    def partial_update(self, request: Request, id: str) -> Response:
        return super().partial_update(request, id)

    def edit(self, address: str, patch: Patch) -> Response:
        query = self.read_parameters(self.entity_parameters)
        self.selection(query)
        edit = Edit(self.key(address, query), patch, self.etags("If-Match"))
        origin = self.origin(read_json(self.request._request, PATCH_TYPES))
        return self.accepted(requesting.request_update(edit, origin))

    @_activating("destroy")  # type: ignore[untyped-decorator]
    def destroy(self, request: Request, id: str) -> Response:
        removal = Removal(self.key(id, self.read_parameters(())), self.etags("If-Match"))
        return self.accepted(requesting.request_delete(removal, self.origin(None)))

    def origin(self, body: Any) -> requesting.Origin:
        request = {
            "method": self.request.method,
            "to": masking.masked_text(f"{root_url(self.request)}{self.request.path_info}"),
            "header": masking.masked_headers({k: v for k, v in self.request.headers.items() if v}),
            "body": "",
        }
        return requesting.Origin(
            self.actor,
            root_url(self.request),
            self.api.base_path,
            request,
            self.presenter.edition,
            body=body,
        )

    def accepted(self, operation: Operation) -> Response:
        monitor = self.shown_monitor(operation.monitor)
        headers = {"Link": related(monitor["href"])}
        if operation.before is None:
            headers["Location"] = self.presenter.href(Key(operation.service_id))
        return Response(monitor, status=202, headers=headers)

    def shown_monitor(self, monitor: Any) -> Document:
        return Presenter(MONITOR, self.actor, self.base_url).show(monitor)

    def settled(self, response: Response) -> Response:
        headers = self.request.headers
        if "respond-async" in headers.get("Prefer", "").lower():
            response["Preference-Applied"] = "respond-async"
            return response
        if "202-accepted" in headers.get("Expect", "").lower():
            return response
        wait_for(response.data["id"])
        monitor = reading.get(MONITOR, Key(response.data["id"]), actor=self.actor.unrestricted())
        final = self.final_answer(monitor.document, response) or response
        for name in ("Link", "Idempotent-Replayed"):
            if name in response:
                final[name] = response[name]
        if final is response:
            response.data = self.shown_monitor(monitor)
        return final

    def final_answer(self, monitor: Document, accepted: Response) -> Response | None:
        if monitor["state"] == IN_PROGRESS:
            return None
        status = int(monitor["response"]["statusCode"])
        if monitor["state"] != COMPLETED:
            return Response(decode(monitor["response"]["body"]), status=status)
        if status == 204:
            return Response(status=204)
        try:
            service = reading.get(SERVICE, Key(monitor["serviceId"]), actor=self.actor)
        except NotFound:
            # A repeated request, for a service that has gone since; its monitor still tells.
            return None
        final = self.answer(service, self.selection(self.read_parameters(("fields",))), status)
        if "Location" in accepted:
            final["Location"] = accepted["Location"]
        return final
