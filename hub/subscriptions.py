"""What can be done to a subscription, at any door."""

import base64
import secrets
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.db.models.functions import Least, Now
from typing_extensions import TypedDict

from access import claims
from access.rights import actor_for_user
from access.roles import SUBSCRIBE
from core.actors import Actor, Door
from core.changes import feed
from core.documents import Document, quote
from core.documents.shapes import Shape, open_document
from core.errors import BadQuery, Forbidden, Invalid
from core.filters import parse_query
from core.outbound import check_url
from core.outbound.credentials import read_credentials
from hub import queue
from hub.base_paths import topics_at
from hub.events import Reader
from hub.models import Delivery, Subscription
from hub.work import SUBSCRIPTIONS

MANAGE = "hub.change_subscription"
SECRET_OVERLAP = timedelta(days=1)
OUR_HEADERS = ("content-type", "webhook-id", "webhook-timestamp", "webhook-signature")
HEALTHY = {"failures": 0, "probes": 0, "resting_until": None, "failing_since": None}


@open_document
class Registration(TypedDict, total=False):
    callback: str
    query: str
    edition: str
    credentials: Any


REGISTRATION = Shape(Registration)


def subscribe(sent: Any, base_path: str, root_url: str, *, actor: Actor) -> Subscription:
    actor.require_permission(SUBSCRIBE, "subscribe")
    if not isinstance(sent, dict):
        raise Invalid(f"a subscription is a JSON object, not {quote(sent)}")
    document = REGISTRATION.validate(sent)
    if not document.get("callback"):
        raise Invalid("is mandatory", "callback")
    check_url(document["callback"], "callback")
    callback, headers, authentication = read_credentials(
        document["callback"], document.get("credentials")
    )
    check_not_ours(headers, "credentials")
    subscription = Subscription(
        owner_id=actor.user_id,
        claims=actor.claims,
        base_path=base_path,
        root_url=root_url,
        callback=callback,
        query=document.get("query", ""),
        edition=document.get("edition", ""),
        headers=headers,
        authentication=authentication,
        secret=new_secret(),
    )
    try:
        reader = reader_for(subscription, actor)
    except BadQuery as error:
        raise BadQuery(error.message, "query") from None
    # A token's claims never change, so such a subscription would wait for ever.
    if not reader.kind_names or (actor.claims and reader.sees_nothing):
        raise Forbidden("your roles do not allow you to read anything of this API")
    subscription.position = feed.publish()
    subscription.save()
    return subscription


def check_not_ours(headers: dict[str, str], name: str) -> None:
    if taken := [header for header in headers if header.lower() in OUR_HEADERS]:
        raise Invalid(f"{taken[0]} is a header that Trunkline sets itself", name)


def new_secret() -> str:
    return f"whsec_{base64.b64encode(secrets.token_bytes(32)).decode()}"


def reader_for(subscription: Subscription, actor: Actor | None = None) -> Reader:
    """By default with the rights that its owner has now, by the token that subscribed."""
    query = parse_query(subscription.query.strip().removeprefix("?"), ("fields",))
    return Reader(
        topics_at(subscription.base_path, subscription.edition, query.filter),
        actor or _owner_of(subscription),
        f"{settings.PUBLIC_URL or subscription.root_url}/{subscription.base_path}",
        query,
    )


def _owner_of(subscription: Subscription) -> Actor:
    return actor_for_user(subscription.owner, Door.API, claims=subscription.claims)


def lasting_reader(subscription: Subscription) -> Reader:
    """Raises Forbidden or BadQuery rather than give one that would pass over every event."""
    if not subscription.owner.is_active:
        raise Forbidden("its owner is deactivated")
    reader = reader_for(subscription)
    if not reader.actor.has(SUBSCRIBE):
        raise Forbidden("its owner may no longer subscribe")
    if reader.sees_nothing:
        raise Forbidden("its owner may no longer read anything of this API")
    return reader


