"""What a model can show besides its series, as plain data: networks, histograms and maps."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .agent import Agent
from .population import F

if TYPE_CHECKING:
    import networkx as nx


def view(method: F) -> F:
    """Draw what this method of the world returns, and save it under the method's name.

    That is a `Network`, a networkx graph, a `Histogram` or a `Map`.
    """
    method.slapp_view = True  # type: ignore[attr-defined]
    return method


@dataclass
class Histogram:
    """The distribution of some values in each group. A `pyramid` sets two groups back to back."""

    title: str
    groups: Mapping[str, ArrayLike]
    label: str = ""
    bins: int | ArrayLike | None = None
    pyramid: bool = False


class Dots(NamedTuple):
    """Agents on a map. With `values`, each is shaded by its own, and `color` is not used."""

    label: str
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    values: NDArray[np.float64] | None
    color: str | int | None


@dataclass
class Map:
    """A space from above, with y upwards: a `layer` indexed [y, x], and groups of agents on it.

    A grid's cells are centred on whole numbers. A plane reaches from 0 to `width` and `height`,
    and a line has the height 0. `value_label` names the values by which agents are shaded.
    A layer of kinds has `layer_words`, the word for each of its values. A `color` that is a number
    is a place among the usual colours.
    """

    title: str
    width: float
    height: float
    is_grid: bool = True
    layer: NDArray[np.float64] | None = None
    layer_label: str = ""
    value_label: str = ""
    layer_words: Mapping[int, str] = field(default_factory=dict)
    dots: list[Dots] = field(default_factory=list, init=False)

    def add_agents(
        self,
        label: str,
        x: ArrayLike,
        y: ArrayLike,
        values: ArrayLike | None = None,
        *,
        color: str | int | None = None,
    ) -> None:
        """Later groups are drawn on top."""
        xs = np.array(x, np.float64, ndmin=1)
        shades = None if values is None else np.full(xs.shape, values, np.float64)
        self.dots.append(Dots(label, xs, np.full(xs.shape, y, np.float64), shades, color))


class Nodes(NamedTuple):
    label: str
    numbers: NDArray[np.int64]
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    color: str | None
    size: float


class Links(NamedTuple):
    label: str
    sources: NDArray[np.int64]
    targets: NDArray[np.int64]
    weights: NDArray[np.float64]
    color: str | None


@dataclass
class Network:
    """Groups of agents at their positions, and groups of links between them, by agent number.

    `captions` are texts to write at positions, such as the names of regions.
    """

    title: str
    directed: bool = False
    captions: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    nodes: list[Nodes] = field(default_factory=list, init=False)
    links: list[Links] = field(default_factory=list, init=False)

    def add_nodes(
        self,
        label: str,
        numbers: ArrayLike,
        x: ArrayLike,
        y: ArrayLike,
        *,
        color: str | None = None,
        size: float = 1.0,
    ) -> None:
        """Later groups are drawn on top. `size` is relative to the other groups."""
        listed = np.array(numbers, np.int64)
        xs, ys = (np.full(listed.shape, values, np.float64) for values in (x, y))
        self.nodes.append(Nodes(label, listed, xs, ys, color, size))

    def add_links(
        self,
        label: str,
        sources: ArrayLike,
        targets: ArrayLike,
        weights: ArrayLike = 1.0,
        *,
        color: str | None = None,
    ) -> None:
        starts = np.array(sources, np.int64)
        ends = np.full(starts.shape, targets, np.int64)
        self.links.append(Links(label, starts, ends, np.full(starts.shape, weights, float), color))

    def prune(self, threshold: float | None) -> None:
        """Drop the links that weigh less than `threshold`, or less than the median."""
        weights = np.concatenate([np.empty(0), *(group.weights for group in self.links)])
        if weights.size:
            least = np.median(weights) if threshold is None else threshold
            for index, (label, sources, targets, widths, color) in enumerate(self.links):
                kept = widths >= least
                self.links[index] = Links(label, sources[kept], targets[kept], widths[kept], color)

    def to_networkx(self) -> nx.Graph[Any]:
        """Nodes have `group`, `x` and `y`; edges have `group` and `weight`."""
        import networkx as nx

        graph: nx.Graph[Any] = (
            nx.DiGraph(name=self.title) if self.directed else nx.Graph(name=self.title)
        )
        for label, numbers, xs, ys, *_ in self.nodes:
            for number, x, y in zip(numbers.tolist(), xs.tolist(), ys.tolist(), strict=True):
                graph.add_node(number, group=label, x=x, y=y)
        for label, sources, targets, weights, _ in self.links:
            for source, target, weight in zip(
                sources.tolist(), targets.tolist(), weights.tolist(), strict=True
            ):
                earlier = graph.get_edge_data(source, target, {"weight": 0.0})["weight"]
                graph.add_edge(source, target, group=label, weight=earlier + weight)
        return graph

    @classmethod
    def from_networkx(cls, graph: nx.Graph[Any]) -> Network:
        """Nodes without `x` and `y` are laid out on a circle, or by springs if they are few."""
        import networkx as nx

        numbers = {node: node.number if isinstance(node, Agent) else node for node in graph}
        if not all(isinstance(number, int | np.integer) for number in numbers.values()):
            numbers = {node: number for number, node in enumerate(graph, 1)}
        data = dict(graph.nodes(data=True))
        places: Mapping[Any, Any]
        if all("x" in known and "y" in known for known in data.values()):
            places = {node: (known["x"], known["y"]) for node, known in data.items()}
        else:
            few = len(graph) < 500
            places = nx.spring_layout(graph, seed=0) if few else nx.circular_layout(graph)
        network = cls(graph.name or "Network", graph.is_directed())
        nodes: dict[str, list[Any]] = {}
        for node, known in data.items():
            label = known.get("group", node.type if isinstance(node, Agent) else "agents")
            nodes.setdefault(str(label), []).append((numbers[node], *places[node]))
        links: dict[str, list[Any]] = {}
        for source, target, known in graph.edges(data=True):
            link = numbers[source], numbers[target], known.get("weight", 1.0)
            links.setdefault(str(known.get("group", "links")), []).append(link)
        for label, entries in nodes.items():
            network.add_nodes(label, *zip(*entries, strict=True))
        for label, entries in links.items():
            network.add_links(label, *zip(*entries, strict=True))
        return network
