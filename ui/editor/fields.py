"""The fields of an editor. One whose text was not changed leaves its value exactly as it is."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from django.http import QueryDict
from django.utils.safestring import SafeString

from core.actors import Actor
from core.documents import Document, Path, dates, decode, encode, path_of, quote, spell
from core.errors import Invalid
from core.filters.tree import NUMBER
from core.patches.retargeting import of_the_referrer
from ui.editor import widgets
from ui.pages.values import label


@dataclass
class Form:
    actor: Actor
    document: Document
    """With what was typed, as far as that could be read."""
    posted: QueryDict | None
    is_new: bool
    errors: dict[str, list[str]] = field(default_factory=dict)
    """By the name of the input."""
    places: dict[str, str] = field(default_factory=dict)
    """The name of the input for each place in the document."""
    parents: list[Document] = field(default_factory=list)
    """What holds the rows that are being applied."""
    shown_from: Document = field(default_factory=dict)
    """The holder as the page showed it, since one field may alter what another shows."""

    def typed(self, name: str) -> str | None:
        text = self.posted.get(name) if self.posted else None
        return None if text is None else plain_lines(str(text))

    def refuse(self, name: str, cause: str) -> None:
        self.errors.setdefault(name, []).append(cause)

    def has_errors_in(self, prefix: str) -> bool:
        return any(name.startswith(f"{prefix}.") for name in self.errors)


def plain_lines(text: str) -> str:
    return re.sub("\r\n?", "\n", text)


def text_of(value: Any) -> str:
    if value is None:
        return ""
    return plain_lines(value) if isinstance(value, str) else encode(value).decode()


class Part:
    def apply(self, form: Form, holder: Document, prefix: str, place: Path) -> None:
        raise NotImplementedError

    def render(self, form: Form, holder: Document, prefix: str) -> SafeString:
        raise NotImplementedError


@dataclass
class Text(Part):
    attribute: str
    """May be a path, such as `validFor.startDateTime`."""
    title: str = ""
    _: KW_ONLY
    hint: str = ""
    is_required: bool = False
    is_long: bool = False
    only_when_new: bool = False
    suggested: Sequence[str] = ()

    def value_in(self, holder: Any) -> Any:
        for step in path_of(self.attribute):
            holder = holder.get(step) if isinstance(holder, dict) else None
        return holder

    def shown(self, holder: Document) -> str:
        return text_of(self.value_in(holder))

    def read(self, text: str, form: Form, holder: Document) -> Any:
        """Raises Invalid."""
        return text

    def put(self, holder: Document, value: Any) -> None:
        _put(holder, path_of(self.attribute), value)

    def apply(self, form: Form, holder: Document, prefix: str, place: Path) -> None:
        name = f"{prefix}.{self.attribute}"
        form.places[spell((*place, *path_of(self.attribute)))] = name
        if (text := form.typed(name)) is not None and text != self.shown(form.shown_from):
            try:
                self.put(holder, self.read(text.strip(), form, holder) if text.strip() else None)
            except Invalid as error:
                form.refuse(name, error.message)

    def render(self, form: Form, holder: Document, prefix: str) -> SafeString:
        if self.only_when_new and not form.is_new:
            return SafeString()
        name = f"{prefix}.{self.attribute}"
        typed = form.typed(name)
        box = widgets.Box(
            name,
            self.title or label(self.attribute.rpartition(".")[2]),
            self.shown(holder) if typed is None else typed,
            self.hint,
            form.errors.get(name, ()),
            self.is_required,
        )
        return self.widget(box, form)

    def widget(self, box: widgets.Box, form: Form) -> SafeString:
        return widgets.text(box, is_long=self.is_long, suggested=self.suggested)


def _put(holder: Document, path: Path, value: Any) -> None:
    name = str(path[0])
    if len(path) > 1:
        _put(inner := holder.get(name) or {}, path[1:], value)
        value = inner or None
    if value is None:
        holder.pop(name, None)
    else:
        holder[name] = value


class Number(Text):
    def read(self, text: str, form: Form, holder: Document) -> Any:
        if not NUMBER.fullmatch(text) or len(text) > 30 or "e" in text.lower():
            raise Invalid(f"must be a number such as 12 or 0.5, not {quote(text)}")
        return decode(text)


class Date(Text):
    def shown(self, holder: Document) -> str:
        """As a browser sends it back."""
        text = super().shown(holder)[:19]
        return text.removesuffix(":00") if len(text) == 19 else text

    def read(self, text: str, form: Form, holder: Document) -> Any:
        if not dates.read_instant(text):
            raise Invalid(f"{quote(text)} is not a date")
        return text

    def widget(self, box: widgets.Box, form: Form) -> SafeString:
        return widgets.date(box._replace(title=f"{box.title} (UTC)"))


@dataclass
class Choice(Text):
    choices: (
        Iterable[str | tuple[str, str]] | Callable[[Form], Iterable[str | tuple[str, str]]]
    ) = ()
    """Values, or pairs of a value and its label."""
    refreshes: bool = False

    def widget(self, box: widgets.Box, form: Form) -> SafeString:
        choices = self.choices(form) if callable(self.choices) else self.choices
        pairs = [(each, each) if isinstance(each, str) else each for each in choices]
        return widgets.select(box, pairs, refreshes=self.refreshes)


@dataclass
class Flag(Text):
    default: bool = False

    def shown(self, holder: Document) -> str:
        value = self.value_in(holder)
        return "1" if (self.default if value is None else value) else "0"

    def read(self, text: str, form: Form, holder: Document) -> Any:
        return text == "1"

    def widget(self, box: widgets.Box, form: Form) -> SafeString:
        return widgets.checkbox(box)


@dataclass
class TargetId(Text):
    """The id of a reference. What told of the former target goes when it changes."""

    def put(self, holder: Document, value: Any) -> None:
        *path, last = path_of(self.attribute)
        reference = Text(spell(path)).value_in(holder)
        if last == "id" and isinstance(reference, dict):
            # A row shows these in fields of their own.
            shown = () if path else ("name", "serviceOrderItemId")
            stale = reference.keys() - {"id", *shown, *of_the_referrer(reference)}
            # What is given by value stays the same thing when it only gains or loses its id.
            is_another = value is not None and bool(reference.get("id") or reference.get("href"))
            for name in stale if is_another else stale & {"href", "version"}:
                del reference[name]
            if value is None and path:
                return _put(holder, tuple(path), None)
        return super().put(holder, value)


@dataclass
class Picker(TargetId):
    """With a search. Any id may be typed, since its target may be held elsewhere."""

    target_kind: str = ""
    refreshes: bool = False

    def widget(self, box: widgets.Box, form: Form) -> SafeString:
        return widgets.picker(box, self.target_kind, refreshes=self.refreshes)


@dataclass
class Section(Part):
    title: str
    parts: Sequence[Part]

    def apply(self, form: Form, holder: Document, prefix: str, place: Path) -> None:
        for part in self.parts:
            part.apply(form, holder, prefix, place)

    def render(self, form: Form, holder: Document, prefix: str) -> SafeString:
        return widgets.section(
            self.title, [part.render(form, holder, prefix) for part in self.parts]
        )
