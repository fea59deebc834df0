"""`offset`, `limit`, `sort` and `after`, and the headers of a page."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote as percent_encode

from django.db.models import OrderBy, QuerySet

from core.documents import quote
from core.errors import BadQuery
from core.filters.query import attribute_path
from core.filters.tree import Exists
from core.reading.listing import Sort, in_order, ordering
from core.reading.presenters import Presenter

DEFAULT_LIMIT = 100
MAX_LIMIT = 1000
MAX_SORTS = 10
PARAMETERS = ("offset", "limit", "after", "sort")


@dataclass(frozen=True)
class Page:
    rows: list[Any]
    total: int | None
    next: dict[str, int] = field(default_factory=dict)
    """The parameter that leads to the next page, if there is one."""

    def headers(self, url: str, query_string: str) -> dict[str, str]:
        headers = {"X-Result-Count": str(len(self.rows))}
        if self.total is not None:
            headers["X-Total-Count"] = str(self.total)
        for name, value in self.next.items():
            kept = re.sub(rf"(^|[&;]){name}=[^&;]*", "", query_string)
            query = percent_encode(f"{kept}&{name}={value}".lstrip("&;"), safe="%&;=+,:/@")
            headers["Link"] = f'<{url}?{query}>; rel="next"'
        return headers


def read_order(text: str, presenter: Presenter) -> list[OrderBy]:
    """A hidden attribute orders nothing, as one that no row has."""
    names = [name.strip() for name in text.split(",") if name.strip()]
    if len(names) > MAX_SORTS:
        raise BadQuery(f"takes at most {MAX_SORTS} attributes", "sort")
    kind, actor = presenter.kind, presenter.actor
    sorts = (
        Sort(presenter.stored_paths(attribute_path(n.lstrip("+-")))[0], n[0] == "-") for n in names
    )
    seen = [
        sort
        for sort in sorts
        if not actor.mask_of_any(kind).touches_path(sort.path)
        and actor.narrow_in_copies(kind, Exists(sort.path)) == Exists(sort.path)
    ]
    return ordering(kind, seen, by_objects=all(map(actor.sees_all, [kind, *kind.embedded_kinds])))


def read_limit(parameters: Mapping[str, str]) -> int:
    return min(whole_number(parameters, "limit", DEFAULT_LIMIT), MAX_LIMIT)


def paginate(rows: QuerySet[Any], parameters: Mapping[str, str], order: list[OrderBy]) -> Page:
    limit = read_limit(parameters)
    if "after" in parameters:
        if order or "offset" in parameters:
            raise BadQuery("walks in order of creation; leave out sort and offset", "after")
        return _walk(rows, whole_number(parameters, "after", 0), limit)
    offset = whole_number(parameters, "offset", 0)
    total = rows.count()
    found = list(in_order(rows, order, total)[offset : offset + limit]) if offset < total else []
    has_next = found and offset + len(found) < total
    return Page(found, total, {"offset": offset + len(found)} if has_next else {})


def _walk(rows: QuerySet[Any], after: int, limit: int) -> Page:
    """Counts only for the first page, since a count costs as much as the rest of the walk."""
    total = None if after else rows.count()
    found = list(in_order(rows.filter(pk__gt=after), [], total)[: limit + 1])
    has_next = 0 < limit < len(found)
    return Page(found[:limit], total, {"after": found[limit - 1].pk} if has_next else {})


def whole_number(parameters: Mapping[str, str], name: str, default: int) -> int:
    text = parameters.get(name) or str(default)
    if not (text.isascii() and text.isdigit()):
        wanted = (
            "empty, or as the Link header gave it" if name == "after" else "a whole number from 0"
        )
        raise BadQuery(f"must be {wanted}, not {quote(text)}", name)
    # Anything longer is past the end of every table, and past what SQL takes.
    return int(text) if len(text) <= 18 else 10**18
