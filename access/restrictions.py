"""Reads and checks the row filters and hidden attributes that narrow a role."""

from collections.abc import Collection

from django.db import DataError, connection, transaction

from core.actors import Right
from core.documents import quote
from core.errors import BadQuery, Invalid
from core.filters import EVERYTHING, Filter, parse_query
from core.filters.binding import bind
from core.filters.sql import postgres_pattern
from core.filters.tree import Compare, Operator, leaves
from core.kinds import Kind

NOT_FILTERS = ("fields", "sort", "offset", "limit", "after", "asOf", "href")


def read_row_filter(kind: Kind, text: str) -> Filter:
    query = parse_query(text.strip().removeprefix("?"), NOT_FILTERS)
    if query.parameters:
        raise BadQuery(f"{min(query.parameters)} cannot be part of a row filter")
    return bind(query.filter, kind)


def check_restriction(
    kind: Kind, action: str, text: str, hidden: Collection[str], own_party: bool
) -> None:
    """The path of each fault is the name of the model's field."""
    try:
        node = read_row_filter(kind, text)
        _check_patterns(node)
    except BadQuery as error:
        raise Invalid(error.message, "filter") from None
    if node == EVERYTHING and not hidden and not own_party:
        raise Invalid("needs a filter, such as serviceType=Fibre", "filter")
    if hidden and action not in ("", Right.VIEW):
        raise Invalid("attributes are hidden from view, not from a write", "hidden")
    for name in hidden or ():
        if cause := _why_not_hidden(kind, name):
            raise Invalid(f"{quote(name)} {cause}", "hidden")
    if own_party and not any(each.id_path == "relatedParty.id" for each in kind.references):
        raise Invalid(f"a {kind.name} has no related parties", "own_party")


def _check_patterns(node: Filter) -> None:
    """The database would refuse some patterns only once they are used."""
    for _, test in leaves(node):
        if isinstance(test, Compare) and test.operator is Operator.REGEX:
            for operand in test.operands:
                try:
                    with transaction.atomic(), connection.cursor() as cursor:
                        cursor.execute("SELECT '' ~ %s", [postgres_pattern(operand.text)])
                except DataError:
                    raise BadQuery(f"{quote(operand.text)} is not a usable pattern") from None


def _why_not_hidden(kind: Kind, name: str) -> str | None:
    if "." in name or name != name.strip():
        return "is not a first-level attribute"
    if name in kind.aliases:
        return f"is stored as {kind.aliases[name]}; hide that"
    fixed = {"href", *kind.defaults, *(path[0] for path in kind.column_names)}
    return "is in every list, so it cannot be hidden" if name in fixed else None
