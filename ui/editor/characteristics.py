"""One input for each characteristic that a specification foresees, and for each other one held."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.utils.safestring import SafeString

from core.documents import Document, Path, decode, parse, type_name_of
from core.errors import DomainError, Invalid
from core.filters.tree import NUMBER
from core.kinds.mirrors import keeping_mirrors
from ui.editor import widgets
from ui.editor.fields import Form, Part, text_of
from ui.pages.values import label

SEPARATOR = "; "
YES_OR_NO = [("true", "yes"), ("false", "no")]
NUMBERS = ("integer", "int", "number", "numeric", "float", "double", "decimal")


def typed_value(text: str, type_name: str) -> Any:
    """Text that is not of the type stays text, for the rules to judge."""
    type_name = type_name.strip().lower()
    if (
        type_name in NUMBERS
        and NUMBER.fullmatch(text)
        and len(text) < 30
        and "e" not in text.lower()
    ):
        return decode(text)
    if type_name in ("boolean", "bool"):
        return {"true": True, "yes": True, "false": False, "no": False}.get(text.lower(), text)
    if type_name in ("object", "array") and text[0] in "{[":
        try:
            return parse(text)
        except DomainError as error:
            raise Invalid(error.message) from None
    return text


@dataclass
class Slot:
    name: str
    type_name: str = ""
    unit: str = ""
    hint: str = ""
    is_required: bool = False
    takes_several: bool = False
    default: Any = None
    listed: Sequence[tuple[Any, str]] = ()
    """Values with their labels."""
    is_closed: bool = False
    plain: Callable[[Any], Any] = field(default=lambda value: value)

    def text(self, value: Any) -> str:
        value = self.plain(value)
        if self.takes_several and isinstance(value, list):
            return SEPARATOR.join(text_of(self.plain(each)) for each in value)
        return text_of(value)

    def value(self, text: str) -> Any:
        if self.takes_several and not text.startswith("["):
            return [self._one(each.strip()) for each in text.split(";") if each.strip()]
        return typed_value(text, "array") if self.takes_several else self._one(text)

    def _one(self, text: str) -> Any:
        listed = (value for value, _ in self.listed if self.text(value) == text)
        return next(listed, None) or typed_value(text, self.type_name)


@dataclass
class Characteristics(Part):
    attribute: str
    slots_for: Callable[[Form], list[Slot]]
    empty_hint: str

    def _slots(self, form: Form, holder: Document) -> list[tuple[Slot, Document | None]]:
        entries = {e["name"]: e for e in reversed(holder.get(self.attribute, [])) if e.get("name")}
        slots = {slot.name: slot for slot in self.slots_for(form)}
        for name, entry in reversed(entries.items()):
            value = entry.get("value")
            slots.setdefault(name, Slot(name, "" if value is None else type_name_of(value)))
        return [(slot, entries.get(name)) for name, slot in slots.items()]

    def _name(self, prefix: str, slot: Slot) -> str:
        return (
            f"{prefix}.{self.attribute}.={re.sub(r'[^!-~]', lambda c: hex(ord(c[0])), slot.name)}"
        )

    def _shown(self, form: Form, slot: Slot, entry: Document | None) -> str:
        return slot.text(entry.get("value") if entry else slot.default if form.is_new else None)

    def apply(self, form: Form, holder: Document, prefix: str, place: Path) -> None:
        with keeping_mirrors(holder):
            self._apply(form, holder, prefix)

    def _apply(self, form: Form, holder: Document, prefix: str) -> None:
        entries = holder.get(self.attribute, [])
        for slot, entry in self._slots(form, holder):
            form.places[f"{self.attribute}:{slot.name}"] = name = self._name(prefix, slot)
            # A default that is left as it is shown is the server's to fill in.
            if (text := form.typed(name)) is None or text == self._shown(form, slot, entry):
                continue
            try:
                _set(entries, entry, slot, text.strip())
            except Invalid as error:
                form.refuse(name, error.message)
        added = f"{prefix}.{self.attribute}"
        name, text = ((form.typed(f"{added}.{part}") or "").strip() for part in ("name", "value"))
        if name and text:
            _set(entries, None, Slot(name), text)
        elif name or text:
            form.refuse(f"{added}.{'value' if name else 'name'}", "is needed too")
        if entries:
            holder[self.attribute] = entries

    def render(self, form: Form, holder: Document, prefix: str) -> SafeString:
        def box(
            name: str, title: str, shown: str = "", hint: str = "", required: bool = False
        ) -> widgets.Box:
            typed = form.typed(name)
            return widgets.Box(
                name,
                title,
                shown if typed is None else typed,
                hint,
                form.errors.get(name, ()),
                required,
            )

        fields = []
        for slot, entry in self._slots(form, holder):
            title = label(slot.name) + (f" ({slot.unit})" if slot.unit else "")
            own = box(
                self._name(prefix, slot),
                title,
                self._shown(form, slot, entry),
                slot.hint,
                slot.is_required,
            )
            fields.append(_widget(own, slot))
        added = f"{prefix}.{self.attribute}"
        another = [
            widgets.text(box(f"{added}.{part}", title))
            for part, title in (("name", "Its name"), ("value", "Its value"))
        ]
        is_open = bool(form.typed(f"{added}.name") or form.typed(f"{added}.value"))
        hint = [] if fields else [widgets.remark(self.empty_hint)]
        return widgets.joined(
            [*hint, *fields, widgets.folded("Add another characteristic", another, is_open)]
        )


def _widget(box: widgets.Box, slot: Slot) -> SafeString:
    choices = [(slot.text(value), title) for value, title in slot.listed]
    if slot.type_name.lower() in ("boolean", "bool") and not slot.takes_several:
        return widgets.select(box, YES_OR_NO)
    if slot.is_closed and not slot.takes_several:
        return widgets.select(box, choices)
    return widgets.text(box, suggested=[value for value, _ in choices])


def _set(entries: list[Document], entry: Document | None, slot: Slot, text: str) -> None:
    if not text:
        entries[:] = [each for each in entries if each is not entry]
    elif entry is not None:
        entry["value"] = slot.value(text)
    else:
        value = slot.value(text)
        entries.append(
            {"name": slot.name, "valueType": slot.type_name or type_name_of(value), "value": value}
        )
