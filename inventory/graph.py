"""Walks the links by which services and resources depend on each other, in one query each."""

from collections import defaultdict
from typing import Any, NamedTuple

from django.db import connection
from django.db.models import BooleanField, Func, Q, QuerySet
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


class Reach(NamedTuple):
    customers: int
    services: int


START = 'SELECT %s::text COLLATE "C", unnest(%s::text[]) COLLATE "C"'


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
        f"WITH RECURSIVE node (kind, id) AS ({START}"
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


def beneath(kind: str, ids: list[str]) -> list[Edge]:
    with connection.cursor() as cursor:
        cursor.execute(
            f"{_walk(SUPPORTERS)} SELECT DISTINCT node.*, next.* FROM node, {SUPPORTERS}"
            " ORDER BY 1, 2, 3, 4, 5, 6",
            [kind, ids],
        )
        return [
            Edge(Node(*row[:2]), Node(*row[2:4]), row[4] == Link.Dependency.NEEDS, row[5])
            for row in cursor.fetchall()
        ]


def directly_above(node: Node, kind: str, limit: int) -> list[str]:
    with connection.cursor() as cursor:
        cursor.execute(
            f"WITH node (kind, id) AS ({START}) SELECT next.id FROM node, {DEPENDENTS}"
            " WHERE next.kind = %s LIMIT %s",
            [node.kind, [node.id], kind, limit],
        )
        return [id for (id,) in cursor.fetchall()]


def reach_of_each(kind: str, ids: list[str], services: QuerySet[Any]) -> dict[str, Reach]:
    """How many of these services depend on each of the entities, if they are not terminated."""
    live = services.exclude(state=TERMINATED).values("public_id", "customer_id")
    counted, parameters = live.query.sql_with_params()
    with connection.cursor() as cursor:
        cursor.execute(
            f"WITH RECURSIVE node (kind, id, root) AS (SELECT *, id FROM ({START}) start (kind, id)"
            f" UNION SELECT next.kind, next.id, root FROM node, {DEPENDENTS})"
            " SELECT root, count(DISTINCT customer_id), count(*) FROM node, LATERAL ("
            f"  SELECT customer_id FROM ({counted}) live WHERE live.public_id = node.id OFFSET 0"
            " ) found WHERE node.kind = 'service' GROUP BY root",
            [kind, ids, *parameters],
        )
        found = {root: Reach(*counts) for root, *counts in cursor.fetchall()}
    return {id: found.get(id, Reach(0, 0)) for id in ids}
