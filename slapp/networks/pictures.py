"""A network as a view, and as a networkx graph."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..engine.schema.listing import AgentListing
from ..engine.schema.schema import Schema
from ..engine.schema.selection import Segment, Selection
from ..engine.state.run_state import RunState
from ..inputs.names import key
from ..model.columns import Rows
from ..model.views import Network
from .ends import ENDS
from .storage import TieStorage, ties_of

if TYPE_CHECKING:
    import networkx as nx

MOST_SPRINGS = 300
"""A spring layout takes time in the square of the number of agents, so more are put on a disc."""
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
Points = NDArray[np.float64]


class TiesPicture(Network):
    """The view of a network. Its graph has all the fields of the ties, and not only the weight."""

    def __init__(self, state: RunState, name: str) -> None:
        self._state, ties = state, ties_of(state, state.registry.sets.named(name))
        super().__init__(ties._name.replace("_", " ").capitalize(), ties.directed)
        self._name, (rows, first, second) = ties._name, ties._living()
        sources, targets = ties._numbers(0, first), ties._numbers(1, second)
        groups = _agents_by_type(state, ties, first, second)
        numbers = np.concatenate([np.empty(0, np.int64), *groups.values()])
        ordered = np.sort(numbers)
        points = _layout(state, ties, ordered, sources, targets)
        for agent_type, members in groups.items():
            self.add_nodes(agent_type, members, *points[ordered.searchsorted(members)].T)
        weights: Any = 1.0
        field = Schema(state).field(ties._name, "weight")
        if field and field.type.is_numeric and field.width is None:
            weights = np.nan_to_num(field.read(state, Segment(type(ties), rows)))
        self.add_links(ties._name, sources, targets, weights)

    def to_networkx(self) -> nx.Graph[Any]:
        import networkx as nx

        graph: nx.Graph[Any] = (nx.DiGraph if self.directed else nx.Graph)(name=self._name)
        for label, numbers, xs, ys, *_ in self.nodes:
            places = zip(numbers.tolist(), xs.tolist(), ys.tolist(), strict=True)
            graph.add_nodes_from((n, {"group": label, "x": x, "y": y}) for n, x, y in places)
        table = AgentListing(self._state, labels=True).members(self._name)
        ends = [table.pop(end) for end in ENDS]
        del table["number"], table["type"]
        usual = {"weight": "weight", "type": "type"}  # networkx knows no Weight
        table = {usual.get(key(name), name): values for name, values in table.items()}
        graph.add_edges_from(
            (source, target, {n: x for n, x in zip(table, values, strict=True) if x is not None})
            for source, target, *values in zip(*ends, *table.values(), strict=True)
        )
        return graph


def _agents_by_type(
    state: RunState, ties: TieStorage[Any], *tied: Rows
) -> dict[str, NDArray[np.int64]]:
    """The members of the network's sets, and those who have left them but still have ties."""
    assert ties._ends
    found: dict[type, list[Rows]] = {}
    for end, rows in zip(ties._ends, tied, strict=True):
        found.setdefault(end.storage, []).append(rows)
        for segment in Selection.of(state, end.set).segments:
            found.setdefault(segment.storage, []).append(segment.rows)
    groups = {}
    for storage, parts in found.items():
        rows = np.concatenate(parts)
        is_plain = storage not in state.registry.populations
        rows = np.unique(rows) if is_plain else np.bincount(rows).nonzero()[0]
        for piece, _ in Segment(storage, rows).by_type(state):
            groups[piece.agent_type or ""] = piece.numbers(state)
    return groups


def _layout(
    state: RunState, ties: TieStorage[Any], numbers: Rows, sources: Rows, targets: Rows
) -> Points:
    """A point for each of the agents with these ascending numbers."""
    assert ties._ends
    count, (first, second) = len(numbers), ties._ends
    if first.set != second.set:
        is_second = np.isin(numbers, Selection.of(state, second.set).numbers())
        points = np.empty((count, 2))
        for column, members in enumerate([~is_second, is_second]):
            size = np.count_nonzero(members)
            points[members, 0], points[members, 1] = column, 1 - (np.arange(size) + 0.5) / size
        return points
    if ties._is_ring or not len(sources):
        return _on_circle(count)
    if count <= MOST_SPRINGS and len(sources) <= 20 * MOST_SPRINGS:
        return _by_springs(count, numbers.searchsorted([sources, targets]).tobytes())
    ends = np.concatenate([sources, targets])
    ends.sort()
    degrees = ends.searchsorted(numbers, "right") - ends.searchsorted(numbers)
    place = np.empty(count)
    place[np.argsort(-degrees, kind="stable")] = np.arange(count)  # the best connected are central
    return _polar(np.sqrt((place + 0.5) / count), place * _GOLDEN_ANGLE)


def _polar(radius: Any, angle: Any) -> Points:
    return np.column_stack([radius * np.sin(angle), radius * np.cos(angle)])


def _on_circle(count: int) -> Points:
    return _polar(1, np.linspace(0, 2 * np.pi, count, endpoint=False))


@lru_cache(maxsize=8)
def _by_springs(count: int, ends: bytes) -> Points:
    """The ties come as bytes, so that a network that has not changed is not laid out again."""
    import networkx as nx

    graph: nx.Graph[int] = nx.Graph(
        zip(*np.frombuffer(ends, np.intp).reshape(2, -1).tolist(), strict=True)
    )
    points = _on_circle(count)  # where those with no ties stay
    start = {node: points[node] for node in graph}
    for node, point in nx.spring_layout(graph, pos=start, seed=0, scale=0.9).items():
        points[node] = point
    return points
