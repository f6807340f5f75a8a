"""Draws a model's views with matplotlib: histograms, networks, maps and series by group."""

import math
import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import ListedColormap, Normalize, to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import NDArray

from ..model.views import Histogram, Map, Network
from .by_group import Profile
from .map_shapes import shapes_of
from .palette import color
from .shapes import ARROW_AT, bars_of, links_of, nodes_of
from .style import PlainTicks, hatching, line_style, marker_of

MOST_NODES = 20_000
MOST_LINKS = 10_000
MOST_LIVE_LINKS = 2_000
MOST_DOTS, MOST_PIXELS_ACROSS = 20_000, 500
_LETTERS_ACROSS = 70  # of the names below a plot

View = Network | Histogram | Map | Profile


def draw_on(axes: Axes, picture: View, when: str, live: bool = False) -> None:
    """Draw a view as it is `when`, such as "month 5". A `live` network shows fewer links."""
    axes.set_title(
        picture.title if isinstance(picture, Profile) else f"{picture.title}, {when}", y=1
    )
    if isinstance(picture, Profile):
        _draw_profile(axes, picture)
    elif isinstance(picture, Network):
        _draw_network(axes, picture, live)
    elif isinstance(picture, Map):
        _draw_map(axes, picture)
    else:
        _draw_histogram(axes, picture)


def _draw_profile(axes: Axes, profile: Profile) -> None:
    """Curves if the groups are numbers, and else bars side by side."""
    count, width = len(profile.names), 0.8 / max(1, len(profile.lines))
    for index, (label, values) in enumerate(profile.lines.items()):
        shade = color(index)
        if profile.places:
            look = {"linestyle": line_style(index), "marker": marker_of(shade), "markersize": 3}
            axes.plot(profile.places, values, color=shade, label=label, **look)
        else:
            places = np.arange(count) - 0.4 + (index + 0.5) * width
            axes.bar(places, values, width, color=shade, label=label, **hatching(index))
    if profile.places:
        whole = all(place.is_integer() for place in profile.places)
        axes.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10], integer=whole))
    else:
        room = _LETTERS_ACROSS // max(1, count)
        fit = all(len(word) <= room for name in profile.names for word in name.split())
        names = [textwrap.fill(name, room if fit else 30) for name in profile.names]
        axes.set_xticks(range(count), names, rotation=0 if fit else 90)
        axes.grid(False, axis="x")
    axes.set(xlabel=profile.across, ylabel=profile.unit)
    axes.yaxis.set_major_formatter(PlainTicks())
    if len(profile.lines) > 1:
        axes.legend(handlelength=2.6)


def _draw_histogram(axes: Axes, histogram: Histogram) -> None:
    groups, edges, names = bars_of(histogram)
    below = np.zeros(len(names))
    for index, (label, counts) in enumerate(groups.items()):
        if edges is None:
            axes.bar(
                names, counts, bottom=below, color=color(index), label=label, **hatching(index)
            )
            below += counts
            continue
        axes.stairs(
            -counts if histogram.pyramid and index == 0 else counts,
            edges,
            orientation="horizontal" if histogram.pyramid else "vertical",
            fill=True,
            facecolor=color(index),
            **hatching(index),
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
    for label, shade, points, size, _ in nodes_of(network, MOST_NODES):
        axes.plot(
            *points.T,
            marker_of(shade),
            color=shade,
            markersize=size,
            markeredgecolor="white",
            markeredgewidth=0.5 if size > 4 else 0,
            zorder=3,
        )
        handles.append(
            Line2D([], [], color=shade, marker=marker_of(shade), linestyle="", label=label)
        )
    links = links_of(network, MOST_LIVE_LINKS if live else MOST_LINKS)
    for index, (label, shade, ends, _, widths) in enumerate(links):
        style = line_style(index)
        if len(ends):
            width = min(1.0, max(0.3, 12 / math.sqrt(len(ends))))
            lines = LineCollection(
                ends,  # type: ignore[arg-type]
                colors=shade,
                linestyles=[style],
                linewidths=width if widths is None else (width * widths).tolist(),
                alpha=min(0.5, max(0.05, 5 / math.sqrt(len(ends)))),
            )
            axes.add_collection(lines, autolim=False)
            if network.directed:
                _draw_arrowheads(axes, ends, shade)
        handles.append(Line2D([], [], color=shade, linewidth=1, linestyle=style, label=label))
    for text, (x, y) in network.captions.items():
        caption = axes.text(x, y, text, ha="center", va="center", fontsize=10, color="#333333")
        caption.set(zorder=4, in_layout=False)
        axes.update_datalim([(x, y)])
    axes.margins(0.04)
    axes.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2)


def _draw_arrowheads(axes: Axes, ends: NDArray[np.float64], shade: str) -> None:
    starts, steps = ends[:, 0], ends[:, 1] - ends[:, 0]
    lengths = np.hypot(*steps.T)
    if not (drawn := lengths > 0).any():
        return
    tips, directions = (starts + ARROW_AT * steps)[drawn], steps[drawn] / lengths[drawn, None]
    inches = min(0.1, max(0.04, 1.1 / math.sqrt(len(tips))))
    look: dict[str, Any] = {"units": "inches", "scale_units": "inches", "scale": 1 / inches}
    look |= {"width": inches / 5, "headlength": 5, "headaxislength": 5}  # so there is no shaft
    alpha = min(0.7, max(0.1, 8 / math.sqrt(len(tips))))
    axes.quiver(*tips.T, *directions.T, angles="xy", pivot="tip", color=shade, alpha=alpha, **look)


def _draw_map(axes: Axes, picture: Map) -> None:
    shapes = shapes_of(picture, MOST_DOTS, MOST_PIXELS_ACROSS)
    extent, colors = shapes.extent, to_rgba_array(shapes.palette)
    if shapes.pixels is not None:
        axes.imshow(colors[shapes.pixels], origin="lower", extent=extent, interpolation="nearest")
    faces, wide = colors[shapes.shades], shapes.diameter
    symbols = [MarkerStyle(marker_of(shade)) for shade in shapes.palette]
    outlines = [symbol.get_path().transformed(symbol.get_transform()) for symbol in symbols]
    if wide is None:
        x, y = shapes.dots.T
        dots = axes.scatter(x, y, shapes.sizes**2, faces, linewidths=0, clip_on=False, zorder=3)
        dots.set_paths([outlines[shade] for shade in shapes.shades])
    else:
        places = zip(shapes.shades, shapes.dots, strict=True)
        paths = [Path(outlines[at].vertices * wide + xy, outlines[at].codes) for at, xy in places]
        axes.add_collection(PathCollection(paths, facecolors=faces, linewidths=0), autolim=False)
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
            Line2D([], [], color=shade, marker=marker_of(shade), linestyle="", label=label)
            for label, shade in shapes.legend
        ]
        axes.legend(
            handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, borderaxespad=2.5
        )
