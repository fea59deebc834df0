from typing import Any

from django.contrib import admin
from django.contrib.admin.helpers import ACTION_CHECKBOX_NAME
from django.core.exceptions import BadRequest, PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from unfold.admin import ModelAdmin

from core.actors import Actor, Door, actor_of


def admin_actor(request: HttpRequest) -> Actor:
    return actor_of(request, Door.ADMIN)


class PageAdmin(ModelAdmin):  # type: ignore[misc]
    """A list, and pages of our own in place of Django's forms, which would save past the rules."""

    actions = None
    list_per_page = 50
    ordering: tuple[str, ...] = ("-pk",)
    show_facets = admin.ShowFacets.NEVER
    show_full_result_count = False

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def history_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        """Django's own log stays empty."""
        raise Http404

    def response_action(self, request: HttpRequest, queryset: Any) -> Any:
        if not all(
            pk.isascii() and pk.isdecimal() for pk in request.POST.getlist(ACTION_CHECKBOX_NAME)
        ):
            raise BadRequest
        return super().response_action(request, queryset)

    def require(self, request: HttpRequest, permission: str) -> None:
        if not admin_actor(request).has(permission):
            raise PermissionDenied

    def row_or_404(self, request: HttpRequest, object_id: str) -> Any:
        if not self.has_view_permission(request):
            raise PermissionDenied
        if (row := self.get_object(request, object_id)) is None:
            raise Http404
        return row

    def page(
        self, request: HttpRequest, template: str, row: Any, **context: Any
    ) -> TemplateResponse:
        request.current_app = self.admin_site.name
        common = {"opts": self.opts, "original": row, "title": str(row or self.opts.verbose_name)}
        return TemplateResponse(
            request, template, self.admin_site.each_context(request) | common | context
        )
