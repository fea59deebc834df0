"""What lies beneath a service, and which of it is the likely cause of a fault."""

from collections import defaultdict, deque
from dataclasses import dataclass

from core import reading
from core.actors import Actor, Right
from core.keys import Key
from core.models import Entity
from inventory import graph
from inventory.graph import Edge, Node
from inventory.kinds import SERVICE
from resources.kinds import RESOURCE
from resources.states import why_down


@dataclass(frozen=True)
class Dependencies:
    depths: dict[Node, int]
    """Every node, nearest first, with the fewest steps that lead to it from the service."""
    edges: list[Edge]
    entities: dict[Node, Entity]
    """Lacks the nodes that are not held here, and those that the actor may not see."""

    def why_down(self, node: Node) -> list[str]:
        if node not in self.entities:
            return []
        document = self.entities[node].document
        if node.kind == RESOURCE.name:
            return why_down(document)
        return [] if document.get("state") == "active" else [f"state is {document.get('state')}"]

    def likely_causes(self) -> list[Node]:
        """The nodes that are down with nothing down beneath them, but for their own loop."""
        supporters = _by_dependent(self.edges)
        down = [node for node in self.depths if self.why_down(node)]
        reach = {node: _depths(node, supporters) for node in down}
        return [
            node
            for node in reversed(down)
            if all(node in reach[other] for other in reach[node] if other in reach)
        ]


def dependencies_of(service: Entity, *, actor: Actor) -> Dependencies:
    root = Node(SERVICE.name, service.public_id)
    edges = graph.beneath(root)
    nodes = {root, *(edge.supporter for edge in edges)}
    entities = {
        Node(kind.name, key.id): entity
        for kind in (SERVICE, RESOURCE)
        if actor.may(Right.VIEW, kind)
        for key, entity in reading.find(
            kind, [Key(node.id) for node in nodes if node.kind == kind.name], actor=actor
        ).items()
    }
    # An edge is known to those who may read the document that states it.
    edges = [
        e for e in edges if (e.dependent if e.stated_by_dependent else e.supporter) in entities
    ]
    depths = _depths(root, _by_dependent(edges))
    return Dependencies(depths, [edge for edge in edges if edge.dependent in depths], entities)


def _by_dependent(edges: list[Edge]) -> dict[Node, list[Node]]:
    supporters = defaultdict(list)
    for edge in edges:
        supporters[edge.dependent].append(edge.supporter)
    return supporters


def _depths(start: Node, supporters: dict[Node, list[Node]]) -> dict[Node, int]:
    depths, waiting = {start: 0}, deque([start])
    while waiting:
        node = waiting.popleft()
        for supporter in supporters.get(node, ()):
            if supporter not in depths:
                depths[supporter] = depths[node] + 1
                waiting.append(supporter)
    return depths
