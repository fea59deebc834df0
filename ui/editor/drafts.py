"""One editing of a document, from request to request."""

import re
from collections.abc import Sequence
from typing import Any

from django.core.exceptions import BadRequest
from django.http import QueryDict
from django.utils.html import format_html_join
from django.utils.safestring import SafeString

from core.actors import Actor
from core.documents import Document, as_json, clone, encode, parse, same
from core.errors import DomainError, Fault, Invalid
from core.kinds import Kind
from ui.editor.fields import Form, Section

JSON_FIELD = "json"


class Draft:
    """The page carries two documents: as it was `opened`, and the `base` of its present fields.

    A button either saves, or makes what was typed the new base and shows that.
    """

    def __init__(
        self,
        kind: Kind,
        sections: Sequence[Section],
        actor: Actor,
        current: Document,
        posted: QueryDict | None,
        *,
        is_new: bool,
        typed: Document | None = None,
    ) -> None:
        self.kind, self.sections = kind, sections
        self.opened = _carried(posted, "opened") if posted else current
        first = self.opened if posted or typed is None else typed
        self.base = _carried(posted, "base") if posted and posted.get("base") else first
        self.document: Document = clone(self.base)
        self.form = Form(actor, self.document, posted, is_new, shown_from=self.base)
        self.is_json = bool(posted and JSON_FIELD in posted)
        self.general_errors: list[str] = []
        self.is_to_be_saved = False
        if posted:
            self._take(posted)

    def _take(self, posted: QueryDict) -> None:
        shown = posted.get("show")
        try:
            if self.is_json:
                self._take_json(posted[JSON_FIELD], for_the_form=shown == "form")
            else:
                for section in self.sections:
                    section.apply(self.form, self.document, "f", ())
        except DomainError as error:
            self.place_errors(error)
        if self.has_errors:
            return
        self.is_to_be_saved = shown is None
        if shown is not None:
            self.base, self.form.posted, self.is_json = self.document, None, shown == "json"

    def _take_json(self, text: Any, *, for_the_form: bool) -> None:
        if not isinstance(document := parse(text), dict):
            raise Invalid("must be a JSON object")
        self.document = self.form.document = self.kind.with_own_names(document)
        if for_the_form:
            # The fields rely on the shape.
            self.document = self.form.document = self.kind.shape.validate(self.document)

    def patch(self, held: Document) -> Document:
        """Only the attributes that were edited, so that another's edit of the others stands."""
        for name in self.opened.keys() | self.document.keys():
            if name not in self.document:
                held.pop(name, None)
            elif name not in self.opened or not same(self.opened[name], self.document[name]):
                held[name] = self.document[name]
        return held

    @property
    def has_errors(self) -> bool:
        return bool(self.form.errors or self.general_errors)

    def place_errors(self, error: DomainError) -> None:
        for fault in error.faults:
            if name := self._field_of(fault):
                self.form.refuse(name, fault.cause)
            else:
                self.general_errors.append(str(fault))

    def _field_of(self, fault: Fault) -> str | None:
        path, places = fault.path.partition(" or ")[0], self.form.places
        named = re.match(r'"(.*?)" ', fault.cause)
        candidates = [f"{path.partition('[')[0]}:{named[1]}"] if named else []
        while path:
            candidates += [path, f"{path}.id"]
            path = re.sub(r"\.?[^.\[]*$|\[\d+\]$", "", path, count=1).removesuffix("[")
        return next((places[each] for each in candidates if each in places), None)

    @property
    def carried(self) -> dict[str, str]:
        base = "" if same(self.base, self.opened) else encode(self.base).decode()
        return {"opened": encode(self.opened).decode(), "base": base}

    @property
    def json(self) -> str:
        return str(self.form.posted[JSON_FIELD]) if self.form.posted else as_json(self.base)

    def html(self) -> SafeString:
        return format_html_join(
            "", "{}", ((e.render(self.form, self.base, "f"),) for e in self.sections)
        )


def _carried(posted: QueryDict, name: str) -> Document:
    try:
        if isinstance(document := parse(str(posted.get(name, ""))), dict):
            return document
    except DomainError:
        pass
    raise BadRequest
