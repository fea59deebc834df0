"""Reads a filter's values as a kind's schema reads the attributes that they are compared with."""

from dataclasses import replace

from core import dates
from core.documents import Path, quote, spell
from core.errors import BadQuery
from core.filters.tree import Compare, Exists, Filter, Operand, Operator, Within, rewrite
from core.kinds import Kind
from core.schemas import DateFormat, Enumeration


def bind(node: Filter, kind: Kind) -> Filter:
    def bound(test: Compare | Exists | Within, prefix: Path) -> Filter:
        if not prefix:
            test = replace(test, path=kind.own_path(test.path))
        if isinstance(test, Compare) and test.operator is not Operator.REGEX:
            return replace(test, operands=_operands(test, kind, kind.own_path(prefix + test.path)))
        return test

    return rewrite(node, bound)


def _operands(test: Compare, kind: Kind, path: Path) -> tuple[Operand, ...]:
    attribute = kind.shape.attribute(path)
    if isinstance(attribute.format, DateFormat):
        return _dates(test, path)
    if attribute.type is not str or test.operator not in (Operator.EQ, Operator.NE):
        return test.operands
    texts = [operand.text for operand in test.operands]
    if isinstance(attribute.format, Enumeration):
        texts = [spelling for text in texts for spelling in attribute.format.spellings(text)]
    # Known text is only ever text, even an id that looks like a date.
    return tuple(Operand(text) for text in dict.fromkeys(texts))


def _dates(test: Compare, path: Path) -> tuple[Operand, ...]:
    readable = tuple(operand for operand in test.operands if operand.span)
    for operand in test.operands:
        # A list of dates is also among the operands as a whole.
        is_list = readable and ("," in operand.text or ";" in operand.text)
        if not is_list and not dates.read_span(operand.text.strip()):
            cause = f"{quote(operand.text)} is not a date; write it like {dates.EXAMPLE}"
            raise BadQuery(cause, spell(path))
    return readable or tuple(Operand.read(operand.text.strip()) for operand in test.operands)
