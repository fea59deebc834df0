from django.contrib import admin

from core import reading
from core.actors.views import seen_by
from core.documents import type_name_of
from core.documents.schemas import Enumeration
from core.filters import equals
from resources import schemas
from resources.kinds import RESOURCE
from resources.models import Resource
from ui.admin import EditableAdmin, badge_column, choice_filter
from ui.editor.characteristics import Characteristics, Slot
from ui.editor.common import DESCRIPTION, ID, NOTES, RELATIONSHIP_TYPE, ROLE, references
from ui.editor.fields import Choice, Date, Form, Picker, Section, Text
from ui.editor.rows import Rows

CHARACTERISTICS = "resourceCharacteristic"


def _slots(form: Form) -> list[Slot]:
    """Resource specifications are held elsewhere, so their other resources are the pattern."""
    if not (id := form.document.get("resourceSpecification", {}).get("id")):
        return []
    others = reading.visible(RESOURCE, form.actor, equals("resourceSpecification.id", id))[:20]
    shown = (seen_by(form.actor, RESOURCE, each.document) for each in others)
    entries = (entry for each in shown for entry in each.get(CHARACTERISTICS, []))
    named = (entry for entry in entries if entry.get("name") and entry.get("value") is not None)
    return list({e["name"]: Slot(e["name"], type_name_of(e["value"])) for e in named}.values())


def _state(attribute: str, values: Enumeration) -> Choice:
    return Choice(attribute, choices=[group[-1] for group in values.values])


def _related(title: str, attribute: str, noun: str, inner: str) -> Section:
    picker = Picker(f"{inner}.id", noun.capitalize(), target_kind=noun)
    return Section(title, [Rows(attribute, noun, [picker, Text(f"{inner}.name"), ROLE])])


@admin.register(Resource)
class ResourceAdmin(EditableAdmin):
    list_display = (
        "title",
        "public_id",
        "category",
        "type",
        badge_column("operational_state", "operational"),
        badge_column("administrative_state", "administrative"),
        badge_column("resource_status", "status"),
    )
    list_filter = (
        choice_filter("operational_state", schemas.OPERATIONAL_STATE.values),
        choice_filter("administrative_state", schemas.ADMINISTRATIVE_STATE.values),
        choice_filter("resource_status", schemas.RESOURCE_STATUS.values),
    )
    state_attributes = ("operationalState", "administrativeState", "resourceStatus", "usageState")
    not_cloned = ("serialNumber", "value", "note")
    sections = [
        Section(
            "Details",
            [
                Text("name"),
                ID,
                Text("category"),
                Text("@type", suggested=("PhysicalResource", "LogicalResource")),
                Text("serialNumber"),
                Text("value", hint="Such as an IP address or a phone number."),
                Date("startOperatingDate", "In operation from"),
                Date("endOperatingDate", "In operation until"),
                DESCRIPTION,
            ],
        ),
        Section(
            "States",
            [
                _state("operationalState", schemas.OPERATIONAL_STATE),
                _state("administrativeState", schemas.ADMINISTRATIVE_STATE),
                _state("resourceStatus", schemas.RESOURCE_STATUS),
                _state("usageState", schemas.USAGE_STATE),
            ],
        ),
        Section(
            "Characteristics",
            [
                Picker(
                    "resourceSpecification.id",
                    "Specification",
                    target_kind="resourceSpecification",
                    refreshes=True,
                ),
                Characteristics(
                    CHARACTERISTICS,
                    _slots,
                    "A specification brings the characteristics that its other resources have.",
                ),
            ],
        ),
        Section(
            "Relationships",
            [
                Rows(
                    "resourceRelationship",
                    "relationship",
                    [
                        RELATIONSHIP_TYPE,
                        Picker("resource.id", "Related resource", target_kind="resource"),
                    ],
                )
            ],
        ),
        references("Supporting resources", "supportingResource", "resource", "resource"),
        _related("Parties", "relatedParty", "party", "partyOrPartyRole"),
        _related("Places", "place", "place", "place"),
        NOTES,
    ]
