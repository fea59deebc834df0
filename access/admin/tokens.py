from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.utils import timezone
from unfold.admin import ModelAdmin

from access import tokens
from access.models import Token
from ui.pages.values import badge


@admin.register(Token)
class TokenAdmin(ModelAdmin):  # type: ignore[misc]
    actions = ("revoke",)
    autocomplete_fields = ("user",)
    list_display = ("name", "user", "status", "created_at", "expires_at", "last_used_at")
    list_select_related = ("user",)
    ordering = ("-pk",)
    search_fields = ("name", "user__username")

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        """A token never passes to another user: its holder would get that user's rights."""
        return ("user", "status", "created_at", "last_used_at", "revoked_at") if obj else ()

    def status(self, token: Token) -> str:
        if token.revoked_at:
            return badge("revoked", "bad")
        has_expired = token.expires_at and token.expires_at <= timezone.now()
        return badge("expired", "warn") if has_expired else badge("active")

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        if change:
            # Only what was edited, so that a revocation made meanwhile stands.
            obj.save(update_fields=form.changed_data)
        else:
            obj.secret = tokens.give_secret(obj)

    def response_add(self, request: HttpRequest, obj: Any, *args: Any) -> HttpResponse:
        """In the answer itself: a message would carry the secret through a cookie."""
        context = {"opts": self.opts, "title": "New token", "token": obj}
        return TemplateResponse(
            request, "access/new_token.html", self.admin_site.each_context(request) | context
        )

    @admin.action(description="Revoke the selected tokens", permissions=["change"])
    def revoke(self, request: HttpRequest, queryset: QuerySet[Token]) -> None:
        self.message_user(request, f"Revoked: {tokens.revoke(queryset)}.")
