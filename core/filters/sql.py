"""Compiles a filter to SQL: columns where there are columns, links for references, else jsonb."""

import re
from collections.abc import Iterable
from typing import Any

from django.db.models import BooleanField, F, Func

from core.documents import Path, encode, versions
from core.fields import INDEXED_LENGTH
from core.filters.tree import (
    EVERYTHING,
    And,
    Compare,
    Exists,
    Filter,
    NoCopyOutside,
    Not,
    Operand,
    Operator,
    Or,
    Within,
    all_of,
    any_of,
    bound,
)
from core.kinds import Kind
from core.kinds.links import IDENTITY
from core.models import Change, Link

SIGNS = {Operator.GT: ">", Operator.GTE: ">=", Operator.LT: "<", Operator.LTE: "<="}
# PostgreSQL's regular expressions have other names for these.
ESCAPES = {r"\b": r"\y", r"\B": r"\Y", r"\z": r"\Z"}


class Matches(Func):
    """For `filter()`, on a model with a `document`. Name the kind to use its columns and links."""

    output_field = BooleanField()

    def __init__(self, node: Filter, kind: Kind | None = None) -> None:
        super().__init__(F("pk"))
        self.node, self.kind = node, kind

    def as_sql(self, compiler: Any, connection: Any, *args: Any, **kwargs: Any) -> Any:
        primary_key: Any = self.source_expressions[0]
        table = compiler.quote_name_unless_alias(primary_key.alias)
        writer = _Writer(table, self.kind)
        return writer.condition(self.node, writer.document), writer.params


def jsonpath_of(path: Path) -> str:
    steps = (f"[{step}]" if isinstance(step, int) else f".{_literal(step)}" for step in path)
    return "$" + "".join(steps)


def jsonpath_equal(path: Path, operands: Iterable[Operand]) -> str:
    subject = jsonpath_of(path)
    return " || ".join(
        f"{subject} == {each}" for operand in operands for each in _readings(operand)
    )


def postgres_pattern(pattern: str) -> str:
    return re.sub(r"\\.", lambda found: ESCAPES.get(found[0], found[0]), pattern)


def _literal(value: Any) -> str:
    return encode(value).decode()


def _readings(operand: Operand) -> list[str]:
    """As JSON literals, which serve in both jsonb and jsonpath."""
    readings = (operand.text, operand.number, operand.boolean)
    return [_literal(reading) for reading in readings if reading is not None]


def _implied(node: Filter, prefix: Path) -> Filter:
    """A weaker filter on the whole document, of the equalities that an index can answer."""
    match node:
        case And(parts):
            return all_of(_implied(part, prefix) for part in parts)
        case Or(parts):
            return any_of(_implied(part, prefix) for part in parts)
        case Within(path, condition) if all(isinstance(step, str) for step in path):
            return _implied(condition, prefix + path)
        case Compare(path, Operator.EQ, operands) if all(isinstance(step, str) for step in path):
            return Compare(prefix + path, Operator.EQ, operands)
    return EVERYTHING


