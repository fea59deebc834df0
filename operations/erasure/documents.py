"""What erasure makes of one entity's documents."""

from collections.abc import Iterable
from functools import lru_cache
from math import inf
from typing import Any

from core.actions.redaction import States
from core.documents import Document, fingerprint, values_at
from core.documents.secrecy import ERASED, Secrets, is_handle, leaves_of
from core.kinds import Kind
from core.kinds.links import IDENTITY, id_of_copy
from core.kinds.mirrors import mirrored
from operations.erasure import parties
from operations.erasure.finding import Surroundings
from operations.erasure.parties import INNER_PARTY, can_end, is_in_use, is_party, owners_of
from operations.erasure.timelines import Timeline

OF_A_PARTY = {*IDENTITY, "partyId", INNER_PARTY}
FREE_TEXT = ("description", "note")


def _replacing(texts: Iterable[str]) -> Secrets:
    """Only whole words: Ann Smithson is not Ann Smith."""
    return Secrets(frozenset(texts), mask=ERASED, shortest_within_words=inf)


class Eraser:
    def __init__(self, found: Surroundings) -> None:
        self.found, self.party_id, traces = found, found.party_id, found.traces
        self._names = lru_cache(_replacing)
        self._all_texts = _replacing(traces.texts)
        self._family_names = _replacing(traces.family_names)

    def erase(self, kind: Kind, id: str, states: States) -> None:
        """In place. What is still in use keeps its place and values, which the network has."""
        in_use = {fingerprint(each) for each in states.current if is_in_use(kind, each)}
        timeline = self.found.timeline(kind, id, states)
        stays = [each for each in states if self._stands_at_the_partys(each)]
        stands = any(map(self._stands_at_the_partys, states.current))
        has_moved = bool(stays) and not (stands or can_end(kind))
        notes_there = (note for each in stays for note in values_at(each, ("note",)))
        left_notes = [*filter(self._is_about_the_party, notes_there)] if has_moved else []
        for document in states:
            is_present = bool(in_use) and fingerprint(document) in in_use
            is_anothers = timeline.is_anothers(document)
            if is_anothers and can_end(kind) and (kind, id) in self.found.owned:
                self._drop_inherited(kind, document, timeline)
            for _, other, copy in reversed([*kind.embedded_in(document)]):
                self._erase_copy(other, copy, is_in_anothers=is_anothers)
            if not is_anothers and self._is_own(kind, id, document, is_present=is_present):
                _become(document, self.found.without_data(kind, document))
            elif has_moved and not is_anothers:
                self._clear_equipment(kind, document, left_notes)
            self._erase_traces(kind, id, document, is_ended=not in_use)
            for entry in [*parties.parties_within(document)]:
                for each in parties.references_in(entry) if is_party(entry, self.party_id) else ():
                    _become(each, {name: e for name, e in each.items() if name in OF_A_PARTY})

    def _erase_copy(self, kind: Kind, copy: Document, *, is_in_anothers: bool) -> None:
        id = id_of_copy(copy)
        # The next owner of a line may hold a copy of it that names no one.
        is_present = is_in_anothers and self.found.is_others(kind, id)
        if self._is_own(kind, id, copy, is_present=is_present):
            _become(copy, self.found.without_data(kind, copy))
        if not can_end(kind) and self._served(kind, id, copy):
            self._clear_equipment(kind, copy)

    def _drop_inherited(self, kind: Kind, document: Document, timeline: Timeline) -> None:
        """A handover may change the customer in one write, and the address in the next."""
        for attribute, entry in self.found.left_in(kind, document, timeline):
            if timeline.has_lasted(attribute, entry):
                continue
            if isinstance(document[attribute], list):
                document[attribute].remove(entry)
            else:
                del document[attribute]

    def _stands_at_the_partys(self, document: Document) -> bool:
        return any(map(self.found.traces.has_entry, values_at(document, ("place",))))

    def _erase_traces(self, kind: Kind, id: str, document: Document, *, is_ended: bool) -> None:
        if (kind, id) in self.found.owned:
            self._drop(document, "note")
        if can_end(kind) and is_ended and not owners_of(kind, document):
            # It may have served others too.
            self._drop(document, "note", "place")
            _replace(kind, document, self._all_texts)
        elif not can_end(kind) and self._served(kind, id, document):
            self._clear_equipment(kind, document)
        else:
            spared = [] if is_ended else [kind.characteristics, *mirrored(kind, document)]
            _replace(kind, document, self._names_for(kind, document), spared)

    def _served(self, kind: Kind, id: str, document: Document) -> bool:
        """Whether it served the party alone, in a state that is no one else's."""
        found, node = self.found, (kind, id)
        is_near = node in found.owned or (node in found.dedicated and node not in found.in_use)
        return is_near and not parties.is_anothers(kind, document, self.party_id)

    def _is_own(self, kind: Kind, id: str, document: Document, *, is_present: bool) -> bool:
        """A service without an owner was the party's too: before it was named, or beneath it."""
        return parties.is_own(kind, document, self.party_id) or (
            can_end(kind) and not is_present and self._served(kind, id, document)
        )

    def _clear_equipment(
        self, kind: Kind, document: Document, partys_notes: list[Any] | None = None
    ) -> None:
        """A serial number or a phone number is the operator's, though a service had it too.

        Once it has moved, the caller gives `partys_notes`, since others have that family name too.
        """
        self._drop(document, "note", "place")
        if isinstance(notes := document.get("note"), list):
            if partys_notes is None:
                partys_notes = [*filter(self._is_about_the_party, notes)]
            document["note"] = [each for each in notes if each not in partys_notes]
        _replace(kind, document, self._names_for(kind, document, self.found.traces.whereabouts))
        document |= {n: _replaced(document[n], self._all_texts) for n in FREE_TEXT if n in document}

    def _is_about_the_party(self, note: Any) -> bool:
        texts = values_at(note, ("text",))
        return any(self._family_names.in_text(str(each)) != str(each) for each in texts)

    def _drop(self, document: Document, *attributes: str) -> None:
        for name in (each for each in attributes if isinstance(document.get(each), list)):
            document[name] = [e for e in document[name] if not self.found.traces.has_entry(e)]

    def _names_for(self, kind: Kind, document: Document, more: Iterable[str] = ()) -> Secrets:
        """A namesake or a spouse may have the same name, but an account's name is the party's."""
        is_own = parties.is_own(kind, document, self.party_id)
        near = owners_of(kind, document) if is_own else parties.parties_within(document)
        others = (each for each in near if not is_party(each, self.party_id))
        theirs = "\n".join(
            str(e) for own in others for e in (*leaves_of(own), *parties.names_in(own))
        )
        names = self.found.traces.names.union(more)
        shared = {n for n in names if n in theirs and _replacing([n]).in_text(theirs) != theirs}
        return self._names(frozenset(names - shared))


def _replace(
    kind: Kind, document: Document, texts: Secrets, also_spared: Iterable[str] = ()
) -> None:
    """The words of a column are the operator's, even where a party happens to be called so."""
    columns = {path[0] for path in kind.column_names} - {"name"}
    spared = {*columns, *IDENTITY, *also_spared}
    document |= {n: _replaced(value, texts) for n, value in document.items() if n not in spared}


def _replaced(value: Any, texts: Secrets) -> Any:
    if isinstance(value, dict):
        is_characteristic = "value" in value and "name" in value
        spared = {
            *IDENTITY,
            "partyId",
            "relationshipType",
            "valueType",
            *["name"] * is_characteristic,
        }
        return {n: inner if n in spared else _replaced(inner, texts) for n, inner in value.items()}
    if isinstance(value, list):
        return [_replaced(each, texts) for each in value]
    return texts.in_text(value) if isinstance(value, str) and not is_handle(value) else value


def _become(document: Document, content: Document) -> None:
    document.clear()
    document.update(content)
