"""Reads a TMF630 query string into a filter and the parameters that are not filters."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from urllib.parse import unquote_plus

from django.conf import settings

from core.documents import UNSTORABLE_CHARACTER, Path, dates, path_of, quote
from core.errors import BadQuery
from core.filters.jsonpath import QUOTED, check_length, parse_predicate
from core.filters.tree import Compare, Filter, Operand, Operator, all_of

SIGNS = {
    "=": Operator.EQ,
    "!=": Operator.NE,
    ">": Operator.GT,
    ">=": Operator.GTE,
    "<": Operator.LT,
    "<=": Operator.LTE,
}
SIGN = re.compile("[!<>]=|[=<>]")
# Typed into a URL, the + of a phone number or a time zone would otherwise be read as a space.
MEANT_AS_PLUS = re.compile(r"(?<=[=,])\+(?=\d)")
IN_QUOTES = re.compile(QUOTED, re.DOTALL)
ZONE_WITHOUT_PLUS = re.compile(r"(\d{4}-\d\d-\d\d[Tt ]\d\d:[\d:.]+) (\d\d(?::?\d\d)?)")


@dataclass(frozen=True)
class Query:
    filter: Filter
    parameters: dict[str, str]


def parse_filter(text: str) -> Filter:
    return parse_query(text).filter


def parse_query(text: str, parameter_names: Collection[str] = ()) -> Query:
    check_length(text)
    parameters: dict[str, str] = {}
    predicates: list[Filter] = []
    operands: dict[tuple[Path, Operator], list[Operand]] = {}
    terms = 0
    for name, sign, value in _terms(text):
        if sign == "=" and name in parameter_names:
            value = value.strip()
            parameters[name] = f"{parameters[name]},{value}" if name in parameters else value
        elif sign == "=" and name == "filter":
            terms += 1 + len(re.findall(r"&&|\|\||\[\s*\?", IN_QUOTES.sub("", value)))
            _check_count(terms)
            predicates.append(parse_predicate(value))
        else:
            path, operator = _attribute(name, sign)
            values = _alternatives(name, operator, value)
            terms += len(values)
            _check_count(terms)
            operands.setdefault((path, operator), []).extend(_operands(operator, value, values))
    compared = [Compare(*test, tuple(dict.fromkeys(each))) for test, each in operands.items()]
    return Query(all_of([*compared, *predicates]), parameters)


def _check_count(terms: int) -> None:
    if terms > (limit := settings.MAX_FILTER_TERMS):
        raise BadQuery(f"the filter has more than {limit} terms (TRUNKLINE_MAX_FILTER_TERMS)")


def _terms(text: str) -> Iterator[tuple[str, str, str]]:
    for term in _split(text):
        sign = SIGN.search(term)
        if sign is None:
            raise BadQuery(f"{quote(term)} has no value; write name=value")
        value = term[sign.end() :]
        # A URL library that is given `a>1` as a name adds an equals sign.
        yield term[: sign.start()].strip(), sign[0], value if sign[0] == "=" else value.rstrip("=")


def _split(text: str) -> list[str]:
    pieces = re.split("([&;])", text)
    # A term brings at most two separators (&&), each of which is a piece as well.
    _check_count(len(pieces) // 8)
    terms = [_decode(pieces[0])]
    for separator, piece in zip(pieces[1::2], map(_decode, pieces[2::2]), strict=True):
        if _is_open_predicate(terms[-1]) or (separator == ";" and piece and not SIGN.search(piece)):
            terms[-1] += separator + piece
        else:
            terms.append(piece)
    return [term for term in terms if term.strip()]


def _decode(piece: str) -> str:
    try:
        decoded = unquote_plus(MEANT_AS_PLUS.sub("%2B", piece), errors="strict")
    except UnicodeDecodeError:
        raise BadQuery(f"{quote(piece)} is not UTF-8") from None
    if UNSTORABLE_CHARACTER.search(decoded):
        raise BadQuery(f"{quote(piece)} holds a character that no document can have")
    return decoded


def _is_open_predicate(term: str) -> bool:
    if not re.match(r"\s*filter\s*=", term):
        return False
    bare = IN_QUOTES.sub("", term)
    return bare.count("[") > bare.count("]")


def attribute_path(name: str) -> Path:
    path = path_of(name)
    if not path or "" in path or len(path) > settings.MAX_NESTING:
        raise BadQuery(f"{quote(name)} is not an attribute path, such as relatedParty.id")
    return path


def _attribute(name: str, sign: str) -> tuple[Path, Operator]:
    if re.search(r"\[\s*[?*]", name):
        raise BadQuery(f"{quote(name)} looks like JSONPath, which goes after filter=")
    stem, _, suffix = name.rpartition(".")
    if stem and sign == "=" and suffix in list(Operator):
        return attribute_path(stem), Operator(suffix)
    return attribute_path(name), SIGNS[sign]


def _alternatives(name: str, operator: Operator, value: str) -> list[str]:
    if operator is Operator.REGEX:
        return [value]
    # Libraries encode the semicolons of `a=1;a=2`, so those arrive inside the value.
    parts = value.replace(f";{name}=", ",").split(",")
    values = [part.strip() for part in parts if part.strip()]
    if not values and operator not in (Operator.EQ, Operator.NE):
        raise BadQuery("needs a value to compare with", name)
    return values or [value.strip()]


def _operands(operator: Operator, whole: str, values: list[str]) -> list[Operand]:
    if operator is Operator.REGEX:
        return [Operand.pattern(whole)]
    if operator in (Operator.EQ, Operator.NE):
        values = [*values, whole, whole.strip()]
    return [Operand.read(_with_zone(value)) for value in values]


def _with_zone(value: str) -> str:
    found = ZONE_WITHOUT_PLUS.fullmatch(value)
    return f"{found[1]}+{found[2]}" if found else value


def read_date(text: str, name: str = "") -> dates.Span:
    """A date that came in a query string."""
    if span := dates.read_span(_with_zone(text.strip())):
        return span
    raise BadQuery(f"{quote(text)} is not a date; write it like {dates.EXAMPLE}", name)
