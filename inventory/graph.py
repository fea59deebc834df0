"""Walks the links by which services and resources depend on each other, in one query each."""

from collections import defaultdict
from typing import NamedTuple

from django.db import connection
from django.db.models import BooleanField, Func, Q
from django.db.models.expressions import RawSQL

from core.models import Link
from inventory.states import TERMINATED


class Node(NamedTuple):
    kind: str
    id: str


class Edge(NamedTuple):
    dependent: Node
    supporter: Node
    stated_by_dependent: bool
    relation: str


def _neighbours(near: str, far: str) -> str:
    """From `node`, across links that depend in one direction and those that carry in the other."""
    step = (
        "SELECT {1}_kind AS kind, {1}_id AS id, dependency, relation FROM {3}"
        " WHERE {0}_id = node.id AND {0}_kind = node.kind AND dependency = '{2}'"
    )
    needs = step.format(near, far, Link.Dependency.NEEDS, Link._meta.db_table)
    carries = step.format(far, near, Link.Dependency.CARRIES, Link._meta.db_table)
    # OFFSET 0 makes each step an index look-up, never a join with the whole table.
    return f"LATERAL ({needs} UNION ALL {carries} OFFSET 0) AS next"


def _walk(neighbours: str) -> str:
    """UNION drops what was seen before, which ends every loop."""
    return (
        "WITH RECURSIVE node (kind, id) AS ("
        ' SELECT %s::text COLLATE "C", unnest(%s::text[]) COLLATE "C"'
        f" UNION SELECT next.kind, next.id FROM node, {neighbours})"
    )


DEPENDENTS = _neighbours("target", "owner")
SUPPORTERS = _neighbours("owner", "target")


def affected(kind: str, ids: list[str], leaving_out: list[str]) -> Q:
    """For `filter()`: the unterminated services that depend on these, at any depth."""
    found = RawSQL(
        f"{_walk(DEPENDENTS)} SELECT id FROM node WHERE kind = 'service' AND id <> ALL(%s::text[])",
        [kind, ids, leaving_out if kind == "service" else []],
    )
    # As an array, the ids are looked up one by one however many the planner guesses that there are.
    among = Func(
        "public_id",
        found,
        arg_joiner=" = ANY(ARRAY",
        template="(%(expressions)s))",
        output_field=BooleanField(),
    )
    return Q(among) & ~Q(state=TERMINATED)


def above(kind: str, ids: list[str]) -> dict[str, set[str]]:
    """The ids of everything that depends on these, by kind."""
    with connection.cursor() as cursor:
        cursor.execute(f"{_walk(DEPENDENTS)} SELECT kind, id FROM node", [kind, ids])
        nodes = set(cursor.fetchall()) - {(kind, id) for id in ids}
    found = defaultdict(set)
    for node_kind, id in nodes:
        found[node_kind].add(id)
    return found


def beneath(root: Node) -> list[Edge]:
    with connection.cursor() as cursor:
        cursor.execute(
            f"{_walk(SUPPORTERS)} SELECT DISTINCT node.*, next.* FROM node, {SUPPORTERS}"
            " ORDER BY 1, 2, 3, 4, 5, 6",
            [root.kind, [root.id]],
        )
        return [
            Edge(Node(*row[:2]), Node(*row[2:4]), row[4] == Link.Dependency.NEEDS, row[5])
            for row in cursor.fetchall()
        ]
