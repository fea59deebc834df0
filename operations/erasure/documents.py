"""What erasure makes of one document."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

from core.actions.redaction import States
from core.documents import Document, fingerprint, values_at
from core.documents.keys import key_in_href
from core.documents.secrecy import Secrets, is_handle, leaves_of
from core.kinds import Kind
from core.kinds.links import IDENTITY

ERASED = "[erased]"
PARTIES = "relatedParty"
# TMF639 v5 has the party's own reference within the entry.
INNER_PARTY = "partyOrPartyRole"
OF_A_PARTY = {*IDENTITY, "partyId", INNER_PARTY}
# A shorter text, such as a house number or a VLAN, tells of no one outside its own document.
SHORTEST_NAME, SHORTEST_TRACE = 3, 7


def is_party(entry: Any, party_id: str) -> bool:
    if not isinstance(entry, dict):
        return False
    href = entry.get("href")
    by_href = key_in_href(href).id if isinstance(href, str) and not entry.get("id") else None
    return party_id in (entry.get("id"), entry.get("partyId"), by_href) or is_party(
        entry.get(INNER_PARTY), party_id
    )


def entries_of(value: Any, party_id: str) -> Iterator[Document]:
    """The references to the party, at any depth."""
    if isinstance(value, dict):
        yield from (each for each in values_at(value, (PARTIES,)) if is_party(each, party_id))
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from entries_of(inner, party_id)


def _told_by(value: Any) -> Iterator[str]:
    """The texts, but for those that only say what a thing is."""
    if isinstance(value, dict):
        is_characteristic = "value" in value and "name" in value
        names = ["value"] if is_characteristic else value.keys() - {*IDENTITY, "partyId"}
        value = [value[name] for name in names]
    if isinstance(value, list):
        for inner in value:
            yield from _told_by(inner)
    else:
        yield from (str(leaf).strip() for leaf in leaves_of(value) if not is_handle(leaf))


class Traces:
    """All that the stored documents tell of a party. `learn` takes them all before any `remove`."""

    def __init__(self, party_id: str) -> None:
        self.party_id = party_id
        self.names: set[str] = set()
        """What the references to the party hold: its name, and perhaps an e-mail address."""
        self.details: set[str] = set()
        """The places, notes and values of its own entities."""
        self.owned: dict[Kind, set[str]] = defaultdict(set)
        self._entries: dict[str, set[bytes]] = {"note": set(), "place": set()}
        self._removers: dict[Kind, Callable[[Document], Document]] = {}

    def is_own(self, kind: Kind, document: Document) -> bool:
        return any(is_party(each, self.party_id) for each in _owners(kind, document))

    def learn(self, kind: Kind, document: Document) -> None:
        for entry in entries_of(document, self.party_id):
            self.names |= {each for each in _told_by(entry) if len(each) >= SHORTEST_NAME}
        if self.is_own(kind, document):
            self.owned[kind].add(document["id"])
            kept = {*_told_by(self._without_data(kind, document))}
            parts = [document.get(name) for name in ("place", kind.characteristics)]
            told = {*_told_by(parts), *map(str, values_at(document, ("note", "text")))} - kept
            self.details |= {each for each in told if len(each) >= SHORTEST_TRACE}
            for name, known in self._entries.items():
                known |= set(map(_identity, values_at(document, (name,))))

    def remove(self, kind: Kind, id: str, states: States) -> None:
        """In place. What is still in use keeps its place and values, which are its new owner's."""
        declared = kind.personal_data
        is_ended = bool(declared and declared.is_in_use) and not any(
            is_in_use(kind, each) for each in states.current
        )
        was_own, structural = id in self.owned[kind], _structural(kind)
        for document in states:
            # What has ended and has no owner, such as the access line beneath, served the party.
            is_orphan = is_ended and not _owners(kind, document)
            is_own = self.is_own(kind, document) or (is_orphan and was_own)
            self._remove_from(kind, document, is_own=is_own)
            self._drop(document, ["note", "place"] if is_orphan else ["note"] * was_own)
            texts = self._all_texts if is_orphan else self._names
            spared = structural | (set() if is_ended else {kind.characteristics})
            document |= {n: _replaced(v, texts) for n, v in document.items() if n not in spared}

    @cached_property
    def _names(self) -> Secrets:
        return Secrets(self.names, mask=ERASED)

    @cached_property
    def _all_texts(self) -> Secrets:
        return Secrets(self.names | self.details, mask=ERASED)

    def _drop(self, document: Document, attributes: list[str]) -> None:
        for name in (each for each in attributes if isinstance(document.get(each), list)):
            document[name] = [e for e in document[name] if _identity(e) not in self._entries[name]]

    def _remove_from(self, kind: Kind, document: Document, *, is_own: bool) -> None:
        for _, other, copy in [*kind.embedded_in(document)]:
            if self.is_own(other, copy) or str(copy.get("id")) in self.owned[other]:
                _become(copy, self._without_data(other, copy))
        if is_own:
            _become(document, self._without_data(kind, document))
        for entry in [*entries_of(document, self.party_id)]:
            for reference in (entry, *values_at(entry, (INNER_PARTY,))):
                if isinstance(reference, dict):
                    _become(reference, {n: v for n, v in reference.items() if n in OF_A_PARTY})

    def _without_data(self, kind: Kind, document: Document) -> Document:
        assert kind.personal_data is not None
        if kind not in self._removers:
            self._removers[kind] = kind.personal_data.remover()
        return self._removers[kind](document)


def is_in_use(kind: Kind, document: Document) -> bool:
    declared = kind.personal_data
    return bool(declared and declared.is_in_use and declared.is_in_use(document))


def _owners(kind: Kind, document: Document) -> list[Document]:
    parties = [each for each in values_at(document, (PARTIES,)) if isinstance(each, dict)]
    return kind.personal_data.owners(parties) if kind.personal_data else []


def _identity(entry: Any) -> bytes:
    """Of a note or a place. A place with an id is the same one in any role."""
    is_place = isinstance(entry, dict) and "id" in entry and "text" not in entry
    return fingerprint(entry["id"] if is_place else entry)


def _structural(kind: Kind) -> set[str]:
    """Attributes whose words are the operator's, even where a party happens to be called so."""
    return {path[0] for path in kind.column_names if isinstance(path[0], str)} - {"name"} | IDENTITY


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
