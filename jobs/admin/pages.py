from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.urls import path

from catalog.kinds import SPECIFICATION
from core import actions
from core.actors import Right
from core.actors.views import is_owner
from core.api.views import root_url
from core.database.timeouts import refusing_when_locked
from core.documents import Document
from core.documents.keys import Key
from core.errors import DomainError, Forbidden, NotFound
from core.models import Entity
from jobs import downloads, files, requesting
from jobs.admin.forms import ExportForm, ImportForm, JobForm, ReadingForm
from jobs.formats import XLSX
from jobs.models import ExportJob, ImportJob
from jobs.schemas import ENDED, FAILED, STATUSES, JobCounts
from jobs.scopes import SCOPES, SUBJECTS
from jobs.sheets.columns import ALIASES
from ui.admin import EntityAdmin, admin_actor, badge_column, choice_filter
from ui.pages.cards import Card
from ui.pages.links import admin_url
from ui.pages.values import badge, label, moment

COUNTED = list(JobCounts.__annotations__)
PART_TITLES = {files.CONTENT: "The file", files.REFUSED: "Refused rows", files.LOG: "Full log"}


class JobAdmin(EntityAdmin):
    list_display = (
        "title",
        "scope",
        badge_column("status", "status"),
        "requested_by",
        "created_at",
    )
    list_filter = (choice_filter("status", STATUSES),)
    search_help_text = "A file's name, or a user"
    job_form: type[JobForm]

    def get_urls(self) -> list[Any]:
        own = self.route("<int:object_id>/file/", self.file_view, "file")
        return [own, *super().get_urls()]

    def has_add_permission(self, request: HttpRequest) -> bool:
        actor = admin_actor(request)
        return any(requesting.may_request(self.kind, scope, actor) for scope in SCOPES.values())

    def add_view(self, request: HttpRequest, *args: Any) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied
        actor, given = admin_actor(request), request.POST if request.method == "POST" else None
        form = self.job_form(
            self.kind, actor, given, request.FILES or None, initial=request.GET.dict()
        )
        if form.is_valid():
            with form.showing_errors():
                scope, path = SUBJECTS[form.cleaned_data["subject"]]
                sent = self.job_for(form.cleaned_data, path)
                job = requesting.request(
                    self.kind,
                    scope,
                    sent,
                    actor=actor,
                    base_url=f"{root_url(request)}/{scope.base_path}",
                    upload=form.cleaned_data.get("file"),
                )
                return redirect(admin_url(self.kind, job.pk))
        return self.page(request, "admin/jobs/new.html", None, form=form, **self.form_context())

    def job_for(self, typed: Document, path: str) -> Document:
        raise NotImplementedError

    def form_context(self) -> Document:
        raise NotImplementedError

    def change_view(self, request: HttpRequest, object_id: str, *args: Any) -> HttpResponse:
        job, actor = self.row_or_404(request, object_id), admin_actor(request)
        if request.method == "POST":
            try:
                with refusing_when_locked():
                    return self.command(request, job)
            except DomainError as error:
                messages.error(request, error.message)
        document = job.document
        url = self.url("file", job)
        parts = downloads.parts_of(job) if document["status"] in ENDED else {}
        return self.page(
            request,
            "admin/jobs/job.html",
            job,
            job=document,
            counts=[(n, document["counts"][n]) for n in COUNTED if n in document.get("counts", {})],
            is_running=document["status"] not in ENDED,
            states=[("Status", badge(document["status"]))],
            downloads=[(PART_TITLES[p], f"{url}?part={p}") for p in PART_TITLES if p in parts],
            may_delete=actor.may_on(Right.DELETE, self.kind, document),
            cards=[card for card in _cards(document) if card.rows],
            **self.job_context(request, job, parts),
        )

    def job_context(self, request: HttpRequest, job: Entity, parts: Document) -> Document:
        return {"is_export": True}

    def command(self, request: HttpRequest, job: Entity) -> HttpResponse:
        actions.delete(self.kind, [actions.Removal(job.key)], actor=admin_actor(request))
        messages.success(request, "The job is deleted.")
        return redirect(self.url("changelist"))

    def file_view(self, request: HttpRequest, object_id: int) -> HttpResponseBase:
        try:
            job = self.row_or_404(request, str(object_id))
            return downloads.job_file(
                job, request.GET.get("part", files.CONTENT), admin_actor(request)
            )
        except NotFound:
            raise Http404 from None
        except Forbidden as error:
            raise PermissionDenied(error.message) from None


