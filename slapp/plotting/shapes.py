"""Reduces histograms and networks to bars, points and lines, for matplotlib and the page alike."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..engine.schema.listing import Listing
from ..inputs.names import find, hint, quoted
from ..inputs.problems import InputError
from ..model.errors import ModelError
from ..model.views import Histogram, Network
from ..results.labels import as_title, in_words
from .palette import color, drawable

MOST_BARS = 60
ARROW_AT = 0.7
"""How far along a directed link its arrowhead is. At the end, it would be hidden by the node."""


class Bars(NamedTuple):
    """Each group's counts, either between `edges` or for the categories in `names`."""

    counts: dict[str, NDArray[Any]]
    edges: NDArray[np.float64] | None
    names: list[str]


class Marks(NamedTuple):
    """A group of nodes or links. The last axis of `points` is x and y; a link has two points.

    `widths` are relative to the usual width of a link. There are none if all weights are equal.
    """

    label: str
    color: str
    points: NDArray[np.float64]
    size: float = 1.0
    widths: NDArray[np.float64] | None = None


def histogram_of(set_name: str, field: str, table: Listing) -> Histogram:
    """The distribution of one field among a set's members."""
    if not table["number"]:
        raise InputError(f"{set_name} has no members now.")
    if (name := find(field, table)) is None:
        raise InputError(f"{set_name} have no field {quoted(field)}. {hint(field, table)}")
    return histogram_of_values(set_name, name, [v for v in table[name] if v is not None])


def histogram_of_values(set_name: str, name: str, values: Any) -> Histogram:
    return Histogram(
        f"{as_title(name)} of {in_words(set_name)}", {set_name: values}, as_title(name)
    )


def bars_of(histogram: Histogram) -> Bars:
    groups = {label: np.asarray(values) for label, values in histogram.groups.items()}
    if any(values.size and values.dtype.kind not in "fiu" for values in groups.values()):
        tallies = {label: Counter(map(str, values.tolist())) for label, values in groups.items()}
        common = sum(tallies.values(), Counter[str]()).most_common(MOST_BARS)
        names = sorted(name for name, _ in common)
        counts = {
            label: np.array([group[name] for name in names]) for label, group in tallies.items()
        }
        return Bars(counts, None, names)
    groups = {label: values[np.isfinite(drawable(values))] for label, values in groups.items()}
    edges = _edges(np.concatenate([np.empty(0), *groups.values()]), histogram.bins)
    return Bars(
        {label: np.histogram(group, edges)[0] for label, group in groups.items()}, edges, []
    )


def _edges(values: NDArray[np.float64], bins: Any) -> NDArray[np.float64]:
    if bins is None and values.size:
        if np.ptp(values) <= 1e-12 * (size := abs(values).max()) and size > 1e9:
            return np.array([values.min() - size / 100, values.max() + size / 100])
        if np.ptp(values) < MOST_BARS and not (values % 1).any():
            return np.arange(values.min() - 0.5, values.max() + 1)
    usual = int(np.clip(np.sqrt(values.size), 5, MOST_BARS))
    return np.histogram_bin_edges(values, usual if bins is None else bins)


def nodes_of(network: Network, most: int) -> Iterator[Marks]:
    """The node groups, sampled evenly if they are too large. `size` is in points."""
    total = sum(len(group.numbers) for group in network.nodes)
    diameter = min(9.0, max(1.6, 110 / math.sqrt(total + 1)))
    for index, group in enumerate(network.nodes):
        step = _step(len(group.numbers), most)
        yield Marks(
            _label(group.label, len(group.numbers), step),
            group.color or color(index),
            np.column_stack([group.x[::step], group.y[::step]]),
            min(diameter * group.size, max(11.0, diameter)),
        )


def links_of(network: Network, most: int) -> Iterator[Marks]:
    if not network.nodes:
        return
    numbers = np.concatenate([group.numbers for group in network.nodes])
    points = np.concatenate([np.column_stack([group.x, group.y]) for group in network.nodes])
    order = np.argsort(numbers)
    for index, group in enumerate(network.links):
        step = _step(len(group.sources), most)
        ends = np.column_stack([group.sources[::step], group.targets[::step]])
        if not np.isin(ends, numbers).all():
            raise ModelError(f'In "{network.title}", one of the {group.label} ends at no node.')
        yield Marks(
            _label(group.label, len(group.sources), step),
            group.color or ("#666666" if index == 0 else color(index)),
            points[order[np.searchsorted(numbers, ends, sorter=order)]],
            widths=_widths(group.weights[::step]),
        )


def _widths(weights: NDArray[np.float64]) -> NDArray[np.float64] | None:
    """Each weight over the mean weight, in a few steps, since the page draws each width apart."""
    sizes = np.abs(np.nan_to_num(drawable(weights)))
    if not len(sizes) or sizes.min() == sizes.max():
        return None
    shares = sizes / sizes.max()
    return np.asarray(np.clip(np.rint(3 * shares / shares.mean()), 1, 15) / 3)


def _step(count: int, most: int) -> int:
    return max(1, math.ceil(count / most))


def _label(name: str, count: int, step: int) -> str:
    return f"{name} ({count:,}{f'; 1 in {step} drawn' if step > 1 else ''})"
