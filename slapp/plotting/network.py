"""A network of agents, drawn so that ten thousand of them stay quick and legible."""

from __future__ import annotations

import math

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from ..model.views import Network
from .shapes import links_of, nodes_of

MOST_NODES = 20_000
MOST_LINKS = 10_000
MOST_LIVE_LINKS = 2_000


def draw_network(axes: Axes, network: Network, cycle: int, live: bool = False) -> None:
    """Of a group that is too large to draw, an even sample is drawn, and the legend says so."""
    axes.set_axis_off()
    axes.set_title(f"{network.title}, cycle {cycle}", y=1)
    handles = []
    for label, shade, points, size in nodes_of(network, MOST_NODES):
        axes.plot(
            *points.T,
            "o",
            color=shade,
            markersize=size,
            markeredgecolor="white",
            markeredgewidth=0.5 if size > 4 else 0,
            zorder=3,
        )
        handles.append(Line2D([], [], color=shade, marker="o", linestyle="", label=label))
    handles += _draw_links(axes, network, MOST_LIVE_LINKS if live else MOST_LINKS)
    for text, (x, y) in network.captions.items():
        caption = axes.text(x, y, text, ha="center", va="center", fontsize=10, color="#333333")
        caption.set(zorder=4, in_layout=False)
        axes.update_datalim([(x, y)])
    axes.margins(0.04)
    axes.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2)


def _draw_links(axes: Axes, network: Network, most: int) -> list[Line2D]:
    handles = []
    for label, shade, ends, _ in links_of(network, most):
        if len(ends):
            lines = LineCollection(
                ends,  # type: ignore[arg-type]
                colors=shade,
                linewidths=min(1.0, max(0.3, 12 / math.sqrt(len(ends)))),
                alpha=min(0.5, max(0.05, 5 / math.sqrt(len(ends)))),
            )
            axes.add_collection(lines, autolim=False)
        handles.append(Line2D([], [], color=shade, linewidth=1, label=label))
    return handles
