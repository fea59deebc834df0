"""Lays the graph beneath a service out in rows, for an SVG."""

from dataclasses import dataclass

from core.documents import Document
from inventory.dependencies import Dependencies
from inventory.graph import Node
from portal.customers import name_of
from portal.faults import why_down
from portal.navigation import page_url

WIDTH, HEIGHT, GAP_ACROSS, GAP_DOWN, MARGIN = 220, 46, 16, 24, 4
LETTERS = 30
MAX_NODES = 80


@dataclass(frozen=True)
class Drawing:
    width: int
    height: int
    boxes: list[Document]
    lines: list[str]
    left_out: int


def draw(found: Dependencies) -> Drawing:
    causes = found.likely_causes()
    # However large the graph, the way to the cause is drawn.
    on_the_way = [node for cause in causes[:3] for node in (cause, *found.above(cause))]
    kept = set(
        list(dict.fromkeys([next(iter(found.depths)), *on_the_way, *found.depths]))[:MAX_NODES]
    )
    by_depth: dict[int, list[Node]] = {}
    for node in (each for each in found.depths if each in kept):
        by_depth.setdefault(found.depths[node], []).append(node)
    across = max(map(len, by_depth.values()))
    places = {
        node: (
            MARGIN + round((number + (across - len(row)) / 2) * (WIDTH + GAP_ACROSS)),
            MARGIN + level * (HEIGHT + GAP_DOWN),
        )
        for level, row in enumerate(by_depth.values())
        for number, node in enumerate(row)
    }
    edges = ((e.dependent, e.supporter) for e in found.edges if {e.dependent, e.supporter} <= kept)
    return Drawing(
        2 * MARGIN + across * (WIDTH + GAP_ACROSS) - GAP_ACROSS,
        2 * MARGIN + len(by_depth) * (HEIGHT + GAP_DOWN) - GAP_DOWN,
        [_box(found, node, place, node in causes) for node, place in places.items()],
        [_line(places[upper], places[lower]) for upper, lower in dict.fromkeys(edges)],
        len(found.depths) - len(kept),
    )


def _line(upper: tuple[int, int], lower: tuple[int, int]) -> str:
    (x1, y1), (x2, y2) = (
        (upper[0] + WIDTH // 2, upper[1] + HEIGHT),
        (lower[0] + WIDTH // 2, lower[1]),
    )
    return f"M{x1} {y1}C{x1} {y1 + GAP_DOWN // 2} {x2} {y2 - GAP_DOWN // 2} {x2} {y2}"


def _box(found: Dependencies, node: Node, place: tuple[int, int], is_cause: bool) -> Document:
    if (document := found.documents.get(node)) is None:
        name, state, style, url = node.id, "not known here", "unknown", ""
    else:
        name, url = name_of(document), page_url(node.kind, node.id)
        state = why_down(node.kind, document)
        style = "cause" if is_cause else "down" if state else "up"
        state = (
            f"Likely cause: {state.partition(' and ')[0]}"
            if is_cause
            else state or document.get("state") or "working"
        )
    return {
        "x": place[0],
        "y": place[1],
        "width": WIDTH,
        "height": HEIGHT,
        "name": _cut(name, LETTERS),
        "state": _cut(str(state), LETTERS + 2),
        "title": f"{name}: {state}",
        "style": style,
        "url": url,
    }


def _cut(text: str, letters: int) -> str:
    return text if len(text) <= letters else f"{text[: letters - 1]}…"
