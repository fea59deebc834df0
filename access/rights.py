"""Turns a user's roles and restrictions into the actor that `core` asks."""

import logging
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

from django.contrib.auth.models import Group

from access.restrictions import read_row_filter
from core.actors import UNLIMITED, Actor, Claims, Door, Grant, Right
from core.actors.masks import NO_MASK, Mask
from core.actors.owners import own_rows
from core.database import prepared_cursor
from core.documents import Document, decode
from core.errors import BadQuery
from core.filters import EVERYTHING, NOTHING, Filter, all_of, any_of, equals
from core.kinds import KINDS, Kind
from core.vault import REVEAL

logger = logging.getLogger(__name__)

# One query, and no cache of its answer: a change of a role counts from the next request on.
RIGHTS = """
WITH role AS (
    SELECT unnest(coalesce(
        %(roles)s::int[], ARRAY(SELECT group_id FROM auth_user_groups WHERE user_id = %(user)s)
    )) AS group_id
),
held AS (
    SELECT group_id, permission_id FROM role JOIN auth_group_permissions USING (group_id)
    UNION ALL
    SELECT 0, permission_id FROM auth_user_user_permissions WHERE user_id = %(user)s
    UNION ALL
    SELECT 0, id FROM auth_permission WHERE %(is_superuser)s
)
SELECT
    (
        SELECT ARRAY(SELECT group_id FROM role ORDER BY 1)
        FROM access_identity WHERE user_id = %(user)s
    ),
    coalesce(%(party)s, (SELECT party_id FROM access_party WHERE user_id = %(user)s)),
    (
        SELECT jsonb_agg(
            jsonb_build_array(group_id, app_label || '.' || codename)
            ORDER BY group_id, permission_id
        )
        FROM held
        JOIN auth_permission ON auth_permission.id = permission_id
        JOIN django_content_type ON django_content_type.id = content_type_id
    ),
    (
        SELECT jsonb_agg(to_jsonb(restriction) ORDER BY id) FROM access_restriction restriction
        WHERE user_id = %(user)s OR group_id IN (SELECT group_id FROM role)
    )
"""

Grants = Mapping[tuple[str, str], tuple[Grant, ...]]


def actor_for_user(
    user: Any,
    door: Door,
    *,
    roles: list[Group] | None = None,
    party: str | None = None,
    claims: Claims | None = None,
) -> Actor:
    """Roles and party are the stored ones, unless they are given, or claimed by the session.

    `roles` and `party` are for other programs. Unlike `claims`, they do not pass on to later work.
    """
    if not user.is_active:
        return Actor(user.get_username(), door, {}, user_id=user.pk)
    given: dict[str, Any] = {"roles": None if roles is None else [role.pk for role in roles]}
    claims = claims or getattr(user, "claims", None)
    given |= {"party": party, **(claims or {})}
    with prepared_cursor() as cursor:
        cursor.execute(RIGHTS, {"user": user.pk, "is_superuser": user.is_superuser, **given})
        role_ids, party, *held = cursor.fetchone()
    standing = None if role_ids is None else Claims(roles=role_ids, party=party or "")
    grants, permissions = _compiled(own_rows(user.pk, standing), party, *held)
    name = user.get_username()
    return Actor(name, door, grants, permissions, user.pk, claims=claims, standing=standing)


def _own_only(grants: Grants, own: Filter) -> Grants:
    """By id, since a name can pass to another user."""
    narrowed = dict(grants)
    for kind in (each for each in KINDS.values() if each.quoted_kinds):
        for right in (Right.VIEW, Right.DELETE):
            open_rows = [
                rows
                for rows, quoted in kind.quoted_kinds.items()
                if all(Grant() in grants[other, right] for other in quoted)
            ]
            if len(open_rows) == len(kind.quoted_kinds):
                continue
            allowed = any_of([own, *open_rows])
            narrowed[kind.name, right] = tuple(
                Grant(all_of([each.rows, allowed]), each.mask) for each in grants[kind.name, right]
            )
    return narrowed


@lru_cache(maxsize=1024)
def _compiled(
    own: Filter, party: str | None, held_json: str | None, restrictions_json: str | None
) -> tuple[Grants, frozenset[str]]:
    """Roles add up, each narrowed by its own restrictions and by those of the user."""
    roles_by_permission: dict[str, list[int]] = {}
    for role, permission in decode(held_json or "[]"):
        roles_by_permission.setdefault(permission, []).append(role)
    restrictions = decode(restrictions_json or "[]")
    grants = {}
    for kind in KINDS.values():
        meta = kind.model._meta
        # By which action's restrictions each right is narrowed.
        actions: dict[str, str] = {right: right for right in Right}
        actions |= {allowance.right: Right.CHANGE for allowance in kind.allowances}
        for right, action in (actions | {REVEAL: Right.VIEW}).items():
            roles = roles_by_permission.get(f"{meta.app_label}.{right}_{meta.model_name}", [])
            due = [
                r for r in restrictions if r["kind"] == kind.name and r["action"] in ("", action)
            ]
            found = (
                _grant(kind, (r for r in due if r["group_id"] in (None, role)), party)
                for role in roles
            )
            held = tuple(dict.fromkeys(found))
            # The very same object compares at once, for each row of a page.
            grants[kind.name, right] = UNLIMITED if held == UNLIMITED else held
    return _own_only(grants, own), frozenset(roles_by_permission)


def _grant(kind: Kind, restrictions: Iterable[Document], party: str | None) -> Grant:
    rows, mask = EVERYTHING, NO_MASK
    for restriction in restrictions:
        rows = all_of([rows, _rows(kind, restriction["filter"])])
        mask |= Mask(frozenset(restriction["hidden"]))
        if restriction["own_party"]:
            rows = all_of([rows, equals("relatedParty.id", party) if party else NOTHING])
            mask |= Mask(own_party=party)
    return Grant(rows, mask)


def _rows(kind: Kind, text: str) -> Filter:
    try:
        return read_row_filter(kind, text)
    except BadQuery as error:
        logger.error("A row filter on %s allows nothing, since it is wrong: %s", kind.name, error)
        return NOTHING
