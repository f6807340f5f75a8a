"""The standard random graphs, from networkx. Their nodes are the positions 0 to n - 1."""

from __future__ import annotations

from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from ..inputs.numbers import shortest
from ..inputs.problems import SlappError
from ..model.columns import Rows
from .storage import refuse_size

if TYPE_CHECKING:
    import networkx as nx

MOST_GENERATED = 5_000_000
"""networkx needs several hundred bytes for each tie while it builds a graph."""
Pairs = tuple[Rows, Rows]


def _pairs(graph: nx.Graph[Any]) -> Pairs:
    """The edges in ascending order, so that they do not depend on how networkx stores them."""
    neighbours = [others for _, others in graph.adjacency()]  # far quicker than its edges
    first = np.fromiter(graph, np.intp).repeat(np.fromiter(map(len, neighbours), np.intp))
    second = np.fromiter(chain.from_iterable(neighbours), np.intp, len(first))
    keys = (first * len(graph) + second)[graph.is_directed() | (first < second)]
    return np.divmod(np.sort(keys), max(len(graph), 1))


def _check_degree(what: str, value: float, least: int, count: int, whole: bool = True) -> None:
    if whole and not value.is_integer():
        raise SlappError(f"{what} must be a whole number, and it is {shortest(value)}.")
    if value < least:
        raise SlappError(f"{what} must be {least} or more, and it is {shortest(value)}.")
    if value > max(count - 1, 0):
        raise SlappError(
            f"{what} is {shortest(value)}, but must be less than the number of agents, which is "
            f"{count:,}. Lower it, or use more agents."
        )


def random(name: str, count: int, seed: int, degree: float, directed: bool) -> Pairs:
    """Erdos and Renyi's graph, with the given mean degree."""
    import networkx as nx

    _check_degree("DEGREE", degree, 0, count, whole=False)
    refuse_size(name, count * degree / (1 if directed else 2), MOST_GENERATED)
    probability = degree / max(count - 1, 1)
    if 1 - probability == 1:  # networkx would divide by the logarithm of this
        probability = 0
    return _pairs(nx.fast_gnp_random_graph(count, probability, seed, directed))


def small_world(name: str, count: int, seed: int, neighbours: float, rewiring: float) -> Pairs:
    """Watts and Strogatz's graph."""
    import networkx as nx

    _check_degree("K", neighbours, 0, count)
    if not 0 <= rewiring <= 1:
        raise SlappError(f"P is a probability, from 0 to 1, and it is {shortest(rewiring)}.")
    refuse_size(name, count * (neighbours // 2), MOST_GENERATED)
    return _pairs(nx.watts_strogatz_graph(count, int(neighbours), rewiring, seed))


def scale_free(name: str, count: int, seed: int, new_ties: float) -> Pairs:
    """Barabasi and Albert's graph."""
    import networkx as nx

    _check_degree("M", new_ties, 1, count)
    refuse_size(name, (count - new_ties) * new_ties, MOST_GENERATED)
    return _pairs(nx.barabasi_albert_graph(count, int(new_ties), seed))
