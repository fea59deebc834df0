from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

import resources.api
from core import reading
from core.api.filtering import bound
from core.api.openapi import LIST, Operation
from core.api.views import root_url
from core.api.viewsets import LIST_PARAMETERS, EntityViewSet
from core.reading.presenters import Presenter
from inventory import graph
from inventory.api import dependency
from inventory.dependencies import dependencies_of, require_sight_of_dependencies
from inventory.editions import R18_5
from inventory.kinds import SERVICE
from resources.kinds import RESOURCE

SERVICE_PATH = "tmf-api/serviceInventoryManagement/v4"


class ImpactViewSet(EntityViewSet):
    @property
    def service_presenter(self) -> Presenter:
        return Presenter(SERVICE, self.actor, f"{root_url(self.request)}/{SERVICE_PATH}", R18_5)

    @action(detail=True)
    @Operation(
        "listImpactOf",
        "List the unterminated services that depend on it, at any depth",
        LIST,
        is_list=True,
        answers_with=SERVICE,
    )
    def impact(self, request: Request, id: str) -> Response:
        query, presenter = self.read_query(LIST_PARAMETERS), self.service_presenter
        entity = reading.get(self.kind, self.key(id, query), actor=self.actor)
        require_sight_of_dependencies(self.actor)
        ids = [entity.public_id]
        rows = reading.visible(SERVICE, self.actor, bound(query.filter, presenter))
        rows = rows.filter(graph.affected(self.kind.name, ids, leaving_out=ids))
        return self.page_of(rows, query, f"{self.presenter.href_of(entity)}/impact", presenter)


class ResourceViewSet(ImpactViewSet, resources.api.ResourceViewSet):
    pass


class ServiceViewSet(ImpactViewSet):
    kind = SERVICE

    @property
    def service_presenter(self) -> Presenter:
        return self.presenter

    @action(detail=True)
    @dependency.OPERATION
    def dependency(self, request: Request, id: str) -> Response:
        service = reading.get(SERVICE, self.key(id, self.read_parameters(())), actor=self.actor)
        resource_url = f"{root_url(request)}/{resources.api.RESOURCE_PATH}"
        presenters = self.presenter, Presenter(RESOURCE, self.actor, resource_url)
        found = dependencies_of(service, actor=self.actor)
        return Response(dependency.document(found, {p.kind.name: p for p in presenters}))
