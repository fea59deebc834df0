"""`fields=`: which attributes an answer holds."""

from typing import Any

from core.documents import Document
from core.filters.query import attribute_path
from core.reading.presenters import Presenter

# Each name leads to the selection beneath it, or to None for the whole value.
Selection = dict[str, "Selection | None"]


def read_selection(text: str, presenter: Presenter) -> Selection | None:
    names = [name.strip() for name in text.split(",") if name.strip()]
    if not names:
        return None
    selection: Selection = dict.fromkeys(presenter.edition.always_selected)
    meant = (presenter.kind.own_path(attribute_path(name)) for name in names if names != ["none"])
    for path in (each for own in meant for each in presenter.edition.shown_paths(own)):
        *parents, last = map(str, path)
        level: Selection | None = selection
        for parent in parents:
            level = None if level is None else level.setdefault(parent, {})
        if level is not None:
            level[last] = None
    return selection


def select(document: Document, selection: Selection | None) -> Document:
    if selection is None:
        return document
    return {
        name: document[name] if inner is None else _select_within(document[name], inner)
        for name, inner in selection.items()
        if name in document and (inner is None or isinstance(document[name], dict | list))
    }


def _select_within(value: Any, selection: Selection) -> Any:
    if isinstance(value, dict):
        return select(value, selection)
    return [_select_within(each, selection) for each in value if isinstance(each, dict | list)]
