"""A service's past in sentences: its changes, activations, orders and notes."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

from django.db.models import Q
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from activation import descriptions
from activation.kinds import MONITOR
from core import reading
from core.actors import Actor, Door, Right
from core.changes import history
from core.documents import Document, dates, fingerprint, same
from core.documents.secrecy import has_handles
from core.editions import MARK
from core.filters import equals
from core.models import Change, Entity
from core.reading.presenters import Presenter
from inventory.conformance import CHARACTERISTICS
from inventory.descriptions import described
from inventory.kinds import SERVICE
from ui.pages.confirmations import confirmation_badge
from ui.pages.values import label, moment, render

LATEST = 50
NOTE_CHANGES = 500
MOVES = {"suspended": "Suspended", "terminated": "Terminated", "active": "Activated"}
# These have sentences of their own.
TOLD_ELSEWHERE = ("href", MARK, "note", "serviceOrder", "state", CHARACTERISTICS)
ASKED = descriptions.ASKED
OUTCOMES = {descriptions.NOT_DONE: "It failed.", descriptions.UNDER_WAY: "It is under way."}


class Entry(NamedTuple):
    at: datetime
    sentence: SafeString
    confirmation: str = ""

    @property
    def time(self) -> SafeString:
        return moment(self.at)


def timeline(service: Entity, actor: Actor) -> list[Entry]:
    """The newest first."""
    shown = Presenter(SERVICE, actor).show(service)
    entries = [
        *_activations(service, actor),
        *_changes(service, actor),
        *_notes(service, shown, actor),
    ]
    entries += _reveals(service, actor) if has_handles(service.document) else ()
    return sorted(entries, key=lambda entry: entry.at)[::-1]


def _notes(service: Entity, shown: Document, actor: Actor) -> Iterator[Entry]:
    """A note's author and date are whatever its sender wrote, so the history says who and when."""
    adding = _changes_adding_notes(service, actor) if shown.get("note") else {}
    for note in shown.get("note", []):
        change, author = adding.get(_identity(note)), note.get("author")
        at = dates.read_instant(note.get("date", "")) or service.created_at
        if change and change.action == Change.Action.UPDATE and change.door != Door.IMPORT:
            at = change.at
        who = change.actor if change and not history.hides_names(SERVICE, actor) else "Someone"
        signed = f", in the name of {author}" if author and author != who else ""
        yield Entry(at, format_html("{} noted{}: <q>{}</q>", who, signed, note.get("text", "")))


def _identity(note: Document) -> bytes:
    return fingerprint([note.get(name) for name in ("author", "date", "text")])


def _changes_adding_notes(service: Entity, actor: Actor) -> dict[bytes, Change]:
    """For each note, the last change that brought it in as it now reads."""
    rows = history.changes_of(SERVICE, service.key, actor=actor).filter(entity_pk=service.pk)
    rows = rows.filter(Q(action=Change.Action.CREATE) | Q(paths__icontains="/note"))
    found: dict[bytes, Change] = {}
    for change in list(rows.order_by("-pk")[:NOTE_CHANGES])[::-1]:
        # The first change that is kept, or that the actor may see, has brought in nothing.
        if change.previous is not None or change.action == Change.Action.CREATE:
            known = {*map(_identity, (change.previous or {}).get("note", []))}
            new = {*map(_identity, change.document.get("note", []))} - known
            found |= dict.fromkeys(new, change)
    return found


def _reveals(service: Entity, actor: Actor) -> Iterator[Entry]:
    rows = history.changes_of(SERVICE, service.key, actor=actor, with_reveals=True)
    own = rows.filter(entity_pk=service.pk, action=Change.Action.REVEAL)
    for change in own.order_by("-pk")[:LATEST]:
        who = "Someone" if history.hides_names(SERVICE, actor) else change.actor
        names = ", ".join(map(label, change.document["revealed"]))
        yield Entry(change.at, format_html("{} revealed: {}.", who, names))


def _activations(service: Entity, actor: Actor) -> Iterator[Entry]:
    if not actor.may(Right.VIEW, MONITOR):
        return
    rows = reading.visible(MONITOR, actor, equals("serviceId", service.public_id))
    for row in rows.order_by("-created_at")[:LATEST]:
        monitor = Presenter(MONITOR, actor).show(row)
        outcome = OUTCOMES.get(descriptions.word_for(monitor), ""), descriptions.outcome_of(monitor)
        told = monitor.get("requestedBy", "Someone"), descriptions.asked(monitor), *outcome
        yield Entry(row.created_at, format_html("{} asked the network to {} it. {} {}", *told))


def _changes(service: Entity, actor: Actor) -> Iterator[Entry]:
    presenter = Presenter(SERVICE, actor).with_handles
    rows = history.changes_of(SERVICE, service.key, actor=actor).filter(entity_pk=service.pk)
    changes = list(rows.order_by("-pk")[:LATEST])[::-1]
    documents = [
        presenter.show_document(document, "") if document else {}
        for change in changes
        for document in (change.previous, change.document)
    ]
    values = [dict(pairs) for pairs in described(documents)]
    for number, change in enumerate(changes):
        (before, after), (old, new) = (
            each[2 * number : 2 * number + 2] for each in (documents, values)
        )
        by = "" if history.hides_names(SERVICE, actor) else f" by {change.actor}"
        mark = confirmation_badge(history.confirmation_of(change, SERVICE, actor))
        for order in (
            e for e in after.get("serviceOrder", []) if e not in before.get("serviceOrder", [])
        ):
            named = order.get("id") or order.get("href", "")
            yield Entry(change.at, format_html("Order {} was linked to it.", named))
        if not before:
            yield Entry(change.at, format_html("Recorded as {}{}.", after.get("state"), by), mark)
            continue
        if before.get("state") != after.get("state"):
            move = _move(before["state"], after["state"])
            yield Entry(change.at, format_html("{}{}.", move, by), mark)
        others = [n for n in before | after if n not in TOLD_ELSEWHERE]
        clauses = [
            *(_clause(title, old.get(title), new.get(title)) for title in old | new),
            *(_clause(label(name), before.get(name), after.get(name), name) for name in others),
        ]
        if any(clauses):
            joined = format_html_join("; ", "{}", ((each,) for each in clauses if each))
            yield Entry(change.at, format_html("Changed{}: {}.", by, joined), mark)


def _move(old: str, new: str) -> str:
    return "Resumed" if (old, new) == ("suspended", "active") else MOVES.get(new, f"Set to {new}")


def _clause(title: str, old: Any, new: Any, name: str = "") -> str:
    if same(old, new):
        return ""
    if any(isinstance(each, dict | list) for each in (old, new)):
        return format_html("{}", title)
    if old is None or new is None:
        return format_html(
            "{} {}",
            title,
            "removed" if new is None else format_html("set to {}", render(new, name)),
        )
    return format_html("{} from {} to {}", title, render(old, name), render(new, name))
