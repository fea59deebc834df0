"""Subscriptions as waiting work. Their party is the listener's host and port."""

from django.conf import settings
from django.db.models import F, Func, Q, TextField, Value
from django.db.models.functions import Lower

from core.changes import feed
from core.work import Queue
from core.work.rows import DUE
from hub.models import Subscription


def needs_a_turn(last_position: int) -> Q:
    can_read = Q(waiting_cause="") & ~Q(status=Subscription.Status.DISABLED)
    has_news = Q(position__lt=last_position) & can_read
    was_abandoned = Q(lease__isnull=False)
    return has_news | (DUE & Q(status=Subscription.Status.ACTIVE)) | was_abandoned


class SubscriptionQueue(Queue):
    model = Subscription
    task = "hub.tasks.deliver"
    party = Lower(
        Func(F("callback"), Value("//([^/?#]*)"), function="substring", output_field=TextField())
    )
    # Whichever has gone longest without a turn has the next.
    order = (F("leased_until").asc(nulls_first=True),)

    def cap(self) -> int:
        return settings.CONCURRENCY_PER_LISTENER

    def due(self) -> Q:
        return needs_a_turn(feed.last_position())

    def before_sweep(self) -> None:
        feed.publish()


SUBSCRIPTIONS = SubscriptionQueue()
