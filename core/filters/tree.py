"""The nodes of a parsed filter."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from enum import StrEnum

from core.documents import Path, path_of, quote
from core.documents.dates import Span, read_span
from core.documents.patterns import compile_pattern
from core.errors import BadQuery

# The database function trunkline_number reads the same grammar.
NUMBER = re.compile(r"-?(0|[1-9]\d{0,99})(\.\d{1,100})?([eE][+-]?\d{1,3})?", re.ASCII)


def read_number(text: str) -> Decimal | None:
    return Decimal(text) if NUMBER.fullmatch(text) else None


class Operator(StrEnum):
    EQ = "eq"
    NE = "ne"
    GT = "gt"
    GTE = "gte"
    LT = "lt"
    LTE = "lte"
    REGEX = "regex"


def bound(ordering: Operator, span: Span) -> datetime:
    """After a day means after its end, and before it means before its start."""
    return span.last if ordering in (Operator.GT, Operator.LTE) else span.first


@dataclass(frozen=True)
class Operand:
    """A value in a filter. A query string has only text, so it carries every reading of it."""

    text: str
    number: Decimal | None = None
    boolean: bool | None = None
    span: Span | None = None
    is_version: bool = False

    @classmethod
    def read(cls, text: str) -> "Operand":
        boolean = {"true": True, "false": False}.get(text.lower())
        return cls(text, read_number(text), boolean, read_span(text))

    @classmethod
    def pattern(cls, text: str) -> "Operand":
        try:
            compile_pattern(text)
        except ValueError as error:
            raise BadQuery(f"{quote(text)} is not a usable pattern: {error}") from None
        return cls(text)


@dataclass(frozen=True)
class Compare:
    """Some value at the path stands so to some operand; for NE, it equals none of them."""

    path: Path
    operator: Operator
    operands: tuple[Operand, ...]


@dataclass(frozen=True)
class Within:
    """One and the same value at the path meets the whole condition."""

    path: Path
    condition: "Filter"


@dataclass(frozen=True)
class Exists:
    path: Path


@dataclass(frozen=True)
class NoCopyOutside:
    """The value is no copy of a row that lies outside the filter. Only SQL can tell that."""

    kind_name: str
    rows: "Filter"


@dataclass(frozen=True)
class And:
    parts: tuple["Filter", ...]


@dataclass(frozen=True)
class Or:
    parts: tuple["Filter", ...]


@dataclass(frozen=True)
class Not:
    part: "Filter"


Filter = Compare | Within | Exists | NoCopyOutside | And | Or | Not

EVERYTHING: Filter = And(())
NOTHING: Filter = Or(())


def all_of(parts: Iterable[Filter]) -> Filter:
    flat = [each for part in parts for each in (part.parts if isinstance(part, And) else [part])]
    if NOTHING in flat:
        return NOTHING
    return flat[0] if len(flat) == 1 else And(tuple(flat))


def any_of(parts: Iterable[Filter]) -> Filter:
    flat = [each for part in parts for each in (part.parts if isinstance(part, Or) else [part])]
    if EVERYTHING in flat:
        return EVERYTHING
    return flat[0] if len(flat) == 1 else Or(tuple(flat))


def equals(dotted: str, *texts: str) -> Filter:
    """Exactly one of these texts; nothing in them has a meaning of its own."""
    operands = tuple(Operand(text) for text in texts)
    return Compare(path_of(dotted), Operator.EQ, operands) if texts else NOTHING


def leaves(node: Filter, prefix: Path = ()) -> Iterator[tuple[Path, Compare | Exists]]:
    """Each test in a filter, with its path from the root of the document."""
    match node:
        case And(parts) | Or(parts):
            for part in parts:
                yield from leaves(part, prefix)
        case Not(part):
            yield from leaves(part, prefix)
        case Within(path, condition):
            yield from leaves(condition, prefix + path)
        case Compare() | Exists():
            yield prefix + node.path, node


def rewrite(
    node: Filter, change: Callable[[Compare | Exists | Within, Path], Filter], prefix: Path = ()
) -> Filter:
    """Rebuilds a filter from the inside out. `change` gets each node with a path, and its base."""
    match node:
        case And(parts):
            return all_of(rewrite(part, change, prefix) for part in parts)
        case Or(parts):
            return any_of(rewrite(part, change, prefix) for part in parts)
        case Not(part):
            return Not(rewrite(part, change, prefix))
        case Within(path, condition):
            inner = rewrite(condition, change, prefix + path)
            return change(replace(node, condition=inner), prefix)
        case NoCopyOutside():
            return node
        case _:
            return change(node, prefix)
