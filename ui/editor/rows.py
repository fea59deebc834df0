"""An array of objects, whose elements can be added, reordered and removed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from django.utils.safestring import SafeString

from core.documents import Document, Path, clone, spell
from ui.editor import widgets
from ui.editor.fields import Form, Part


@dataclass
class Rows(Part):
    """A row's inputs are named by its position in the base; the page sends those in its order."""

    attribute: str
    noun: str
    parts: Sequence[Part]
    summary: Callable[[Document], tuple[str, str]] | None = None
    """With one, each row is folded behind that title and remark."""
    made: Callable[[Form], Document] = lambda form: {}
    """What a new element has besides what was typed."""

    def _elements(self, form: Form, holder: Document, name: str) -> list[tuple[str, Document]]:
        held: dict[str, Any] = {str(n): e for n, e in enumerate(holder.get(self.attribute) or ())}
        if form.posted is None or name not in form.posted:
            return list(held.items())
        return [
            (token, held.get(token, {}))
            for token in dict.fromkeys(form.posted.getlist(name))
            if token
        ]

    def apply(self, form: Form, holder: Document, prefix: str, place: Path) -> None:
        name, outer = f"{prefix}.{self.attribute}", form.shown_from
        elements: list[Document] = []
        form.places[spell((*place, self.attribute))] = name
        form.parents.append(holder)
        for token, element in self._elements(form, holder, name):
            own, form.shown_from = (*place, self.attribute, len(elements)), clone(element)
            for part in self.parts:
                part.apply(form, element, f"{name}.{token}", own)
            if token.isdecimal() or element:
                elements.append(element if token.isdecimal() else self.made(form) | element)
        form.parents.pop()
        form.shown_from = outer
        if elements or holder.get(self.attribute):
            holder[self.attribute] = elements

    def render(self, form: Form, holder: Document, prefix: str) -> SafeString:
        name = f"{prefix}.{self.attribute}"

        def row(token: str, element: Document) -> SafeString:
            own = f"{name}.{token}"
            fields = [part.render(form, element, own) for part in self.parts]
            is_open = not token.isdecimal() or form.has_errors_in(own)
            summary = self.summary(element) if self.summary else None
            return widgets.row(name, token, self.noun, fields, summary, is_open=is_open)

        placeholder = f"@{self.attribute}@"
        rows = [row(*each) for each in self._elements(form, holder, name)]
        errors = form.errors.get(name, ())
        return widgets.rows(name, self.noun, rows, placeholder, row(placeholder, {}), errors)
