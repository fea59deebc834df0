"""What a picker offers for the text typed so far."""

from typing import Any

from core import reading
from core.actors import Actor, Right
from core.actors.views import seen_by
from core.documents import Document, objects_at
from core.kinds import KINDS, Kind
from core.reading.words import words_of

OFFERED = 10
DOCUMENTS_READ = 200


def suggestions(edited: Kind, wanted: str, text: str, actor: Actor) -> list[Document]:
    kind = KINDS.get(wanted)
    if kind is None:
        return _named_by_others(edited, wanted, text, actor)
    if not actor.may(Right.VIEW, kind):
        return []
    rows = reading.visible(kind, actor).filter(reading.searching(kind, actor, text))
    found = dict(rows.order_by().values_list("public_id", "name")[:DOCUMENTS_READ])
    ranked = sorted(found, key=lambda id: (id != text, len(found[id] or ""), id))
    return [{"id": id, "name": found[id] or ""} for id in ranked[:OFFERED]]


def _named_by_others(kind: Kind, wanted: str, text: str, actor: Actor) -> list[Document]:
    """Parties and places are held elsewhere, so they are known only from other references."""
    rows: Any = reading.visible(kind, actor).only("public_id", "document")
    matching = rows.filter(reading.searching(kind, actor, text))[:DOCUMENTS_READ]
    words, found = words_of(text), {}
    for entity in (*matching, *rows.order_by("-pk")[:DOCUMENTS_READ]):
        document = seen_by(actor, kind, entity.document)
        for reference in (each for each in kind.references if each.target_kind == wanted):
            for _, holder in objects_at(document, reference.path[:-1]):
                own = words_of(f"{holder.get('id')} {holder.get('name', '')}")
                if holder.get("id") and all(any(e.startswith(word) for e in own) for word in words):
                    found[holder["id"]] = holder.get("name", "")
    return [{"id": id, "name": name} for id, name in list(found.items())[:OFFERED]]
