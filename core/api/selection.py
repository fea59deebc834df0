"""`fields=`: which attributes an answer holds."""

from typing import Any

from core.documents import Document, Path
from core.editions import Dialect, Edition
from core.filters.query import attribute_path
from core.reading.presenters import Presenter

# Each name leads to the selection beneath it, or to None for the whole value.
Selection = dict[str, "Selection | None"]


class _InBothSpellings(dict[str, Selection | None]):
    """On a shared path, an attribute is answered under the name that was asked for."""

    def __init__(self, selection: Selection, later: Dialect, presenter: Presenter) -> None:
        super().__init__(selection)
        self.later, self.presenter = later, presenter

    def respelt(self, document: Document) -> Document:
        """With the other spelling added, where that is the one asked for."""
        for earlier, later in self.later.renamed.items():
            if earlier in self and later in document:
                stored = self.later.stored({later: document[later]})
                document = (
                    self.presenter.in_dialect(stored, self.presenter.edition.of_marked) | document
                )
            elif later in self and earlier in document:
                document = (
                    self.presenter.in_dialect({earlier: document[earlier]}, self.later) | document
                )
        return document


def read_selection(text: str, presenter: Presenter) -> Selection | None:
    names = [name.strip() for name in text.split(",") if name.strip()]
    if not names:
        return None
    selection: Selection = dict.fromkeys(presenter.edition.always_selected)
    meant = (presenter.kind.own_path(attribute_path(name)) for name in names if names != ["none"])
    for path in (each for own in meant for each in _shown_paths(own, presenter.edition)):
        *parents, last = map(str, path)
        level: Selection | None = selection
        for parent in parents:
            level = None if level is None else level.setdefault(parent, {})
        if level is not None:
            level[last] = None
    if (later := presenter.edition.later) and selection.keys() & {
        *later.renamed,
        *later.stored_names,
    }:
        return _InBothSpellings(selection, later, presenter)
    return selection


def _shown_paths(path: Path, edition: Edition) -> list[Path]:
    paths = edition.shown_paths(path)
    return [(path[0], *each[1:]) for each in paths] if edition.later else paths


def select(document: Document, selection: Selection | None) -> Document:
    if selection is None:
        return document
    if isinstance(selection, _InBothSpellings):
        document = selection.respelt(document)
    return {
        name: document[name] if inner is None else _select_within(document[name], inner)
        for name, inner in selection.items()
        if name in document and (inner is None or isinstance(document[name], dict | list))
    }


def _select_within(value: Any, selection: Selection) -> Any:
    if isinstance(value, dict):
        return select(value, selection)
    return [_select_within(each, selection) for each in value if isinstance(each, dict | list)]