def _cards(job: Document) -> list[Card]:
    problems = [
        [
            badge(each["severity"], "bad" if each["severity"] == "error" else "warn"),
            f"{each.get('part', '')} {each.get('row', '')}",
            each.get("column", ""),
            each["cause"] + (f" (and {each['more']:,} more like it)" if "more" in each else ""),
        ]
        for each in job.get("problem", [])
    ]
    sample = [
        [
            e["row"],
            e["outcome"],
            e.get("name", ""),
            e["id"],
            ", ".join(map(label, e.get("attributes", []))),
        ]
        for e in job.get("sample", [])
    ]
    details = {
        "From" if "dryRun" in job else "To": job["url"],
        "What": job.get("path") or job["scope"],
        "Filter": job.get("query"),
        "Search": job.get("search"),
        "With secrets": job.get("includeSecrets"),
        "Requested by": job["requestedBy"],
        "Requested": moment(job["creationDate"]),
        "Ended": moment(job.get("completionDate")),
    }
    return [
        Card("Problems", problems, ["Severity", "Row", "Column", "Cause"]),
        Card("The first rows", sample, ["Row", "Outcome", "Name", "ID", "What changes"]),
        Card.of_pairs("Details", details),
    ]


@admin.register(ExportJob)
class ExportJobAdmin(JobAdmin):
    job_form = ExportForm

    def job_for(self, typed: Document, path: str) -> Document:
        is_rooted = typed["root"] and typed["subject"] == "serviceCatalog"
        return {
            "url": typed["subject"] + typed["format"],
            "path": f"{path}/{typed['root']}" if is_rooted else path,
            **{
                name: typed[name]
                for name in ("query", "search", "includeSecrets")
                if typed.get(name)
            },
        }

    def form_context(self) -> Document:
        return {"title": "Export", "action": "Export"}


@admin.register(ImportJob)
class ImportJobAdmin(JobAdmin):
    job_form = ImportForm

    def get_urls(self) -> list[Any]:
        view = self.admin_site.admin_view(self.template_view)
        return [path("template/", view, name="jobs_template"), *super().get_urls()]

    def job_for(self, typed: Document, path: str) -> Document:
        name = requesting.name_for_upload(typed["file"].name)
        return {"url": name, "path": path, "dryRun": True, "onError": "skip"}

    def form_context(self) -> Document:
        rows = [
            [
                "An attribute",
                "id, name, state, startDate, serviceSpecification.id, relatedParty.role",
            ],
            ["A characteristic", "characteristic.NAME, typed as the specification says"],
            *(
                [f"Also, for a {name}", ", ".join(names[0] for names in ALIASES[name])]
                for name in ("service", "resource")
            ),
            ["A known id", "changes that entity, in the columns that the file has"],
            ["A template", "is on each specification's page"],
        ]
        return {
            "title": "Import",
            "action": "Preview",
            "cards": [Card("Columns of a spreadsheet", rows)],
        }

    def job_context(self, request: HttpRequest, job: Entity, parts: Document) -> Document:
        document, counts = job.document, job.document.get("counts", {})
        is_open = document["dryRun"] or document["status"] == FAILED
        is_own = is_owner(admin_actor(request), document)
        may_rerun = is_open and is_own and files.CONTENT in parts
        to_write = counts.get("created", 0) + counts.get("changed", 0)
        typed = request.POST if request.POST.get("command") == "preview" else None
        return {
            "reading_form": ReadingForm(typed, initial=document) if may_rerun else None,
            "to_write": to_write if may_rerun and document["status"] != FAILED else 0,
        }

    def command(self, request: HttpRequest, job: Entity) -> HttpResponse:
        changes: Document
        match request.POST.get("command"):
            case "preview":
                form = ReadingForm(request.POST)
                form.is_valid()
                changes = form.cleaned_data | {"dryRun": True, "onError": "skip"}
            case "abort" | "skip" as on_error:
                changes = {"dryRun": False, "onError": on_error}
            case _:
                return super().command(request, job)
        requesting.confirm(job.key, changes, actor=admin_actor(request))
        return redirect(request.path)

    def template_view(self, request: HttpRequest) -> HttpResponseBase:
        actor = admin_actor(request)
        if not actor.may(Right.VIEW, SPECIFICATION):
            raise PermissionDenied
        try:
            key = Key(request.GET.get("id", ""), request.GET.get("version", ""))
            return downloads.template(key, XLSX, actor)
        except NotFound:
            raise Http404 from None
