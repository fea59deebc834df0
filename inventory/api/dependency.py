"""The answer of `GET …/service/{id}/dependency`."""

from collections.abc import Mapping

from core.api.components import Schema, array_of, object_of, ref
from core.api.openapi import Operation
from core.documents import Document
from core.documents.keys import Key
from core.reading.presenters import Presenter
from inventory.dependencies import Dependencies
from inventory.graph import Node

TEXT = {"type": "string"}
SHOWN = (
    *("name", "@type", "category", "state"),
    *("operationalState", "administrativeState", "resourceStatus", "usageState"),
)


KEY: Schema = {"kind": {"type": "string", "enum": ["service", "resource"]}, "id": TEXT}
OPERATION = Operation(
    "retrieveDependencyOf",
    "The graph beneath the service, with the likely causes of a fault",
    (),
    answers_with="DependencyGraph",
    schemas={
        "DependencyGraph": object_of(
            {
                "id": TEXT,
                "href": TEXT,
                "node": array_of(ref("DependencyNode")),
                "edge": array_of(
                    object_of({"from": object_of(KEY), "to": object_of(KEY), "relation": TEXT})
                ),
                "likelyCause": array_of(ref("DependencyNode")),
            }
        ),
        "DependencyNode": object_of(
            KEY
            | {"depth": {"type": "integer"}}
            | {"isHeld": {"type": "boolean"}, "isDown": {"type": "boolean"}},
            dict.fromkeys(("href", *SHOWN), TEXT) | {"downBecause": array_of(TEXT)},
        ),
    },
)


def document(found: Dependencies, presenters: Mapping[str, Presenter]) -> Document:
    nodes = {node: _node(found, node, presenters[node.kind]) for node in found.depths}
    root = next(iter(found.depths))
    return {
        "id": root.id,
        "href": presenters[root.kind].href(Key(root.id)),
        "likelyCause": [nodes[node] for node in found.likely_causes()],
        "node": list(nodes.values()),
        "edge": [
            {"from": e.dependent._asdict(), "to": e.supporter._asdict(), "relation": e.relation}
            for e in found.edges
        ],
    }


def _node(found: Dependencies, node: Node, presenter: Presenter) -> Document:
    entity, reasons = found.entities.get(node), found.why_down(node)
    shown = presenter.show(entity) if entity else {}
    known = presenter.kind.shape.names
    return {
        **node._asdict(),
        **{name: shown[name] for name in ("href", *SHOWN) if name in shown and name in known},
        "depth": found.depths[node],
        "isHeld": entity is not None,
        "isDown": bool(reasons),
        **({"downBecause": reasons} if reasons else {}),
    }
