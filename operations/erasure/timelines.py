"""Whose an entity was in each of its states, and who brought in what they hold."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from core.actions.redaction import States
from core.documents import Document, fingerprint
from core.kinds import Kind
from operations.erasure import parties


class Use(NamedTuple):
    """Of a service that lies beneath the party's own."""

    since: int
    """The first change of the party's time."""
    is_second_hand: bool


class Timeline:
    """A state that names no owner is the last owner's, or else the first one's."""

    def __init__(self, kind: Kind, states: States, party_id: str, use: Use | None) -> None:
        self._kind, self._party_id = kind, party_id
        # In these tables, True stands for someone else and False for the party.
        turns = {
            pk: parties.is_anothers(kind, document, party_id)
            for pk, document in states.history.items()
            if parties.owners_of(kind, document)
        }
        prepared = _prepared_for_the_party(turns, states)
        turns |= {use.since: False} if use else {}
        is_anothers = bool(use and use.is_second_hand) or turns.get(min(turns, default=0), False)
        self._by_state: dict[bytes, bool] = {}
        self._by_entry: dict[bytes, bool] = {}
        for pk in sorted(turns.keys() | states.history.keys()):
            is_anothers = turns.get(pk, is_anothers)
            if document := states.history.get(pk):
                self._by_state[fingerprint(document)] = is_anothers
                for entry in _fingerprints(document):
                    self._by_entry.setdefault(entry, is_anothers and (pk, entry) not in prepared)
        explicit = any(parties.is_anothers(kind, each, party_id) for each in states.latest)
        self.is_anothers_now = explicit or (is_anothers and parties.can_end(kind))
        self._lasting = _fingerprints(*states.latest) if self.is_anothers_now else set()

    def is_anothers(self, document: Document) -> bool:
        """For a state that has not been changed yet."""
        if parties.owners_of(self._kind, document) or not parties.can_end(self._kind):
            return parties.is_anothers(self._kind, document, self._party_id)
        return self._by_state.get(fingerprint(document), self.is_anothers_now)

    def came_with_another(self, attribute: str, entry: Any) -> bool:
        return self._by_entry.get(fingerprint([attribute, entry])) is True

    def came_with_the_party(self, attribute: str, entry: Any) -> bool:
        return self._by_entry.get(fingerprint([attribute, entry])) is False

    def has_lasted(self, attribute: str, entry: Any) -> bool:
        """Whether someone else has it now."""
        return fingerprint([attribute, entry]) in self._lasting


def _prepared_for_the_party(turns: dict[int, bool], states: States) -> set[tuple[int, bytes]]:
    """The entries of states without an owner that the party then took over."""
    found, taken_over = set[tuple[int, bytes]](), set[bytes]()
    for pk, document in reversed(states.history.items()):
        if pk in turns:
            taken_over = set() if turns[pk] else _fingerprints(document)
        else:
            found |= {(pk, entry) for entry in taken_over & _fingerprints(document)}
    return found


def _fingerprints(*documents: Document) -> set[bytes]:
    return {fingerprint(entry) for each in documents for entry in entries_of(each)}


def entries_of(document: Document) -> Iterator[list[Any]]:
    """Each with its attribute. A value that is no array is one entry."""
    for attribute, value in document.items():
        yield from ([attribute, each] for each in (value if isinstance(value, list) else [value]))
