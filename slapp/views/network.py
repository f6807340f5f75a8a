"""A network of agents, drawn so that ten thousand of them stay quick and legible."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from ..engine.modelling.failure import ModelError
from ..engine.modelling.pictures import Network
from .palette import color

MOST_NODES = 20_000
MOST_LINKS = 10_000
MOST_LIVE_LINKS = 2_000


def draw_network(axes: Axes, network: Network, cycle: int, live: bool = False) -> None:
    """Of a group that is too large to draw, an even sample is drawn, and the legend says so."""
    axes.set_axis_off()
    axes.set_title(f"{network.title}, cycle {cycle}", y=1)
    total = sum(len(group.numbers) for group in network.nodes)
    diameter = min(9.0, max(1.6, 110 / math.sqrt(total + 1)))
    handles = []
    for index, group in enumerate(network.nodes):
        step, shade = _step(len(group.numbers), MOST_NODES), group.color or color(index)
        size = min(diameter * group.size, max(11.0, diameter))
        axes.plot(
            group.x[::step],
            group.y[::step],
            "o",
            color=shade,
            markersize=size,
            markeredgecolor="white",
            markeredgewidth=0.5 if size > 4 else 0,
            zorder=3,
        )
        label = _label(group.label, len(group.numbers), step)
        handles.append(Line2D([], [], color=shade, marker="o", linestyle="", label=label))
    handles += _draw_links(axes, network, MOST_LIVE_LINKS if live else MOST_LINKS)
    for text, (x, y) in network.captions.items():
        caption = axes.text(x, y, text, ha="center", va="center", fontsize=10, color="#333333")
        caption.set(zorder=4, in_layout=False)
        axes.update_datalim([(x, y)])
    axes.margins(0.04)
    axes.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2)


def _draw_links(axes: Axes, network: Network, most: int) -> list[Line2D]:
    if not network.nodes:
        return []
    numbers = np.concatenate([group.numbers for group in network.nodes])
    points = np.concatenate([np.column_stack([group.x, group.y]) for group in network.nodes])
    order, handles = np.argsort(numbers), []
    for index, group in enumerate(network.links):
        step = _step(len(group.sources), most)
        ends = np.column_stack([group.sources[::step], group.targets[::step]])
        if not np.isin(ends, numbers).all():
            raise ModelError(f'In "{network.title}", one of the {group.label} ends at no node.')
        shade = group.color or ("#666666" if index == 0 else color(index))
        if len(ends):
            lines = LineCollection(
                points[order[np.searchsorted(numbers, ends, sorter=order)]],  # type: ignore[arg-type]
                colors=shade,
                linewidths=min(1.0, max(0.3, 12 / math.sqrt(len(ends)))),
                alpha=min(0.5, max(0.05, 5 / math.sqrt(len(ends)))),
            )
            axes.add_collection(lines, autolim=False)
        label = _label(group.label, len(group.sources), step)
        handles.append(Line2D([], [], color=shade, linewidth=1, label=label))
    return handles


def _step(count: int, most: int) -> int:
    return max(1, math.ceil(count / most))


def _label(name: str, count: int, step: int) -> str:
    return f"{name} ({count:,}{f'; 1 in {step} drawn' if step > 1 else ''})"
