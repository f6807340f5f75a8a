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
    """Mark a method of the world as a view, whose result is drawn and saved under its name.

    Parameters
    ----------
    method : callable
        A method that returns a `Network`, a networkx graph, a `Histogram`, a `Map` or a `ByGroup`.
        It must not change the model.

    Returns
    -------
    callable
        The same method.

    Examples
    --------
    >>> class Economy(slapp.World):
    ...     @slapp.view
    ...     def wealth(self):
    ...         money = [worker.money for worker in self.agents("workers")]
    ...         return slapp.Histogram("Wealth", {"workers": money})
    """
    method.slapp_view = True  # type: ignore[attr-defined]
    return method


@dataclass
class Histogram:
    """The distribution of some values in one or more groups, for a `view` to return.

    Each parameter is kept as an attribute of the same name.

    Parameters
    ----------
    title : str
        The title of the figure.
    groups : mapping of str to array_like
        The values of each group, by the group's name. Values that are not numbers are counted as
        categories.
    label : str, optional
        The label of the axis of the values.
    bins : int or array_like, optional
        The number of bins, or their edges. By default they are chosen from the values.
    pyramid : bool, default False
        Whether to draw two groups back to back, as in a population pyramid.

    Examples
    --------
    >>> ages = {"women": [23, 41, 67], "men": [35, 38]}
    >>> histogram = slapp.Histogram("Population", ages, "Age", bins=[0, 30, 60, 90], pyramid=True)
    >>> list(histogram.groups)
    ['women', 'men']
    """

    title: str
    groups: Mapping[str, ArrayLike]
    label: str = ""
    bins: int | ArrayLike | None = None
    pyramid: bool = False


class Dots(NamedTuple):
    """A group of agents on a map. If it has `values`, they set the shades in place of `color`."""

    label: str
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    values: NDArray[np.float64] | None
    color: str | int | None


