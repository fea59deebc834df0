"""The fields of a service. Its specification says which characteristics it has."""

from catalog.characteristics import Characteristic
from catalog.kinds import SPECIFICATION
from catalog.specifications import Version, governing, held_versions
from catalog.values import unwrapped
from core import reading
from core.actors import Right
from core.documents.keys import id_in
from inventory.conformance import CHARACTERISTICS
from inventory.schemas import MOVES
from ui.editor.characteristics import Characteristics, Slot
from ui.editor.common import DESCRIPTION, ID, NOTES, PARTIES, RELATIONSHIP_TYPE, references
from ui.editor.fields import Choice, Date, Form, Picker, Section, TargetId, Text, text_of
from ui.editor.rows import Rows

LONGEST_HINT = 140


def _versions(form: Form) -> list[Version]:
    id = id_in(form.document.get("serviceSpecification", {}))
    if not form.actor.may(Right.VIEW, SPECIFICATION):
        return []
    visible = {
        each.pk for each in reading.versions_of(SPECIFICATION, [id], actor=form.actor).get(id, ())
    }
    return [
        each for each in held_versions([id] if visible else []).get(id, []) if each.pk in visible
    ]


def _slots(form: Form) -> list[Slot]:
    version = governing(
        _versions(form), form.document.get("serviceSpecification", {}).get("version")
    )
    return [_slot(each) for each in version.demands.characteristics.values()] if version else []


def _slot(declared: Characteristic) -> Slot:
    takes_several = declared.takes_several or declared.is_collection
    rules = [*declared.classes, *([declared.pattern] if declared.pattern else [])]
    hints = [
        declared.description[:LONGEST_HINT] + "…" * (len(declared.description) > LONGEST_HINT),
        f"{' or '.join(map(str, rules))}.".replace("at least", "At least", 1).replace(
            "text", "Text", 1
        )
        if rules
        else "",
        "Separate several with semicolons." * takes_several,
        "Cannot change once the service has been active." * (not declared.is_configurable),
    ]
    return Slot(
        declared.name,
        declared.type_name,
        declared.unit,
        " ".join(filter(None, hints)),
        is_required=declared.minimum > 0,
        takes_several=takes_several,
        default=(declared.default() or {}).get("value"),
        listed=[(value, text_of(declared.describe(value))) for value in declared.listed.values()],
        is_closed=declared.is_closed and not declared.classes,
        plain=unwrapped,
    )


SERVICE = [
    Section(
        "Specification",
        [
            Picker(
                "serviceSpecification.id",
                "Specification",
                is_required=True,
                target_kind=SPECIFICATION.name,
                refreshes=True,
            ),
            Choice(
                "serviceSpecification.version",
                hint="The highest on offer, if left empty.",
                choices=lambda form: [
                    (e.version, f"{e.version} ({e.status})") for e in _versions(form)
                ],
                refreshes=True,
            ),
        ],
    ),
    Section(
        "Characteristics",
        [
            Characteristics(
                CHARACTERISTICS, _slots, "Choose a specification to see its characteristics."
            )
        ],
    ),
    Section(
        "Details",
        [
            Text("name"),
            ID,
            Choice("state", is_required=True, only_when_new=True, choices=MOVES),
            Text("category", suggested=("CFS", "RFS"), hint="Customers see their CFS."),
            Text("serviceType"),
            Date("startDate"),
            Date("endDate"),
            DESCRIPTION,
        ],
    ),
    PARTIES,
    references(
        "Places",
        "place",
        "place",
        "place",
        Text("role", suggested=("installation address", "billing address")),
    ),
    references("Supporting services", "supportingService", "service", "service"),
    references("Supporting resources", "supportingResource", "resource", "resource"),
    Section(
        "Relationships",
        [
            Rows(
                "serviceRelationship",
                "relationship",
                [RELATIONSHIP_TYPE, Picker("service.id", "Related service", target_kind="service")],
            )
        ],
    ),
    Section(
        "Orders",
        [
            Rows(
                "serviceOrder",
                "order",
                [TargetId("id", "Order"), Text("serviceOrderItemId", "Item")],
            )
        ],
    ),
    NOTES,
]
