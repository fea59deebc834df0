from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Count, Min, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path, reverse
from django.utils.html import format_html

from access import claims
from core.actors import Actor
from core.changes import feed
from core.database.timeouts import refusing_when_locked
from core.errors import DomainError
from core.models import RetentionCutoff
from hub import subscriptions, token_admin  # noqa: F401
from hub.base_paths import topics_at
from hub.events import event_id
from hub.forms import CredentialsForm
from hub.models import Delivery, Subscription
from hub.sending import send_test, without_secrets
from ui.admin import PageAdmin, admin_actor, badge_column
from ui.admin.authentication import describe_authentication
from ui.admin.home import PANELS, Figure, Panel
from ui.pages.cards import Card
from ui.pages.values import badge, link, moment, render


def _of_deliveries(status: str, aggregate: Any) -> Subquery:
    own = Delivery.objects.filter(subscription=OuterRef("pk"), status=status).values("subscription")
    return Subquery(own.annotate(found=aggregate).values("found"))


def _with_backlog() -> QuerySet[Any]:
    return Subscription.objects.annotate(
        pending=Coalesce(_of_deliveries(Delivery.Status.PENDING, Count("pk")), 0),
        oldest=_of_deliveries(Delivery.Status.PENDING, Min("queued_at")),
        given_up=Coalesce(_of_deliveries(Delivery.Status.FAILED, Count("pk")), 0),
    )


@admin.register(Subscription)
class SubscriptionAdmin(PageAdmin):
    list_display = (
        "callback",
        "owner",
        "base_path",
        "health",
        "backlog",
        "failed",
        "last_success_at",
    )
    list_filter = ("status",)
    list_select_related = ("owner",)
    search_fields = ("callback", "owner__username")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return _with_backlog()

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.credentials_view)
        own = path("<path:object_id>/credentials/", view, name="hub_subscription_credentials")
        return [own, *super().get_urls()]

    def health(self, subscription: Subscription) -> str:
        if subscription.status != Subscription.Status.ACTIVE:
            return badge(subscription.status)
        if subscription.waiting_cause:
            return badge("waiting", "warn")
        if subscription.probes:
            return badge("down", "bad")
        return badge("failing", "warn") if subscription.failing_since else badge("healthy", "good")

    @admin.display(ordering="pending")
    def backlog(self, subscription: Any) -> str:
        return _deliveries_link(subscription, f"{subscription.pending:,}", Delivery.Status.PENDING)

    @admin.display(ordering="given_up")
    def failed(self, subscription: Any) -> str:
        return _deliveries_link(subscription, f"{subscription.given_up:,}", Delivery.Status.FAILED)

    def change_view(self, request: HttpRequest, object_id: str, *args: Any) -> HttpResponse:
        subscription = self.row_or_404(request, object_id)
        if request.method == "POST":
            try:
                with refusing_when_locked():
                    return self.command(request, subscription)
            except DomainError as error:
                messages.error(request, error.message)
        health = {
            "Waiting": _waiting_in_words(subscription),
            "Backlog": self.backlog(subscription),
            "Oldest waiting": moment(subscription.oldest),
            "Failed": self.failed(subscription),
            "Last delivery": moment(subscription.last_success_at),
            "Failing since": moment(subscription.failing_since),
            "Last error": _as_readable(subscription.last_error, subscription, admin_actor(request)),
            "Next try": moment(subscription.due_at),
            "Attempts": _deliveries_link(subscription, "All deliveries"),
        }
        details = {
            "Callback": subscription.callback,
            "API": subscription.base_path,
            "Query": subscription.query,
            "Owner": subscription.owner.username,
            "Rights": _rights_in_words(subscription),
            "Credentials": _credentials_in_words(subscription),
            "Credentials changed": moment(subscription.credentials_changed_at),
            "ID": str(subscription.public_id),
            "Created": moment(subscription.created_at),
        }
        return self.page(
            request,
            "admin/hub/subscription.html",
            subscription,
            states=[("Health", self.health(subscription))],
            cards=[Card.of_pairs("Health", health), Card.of_pairs("Details", details)],
            may_manage=admin_actor(request).has(subscriptions.MANAGE),
            may_delete=admin_actor(request).has("hub.delete_subscription"),
        )

    def credentials_view(self, request: HttpRequest, object_id: str) -> HttpResponse:
        self.require(request, subscriptions.MANAGE)
        subscription = self.row_or_404(request, object_id)
        form = CredentialsForm(subscription, request.POST if request.method == "POST" else None)
        if form.is_valid():
            with form.showing_errors():
                subscriptions.change_credentials(
                    subscription, form.headers, form.authentication, actor=admin_actor(request)
                )
                messages.success(request, "The credentials are saved. No waiting event is lost.")
                return redirect("admin:hub_subscription_change", subscription.pk)
        stored = _credentials_in_words(subscription) or "none"
        template = "admin/hub/credentials.html"
        return self.page(request, template, subscription, form=form, stored=stored)

    def command(self, request: HttpRequest, subscription: Subscription) -> HttpResponse:
        actor, command = admin_actor(request), request.POST.get("command")
        self.require(
            request, "hub.delete_subscription" if command == "delete" else subscriptions.MANAGE
        )
        if command == "delete":
            subscriptions.unsubscribe(subscription)
            messages.success(request, "The subscription is deleted.")
            return redirect("admin:hub_subscription_changelist")
        if command == "pause":
            subscriptions.pause(subscription, actor=actor)
            messages.success(request, "Paused. Events queue up until you resume.")
        elif command == "resume":
            subscriptions.resume(subscription, actor=actor)
            messages.success(request, "What waits is being sent now.")
        elif command == "test":
            attempt = send_test(subscription)
            level = messages.SUCCESS if attempt.is_success else messages.ERROR
            told = without_secrets(str(attempt), subscription)
            messages.add_message(request, level, f"The test event got: {told}")
        elif command == "replay-failed":
            count = subscriptions.replay_failed(subscription, actor=actor)
            messages.success(request, f"Queued again: {count}.")
        elif command == "use-stored-roles":
            subscriptions.use_stored_roles(subscription, actor=actor)
            messages.success(request, "It now has the groups and the party on its owner's page.")
        elif command == "replay-since":
            self.replay_since(request, subscription)
        return redirect(request.path)

    def replay_since(self, request: HttpRequest, subscription: Subscription) -> None:
        try:
            since = forms.DateTimeField().clean(request.POST.get("since"))
        except forms.ValidationError:
            messages.error(request, "Choose the date and time from which to replay.")
            return
        subscriptions.replay_since(subscription, since, actor=admin_actor(request))
        kept_since = RetentionCutoff.current().at
        if kept_since and since <= kept_since:
            told = "Only the events since {} are still kept. They are being queued again."
            messages.warning(request, format_html(told, moment(kept_since)))
        else:
            messages.success(request, "Every event since then is being queued again.")