def owned_by(actor: Actor, base_path: str) -> QuerySet[Subscription]:
    actor.require_permission(SUBSCRIBE, "subscribe")
    own = Subscription.objects.filter(owner=actor.user_id, base_path=base_path)
    if actor.standing and (party := actor.standing["party"]):
        # One subject, such as a portal, may act for many customers.
        parties = Q(claims__contains={"party": party}) | Q(claims__contains={"party": ""})
        return own.filter(parties | Q(claims__isnull=True))
    return own


def check_may_change(subscription: Subscription, actor: Actor) -> None:
    """For its owner, who may call with a narrower token than the one that subscribed."""
    kinds = (topic.kind for topic in topics_at(subscription.base_path, subscription.edition))
    if not actor.standing or all(actor.sees_all(kind) for kind in kinds if not kind.quoted_kinds):
        return
    needed = _owner_of(subscription).standing
    if needed and not claims.covers(actor.standing, needed):
        raise Forbidden(f"the subscription has other rights ({claims.in_words(needed)})")


def use_stored_roles(subscription: Subscription, *, actor: Actor) -> None:
    """Only for those who could give the owner those roles anyway."""
    for permission in (MANAGE, "auth.change_user"):
        actor.require_permission(permission, "change a subscription's rights")
    _make_due(subscription, claims=None)


@transaction.atomic
def unsubscribe(subscription: Subscription) -> None:
    # Locked first, so that no worker queues a delivery between the two deletes.
    list(_row(subscription).select_for_update())
    subscription.delete()


def rotate_secret(subscription: Subscription, overlap: timedelta = SECRET_OVERLAP) -> None:
    """For the time of the overlap, events carry a signature by the former secret too."""
    until = Now() + overlap
    subscription.secret = new_secret()
    _row(subscription).update(
        former_secret=F("secret"), former_secret_until=until, secret=subscription.secret
    )


@transaction.atomic
def change_credentials(
    subscription: Subscription, headers: dict[str, str], authentication: Document, *, actor: Actor
) -> None:
    """Replaces all of them, and tries what waits at once. A pause stays a pause."""
    is_owner = actor.user_id == subscription.owner_id and actor.has(SUBSCRIBE)
    if not is_owner:
        actor.require_permission(MANAGE, "manage subscriptions")
    check_not_ours(headers, "credentials")
    _retry_now(
        subscription,
        headers=headers,
        authentication=authentication,
        credentials_changed_at=Now(),
    )


def pause(subscription: Subscription, *, actor: Actor) -> None:
    actor.require_permission(MANAGE, "manage subscriptions")
    _row(subscription).update(status=Subscription.Status.PAUSED)


@transaction.atomic
def resume(subscription: Subscription, *, actor: Actor) -> None:
    """Also for one that is disabled or resting: everything that waits is tried at once."""
    actor.require_permission(MANAGE, "manage subscriptions")
    _retry_now(subscription, status=Subscription.Status.ACTIVE)


def _retry_now(subscription: Subscription, **changes: Any) -> None:
    _make_due(subscription, **changes, **HEALTHY)
    queue.restart_retries(subscription)


@transaction.atomic
def replay_failed(subscription: Subscription, *, actor: Actor) -> int:
    actor.require_permission(MANAGE, "manage subscriptions")
    _make_due(subscription, resting_until=None)
    return subscription.delivery_set.filter(status=Delivery.Status.FAILED).update(
        status=Delivery.Status.PENDING,
        queued_at=Now(),
        tries=0,
        first_tried_at=None,
        finished_at=None,
    )


def replay_since(subscription: Subscription, instant: datetime, *, actor: Actor) -> None:
    """Also what happened before the subscription was made."""
    actor.require_permission(MANAGE, "manage subscriptions")
    _make_due(subscription, position=Least("position", feed.position_before(instant)))


def _make_due(subscription: Subscription, **changes: Any) -> None:
    _row(subscription).update(due_at=Now(), **changes)
    SUBSCRIPTIONS.wake(subscription.pk)


def _row(subscription: Subscription) -> QuerySet[Subscription]:
    return Subscription.objects.filter(pk=subscription.pk)
