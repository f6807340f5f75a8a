"""A map: a layer in shades, and the agents on top of it."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import EllipseCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize, to_rgba
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from ..engine.modelling.pictures import Dots, Map
from .palette import color, drawable

MOST_DOTS = 20_000
_MOST_CELLS_ACROSS = 150  # beyond this, a dot is too small to see, and an agent fills its cell
_LAYER = LinearSegmentedColormap.from_list("layer", ["#FAF8F2", "#C9B370"])
_VALUES = "viridis"


def draw_map(axes: Axes, picture: Map, cycle: int) -> None:
    axes.set_title(f"{picture.title}, cycle {cycle}", y=1)
    edge = -0.5 if picture.is_grid else 0.0
    extent = edge, picture.width + edge, edge, (picture.height or 1) + edge
    scales: list[tuple[ScalarMappable, str]] = []
    if picture.layer is not None:
        image = axes.imshow(drawable(picture.layer), _LAYER, origin="lower", extent=extent)
        scales.append((image, picture.layer_label))
    values = drawable(
        np.concatenate([[], *(own.values for own in picture.dots if own.values is not None)])
    )
    known = values[np.isfinite(values)]
    shading = ScalarMappable(Normalize(*(known.min(), known.max()) if known.size else ()), _VALUES)
    if known.size:
        scales.append((shading, picture.value_label))
    handles = _draw_dots(axes, picture, shading, extent)
    for index, (scale, label) in enumerate(scales):
        bar = axes.inset_axes((1.03, 0.53 * index, 0.03, 0.47 if len(scales) > 1 else 1))
        axes.figure.colorbar(scale, cax=bar, label=label)
    axes.set(xlim=extent[:2], ylim=extent[2:], aspect="equal" if is_area(picture) else "auto")
    axes.grid(False)
    axes.spines[:].set_visible(True)
    for axis in (axes.xaxis, axes.yaxis) if picture.is_grid else ():
        axis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    if not picture.height:
        axes.set_yticks([])
    if handles:
        axes.legend(
            handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, borderaxespad=2.5
        )


def is_area(picture: Map) -> bool:
    """Whether it can be drawn to scale, and is no mere strip."""
    return 0.1 <= picture.height / picture.width <= 10


def _draw_dots(
    axes: Axes, picture: Map, shading: ScalarMappable, extent: tuple[float, float, float, float]
) -> list[Line2D]:
    """A line has a lane for each group, so that none hides another."""
    total, handles = sum(len(group.x) for group in picture.dots), []
    fine = max(picture.width, picture.height) > _MOST_CELLS_ACROSS
    filled = picture.is_grid and fine and total > MOST_DOTS / 10
    pixels = np.zeros((int(picture.height), int(picture.width), 4) if filled else 0, np.uint8)
    for index, group in enumerate(picture.dots):
        shade = group.color or color(index)
        step = 1 if filled else 1 + len(group.x) // (MOST_DOTS + 1)
        x, y, faces = group.x[::step], group.y[::step], _faces(group, shade, shading)[::step]
        if filled:
            pixels[y.astype(int), x.astype(int)] = 255 * faces
        elif picture.is_grid and is_area(picture) and not fine:
            places = {"offsets": np.column_stack([x, y]), "offset_transform": axes.transData}
            axes.add_collection(
                EllipseCollection(0.85, 0.85, 0, units="xy", facecolors=faces, **places)
            )
        else:
            lane = y if picture.height else np.full(len(x), (index + 0.5) / len(picture.dots))
            size = np.clip(8000 / (len(x) + 1), 2, 60)
            axes.scatter(x, lane, size, faces, linewidths=0, clip_on=False, zorder=3)
        label = f"{group.label} ({len(group.x):,}{f'; 1 in {step} drawn' * (step > 1)})"
        shade = shade if group.values is None else "#555555"
        handles.append(Line2D([], [], color=shade, marker="o", linestyle="", label=label))
    if filled:
        axes.imshow(pixels, origin="lower", extent=extent)
    return handles


def _faces(group: Dots, shade: str, shading: ScalarMappable) -> NDArray[Any]:
    if group.values is None:
        return np.broadcast_to(to_rgba(shade), (len(group.x), 4))
    values = drawable(group.values)
    return np.where(np.isnan(values)[:, None], to_rgba("#999999"), shading.to_rgba(values))
