from typing import Any

from django.contrib import admin
from django.db.models import Count, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.utils.html import format_html
from kombu.exceptions import OperationalError

from core.actors import Actor
from core.admin import EntityAdmin, PageAdmin, admin_actor, badge_column, choice_filter
from core.documents import Document
from core.kinds import KINDS
from core.pages.cards import Card
from core.pages.links import admin_url
from core.pages.values import render
from inventory import tasks
from inventory.audit import runs
from inventory.conformance import CHARACTERISTICS
from inventory.descriptions import described
from inventory.models import AuditRun, Finding, Service
from inventory.schemas import MOVES

# An audit of this many services fits into the time that a page may take.
AUDITED_AT_ONCE = 5000


@admin.register(Service)
class ServiceAdmin(EntityAdmin):
    list_display = (
        "title",
        "public_id",
        badge_column("state", "state"),
        "category",
        "service_type",
        "specification",
        "start_date",
    )
    list_filter = (choice_filter("state", MOVES), choice_filter("category", ("CFS", "RFS")))
    search_help_text = "An id, or words of a name, a customer or a place"
    state_attributes = ("state",)

    @admin.display(ordering="specification_id")
    def specification(self, service: Service) -> str:
        return f"{service.specification_id} {service.specification_version or ''}"

    def table(self, name: str, elements: list[Document], shown: Document, actor: Actor) -> Card:
        if name != CHARACTERISTICS:
            return super().table(name, elements, shown, actor)
        [pairs] = described([shown])
        return Card("Characteristics", [[title, render(value)] for title, value in pairs])


@admin.register(Finding)
class FindingAdmin(PageAdmin):
    list_before_template = "admin/core/audit.html"
    list_display = ("entity", "kind", "finding", "see_also")
    list_display_links = None
    list_filter = ("check_name",)
    ordering = ("check_name", "pk")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return runs.visible_findings(admin_actor(request))

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        context = {}
        if self.has_view_permission(request):
            progress = _bring_up_to_date()
            counts = dict(
                self.get_queryset(request).values_list("check_name").annotate(Count("pk"))
            )
            checks = [(check.value, check.label, counts.get(check, 0)) for check in Finding.Check]
            context = {"checks": checks, "run": AuditRun.objects.first(), "progress": progress}
        response: HttpResponse = super().changelist_view(request, context)
        return response

    def change_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        """A finding has no page of its own; its row links to what it is about."""
        raise Http404

    @admin.display(ordering="name")
    def entity(self, finding: Finding) -> str:
        text = f"{finding.name or finding.entity_id} {finding.version}"
        return format_html(
            '<a class="tl-link" href="{}">{}</a>',
            admin_url(KINDS[finding.kind], finding.entity_pk),
            text,
        )

    def finding(self, finding: Finding) -> str:
        return finding.message

    def see_also(self, finding: Finding) -> str:
        if finding.target_pk is None:
            return ""
        kind = KINDS[finding.target_kind]
        url = admin_url(kind, finding.target_pk)
        return format_html(
            '<a class="tl-link" href="{}">{}</a>', url, kind.model._meta.verbose_name
        )


def _bring_up_to_date() -> str:
    """What to tell the user if the findings are still behind."""
    if runs.is_current():
        return ""
    if Service.objects.values("pk")[: AUDITED_AT_ONCE + 1].count() <= AUDITED_AT_ONCE:
        runs.run_audit(unless_current=True)
        return ""
    try:
        tasks.audit.apply_async(retry=False, expires=60)
    except OperationalError:
        return "Things have changed since, and no worker can be reached to look again."
    return "Things have changed since. A worker is looking again; reload in a few minutes."
