"""Histograms and pyramids."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter
from numpy.typing import NDArray

from ..engine.modelling.pictures import Histogram
from ..engine.state.census import Listing
from ..inputs.names import find, hint, quoted
from ..inputs.problems import InputError
from .palette import as_title, color, drawable, in_words
from .style import PlainTicks

MOST_BARS = 60


def histogram_of(set: str, field: str, table: Listing) -> Histogram:
    """The distribution of one field among a set's members."""
    if not table["number"]:
        raise InputError(f"{set} has no members now.")
    if (name := find(field, table)) is None:
        raise InputError(f"{set} have no field {quoted(field)}. {hint(field, table)}")
    values = [value for value in table[name] if value is not None]
    return Histogram(f"{as_title(name)} of {in_words(set)}", {set: values}, as_title(name))


def draw_histogram(axes: Axes, histogram: Histogram, cycle: int) -> None:
    axes.set_title(f"{histogram.title}, cycle {cycle}", y=1)
    groups = {label: np.asarray(values) for label, values in histogram.groups.items()}
    if any(values.size and values.dtype.kind not in "fiu" for values in groups.values()):
        _draw_categories(axes, groups)
    else:
        groups = {label: values[np.isfinite(drawable(values))] for label, values in groups.items()}
        edges = _edges(np.concatenate([np.empty(0), *groups.values()]), histogram.bins)
        for index, (label, values) in enumerate(groups.items()):
            counts = np.histogram(values, edges)[0]
            axes.stairs(
                -counts if histogram.pyramid and index == 0 else counts,
                edges,
                orientation="horizontal" if histogram.pyramid else "vertical",
                fill=True,
                color=color(index),
                alpha=0.9 if histogram.pyramid or len(groups) == 1 else 0.55,
                label=label,
            )
    if histogram.pyramid:
        reach = max(map(abs, axes.get_xlim()))
        axes.set(xlim=(-reach, reach), xlabel="Agents", ylabel=histogram.label)
        axes.xaxis.set_major_formatter(FuncFormatter(lambda count, _: f"{abs(count):g}"))
    else:
        axes.set(xlabel=histogram.label, ylabel="Agents")
    if not histogram.pyramid:
        axes.yaxis.set_major_formatter(PlainTicks())
    if len(groups) > 1:
        axes.legend(loc="upper right")


def _edges(values: NDArray[np.float64], bins: Any) -> NDArray[np.float64]:
    if (
        bins is None
        and values.size
        and np.ptp(values) <= 1e-12 * (size := abs(values).max())
        and size > 1e9
    ):
        return np.array([values.min() - size / 100, values.max() + size / 100])
    if bins is None and values.size and np.ptp(values) < MOST_BARS and not (values % 1).any():
        return np.arange(values.min() - 0.5, values.max() + 1)
    usual = int(np.clip(np.sqrt(values.size), 5, MOST_BARS))
    return np.histogram_bin_edges(values, usual if bins is None else bins)


def _draw_categories(axes: Axes, groups: dict[str, NDArray[Any]]) -> None:
    counts = {label: Counter(map(str, values.tolist())) for label, values in groups.items()}
    names = sorted(name for name, _ in sum(counts.values(), Counter[str]()).most_common(MOST_BARS))
    below = np.zeros(len(names))
    for index, (label, own) in enumerate(counts.items()):
        heights = np.array([own[name] for name in names])
        axes.bar(names, heights, bottom=below, color=color(index), label=label)
        below += heights
