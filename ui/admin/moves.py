"""Lifecycle moves as buttons, for one entity or for those selected in a list."""

from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.html import format_html

from core import actions
from core.actions.lifecycles import lifecycle_of
from core.actors import Actor, Right
from core.database.timeouts import refusing_when_locked
from core.errors import DomainError
from core.kinds import Kind
from core.models import Entity
from ui.admin.base import admin_actor
from ui.admin.bulk import Refusals
from ui.admin.writing import Deferred, WritingAdmin
from ui.pages.cards import Card
from ui.pages.values import badge, link

MAX_SELECTED = 1000
# A deferred write takes several times as long, and a proxy ends a request after a minute.
DEFERRED_AT_ONCE = 250


def allowed_moves(kind: Kind, entity: Entity, actor: Actor) -> list[str]:
    """Along the lifecycle's arrows, and within the actor's rights before and after."""
    if not (lifecycle := lifecycle_of(kind)):
        return []
    name, before = lifecycle.attribute, entity.document
    old = before.get(name, "")

    def is_allowed(new: str) -> bool:
        narrow = (e.right for e in kind.allowances if e.attribute == name and e.allows(old, new))
        return any(
            actor.may_on(right, kind, before) and actor.may_on(right, kind, before | {name: new})
            for right in (Right.CHANGE, *narrow)
        )

    return [new for new in lifecycle.moves.get(old, lifecycle.moves) if is_allowed(new)]


def move(kind: Kind, entity: Entity, state: str, actor: Actor, etag: str | None = None) -> Entity:
    return actions.update(kind, [_moving(kind, entity, state, etag)], actor=actor)[0]


def _moving(kind: Kind, entity: Entity, state: str, etag: str | None = None) -> actions.Edit:
    lifecycle = lifecycle_of(kind)
    change = {lifecycle.attribute: state} if lifecycle else {}
    return actions.Edit(entity.key, lambda held: held | change, None if etag is None else [etag])


class MovingAdmin(WritingAdmin):
    def get_actions(self, request: HttpRequest) -> dict[str, Any]:
        actor, rights = admin_actor(request), (each.right for each in self.kind.allowances)
        if not (
            lifecycle_of(self.kind)
            and any(actor.may(r, self.kind) for r in (Right.CHANGE, *rights))
        ):
            return {}
        return {"move_selected": (type(self).move_selected, "move_selected", "Change the state…")}

    def move_view(self, request: HttpRequest, object_id: int) -> HttpResponse:
        entity = self.row_or_404(request, str(object_id))
        if request.method == "POST":
            state, etag = request.POST.get("state", ""), request.POST.get("etag", "")
            try:
                with refusing_when_locked():
                    moved = self.update_entity(
                        request, entity, _moving(self.kind, entity, state, etag)
                    )
                    if isinstance(moved, Deferred):
                        return self.follow(request, [moved])
                    messages.success(request, f"{entity} is now {state}.")
            except DomainError as error:
                messages.error(request, f"Not moved: {error.message}")
                # A redirect would forget the form's options, and the next try would differ.
                return self.change_view(request, str(object_id))
        return redirect(self.url("change", entity))

    def move_selected(self, request: HttpRequest, rows: QuerySet[Any]) -> HttpResponse | None:
        actor, selected = (
            admin_actor(request),
            list(rows.defer(None).defer("words")[: MAX_SELECTED + 1]),
        )
        if len(selected) > MAX_SELECTED:
            messages.error(request, f"Select at most {MAX_SELECTED:,}; an import changes more.")
            return None
        movable: dict[str, list[Entity]] = {}
        for entity in selected:
            for state in allowed_moves(self.kind, entity, actor):
                movable.setdefault(state, []).append(entity)
        if (chosen := request.POST.get("to")) is not None:
            deferred, rest = self._move_each(request, movable.get(chosen, []), chosen)
            following = self.follow(request, deferred) if deferred else None
            if not (rest and following):
                return following
            told = "Still to be moved: {}. Press the button again for them, or see the {}."
            progress = link(following["Location"], "progress so far")
            messages.warning(request, format_html(told, len(rest), progress))
            selected, movable = rest, {chosen: rest}
        attribute = self.state_attributes[0]
        listed = [[str(e), str(e.key), badge(e.document.get(attribute))] for e in selected]
        return self.page(
            request,
            "admin/core/move_selected.html",
            None,
            selected=selected,
            write_options=self.write_options(request, None),
            moves={state: len(entities) for state, entities in movable.items()},
            cards=[Card("Selected", listed, ["Name", "ID", "State"])],
        )

    def _move_each(
        self, request: HttpRequest, entities: list[Entity], state: str
    ) -> tuple[list[Deferred], list[Entity]]:
        """One that is refused does not hold up the others. Also gives those that are left."""
        refusals, rest = Refusals(), []
        deferred: list[Deferred] = []
        for number, entity in enumerate(entities):
            if len(deferred) == DEFERRED_AT_ONCE:
                entities, rest = entities[:number], entities[number:]
                break
            if refusals.gives_up_on(len(entities) - number):
                break
            with refusals.of(f"{entity} ({entity.key})"):
                moved = self.update_entity(request, entity, _moving(self.kind, entity, state))
                deferred += [moved] if isinstance(moved, Deferred) else []
        level = messages.WARNING if refusals or not entities else messages.SUCCESS
        done = len(entities) - len(refusals) - len(deferred)
        told = [f"Moved to {state}: {done} of {len(entities)}."] * bool(done or not deferred)
        told += [f"Sent on their way: {len(deferred)} of {len(entities)}."] * bool(deferred)
        messages.add_message(request, level, " ".join(told))
        refusals.report(request)
        return deferred, rest
