"""Whom the consumer acts as."""

from dataclasses import replace

from django.conf import settings
from django.contrib.auth.models import Permission, User
from django.db import transaction

from access.rights import actor_for_user
from access.roles import SUBSCRIBE
from core.actors import Actor, Door, Right
from core.database.locks import lock
from core.documents import quote
from core.errors import Forbidden
from core.filters import NOTHING
from resources.kinds import RESOURCE

USUAL_NAME = "kafka-consumer"


def is_yet_to_be_made() -> bool:
    return not (settings.KAFKA_USER or User.objects.filter(username=USUAL_NAME).exists())


@transaction.atomic
def ensure_user() -> None:
    """The usual one is made once, and can then be edited like any other."""
    lock("kafka user")
    if is_yet_to_be_made():
        rights = Permission.objects.filter(content_type__app_label="resources")
        User.objects.create_user(USUAL_NAME).user_permissions.set(rights)


def current_actor() -> Actor:
    """Raises for a user who is missing or inactive, so that no event passes as hidden from them."""
    name = settings.KAFKA_USER or USUAL_NAME
    if not (user := User.objects.filter(username=name).first()):
        raise Forbidden(f"there is no user {quote(name)} (TRUNKLINE_KAFKA_USER)")
    if not user.is_active:
        raise Forbidden(f"the user {quote(name)} is not active (TRUNKLINE_KAFKA_USER)")
    actor = actor_for_user(user, Door.KAFKA)
    return replace(actor, permissions=actor.permissions | {SUBSCRIBE})


def viewing_actor() -> Actor:
    """As for a subscription, events wait for a user who may see none, rather than pass."""
    actor = current_actor()
    if not actor.may(Right.VIEW, RESOURCE) or actor.row_filter(RESOURCE) == NOTHING:
        raise Forbidden(f"the user {quote(actor.name)} may not view resources")
    return actor


def base_url() -> str:
    return f"{settings.PUBLIC_URL or settings.SERVED_URL}/tmf-api/resourceInventoryManagement/v5"
