"""Reads a filter's values as a kind's schema reads the attributes that they are compared with."""

from dataclasses import replace

from core.documents import Path, spell
from core.documents.schemas import DateFormat, Enumeration, VersionFormat
from core.filters.query import read_date
from core.filters.tree import Compare, Exists, Filter, Operand, Operator, Within, rewrite
from core.kinds import Kind


def bind(node: Filter, kind: Kind, root: Path = ()) -> Filter:
    """`root` is where the entity lies in what the filter is applied to, as in an event."""

    def bound(test: Compare | Exists | Within, prefix: Path) -> Filter:
        whole = prefix + test.path
        if whole[: len(root)] != root:
            return test
        path = kind.own_path(whole[len(root) :])
        test = replace(test, path=(root + path)[len(prefix) :])
        if isinstance(test, Compare) and test.operator is not Operator.REGEX:
            return replace(test, operands=_operands(test, kind, path))
        return test

    return rewrite(node, bound)


def _operands(test: Compare, kind: Kind, path: Path) -> tuple[Operand, ...]:
    attribute = kind.shape.attribute(path)
    if isinstance(attribute.format, DateFormat):
        return _dates(test, path)
    is_ordering = test.operator not in (Operator.EQ, Operator.NE)
    if is_ordering and isinstance(attribute.format, VersionFormat):
        return tuple(Operand(operand.text, is_version=True) for operand in test.operands)
    if attribute.type is not str or is_ordering:
        return test.operands
    texts = [operand.text for operand in test.operands]
    if isinstance(attribute.format, Enumeration):
        texts = [spelling for text in texts for spelling in attribute.format.spellings(text)]
    # Known text is only ever text, even an id that looks like a date.
    return tuple(Operand(text) for text in dict.fromkeys(texts))


def _dates(test: Compare, path: Path) -> tuple[Operand, ...]:
    # A list of dates is also among the operands as a whole.
    has_dates = any(operand.span for operand in test.operands)
    single = (e for e in test.operands if e.span or not (has_dates and set(e.text) & set(",;")))
    return tuple(Operand(e.text, span=read_date(e.text, spell(path))) for e in single)
