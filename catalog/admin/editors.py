"""The fields of the catalog's editors."""

from typing import Any

from catalog.characteristics import Characteristic
from catalog.values import unwrapped
from core.documents import Document, Path
from ui.editor.characteristics import typed_value
from ui.editor.common import DESCRIPTION, ID, PARTIES, VALIDITY, references
from ui.editor.fields import Choice, Flag, Form, Number, Picker, Section, Text, text_of
from ui.editor.rows import Rows

VALUES = "serviceSpecCharacteristicValue"
PENDING_UNIT = "\0unit"
TYPES = (
    ("string", "Text"),
    ("integer", "Whole number"),
    ("number", "Number"),
    ("boolean", "Yes or no"),
    ("date", "Date"),
    ("array", "List"),
    ("object", "Object"),
)
INTERVALS = (
    ("closed", "Both included"),
    ("closedBottom", "Only the lower"),
    ("closedTop", "Only the upper"),
    ("open", "Neither"),
)


class ListedValue(Text):
    """Of the characteristic's type, and within `{value, alias}` if it was."""

    def shown(self, holder: Document) -> str:
        return text_of(unwrapped(holder.get("value")))

    def read(self, text: str, form: Form, holder: Document) -> Any:
        old, value = holder.get("value"), typed_value(text, form.parents[-1].get("valueType", ""))
        return holder["value"] | {"value": value} if unwrapped(old) is not old else value


class Alias(Text):
    def shown(self, holder: Document) -> str:
        value = holder.get("value")
        return text_of(holder["value"].get("alias")) if unwrapped(value) is not value else ""

    def put(self, holder: Document, value: Any) -> None:
        plain = unwrapped(holder.get("value"))
        holder["value"] = plain if value is None else {"value": plain, "alias": value}


class Unit(Text):
    """TMF633 has it on each value, where people think of one for the characteristic."""

    def shown(self, holder: Document) -> str:
        return _read(holder).unit

    def put(self, holder: Document, value: Any) -> None:
        holder[PENDING_UNIT] = value


class Values(Rows):
    def apply(self, form: Form, holder: Document, prefix: str, place: Path) -> None:
        """Also gives every value a unit that was typed, and a new one that of the others."""
        is_typed, before = PENDING_UNIT in holder, [*holder.get(VALUES, [])]
        unit = holder.pop(PENDING_UNIT) if is_typed else _read(holder).unit or None
        super().apply(form, holder, prefix, place)
        if is_typed and unit and not holder.get(VALUES):
            holder[VALUES] = [{}]
        for entry in holder.get(VALUES, []):
            if is_typed or not any(entry is old for old in before):
                Text("unitOfMeasure").put(entry, unit)


class YesOrNo(Choice):
    """Where leaving it out means a third thing."""

    def read(self, text: str, form: Form, holder: Document) -> Any:
        return text == "true"


def _read(declared: Document) -> Characteristic:
    return Characteristic({"name": "", **declared})


def _summary(declared: Document) -> tuple[str, str]:
    read = _read(declared)
    listed = f"{len(read.listed)} value{'s' * (len(read.listed) > 1)}" if read.listed else ""
    remarks = (
        read.type_name,
        read.unit,
        listed,
        *map(str, read.classes),
        "mandatory" * (read.minimum > 0),
    )
    return read.name, " · ".join(filter(None, remarks))


def _details(*more: Text) -> Section:
    name = Text("name", is_required=True)
    return Section(
        "Details",
        [name, ID, Text("version", hint="1.0 if left empty."), *more, *VALIDITY, DESCRIPTION],
    )


VALUE_ROWS = Values(
    VALUES,
    "value or range",
    [
        ListedValue("value"),
        Alias("alias", "Label"),
        Flag("isDefault", "Default"),
        Number("valueFrom", "Range from"),
        Number("valueTo", "Range to"),
        Choice("rangeInterval", "Ends", choices=INTERVALS),
    ],
)
CHARACTERISTIC = [
    Text("name", is_required=True),
    Choice("valueType", "Type", choices=TYPES),
    Unit("unitOfMeasure", "Unit"),
    Number("minCardinality", "Fewest values", hint="1 makes it mandatory."),
    Number("maxCardinality", "Most values"),
    Text("regex", "Pattern", hint="A regular expression."),
    Flag("configurable", "Can change once active", default=True),
    Flag("uniqueAcrossServices", "Unique across services"),
    Flag("secret", "Secret", hint="Its value can be written, but not read."),
    YesOrNo("extensible", "Unlisted values", choices=(("true", "Allowed"), ("false", "Refused"))),
    DESCRIPTION,
    VALUE_ROWS,
]
TYPE = Text(
    "@type", suggested=("CustomerFacingServiceSpecification", "ResourceFacingServiceSpecification")
)
CATEGORIES = references("Categories", "category", "category", "serviceCategory")

SPECIFICATION = [
    _details(
        TYPE,
        Choice(
            "enforcement",
            "Services that do not fit",
            choices=(("refuse", "Refuse"), ("warn", "Report")),
        ),
        Text("targetServiceSchema.@schemaLocation", "JSON schema"),
        Flag("isBundle", "Bundle"),
    ),
    Section(
        "Characteristics",
        [Rows("serviceSpecCharacteristic", "characteristic", CHARACTERISTIC, _summary)],
    ),
    references(
        "Relationships",
        "serviceSpecRelationship",
        "specification",
        "serviceSpecification",
        Text("relationshipType", "Type", suggested=("dependency", "substitution", "exclusivity")),
        Text("role"),
    ),
    references(
        "Resource specifications",
        "resourceSpecification",
        "resource specification",
        "resourceSpecification",
        Text("version"),
    ),
    PARTIES,
    Section(
        "Attachments",
        [Rows("attachment", "attachment", [Text("name"), Text("url", "URL"), Text("description")])],
    ),
]
CANDIDATE = [
    _details(
        Picker("serviceSpecification.id", "Specification", target_kind="serviceSpecification"),
        Text("serviceSpecification.version", "Its version"),
    ),
    CATEGORIES,
]
CATEGORY = [
    _details(Picker("parentId", "Parent", target_kind="serviceCategory")),
    references("Candidates", "serviceCandidate", "candidate", "serviceCandidate"),
]
CATALOG = [_details(), CATEGORIES, PARTIES]
