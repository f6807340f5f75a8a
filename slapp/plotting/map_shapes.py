"""Reduces a map to a bounded number of pixels and dots, for matplotlib and the page alike."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.errors import ModelError
from ..model.views import Map
from .palette import color, drawable

_SHADES = 64
_LAYER = ("#FAF8F2", "#C9B370")
_TWO_TONES = ("#FAF8F2", "#4A4330")  # for a layer that no agents are on
_VALUES = ("#440154", "#3B528B", "#21918C", "#5EC962", "#FDE725")
_BLANK, _MISSING, _SHADED = "#FFFFFF", "#999999", "#555555"
_MOST_CELLS_ACROSS = 150  # beyond this, a dot the size of a cell is too small to see

Shades = NDArray[np.intp]


class Scale(NamedTuple):
    """A colour bar: `colors` in even steps from `low` to `high`."""

    label: str
    low: float
    high: float
    colors: list[str]


class MapShapes(NamedTuple):
    """Draw `pixels` over the whole `extent`, then the `dots` in order. Shades index `palette`.

    `extent` is left, right, bottom and top, and row 0 of `pixels` is at the bottom. All dots have
    the `diameter` in map units; if that is None, `sizes` gives each dot's size in points. `legend`
    holds labels with their colours.
    """

    extent: tuple[float, float, float, float]
    to_scale: bool
    palette: list[str]
    pixels: Shades | None
    dots: NDArray[np.float64]
    shades: Shades
    diameter: float | None
    sizes: NDArray[np.float64]
    legend: list[tuple[str, str]]
    scales: list[Scale]


def is_area(picture: Map) -> bool:
    """Whether the map can be drawn to scale, because it is not a narrow strip."""
    return 0.1 <= picture.height / picture.width <= 10


def shapes_of(picture: Map, most_dots: int, most_across: int) -> MapShapes:
    """Reduce a map to at most `most_dots` dots and `most_across` pixels along each side.

    If there are more agents, the large groups are painted into the pixels. A pixel that covers
    several cells shows their mean, or one of their categories, or one of the agents there.
    """
    painter = _Painter(picture, most_across)
    pixels = None if picture.layer is None else painter.layer()
    groups = painter.groups()
    crowded = sum(len(shades) for _, shades in groups) > most_dots
    large = [crowded and len(shades) > most_dots // len(groups) for _, shades in groups]
    if crowded:
        pixels = painter.paint(pixels, *_joined(groups, large))
    dots, shades = _joined(groups, [not big for big in large])
    counts = np.array([len(shades) for _, shades in groups], int)[np.logical_not(large)]
    in_cells = picture.is_grid and max(picture.width, picture.height) <= _MOST_CELLS_ACROSS
    return MapShapes(
        painter.extent,
        is_area(picture),
        painter.palette,
        pixels,
        dots,
        shades,
        0.85 if in_cells and is_area(picture) else None,
        np.clip(90 / np.sqrt(counts + 1), 1.5, 8).repeat(counts),
        painter.legend,
        painter.scales,
    )


def _joined(groups: list[tuple[NDArray[Any], Shades]], chosen: list[bool]) -> tuple[Any, Shades]:
    kept = [group for group, keep in zip(groups, chosen, strict=True) if keep]
    points = np.concatenate([np.empty((0, 2)), *(points for points, _ in kept)])
    return points, np.concatenate([np.empty(0, np.intp), *(shades for _, shades in kept)])


def _ramp(stops: tuple[str, ...]) -> list[str]:
    channels = np.array([list(bytes.fromhex(stop[1:])) for stop in stops]).T
    places = np.linspace(0, len(stops) - 1, _SHADES)
    mixed = np.rint([np.interp(places, range(len(stops)), channel) for channel in channels]).astype(
        int
    )
    return ["#" + bytes(shade).hex() for shade in mixed.T.tolist()]


class _Painter:
    """Assigns colours, and collects the palette, the legend and the colour bars."""

    def __init__(self, picture: Map, most_across: int) -> None:
        self.picture, self.most_across = picture, most_across
        edge = -0.5 if picture.is_grid else 0.0
        self.extent = edge, picture.width + edge, edge, (picture.height or 1) + edge
        self.palette = [_BLANK, _MISSING]
        self.legend: list[tuple[str, str]] = []
        self.scales: list[Scale] = []

    def _entry(self, label: str, count: int, shade: str) -> int:
        self.legend.append((f"{label} ({count:,})", shade))
        self.palette.append(shade)
        return len(self.palette) - 1

    def _scaled(self, label: str, values: Any, stops: tuple[str, ...]) -> Shades:
        if not len(known := values[np.isfinite(values)]):
            return np.ones(values.shape, np.intp)
        scale = Scale(label, float(known.min()), float(known.max()), _ramp(stops))
        self.scales.append(scale)
        self.palette += scale.colors
        steps = np.rint((values - scale.low) / (scale.high - scale.low or 1) * (_SHADES - 1))
        return np.where(np.isnan(steps), 1, steps + len(self.palette) - _SHADES).astype(np.intp)

    def layer(self) -> Shades:
        picture, values = self.picture, drawable(self.picture.layer)
        if values.ndim != 2 or not values.size:
            raise ModelError(f'In "{picture.title}", the layer must be an array indexed [y, x].')
        sides = [(side, min(side, self.most_across)) for side in values.shape]
        rows, columns = (np.arange(blocks) * side // blocks for side, blocks in sides)
        if picture.layer_words:
            sample, pixels = values[np.ix_(rows, columns)], np.ones((len(rows), len(columns)), int)
            for code, word in list(picture.layer_words.items())[:_SHADES]:
                shade = color(code) if not picture.dots else _paler(color(code))
                label, cells = f"{picture.layer_label} {word}", int((values == code).sum())
                pixels[sample == code] = self._entry(label, cells, shade)
            return pixels
        total, count = (
            np.add.reduceat(np.add.reduceat(array, rows, dtype=float), columns, 1)
            for array in (np.nan_to_num(values), np.isfinite(values))
        )
        means = np.where(count > 0, total / np.maximum(count, 1), np.nan)
        stops = _LAYER if picture.dots else _TWO_TONES
        return self._scaled(picture.layer_label, means, stops)

    def groups(self) -> list[tuple[NDArray[Any], Shades]]:
        """Each group's points and shades. On a line, each group gets a lane to stay visible."""
        picture, found = self.picture, []
        given = [group.values for group in picture.dots if group.values is not None]
        values = drawable(np.concatenate([[], *given]))
        scaled = self._scaled(picture.value_label, values, _VALUES)
        for index, group in enumerate(picture.dots):
            count, shade = len(group.x), index if group.color is None else group.color
            shaded = group.values is not None
            shade = _SHADED if shaded else shade if isinstance(shade, str) else color(shade)
            shades = np.full(count, self._entry(group.label, count, shade))
            if shaded:
                shades, scaled = scaled[:count], scaled[count:]
            y = group.y if picture.height else np.full(count, (index + 0.5) / len(picture.dots))
            points = drawable(np.column_stack([group.x, y]))
            known = np.isfinite(points).all(axis=1)
            found.append((points[known], shades[known]))
        return found

    def paint(self, pixels: Shades | None, points: NDArray[Any], shades: Shades) -> Shades:
        """Paint agents into the pixels, shuffled with a fixed seed so no group hides the rest."""
        left, right, bottom, top = self.extent
        sides = np.array([right - left, top - bottom])
        if not self.picture.height:
            size = [self.most_across, min(len(self.picture.dots), self.most_across)]
        else:
            zoom = self.most_across / sides.max()
            zoom = min(zoom, 1) if self.picture.is_grid else zoom
            size = [math.ceil(side * zoom - 1e-9) for side in sides]
        columns, rows = (max(1, side) for side in size)
        under = np.zeros((1, 1), np.intp) if pixels is None else pixels
        scaling = zip((rows, columns), under.shape, strict=True)
        painted = under[np.ix_(*(np.arange(new) * old // new for new, old in scaling))]
        order = np.random.default_rng(0).permutation(len(points))
        shares = (points[order] - (left, bottom)) / sides
        inside = ((shares >= 0) & (shares <= 1)).all(axis=1)
        x, y = (shares[inside] * (columns, rows)).astype(np.intp).clip(0, (columns - 1, rows - 1)).T
        painted[y, x] = shades[order][inside]
        return painted


def _paler(shade: str) -> str:
    """Lighten a colour, so that agents of the same colour stand out against it."""
    return "#" + bytes((channel + 2 * 255) // 3 for channel in bytes.fromhex(shade[1:])).hex()
