from typing import Any

from django.contrib import admin
from django.db.models import Count, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.html import format_html

from core.kinds import KINDS
from inventory.audit import runs
from inventory.models import AuditRun, Finding
from ui.admin import PageAdmin, admin_actor
from ui.pages.links import admin_url
from ui.pages.values import link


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
            progress = runs.bring_up_to_date()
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
        if finding.entity_pk is None:
            return text
        return format_html(
            '<a class="tl-link" href="{}">{}</a>',
            admin_url(KINDS[finding.kind], finding.entity_pk),
            text,
        )

    def finding(self, finding: Finding) -> str:
        return finding.message

    def see_also(self, finding: Finding) -> str:
        if finding.check_name in (Finding.Check.NETWORK, Finding.Check.UNKNOWN):
            url = reverse("admin:activation_difference_changelist", query={"q": finding.entity_id})
            return link(url, "difference")
        if finding.target_pk is None:
            return ""
        kind = KINDS[finding.target_kind]
        url = admin_url(kind, finding.target_pk)
        return format_html(
            '<a class="tl-link" href="{}">{}</a>', url, kind.model._meta.verbose_name
        )
