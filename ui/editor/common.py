"""Parts that the editors of several kinds have."""

from core.documents import dates
from ui.editor.fields import Date, Picker, Section, Text
from ui.editor.rows import Rows

ID = Text("id", hint="Made for you if left empty.", only_when_new=True)
DESCRIPTION = Text("description", is_long=True)
VALIDITY = (
    Date("validFor.startDateTime", "Valid from"),
    Date("validFor.endDateTime", "Valid until"),
)
ROLE = Text("role", suggested=("customer", "owner", "user", "partner"))
RELATIONSHIP_TYPE = Text(
    "relationshipType", "Type", suggested=("reliesOn", "contains", "isContainedIn", "connectsTo")
)


def references(title: str, attribute: str, noun: str, target_kind: str, *more: Text) -> Section:
    picker = Picker("id", noun.capitalize(), target_kind=target_kind)
    return Section(title, [Rows(attribute, noun, [picker, Text("name"), *more])])


PARTIES = references("Parties", "relatedParty", "party", "party", ROLE)
NOTES = Section(
    "Notes",
    [
        Rows(
            "note",
            "note",
            [Text("text", "Note", is_long=True)],
            made=lambda form: {"author": form.actor.name, "date": dates.write(dates.now())},
        )
    ],
)