class _Writer:
    """Writes SQL from left to right, so that the parameters come out in their order."""

    def __init__(self, table: str, kind: Kind | None) -> None:
        self.table, self.kind = table, kind
        self.document = f"{table}.document"
        self.params: list[Any] = []
        self.aliases = 0

    def param(self, value: Any) -> str:
        self.params.append(value)
        return "%s"

    def condition(self, node: Filter, subject: str) -> str:
        match node:
            case And(parts):
                return f"({' AND '.join(self.condition(p, subject) for p in parts) or 'TRUE'})"
            case Or(parts):
                return f"({' OR '.join(self.condition(p, subject) for p in parts) or 'FALSE'})"
            case Not(part):
                return f"({self.condition(part, subject)} IS NOT TRUE)"
            case Exists(path):
                return f"EXISTS ({self.values(subject, path)[0]})"
            case Within():
                return self.within(node, subject)
            case NoCopyOutside():
                return self.no_copy_outside(node, subject)
            case Compare():
                indexed = self.indexed(node) if subject == self.document else None
                return indexed or self.in_jsonb(node, subject)

    def values(self, subject: str, path: Path) -> tuple[str, str]:
        """A query for the values at a path, open for more conditions, and their name in it."""
        self.aliases += 1
        value = f"value{self.aliases}"
        source = f"jsonb_path_query({subject}, {self.param(jsonpath_of(path) + '[*]')}::jsonpath)"
        return f"SELECT FROM {source} AS {value} WHERE {value} <> 'null'", value

    def within(self, node: Within, subject: str) -> str:
        narrowed = self.condition(
            _implied(node, ()) if subject == self.document else EVERYTHING, subject
        )
        values, value = self.values(subject, node.path)
        inner = f"jsonb_typeof({value}) <> 'array' AND {self.condition(node.condition, value)}"
        return f"({narrowed} AND EXISTS ({values} AND {inner}))"

    def no_copy_outside(self, node: NoCopyOutside, subject: str) -> str:
        """As `core.actors.views` judges a copy: by its row's latest state in the history.

        SQL cannot read an id from an address, so nothing is found in a copy that has only that.
        """
        self.aliases += 1
        latest = f"latest{self.aliases}"

        def is_copy() -> str:
            return (
                f"CASE jsonb_typeof({subject}) WHEN 'object'"
                f" THEN {subject} - {self.param([*IDENTITY, 'name'])}::text[] <> '{{}}' END"
            )

        return (
            f"(NOT EXISTS (SELECT FROM (SELECT document FROM {Change._meta.db_table}"
            f" WHERE entity_id = {subject} ->> 'id' AND kind = {self.param(node.kind_name)}"
            f" AND action <> {self.param(Change.Action.REVEAL.value)} AND {is_copy()}"
            f" ORDER BY id DESC LIMIT 1) AS {latest}"
            f" WHERE {self.condition(node.rows, f'{latest}.document')} IS NOT TRUE)"
            f" AND ({is_copy()} AND coalesce({subject} ->> 'id', '') = ''"
            f" AND {subject} ->> 'href' <> '') IS NOT TRUE)"
        )

    def indexed(self, node: Compare) -> str | None:
        if self.kind is None:
            return None
        name = self.kind.column_names.get(node.path)
        column = f'{self.table}."{name}"'
        if name in self.kind.date_columns:
            return self.instant(node, column) if all(each.span for each in node.operands) else None
        texts = [operand.text for operand in node.operands]
        if any(e.span or not 0 < len(e.text) < INDEXED_LENGTH for e in node.operands):
            return None
        if name and node.operator in (Operator.EQ, Operator.NE):
            test = "= ANY" if node.operator is Operator.EQ else "<> ALL"
            return f"({column} {test}({self.param(texts)}::text[]))"
        for reference in self.kind.references:
            if reference.path == node.path and node.operator is Operator.EQ:
                return (
                    f"{self.table}.id IN (SELECT owner_pk FROM {Link._meta.db_table}"
                    f" WHERE target_id = ANY({self.param(texts)}::text[])"
                    f" AND relation = {self.param(reference.relation)}"
                    f" AND owner_kind = {self.param(self.kind.name)}"
                    f" AND form <> {self.param(Link.Form.HREF.value)})"
                )
        return None

    def instant(self, node: Compare, instant: str) -> str:
        spans = [operand.span for operand in node.operands if operand.span]
        if sign := SIGNS.get(node.operator):
            tests = [f"{instant} {sign} {self.param(bound(node.operator, span))}" for span in spans]
        else:
            tests = [f"{instant} BETWEEN {self.param(a)} AND {self.param(b)}" for a, b in spans]
        return f"({'NOT ' if node.operator is Operator.NE else ''}({' OR '.join(tests)}))"

    def in_jsonb(self, node: Compare, subject: str) -> str:
        if node.operator is Operator.EQ and not any(operand.span for operand in node.operands):
            # This form, and no other, is served by the GIN index on the document.
            return (
                f"({subject} @@ {self.param(jsonpath_equal(node.path, node.operands))}::jsonpath)"
            )
        values, value = self.values(subject, node.path)
        operator = Operator.EQ if node.operator is Operator.NE else node.operator
        holds = " OR ".join(self.test(value, operator, operand) for operand in node.operands)
        verdict = "IS NOT TRUE" if node.operator is Operator.NE else "IS TRUE"
        return f"EXISTS ({values} AND ({holds}) {verdict})"

    def test(self, value: str, operator: Operator, operand: Operand) -> str:
        text = f"jsonb_typeof({value}) = 'string' AND ({value} #>> '{{}}')"
        if operator is Operator.REGEX:
            return f"({text} ~ {self.param(postgres_pattern(operand.text))})"
        if operand.span:
            return self.instant(Compare((), operator, (operand,)), f"trunkline_instant({value})")
        if operator is Operator.EQ:
            return f"{value} = ANY({self.param(_readings(operand))}::jsonb[])"
        if operand.is_version:
            version = versions.IN_SQL.format(f"{value} #>> '{{}}'")
            limit = self.param(versions.comparable(operand.text) or "")
            return f"(jsonb_typeof({value}) = 'string' AND {version} {SIGNS[operator]} {limit})"
        if operand.number is not None:
            return f"trunkline_number({value}) {SIGNS[operator]} {self.param(operand.number)}"
        return f'({text} COLLATE "C" {SIGNS[operator]} {self.param(operand.text)})'
