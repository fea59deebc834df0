"""JSON Merge Patch (RFC 7386), and replacement of the whole document."""

from typing import Any

from core.documents import Document, quote
from core.errors import BadPatch, Invalid
from core.kinds import Kind
from core.patches import Naming, Patch
from core.reading.presenters import Presenter

SERVERS_OWN = ("href", "lastUpdate")


def merge(target: Any, patch: Any) -> Any:
    if not isinstance(patch, dict):
        return patch
    merged = target.copy() if isinstance(target, dict) else {}
    for name, value in patch.items():
        if value is None:
            merged.pop(name, None)
        else:
            merged[name] = merge(merged.get(name), value)
    return merged


def merge_patch(kind: Kind, body: Any) -> Patch:
    if not isinstance(body, dict):
        raise BadPatch(
            f"a merge patch is an object, not {quote(body)};"
            " send a list of operations as application/json-patch+json"
        )
    changes = kind.with_own_names(body)
    return Naming(lambda document: merge(document, changes), changes)


def replacement(presenter: Presenter, body: Any) -> Patch:
    """What the client could not have chosen, or chose only at creation, stays if left out."""
    if not isinstance(body, dict):
        raise Invalid(f"a {presenter.kind.name} is a JSON object, not {quote(body)}")
    fixed = presenter.edition.non_patchable

    def replace(document: Document) -> Document:
        replaced = dict(body)
        for stored_name in (*fixed, *presenter.kind.initial(""), *presenter.edition.initial):
            name = str(presenter.edition.shown_paths((stored_name,))[-1][0])
            if replaced.get(name) in (None, "") or (name in SERVERS_OWN and name in fixed):
                replaced.pop(name, None)
                if name in document:
                    replaced[name] = document[name]
        return replaced

    return Naming(replace, body)
