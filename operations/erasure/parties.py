"""How a document names a party, and whose document it is."""

from collections.abc import Iterator
from typing import Any

from core.documents import Document, values_at
from core.documents.keys import key_in_href
from core.kinds import Kind

PARTIES = "relatedParty"
# TMF639 v5 has the party's own reference within the entry.
INNER_PARTY = "partyOrPartyRole"
NAMES = ("name", "fullName", "formattedName", "tradingName")


def is_party(entry: Any, party_id: str) -> bool:
    if not isinstance(entry, dict):
        return False
    href = entry.get("href")
    by_href = key_in_href(href).id if isinstance(href, str) and not entry.get("id") else None
    return party_id in (entry.get("id"), entry.get("partyId"), by_href) or is_party(
        entry.get(INNER_PARTY), party_id
    )


def parties_of(document: Document) -> list[Document]:
    return [each for each in values_at(document, (PARTIES,)) if isinstance(each, dict)]


def parties_within(value: Any) -> Iterator[Document]:
    """At any depth."""
    if isinstance(value, dict):
        yield from parties_of(value)
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from parties_within(inner)


def references_in(entry: Document) -> list[Document]:
    return [entry, *(each for each in values_at(entry, (INNER_PARTY,)) if isinstance(each, dict))]


def names_in(entry: Document) -> Iterator[str]:
    for reference in references_in(entry):
        parts = reference.get("givenName"), reference.get("familyName")
        joined = [" ".join(map(str, parts))] * all(parts)
        names = (*(reference.get(name) for name in NAMES), *joined)
        yield from (each.strip() for each in names if isinstance(each, str))


def owners_of(kind: Kind, document: Document) -> list[Document]:
    return kind.personal_data.owners(parties_of(document)) if kind.personal_data else []


def is_own(kind: Kind, document: Document, party_id: str) -> bool:
    return any(is_party(each, party_id) for each in owners_of(kind, document))


def is_anothers(kind: Kind, document: Document, party_id: str) -> bool:
    return bool(owners_of(kind, document)) and not is_own(kind, document, party_id)


def can_end(kind: Kind) -> bool:
    """A service does. Equipment stays the operator's."""
    return bool(kind.personal_data and kind.personal_data.is_in_use)


def is_in_use(kind: Kind, document: Document) -> bool:
    declared = kind.personal_data
    return bool(declared and declared.is_in_use and declared.is_in_use(document))
