"""Applies a filter to one document in Python. `sql.py` gives the same answers."""

import operator
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from core.documents import is_number, values_at, versions
from core.documents.dates import read_instant
from core.documents.patterns import compile_pattern
from core.filters.tree import (
    EVERYTHING,
    And,
    Compare,
    Exists,
    Filter,
    Not,
    Operand,
    Operator,
    Or,
    Within,
    bound,
    read_number,
)

ORDERINGS: dict[Operator, Callable[[Any, Any], bool]] = {
    Operator.GT: operator.gt,
    Operator.GTE: operator.ge,
    Operator.LT: operator.lt,
    Operator.LTE: operator.le,
}


def matches(node: Filter, document: Any) -> bool:
    if node is EVERYTHING:
        return True
    match node:
        case And(parts):
            return all(matches(part, document) for part in parts)
        case Or(parts):
            return any(matches(part, document) for part in parts)
        case Not(part):
            return not matches(part, document)
        case Exists(path):
            return bool(values_at(document, path))
        case Within(path, condition):
            elements = (each for each in values_at(document, path) if not isinstance(each, list))
            return any(matches(condition, element) for element in elements)
        case Compare(path):
            return any(_holds(node, value) for value in values_at(document, path))
    raise TypeError(f"{node} needs the database")


def _holds(node: Compare, value: Any) -> bool:
    if node.operator in ORDERINGS:
        return any(_is_ordered(value, node.operator, operand) for operand in node.operands)
    if node.operator is Operator.REGEX:
        patterns = (compile_pattern(operand.text) for operand in node.operands)
        return isinstance(value, str) and any(pattern.search(value) for pattern in patterns)
    equal = any(_is_equal(value, operand) for operand in node.operands)
    return equal == (node.operator is Operator.EQ)


def _is_equal(value: Any, operand: Operand) -> bool:
    if isinstance(value, bool):
        return value is operand.boolean
    if is_number(value):
        return Decimal(str(value)) == operand.number
    if operand.span and isinstance(value, str):
        instant = read_instant(value)
        return instant is not None and operand.span.first <= instant <= operand.span.last
    return bool(value == operand.text)


def _is_ordered(value: Any, ordering: Operator, operand: Operand) -> bool:
    left: Any = value if isinstance(value, str) else None
    right: Any = operand.text
    if operand.span:
        left, right = left and read_instant(left), bound(ordering, operand.span)
        return bool(left) and ORDERINGS[ordering](left, right)
    if operand.is_version:
        left, right = versions.comparable(left or ""), versions.comparable(right) or ""
    elif operand.number is not None:
        left = Decimal(str(value)) if is_number(value) else read_number(left or "")
        right = operand.number
    return left is not None and ORDERINGS[ordering](left, right)
