"""Reads JSONPath, for `filter=` and for the paths of query patches, into the filter tree."""

import re
from dataclasses import dataclass
from typing import Any

import jsonpath
from django.conf import settings
from jsonpath import filter as nodes
from jsonpath import segments, selectors
from jsonpath.stream import TokenStream
from jsonpath.token import TOKEN_RE_FLAGS

from core.documents import UNSTORABLE_CHARACTER, Path, quote
from core.errors import BadQuery
from core.filters.tree import (
    EVERYTHING,
    Compare,
    Exists,
    Filter,
    Not,
    Operand,
    Operator,
    Within,
    all_of,
    any_of,
)

OPERATORS = {
    "==": Operator.EQ,
    "!=": Operator.NE,
    ">": Operator.GT,
    ">=": Operator.GTE,
    "<": Operator.LT,
    "<=": Operator.LTE,
    "=~": Operator.REGEX,
}
MIRRORED = {">": "<", ">=": "<=", "<": ">", "<=": ">="}
# One that is never closed runs to the end, or each quote in it would be tried anew.
QUOTED = r"""'(?:[^'\\]|\\.?)*+'?|"(?:[^"\\]|\\.?)*+"?|=~\s*/(?:[^/\\]|\\.?)*+/?"""
# TMF writes `@.@type`, which JSONPath itself only has as `@['@type']`.
META_ATTRIBUTE = re.compile(rf"{QUOTED}|\.(@\w+)", re.DOTALL)
MAX_LENGTH = 65_536
MAX_INDEX = 2**31 - 1


@dataclass(frozen=True)
class Select:
    """A step that keeps the elements that meet a condition. `[*]` keeps them all."""

    condition: Filter


Step = str | int | Select


class _Parser(jsonpath.Parser):
    """Keeps literals as text: the library rounds long numbers and compiles patterns with `re`."""

    def parse_integer_literal(self, stream: TokenStream) -> nodes.BaseExpression:
        return nodes.StringLiteral(value=stream.next().value)

    parse_float_literal = parse_integer_literal

    def parse_regex(self, stream: TokenStream) -> nodes.BaseExpression:
        pattern = stream.next().value
        flags = stream.next().value if stream.current().kind == TOKEN_RE_FLAGS else ""
        if set(flags) - {"i"}:
            raise BadQuery("a pattern takes no flag but i")
        return nodes.StringLiteral(value=f"(?i){pattern}" if flags else pattern)


class _Environment(jsonpath.JSONPathEnvironment):
    parser_class = _Parser


# RFC 9535 would refuse to compare a path that can reach several values; here any one may match.
_environment = _Environment(filter_caching=False, well_typed=False)


def check_length(text: str) -> None:
    if len(text) > MAX_LENGTH:
        raise BadQuery(f"{quote(text)} has more than {MAX_LENGTH} characters")


def parse_steps(text: str) -> list[Step]:
    text = text.strip()
    rooted = (
        text if text.startswith("$") else f"${'' if text.startswith(('[', '.')) else '.'}{text}"
    )
    bracketed = META_ATTRIBUTE.sub(lambda m: f"['{m[1]}']" if m[1] else m[0], rooted)
    try:
        return _steps(_environment.compile(bracketed), 0)
    except RecursionError:
        cause = "it is nested too deeply"
    except jsonpath.JSONPathError as error:
        cause = str(error.args[0])[:200]
    except (ValueError, OverflowError, BadQuery) as error:
        cause = str(error)[:200]
    raise BadQuery(f"{quote(text)} is not a usable JSONPath: {cause}")


def parse_predicate(text: str) -> Filter:
    """The filter that holds where the JSONPath finds something."""
    steps = parse_steps(text)
    if not steps:
        raise BadQuery("needs a JSONPath, such as note[?(@.author=='Ada')]", "filter")
    return _along(steps, None)


def _steps(path: Any, depth: int) -> list[Step]:
    if not isinstance(path, jsonpath.JSONPath) or path.pseudo_root:
        raise BadQuery("give one path; join conditions with && or || inside [?( )]")
    depth += len(path.segments)
    if depth > settings.MAX_NESTING:
        raise RecursionError
    return [_step(segment, depth) for segment in path.segments]


def _step(segment: segments.JSONPathSegment, depth: int) -> Step:
    if isinstance(segment, segments.JSONPathChildSegment) and len(segment.selectors) == 1:
        selector = segment.selectors[0]
        if isinstance(selector, selectors.NameSelector):
            return _storable(selector.name)
        if isinstance(selector, selectors.IndexSelector) and 0 <= selector.index <= MAX_INDEX:
            return selector.index
        if isinstance(selector, selectors.WildcardSelector):
            return Select(EVERYTHING)
        if isinstance(selector, selectors.Filter):
            return Select(_condition(selector.expression.expression, depth))
    raise BadQuery("a step is a name, an index from 0, [*] or [?(condition)]")


def _condition(node: nodes.BaseExpression, depth: int) -> Filter:
    if depth > settings.MAX_NESTING:
        raise RecursionError
    if isinstance(node, nodes.RelativeFilterQuery):
        return _along(_steps(node.path, depth), None)
    if isinstance(node, nodes.PrefixExpression):
        return Not(_condition(node.right, depth + 1))
    if isinstance(node, nodes.InfixExpression) and node.operator in ("&&", "||"):
        join = all_of if node.operator == "&&" else any_of
        return join([_condition(node.left, depth), _condition(node.right, depth)])
    if isinstance(node, nodes.InfixExpression) and node.operator in OPERATORS:
        return _comparison(node, depth)
    raise BadQuery(f"a condition uses @ with {' '.join(OPERATORS)} ! && ||")


def _comparison(node: nodes.InfixExpression, depth: int) -> Filter:
    subject, sign, literal = node.left, node.operator, node.right
    if isinstance(literal, nodes.RelativeFilterQuery) and sign != "=~":
        subject, sign, literal = literal, MIRRORED.get(sign, sign), subject
    if isinstance(subject, nodes.RelativeFilterQuery):
        steps, operator = _steps(subject.path, depth), OPERATORS[sign]
        if isinstance(literal, nodes.Nil) and sign in ("==", "!="):
            return Not(_along(steps, None)) if sign == "==" else _along(steps, None)
        if isinstance(literal, nodes.BooleanLiteral):
            return _along(steps, (operator, Operand.read(str(literal.value).lower())))
        if isinstance(literal, nodes.StringLiteral):
            read = Operand.pattern if operator is Operator.REGEX else Operand.read
            return _along(steps, (operator, read(_storable(literal.value))))
    raise BadQuery("a comparison has an @ path on one side and a plain value on the other")


def _along(steps: list[Step], test: tuple[Operator, Operand] | None) -> Filter:
    """Follows the steps, and at their end applies the test, or asks that something is there."""
    path: Path = ()
    for position, step in enumerate(steps):
        if not isinstance(step, Select):
            path = (*path, step)
        elif step.condition != EVERYTHING:
            rest = steps[position + 1 :]
            inner = all_of([step.condition, _along(rest, test) if rest or test else EVERYTHING])
            return Within(path, inner) if path else inner
    return Compare(path, test[0], (test[1],)) if test else Exists(path)


def _storable(text: str) -> str:
    if UNSTORABLE_CHARACTER.search(text):
        raise BadQuery("it holds a character that no document can have")
    return text
