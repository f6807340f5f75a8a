"""Draws a model's views with matplotlib: histograms, networks and maps."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.colors import ListedColormap, Normalize, to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..model.views import Histogram, Map, Network
from .map_shapes import shapes_of
from .palette import color
from .shapes import bars_of, links_of, nodes_of
from .style import PlainTicks

MOST_NODES = 20_000
MOST_LINKS = 10_000
MOST_LIVE_LINKS = 2_000
MOST_DOTS, MOST_PIXELS_ACROSS = 20_000, 500


def draw_on(axes: Axes, picture: Network | Histogram | Map, when: str, live: bool = False) -> None:
    """Draw a view as it is `when`, such as "month 5". A `live` network shows fewer links."""
    axes.set_title(f"{picture.title}, {when}", y=1)
    if isinstance(picture, Network):
        _draw_network(axes, picture, live)
    elif isinstance(picture, Map):
        _draw_map(axes, picture)
    else:
        _draw_histogram(axes, picture)


def _draw_histogram(axes: Axes, histogram: Histogram) -> None:
    groups, edges, names = bars_of(histogram)
    below = np.zeros(len(names))
    for index, (label, counts) in enumerate(groups.items()):
        if edges is None:
            axes.bar(names, counts, bottom=below, color=color(index), label=label)
            below += counts
            continue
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
        axes.yaxis.set_major_formatter(PlainTicks())
    if len(groups) > 1:
        axes.legend(loc="upper right")


def _draw_network(axes: Axes, network: Network, live: bool) -> None:
    """Draw a network. Very large groups are sampled evenly, and the legend says so."""
    axes.set_axis_off()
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
    for label, shade, ends, _ in links_of(network, MOST_LIVE_LINKS if live else MOST_LINKS):
        if len(ends):
            lines = LineCollection(
                ends,  # type: ignore[arg-type]
                colors=shade,
                linewidths=min(1.0, max(0.3, 12 / math.sqrt(len(ends)))),
                alpha=min(0.5, max(0.05, 5 / math.sqrt(len(ends)))),
            )
            axes.add_collection(lines, autolim=False)
        handles.append(Line2D([], [], color=shade, linewidth=1, label=label))
    for text, (x, y) in network.captions.items():
        caption = axes.text(x, y, text, ha="center", va="center", fontsize=10, color="#333333")
        caption.set(zorder=4, in_layout=False)
        axes.update_datalim([(x, y)])
    axes.margins(0.04)
    axes.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2)


def _draw_map(axes: Axes, picture: Map) -> None:
    shapes = shapes_of(picture, MOST_DOTS, MOST_PIXELS_ACROSS)
    extent, colors = shapes.extent, to_rgba_array(shapes.palette)
    if shapes.pixels is not None:
        axes.imshow(colors[shapes.pixels], origin="lower", extent=extent, interpolation="nearest")
    faces, wide = colors[shapes.shades], shapes.diameter
    if wide is None:
        x, y = shapes.dots.T
        axes.scatter(x, y, shapes.sizes**2, faces, linewidths=0, clip_on=False, zorder=3)
    elif len(faces):
        places = {"offsets": shapes.dots, "offset_transform": axes.transData}
        axes.add_collection(
            EllipseCollection(wide, wide, 0, units="xy", facecolors=faces, **places)
        )
    for index, (label, low, high, shades) in enumerate(shapes.scales):
        bar = axes.inset_axes((1.03, 0.53 * index, 0.03, 0.47 if len(shapes.scales) > 1 else 1))
        limits = Normalize(low, high if high > low else low + 1)
        axes.figure.colorbar(ScalarMappable(limits, ListedColormap(shades)), cax=bar, label=label)
    axes.set(xlim=extent[:2], ylim=extent[2:], aspect="equal" if shapes.to_scale else "auto")
    axes.grid(False)
    axes.spines[:].set_visible(True)
    for axis in (axes.xaxis, axes.yaxis) if picture.is_grid else ():
        axis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    if not picture.height:
        axes.set_yticks([])
    if shapes.legend:
        handles = [
            Line2D([], [], color=shade, marker="o", linestyle="", label=label)
            for label, shade in shapes.legend
        ]
        axes.legend(
            handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, borderaxespad=2.5
        )
