"""A subscription outlives the token that made it, so revoking a token offers to end it."""

from typing import Any

from django.contrib import admin
from django.contrib.admin.helpers import ACTION_CHECKBOX_NAME
from django.db import transaction
from django.db.models import Q, QuerySet
from django.db.models.functions import Now
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse

from access import tokens
from access.admin.tokens import TokenAdmin
from access.models import Token
from core.database.timeouts import refusing_when_locked
from hub import subscriptions
from hub.models import Subscription
from ui.admin import admin_actor

END = "hub.delete_subscription"
IS_USABLE = Q(revoked_at=None) & (Q(expires_at=None) | Q(expires_at__gt=Now()))

admin.site.unregister(Token)


@admin.register(Token)
class SubscribersTokenAdmin(TokenAdmin):
    @admin.action(description="Revoke the selected tokens", permissions=["change"])
    def revoke(self, request: HttpRequest, queryset: QuerySet[Token]) -> HttpResponse | None:  # type: ignore[override]
        theirs = Subscription.objects.filter(owner__in=queryset.values("user")).order_by("pk")
        may_end = admin_actor(request).has(END)
        if "confirmed" not in request.POST and theirs.exists():
            return self.offer(request, queryset, theirs, may_end=may_end)
        chosen = request.POST.getlist("end") if may_end else []
        ending = [each for each in theirs if str(each.pk) in chosen]
        with refusing_when_locked(), transaction.atomic():
            count = tokens.revoke(queryset)
            for subscription in ending:
                subscriptions.unsubscribe(subscription)
        ended = f" Subscriptions ended: {len(ending)}." if ending else ""
        self.message_user(request, f"Revoked: {count}.{ended}")
        return None

    def offer(
        self,
        request: HttpRequest,
        chosen: QuerySet[Token],
        theirs: QuerySet[Subscription],
        *,
        may_end: bool,
    ) -> HttpResponse:
        """Whoever has another token is probably only changing tokens, and keeps the events."""
        others = Token.objects.filter(IS_USABLE).exclude(pk__in=chosen.values("pk"))
        keeping = set(others.values_list("user", flat=True))
        context = {
            "opts": self.opts,
            "title": "Revoke tokens",
            "field": ACTION_CHECKBOX_NAME,
            "tokens": chosen,
            "subscriptions": [(e, e.owner_id in keeping) for e in theirs.select_related("owner")],
            "may_end": may_end,
        }
        return TemplateResponse(
            request, "admin/hub/revoke.html", self.admin_site.each_context(request) | context
        )

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """Deleting a token must not be a way around that offer."""
        *shown, protected = super().get_deleted_objects(objs, request)
        usable = Token.objects.filter(IS_USABLE, pk__in=[each.pk for each in objs])
        theirs = Subscription.objects.filter(owner__in=usable.values("user"))
        advice = "The subscription to {}. Revoke the token first, which offers to end it."
        return *shown, [*protected, *(advice.format(each.callback) for each in theirs)]