@dataclass
class Map:
    """A space seen from above, with a layer and groups of agents, for a `view` to return.

    The y axis points upwards. `Space.map` makes the map of a grid or a plane for you. Each
    parameter is kept as an attribute of the same name.

    Parameters
    ----------
    title : str
        The title of the figure.
    width, height : float
        The size of the space. A line has the height 0.
    is_grid : bool, default True
        A grid's cells are centred on whole numbers. With False, the space is a plane that reaches
        from 0 to `width` and `height`.
    layer : array of float, optional
        A value for each cell, indexed ``[y, x]``, which is drawn behind the agents.
    layer_label : str, optional
        The name of the layer's values.
    value_label : str, optional
        The name of the values by which agents are shaded.
    layer_words : mapping of int to str, optional
        For a layer of categories, the label of each of its values.

    Attributes
    ----------
    dots : list
        The groups of agents that `add_agents` has added.

    Examples
    --------
    >>> import numpy as np
    >>> soil = np.array([[0.0, 1.0, 2.0], [1.0, 2.0, 3.0]])
    >>> picture = slapp.Map("Farms", 3, 2, layer=soil, layer_label="Fertility")
    >>> print(picture.layer[1, 2])  # the cell with x = 2 and y = 1
    3.0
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
        """Add a group of agents to the map. Later groups are drawn on top of earlier ones.

        Parameters
        ----------
        label : str
            The name of the group.
        x, y : array_like
            The coordinates of the agents. `y` may be one number for all of them.
        values : array_like, optional
            A value for each agent, by which it is shaded. `color` is then not used.
        color : str or int, optional
            The colour of the group. A number is a position in SLAPP's list of colours, from 0.

        Examples
        --------
        >>> picture = slapp.Map("Town", 10, 10)
        >>> picture.add_agents("shops", x=[2, 7], y=[5, 5], color="red")
        >>> [group.label for group in picture.dots]
        ['shops']
        """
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
    """Groups of agents at positions, and groups of links between them, for a `view` to return.

    Links refer to agents by their numbers. Each parameter is kept as an attribute of the same name.

    Parameters
    ----------
    title : str
        The title of the figure.
    directed : bool, default False
        Whether a link has a direction, from its source to its target.
    captions : mapping of str to (float, float), optional
        Texts to write in the figure, such as the names of regions, each with its x and y.

    Attributes
    ----------
    nodes : list
        The groups of agents that `add_nodes` has added.
    links : list
        The groups of links that `add_links` has added.

    Examples
    --------
    >>> network = slapp.Network("Jobs", directed=True)
    >>> network.add_nodes("firms", [1], x=0, y=0)
    >>> network.add_nodes("workers", [11, 12], x=1, y=[0, 1])
    >>> network.add_links("works for", [11, 12], 1)
    >>> list(network.to_networkx().edges)
    [(11, 1), (12, 1)]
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
        """Add a group of agents. Later groups are drawn on top of earlier ones.

        Parameters
        ----------
        label : str
            The name of the group.
        numbers : array_like of int
            The numbers of the agents.
        x, y : array_like
            Their coordinates in the figure. Each may be one number for all the agents.
        color : str, optional
            The colour of the group.
        size : float, default 1.0
            The size of the nodes, relative to those of the other groups.

        Examples
        --------
        >>> network = slapp.Network("Trade")
        >>> network.add_nodes("firms", [1, 2], x=[0, 1], y=0, size=2)
        >>> network.nodes[0].y.tolist()
        [0.0, 0.0]
        """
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
        """Add a group of links.

        Parameters
        ----------
        label : str
            The name of the group.
        sources : array_like of int
            For each link, the number of the agent at which it starts.
        targets : array_like of int
            For each link, the number of the agent at which it ends, or one number for all links.
        weights : array_like, default 1.0
            The weight of each link, or one weight for all links.
        color : str, optional
            The colour of the group.

        Examples
        --------
        >>> network = slapp.Network("Trade")
        >>> network.add_links("sales", [1, 1], [2, 3], weights=[5.0, 0.5])
        >>> network.links[0].targets.tolist()
        [2, 3]
        """
        starts = np.array(sources, np.int64)
        ends = np.full(starts.shape, targets, np.int64)
        self.links.append(Links(label, starts, ends, np.full(starts.shape, weights, float), color))

    def prune(self, threshold: float | None) -> None:
        """Drop the links whose weight is below a threshold.

        Parameters
        ----------
        threshold : float or None
            The least weight that is kept. With None, it is the median weight of all links.

        Examples
        --------
        >>> network = slapp.Network("Trade")
        >>> network.add_links("sales", [1, 1, 2], [2, 3, 3], weights=[5.0, 0.5, 2.0])
        >>> network.prune(1.0)
        >>> network.links[0].weights.tolist()
        [5.0, 2.0]
        """
        weights = np.concatenate([np.empty(0), *(group.weights for group in self.links)])
        if weights.size:
            least = np.median(weights) if threshold is None else threshold
            for index, (label, sources, targets, widths, color) in enumerate(self.links):
                kept = widths >= least
                self.links[index] = Links(label, sources[kept], targets[kept], widths[kept], color)

    def to_networkx(self) -> nx.Graph[Any]:
        """Convert the network to a networkx graph.

        Returns
        -------
        networkx.Graph or networkx.DiGraph
            Its nodes are the agent numbers, with the attributes ``group``, ``x`` and ``y``. Its
            edges have ``group`` and ``weight``. Repeated links become one edge, whose weight is
            their sum.

        Examples
        --------
        >>> network = slapp.Network("Trade")
        >>> network.add_links("sales", [1, 1], [2, 2], weights=[5.0, 0.5])
        >>> network.to_networkx().edges[1, 2]["weight"]
        5.5
        """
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
        """Convert a networkx graph to a network.

        Parameters
        ----------
        graph : networkx.Graph
            Its nodes may have ``group``, ``x`` and ``y``, and its edges ``group`` and ``weight``.
            Unless all nodes have coordinates, they get a spring layout, or are put on a circle if
            there are 500 or more.

        Returns
        -------
        Network
            A network with the graph's name as its title.

        Examples
        --------
        >>> import networkx as nx
        >>> network = slapp.Network.from_networkx(nx.Graph([(1, 2), (2, 3)]))
        >>> network.nodes[0].numbers.tolist()
        [1, 2, 3]
        """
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
