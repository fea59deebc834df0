"""Orders rows and cuts a page from them."""

from dataclasses import dataclass
from typing import Any

from django.db.models import F, Func, OrderBy, QuerySet, TextField, Value
from django.db.models.expressions import RawSQL

from core.documents import Path, versions
from core.documents.schemas import VersionFormat
from core.filters.sql import jsonpath_of
from core.kinds import Kind

# Up to this many matches, it is cheaper to find them all and sort than to walk an index in order.
FEW_MATCHES = 10_000
SORT_KEYS = (
    "trunkline_number({})",
    "trunkline_instant({})",
    "({} #>> '{{}}') COLLATE \"C\"",
)
VERSION_KEYS = (versions.IN_SQL.format("{} #>> '{{}}'"),)
NO_OBJECT = ' ? (@.type() != "object" && @.type() != "array")'


@dataclass(frozen=True)
class Sort:
    path: Path
    descending: bool = False


def ordering(kind: Kind, sorts: list[Sort], *, by_objects: bool = True) -> list[OrderBy]:
    """Numbers, then dates, then other text; what lacks the attribute comes last either way.

    An object orders by its text, which would tell of the parts that are hidden from a reader.
    """
    return [
        OrderBy(key, descending=sort.descending, nulls_last=True if nullable else None)
        for sort in sorts
        for key, nullable in _sort_keys(kind, sort.path, "" if by_objects else NO_OBJECT)
    ]


def _sort_keys(kind: Kind, path: Path, condition: str) -> list[tuple[Any, bool]]:
    is_version = isinstance(kind.shape.attribute(path).format, VersionFormat)
    if (column := kind.column_names.get(path)) and (column == "version" or not is_version):
        column = "version_order" if column == "version" else column
        return [(F(column), bool(kind.model._meta.get_field(column).null))]
    first = "jsonb_path_query_first(%(expressions)s::jsonpath)"
    arguments = F("document"), Value(f"{jsonpath_of(path)}[*]{condition}")
    return [
        (Func(*arguments, template=key.format(first), output_field=TextField()), True)
        for key in (VERSION_KEYS if is_version else SORT_KEYS)
    ]


def in_order(rows: QuerySet[Any], order: list[OrderBy], total: int | None) -> QuerySet[Any]:
    """A total order, planned with the number of matches in mind.

    PostgreSQL cannot estimate a jsonb filter. Under a LIMIT it walks the index of the order and
    tests row after row, which reads the whole table when few match. An order that no index has
    (`id + 0`) sends it to the filter's own index instead.
    """
    if total is None or total > FEW_MATCHES:
        return rows.order_by(*order, "pk")
    if order and isinstance(first := order[0].expression, F):
        unindexed = Func(first, first, function="COALESCE")
        order = [OrderBy(unindexed, order[0].descending, nulls_last=True), *order[1:]]
    return rows.order_by(*order, F("pk") + 0)


def first_found(rows: QuerySet[Any], limit: int) -> list[Any]:
    """Any so many of the rows, through the filter's own index for the reason given above."""
    sql, parameters = rows.order_by().values("pk").query.sql_with_params()
    first = RawSQL(
        f"WITH found AS MATERIALIZED ({sql}) SELECT * FROM found LIMIT %s", [*parameters, limit]
    )
    return list(rows.model.objects.defer("words").filter(pk__in=first).order_by(F("pk") + 0))
