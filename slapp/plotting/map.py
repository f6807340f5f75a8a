"""A map: a layer in shades, and the agents on top of it."""

from __future__ import annotations

from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import EllipseCollection
from matplotlib.colors import ListedColormap, Normalize, to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ..model.views import Map
from .map_shapes import shapes_of

MOST_DOTS, MOST_PIXELS_ACROSS = 20_000, 500


def draw_map(axes: Axes, picture: Map, cycle: int) -> None:
    shapes = shapes_of(picture, MOST_DOTS, MOST_PIXELS_ACROSS)
    extent, colors = shapes.extent, to_rgba_array(shapes.palette)
    axes.set_title(f"{picture.title}, cycle {cycle}", y=1)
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
        scale = ScalarMappable(
            Normalize(low, high if high > low else low + 1), ListedColormap(shades)
        )
        axes.figure.colorbar(scale, cax=bar, label=label)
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
