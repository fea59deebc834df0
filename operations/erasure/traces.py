"""The texts by which a party can be recognised outside its own documents."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any

from core.actions.redaction import texts_held
from core.documents import Document, dates, fingerprint, values_at
from core.documents.secrecy import has_handles, is_handle, leaves_of
from core.kinds import Kind
from core.kinds.links import IDENTITY, id_of_copy
from operations.erasure.parties import is_party, names_in, parties_within, references_in

# A shorter text, such as a house number or a VLAN, tells of no one outside its own document.
SHORTEST_NAME, SHORTEST_TRACE = 3, 7
# Many people live in each of these.
AREAS = {"streetName", "streetType", "locality", "city", "stateOrProvince", "country", "postcode"}
UNTELLING = {*IDENTITY, *AREAS, "partyId"}
LEGAL_FORM = re.compile("ltd|limited|inc|corp|company|llc|llp|plc|pty|gmbh|sarl|sas|spa|srl", re.I)
EMAIL_ADDRESS = re.compile(r"\S+@\S+\.\S+")


class Traces:
    def __init__(self, party_id: str) -> None:
        self.party_id = party_id
        self.names: set[str] = set()
        """With the e-mail addresses beside them."""
        self.family_names: set[str] = set()
        self.whereabouts: set[str] = set()
        """The texts of its places."""
        self.values: set[str] = set()
        """Its services' characteristics and notes, and the numbers beside its name."""
        self.places: dict[str, set[str]] = defaultdict(set)
        """By id, the texts of each."""
        self._entries: set[bytes] = set()

    @property
    def texts(self) -> set[str]:
        return self.names | self.whereabouts | self.values

    def learn_references(self, document: Document) -> None:
        for entry in (e for e in parties_within(document) if is_party(e, self.party_id)):
            self.names |= {each for each in names_in(entry) if _is_long_enough(each)}
            self.family_names |= _family_names(entry)
            told = _telling(entry)
            self.names |= {each for each in told if EMAIL_ADDRESS.fullmatch(each)}
            self.values |= {e for e in told if re.search(r"\d", e) and not dates.read_instant(e)}

    def learn_own(self, kind: Kind, document: Document, kept: Document) -> None:
        """`kept` is what erasure leaves of it."""
        harmless, places = _telling(kept), values_at(document, ("place",))
        notes = values_at(document, ("note",))
        self.whereabouts |= _telling(places) - harmless
        # A note of one word, such as "Installed", could be anyone's.
        told = {e for e in _telling(values_at(document, ("note", "text"))) if not e.isalpha()}
        self.values |= (told | _telling(document.get(kind.characteristics))) - harmless
        for place in filter(_id_of_place, places):
            self.places[_id_of_place(place)] |= _telling(place)
        self._entries |= {fingerprint(e) for e in (*notes, *places) if not _id_of_place(e)}

    def forget_shared(self, kind: Kind, but: Collection[str]) -> None:
        """What other entities of the kind hold too, such as a profile's name, tells of no one."""
        paths = ["$.place.**", "$.note.text", f"$.{kind.characteristics}.value.**"]
        shared = texts_held(kind, paths, self.whereabouts | self.values | {*self.places}, but)
        for own in (self.whereabouts, self.values):
            own -= shared
        for id in shared & self.places.keys():
            del self.places[id]

    def forget_place(self, id: str) -> None:
        texts = self.places.pop(id)
        for own in (self.whereabouts, self.values):
            own -= texts

    def has_entry(self, entry: Any) -> bool:
        """Of the notes and places. A place with an id is the same one in any role."""
        id = _id_of_place(entry)
        return id in self.places if id else fingerprint(entry) in self._entries


def _id_of_place(entry: Any) -> str:
    """A resource has the place's own reference within the entry."""
    if not isinstance(entry, dict) or "text" in entry:
        return ""
    return _id_of_place(entry.get("place")) or id_of_copy(entry)


def _family_names(entry: Document) -> set[str]:
    """A company has none."""
    if any("Organization" in each.values() for each in references_in(entry)):
        return set()
    last = {name.split()[-1] for name in names_in(entry) if " " in name}
    return {e for e in last if _is_long_enough(e) and not LEGAL_FORM.fullmatch(e.replace(".", ""))}


def _is_long_enough(name: str) -> bool:
    """Many a Chinese name has two characters."""
    return len(name) > 1 and len(name.encode()) >= SHORTEST_NAME


def tells_more(entry: Any, kept: Document) -> bool:
    """Than what erasure leaves of its document."""
    return has_handles(entry) or bool(_telling(entry) - _telling(kept))


def _telling(value: Any) -> set[str]:
    return {each for each in _told_by(value) if len(each) >= SHORTEST_TRACE}


def _told_by(value: Any) -> Iterator[str]:
    """The texts, but for those that only say what a thing is, or in which area."""
    if isinstance(value, dict):
        is_characteristic = "value" in value and "name" in value
        names = ["value"] if is_characteristic else value.keys() - UNTELLING
        value = [value[name] for name in names if not name.endswith(("type", "Type"))]
    if isinstance(value, list):
        for inner in value:
            yield from _told_by(inner)
    else:
        yield from (str(leaf).strip() for leaf in leaves_of(value) if not is_handle(leaf))
