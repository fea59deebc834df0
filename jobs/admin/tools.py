"""What jobs add to the home page, and to the pages of the kinds beneath."""

from collections.abc import Iterator
from urllib.parse import urlencode

from django.http import HttpRequest
from django.urls import reverse

from catalog.kinds import SPECIFICATION
from core import reading
from core.actors import Actor, Right
from core.models import Entity
from jobs.kinds import EXPORT_JOB, IMPORT_JOB
from jobs.requesting import may_request
from jobs.schemas import RUNNING
from jobs.scopes import SCOPES, scope_of
from ui.admin import LIST_TOOLS, PAGE_TOOLS, EntityAdmin, Tool, admin_actor
from ui.admin.home import PANELS, Figure, Panel, list_url


def _link(page: str, **parameters: str) -> str:
    return (
        f"{reverse(f'admin:jobs_{page}')}?{urlencode({k: v for k, v in parameters.items() if v})}"
    )


def of_a_list(admin: EntityAdmin, request: HttpRequest) -> Iterator[Tool]:
    actor, name = admin_actor(request), admin.kind.name
    if scope := scope_of(admin.kind):
        if may_request(IMPORT_JOB, scope, actor):
            yield Tool("Import", _link("importjob_add", subject=name))
        if may_request(EXPORT_JOB, scope, actor):
            narrowing = {"query": admin.list_query(request), "search": request.GET.get("q", "")}
            yield Tool("Export this list", _link("exportjob_add", subject=name, **narrowing))


def of_a_page(admin: EntityAdmin, request: HttpRequest, entity: Entity) -> Iterator[Tool]:
    actor, key = admin_actor(request), entity.key
    if admin.kind is SPECIFICATION:
        yield Tool("Spreadsheet template", _link("template", id=key.id, version=key.version))
    if admin.kind.name == "serviceCatalog" and may_request(EXPORT_JOB, SCOPES["catalog"], actor):
        yield Tool("Export", _link("exportjob_add", subject="serviceCatalog", root=key.address))


def running(actor: Actor) -> Iterator[Panel]:
    figures = [
        Figure(
            str(kind.model._meta.verbose_name_plural).capitalize(),
            reading.visible(kind, actor).filter(status=RUNNING).count(),
            list_url(kind.model, status=RUNNING),
        )
        for kind in (IMPORT_JOB, EXPORT_JOB)
        if actor.may(Right.VIEW, kind)
    ]
    if figures:
        yield Panel("Running jobs", figures)


LIST_TOOLS.append(of_a_list)
PAGE_TOOLS.append(of_a_page)
PANELS.append(running)
