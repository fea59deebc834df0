"""What lies beneath a service, and which of it is the likely cause of a fault."""

from collections import defaultdict, deque
from dataclasses import dataclass

from core import reading
from core.actors import Actor, Right
from core.documents import Document
from core.documents.keys import Key
from core.errors import Forbidden
from core.kinds import KINDS
from core.kinds.links import independent
from core.models import Entity
from core.reading.presenters import Presenter
from inventory import graph, states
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
    documents: dict[Node, Document]
    """Of the same nodes, without what is hidden from the actor."""

    def why_down(self, node: Node) -> list[str]:
        if node not in self.entities:
            return []
        document = self.documents[node]
        if node.kind == RESOURCE.name:
            return why_down(document)
        return [f"{name} is {document.get(name)}" for name in states.down_by(document)]

    def above(self, node: Node) -> list[Node]:
        dependents = defaultdict(list)
        for edge in self.edges:
            dependents[edge.supporter].append(edge.dependent)
        return list(_depths([node], dependents))[1:]

    def likely_causes(self) -> list[Node]:
        """The nodes that are down with nothing down beneath them, but for their own loop."""
        supporters = _by_dependent(self.edges)
        down = [node for node in self.depths if self.why_down(node)]
        reach = {node: _depths([node], supporters) for node in down}
        return [
            node
            for node in reversed(down)
            if all(node in reach[other] for other in reach[node] if other in reach)
        ]


def sees_dependencies(actor: Actor) -> bool:
    """A walk over the links would tell what the attributes behind them hold."""
    return not any(
        actor.mask_of_any(kind).touches(reference.path[0])
        for kind in (SERVICE, RESOURCE)
        for reference in kind.references
        if reference.dependency is not independent
    )


def require_sight_of_dependencies(actor: Actor) -> None:
    if not sees_dependencies(actor):
        raise Forbidden("your roles do not show what services rest on")


def dependencies_of(*services: Entity, actor: Actor) -> Dependencies:
    require_sight_of_dependencies(actor)
    roots = [Node(SERVICE.name, service.public_id) for service in services]
    edges = graph.beneath(SERVICE.name, [root.id for root in roots])
    nodes = {*roots, *(edge.supporter for edge in edges)}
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
    depths = _depths(roots, _by_dependent(edges))
    edges = [edge for edge in edges if edge.dependent in depths]
    documents = {n: Presenter(KINDS[n.kind], actor).show(e) for n, e in entities.items()}
    return Dependencies(depths, edges, entities, documents)


def _by_dependent(edges: list[Edge]) -> dict[Node, list[Node]]:
    supporters = defaultdict(list)
    for edge in edges:
        supporters[edge.dependent].append(edge.supporter)
    return supporters


def _depths(starts: list[Node], supporters: dict[Node, list[Node]]) -> dict[Node, int]:
    depths, waiting = dict.fromkeys(starts, 0), deque(starts)
    while waiting:
        node = waiting.popleft()
        for supporter in supporters.get(node, ()):
            if supporter not in depths:
                depths[supporter] = depths[node] + 1
                waiting.append(supporter)
    return depths