def _waiting_in_words(subscription: Subscription) -> str:
    if not (cause := subscription.waiting_cause):
        return ""
    unread = feed.last_position() - subscription.position
    return f"Its events are kept but not sent, because {cause}. Changes yet to read: {unread:,}."


def _rights_in_words(subscription: Subscription) -> str:
    if subscription.claims is None:
        return "The owner's roles"
    return f"Those of the token that subscribed: {claims.in_words(subscription.claims)}"


def _credentials_in_words(subscription: Subscription) -> str:
    headers = [f"{name} header" for name in subscription.headers]
    return "; ".join([*headers, *describe_authentication(subscription.authentication)])


def _as_readable(answer: str, subscription: Subscription, actor: Actor) -> str:
    """A listener's answer may quote its event, which was made within another user's rights."""
    topics = topics_at(subscription.base_path, subscription.edition)
    kinds = {
        each
        for topic in topics
        if not topic.kind.quoted_kinds
        for each in (topic.kind, *topic.kind.embedded_kinds)
    }
    is_open = not answer or all(map(actor.sees_all, kinds))
    return (
        answer if is_open else "Not shown, since it may quote what your roles do not let you see."
    )


def _deliveries_link(subscription: Subscription, text: str, status: str = "") -> str:
    url = f"{reverse('admin:hub_delivery_changelist')}?subscription__id__exact={subscription.pk}"
    url += f"&status__exact={status}" if status else ""
    return link(url, text)


@admin.register(Delivery)
class DeliveryAdmin(PageAdmin):
    list_display = (
        "event_type",
        "entity",
        badge_column("status", "status"),
        "tries",
        "last_answer",
        "queued_at",
        "retry_at",
    )
    list_filter = ("status", "subscription")

    def last_answer(self, delivery: Delivery) -> str:
        last = delivery.attempts[-1] if delivery.attempts else {}
        return str(last.get("status") or last.get("answer", ""))

    def change_view(self, request: HttpRequest, object_id: str, *args: Any) -> HttpResponse:
        delivery = self.row_or_404(request, object_id)
        url = reverse("admin:hub_subscription_change", args=[delivery.subscription_id])
        details = {
            "Event ID": event_id(delivery.sequence, delivery.change),
            "Subscription": format_html('<a href="{}">{}</a>', url, delivery.subscription),
            "Queued": moment(delivery.queued_at),
            "Next try": moment(delivery.retry_at),
            "Finished": moment(delivery.finished_at),
        }
        rows = [
            [
                moment(each["at"]),
                each["status"] or "no answer",
                f"{each['ms']} ms",
                render(_as_readable(each["answer"], delivery.subscription, admin_actor(request))),
            ]
            for each in reversed(delivery.attempts)
        ]
        attempts = [Card("Attempts", rows, ["Time", "Status", "Took", "Answer"])] if rows else []
        cards = [Card.of_pairs("Details", details), *attempts]
        states = [("Status", badge(delivery.status))]
        return self.page(request, "admin/core/entity.html", delivery, states=states, cards=cards)


def failing(actor: Actor) -> Iterator[Panel]:
    if actor.has("hub.view_subscription"):
        is_failing = Q(failing_since__isnull=False) | Q(status=Subscription.Status.DISABLED)
        rows = (
            _with_backlog().filter(is_failing | ~Q(waiting_cause="")).order_by("failing_since")[:10]
        )
        figures = [
            Figure(
                each.callback,
                each.pending,
                reverse("admin:hub_subscription_change", args=[each.pk]),
            )
            for each in rows
        ]
        yield Panel("Failing subscriptions, with their backlog", figures, empty="None is failing.")


PANELS.append(failing)
