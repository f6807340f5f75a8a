"""Writes the plots of reports directly as SVG, because matplotlib is slow for dozens of plots."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from html import escape
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .palette import COLORS, color, dashes, drawable

Floats = NDArray[np.float64]

WIDTH = 880
MOST_POINTS = 400
_LETTER = 6.8  # the approximate width of a letter


class Curve(NamedTuple):
    """Values over `x`, with an interval if `low` is given: as a line, as dots, or as both."""

    x: Any
    y: Any
    low: Any = None
    high: Any = None
    line: bool = True
    dots: bool = False
    shade: str | None = None
    bars: bool = False
    """Whether each value is a bar from 0, at places that are 1 apart."""
    style: int | None = None
    """The position of its colour and dashes, in place of its position in the panel."""
    quartiles: Any = None
    """The lower and upper quartiles of a box plot, in which `y` is the median."""
    hollow: bool = False
    """Whether its dots are open circles."""


class Panel(NamedTuple):
    """One plot. `rule` is a level to mark, and `names` label the positions 0, 1, ... on x."""

    title: str
    curves: Mapping[str, Curve]
    across: str = "Cycle"
    rule: float | None = None
    names: Sequence[str] = ()
    whole: bool = False  # whether x takes only integer values
    start: float | None = None  # the x at which a policy starts
    start_label: str = ""  # if that line marks something else
    up: str = ""  # the label of y, if the panels do not share one


def _range(values: Sequence[Any]) -> tuple[float, float]:
    known = np.concatenate([np.empty(0), *(drawable(v).ravel() for v in values if v is not None)])
    known = known[~np.isnan(known)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
    flat = high - low <= max(1e-9 * abs(high), 1e-290)
    room = max(abs(high) / 20, 1e-290) if flat and high else 1.0 if flat else (high - low) / 25
    return low - room, high + room


def _ticks(low: float, high: float, most: int, whole: bool = False) -> dict[float, str]:
    unit = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(unit * n for n in (1, 2, 5, 10, 20) if (high - low) / (unit * n) <= most)
    step = max(step, 1.0) if whole else step
    places = [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
    largest, digits = max(abs(low), abs(high)), -math.floor(math.log10(step))
    if 1e-4 <= largest < 1e9:
        return {at: f"{at:z,.{max(0, digits)}f}" for at in places}
    return {at: f"{at:z.{max(1, digits + math.ceil(math.log10(largest)))}g}" for at in places}


def _text(x: float, y: float, text: str, anchor: str = "middle", more: str = "") -> str:
    shown = escape("".join(sign if sign.isprintable() else " " for sign in text))
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" {more}>{shown}</text>'


def _shortened(text: str, room: float) -> str:
    most = max(4, int(room / _LETTER))
    return text if len(text) <= most else text[: most - 1] + "…"


def _stroke(x0: float, y0: float, x1: float, y1: float, shade: str, more: str = "") -> str:
    return f'<path d="M{x0:.1f} {y0:.1f}L{x1:.1f} {y1:.1f}" stroke="{shade}" {more}/>'


def _unbroken_runs(x: Floats, *ys: Floats) -> list[slice]:
    """The runs of points that have no gap."""
    edges = np.flatnonzero(np.diff(np.pad(~np.isnan(x + sum(ys)), 1).astype(int)))
    return [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def _points(x: Floats, y: Floats) -> str:
    return " ".join(map("{:.1f},{:.1f}".format, x.tolist(), y.tolist()))


def _dashes(position: int) -> str:
    return " ".join(f"{2 * length:g}" for length in dashes(position)) or "none"


def _hollow(shade: str) -> str:
    return f'r="3.6" fill="#fff" stroke="{shade}" stroke-width="1.5"'


def _box(box: Floats, width: float, shade: str) -> str:
    """A box from quartile to quartile, with a line at the median and a whisker at either end."""
    x, low, lower, median, upper, high = box
    left, size = x - width / 2, f'width="{width:.1f}" height="{lower - upper:.1f}"'
    return (
        _stroke(x, low, x, high, shade)
        + f'<rect x="{left:.1f}" y="{upper:.1f}" {size} fill="#fff" stroke="{shade}"/>'
        + _stroke(left, median, left + width, median, shade, 'stroke-width="2.5"')
    )


def _marks(curve: Curve, position: int, place_x: Any, place_y: Any) -> list[str]:
    position = position if curve.style is None else curve.style
    count, shade = len(curve.x), curve.shade or color(position)
    most = MOST_POINTS if curve.line else 5 * MOST_POINTS
    at = np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int))
    x, y, marks = place_x(drawable(curve.x)[at]), place_y(drawable(curve.y)[at]), []
    width = min(70, 0.6 * (place_x(1) - place_x(0)))
    if curve.quartiles is not None:
        levels = (curve.low, curve.quartiles[0], curve.y, curve.quartiles[1], curve.high)
        boxes = np.column_stack([x, *(place_y(drawable(level)[at]) for level in levels)])
        return [_box(box, width, shade) for box in boxes if not np.isnan(box).any()]
    if curve.bars:
        zero = place_y(0)
        for a, b in zip(x[~np.isnan(y)], y[~np.isnan(y)], strict=True):
            box = f'x="{a - width / 2:.1f}" y="{min(b, zero):.1f}" width="{width:.1f}"'
            marks.append(f'<rect {box} height="{abs(b - zero):.1f}" fill="{shade}" opacity=".35"/>')
    if curve.low is not None:
        low, high = (place_y(drawable(edge)[at]) for edge in (curve.low, curve.high))
        for part in _unbroken_runs(x, low, high):
            if curve.dots or part.stop - part.start == 1:
                bars = zip(x[part], low[part], high[part], strict=True)
                marks += [_stroke(a, b, a, c, shade, 'stroke-width="2"') for a, b, c in bars]
            else:
                outline = _points(np.r_[x[part], x[part][::-1]], np.r_[low[part], high[part][::-1]])
                marks.append(f'<polygon points="{outline}" fill="{shade}" opacity=".15"/>')
    pattern = _dashes(position)
    cloud = not curve.line and curve.low is None
    look = f'r="{2.3 if cloud else 3.2}" fill="{shade}" opacity="{0.45 if cloud else 1}"'
    look = _hollow(shade) if curve.hollow else look
    for part in _unbroken_runs(x, y):
        if curve.line:
            style = f'fill="none" stroke="{shade}" stroke-width="1.7" stroke-dasharray="{pattern}"'
            marks.append(f'<polyline points="{_points(x[part], y[part])}" {style}/>')
        if curve.dots or not curve.line or part.stop - part.start == 1 or count < 10:
            pairs = zip(x[part].tolist(), y[part].tolist(), strict=True)
            marks += [f'<circle cx="{a:.1f}" cy="{b:.1f}" {look}/>' for a, b in pairs]
    return marks


def _heights(panel: Panel) -> list[Any]:
    return [panel.rule, *(v for t in panel.curves.values() for v in (t.y, t.low, t.high))]


def _panel(panel: Panel, width: float, height: float, label: str, heights: list[Any]) -> list[str]:
    (y0, y1), (x0, x1) = _range(heights), _range([curve.x for curve in panel.curves.values()])
    up = _ticks(y0, y1, 6)
    if panel.names:
        x0, x1 = -0.6, len(panel.names) - 0.4
    beside = textwrap.wrap(label, int((height - 30) / _LETTER), max_lines=3, placeholder="…")
    left = 14 + _LETTER * max(map(len, up.values()), default=1) + 16 * len(beside)
    right, top, bottom = width - 14, 24 if panel.title else 8, height - 38

    def place_x(x: Any) -> Any:
        return left + (x - x0) / (x1 - x0) * (right - left)

    def place_y(y: Any) -> Any:
        return bottom - (y - y0) / (y1 - y0) * (bottom - top)

    across = _ticks(x0, x1, max(3, int((right - left) / 75)), panel.whole)
    if panel.names:
        room = (right - left) / len(panel.names)
        step = math.ceil(4 * _LETTER / room)
        across = {
            at: _shortened(name, room * step) for at, name in [*enumerate(panel.names)][::step]
        }
    parts = [
        _text(
            left, 14, _shortened(panel.title, (right - left) * 0.92), "start", 'font-weight="600"'
        )
    ]
    for at, text in up.items():
        y = place_y(at)
        parts += [_stroke(left, y, right, y, "#e6e6e6"), _text(left - 6, y + 4, text, "end")]
    for at, text in across.items():
        x = place_x(at)
        parts += [_stroke(x, bottom, x, bottom + 4, "#444"), _text(x, bottom + 17, text)]
    parts += [
        _stroke(left, bottom, right, bottom, "#444"),
        _text((left + right) / 2, height - 5, _shortened(panel.across, width)),
    ]
    for at, text in enumerate(beside):
        parts.append(_text(-(top + bottom) / 2, 12 + 15 * at, text, more='transform="rotate(-90)"'))
    if panel.rule is not None:
        parts.append(_stroke(left, place_y(panel.rule), right, place_y(panel.rule), "#444"))
    if panel.start is not None and x0 <= panel.start <= x1:
        x, late = place_x(panel.start), panel.start > (x0 + x1) / 2
        parts.append(_stroke(x, top, x, bottom, "#444", 'stroke-dasharray="4 3"'))
        label = panel.start_label or f"starts in {panel.start:g}"
        parts.append(_text(x + (-4 if late else 4), top + 10, label, "end" if late else "start"))
    for position, curve in enumerate(panel.curves.values()):
        parts += _marks(curve, position, place_x, place_y)
    return parts


def _legend(curves: Mapping[str, Curve], top: float) -> tuple[list[str], float]:
    parts, x, y = [], 60.0, top + 14
    for position, (name, curve) in enumerate(curves.items()):
        position = position if curve.style is None else curve.style
        name = _shortened(name, WIDTH - 120)
        if x + 50 + _LETTER * len(name) > WIDTH:
            x, y = 60.0, y + 18
        style = f'stroke-width="2.5" stroke-dasharray="{_dashes(position)}"'
        shade = curve.shade or color(position)
        sample = _stroke(x, y - 4, x + 30, y - 4, shade, style)
        if not curve.line:
            look = _hollow(shade) if curve.hollow else f'r="3.2" fill="{shade}"'
            sample = f'<circle cx="{x + 24:.1f}" cy="{y - 4:.1f}" {look}/>'
        parts += [sample, _text(x + 36, y, name, "start")]
        x += 56 + _LETTER * len(name)
    return parts, y + 8


def _document(parts: list[str], height: float) -> bytes:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height:.0f}" '
        f'font-family="system-ui, sans-serif" font-size="12" fill="#1c1c1c">{"".join(parts)}</svg>'
    ).encode(errors="replace")


def plot(
    panels: Sequence[Panel],
    label: str = "",
    one_scale: bool = True,
    keyed: bool = True,
    legend: Mapping[str, Curve] | None = None,
) -> bytes:
    """Draw panels in rows, with a legend: this one, or the first panel's curves if several."""
    columns = len(panels) if len(panels) < 3 else 2 if len(panels) == 4 else 3
    width, height = WIDTH / columns, 290 if columns == 1 else 230
    everything, parts = [v for panel in panels for v in _heights(panel)], []
    for index, panel in enumerate(panels):
        row, column = divmod(index, columns)
        heights = everything if one_scale else _heights(panel)
        drawn = _panel(panel, width, height, panel.up or ("" if column else label), heights)
        parts.append(
            f'<g transform="translate({column * width:.0f} {row * height})">{"".join(drawn)}</g>'
        )
    bottom: float = math.ceil(len(panels) / columns) * height
    if legend or (keyed and len(panels[0].curves) > 1):
        key, bottom = _legend(legend or panels[0].curves, bottom)
        parts += key
    return _document(parts, bottom)


class Estimate(NamedTuple):
    """A value with its interval. Those of one `group` share a scale."""

    group: str
    name: str
    value: float | None
    low: float | None
    high: float | None
    text: str
    filled: bool


def estimates(rows: Sequence[Estimate]) -> bytes:
    """Dots with their intervals, on either side of a line at 0."""
    groups = min(170, 14 + _LETTER * 1.1 * max(len(row.group) for row in rows))
    left = groups + min(210, 10 + _LETTER * max(len(row.name) for row in rows))
    right = WIDTH - min(260, 14 + _LETTER * max(len(row.text) for row in rows))
    middle, y, parts = (left + right) / 2, 0.0, []
    for group, members in ((name, list(same)) for name, same in groupby(rows, itemgetter(0))):
        largest = np.nan_to_num(np.abs(drawable([row[2:5] for row in members]))).max()
        scale = (right - left - 16) / 2 / max(largest, 1e-290)
        parts.append(_stroke(0, y + 1, WIDTH, y + 1, "#e6e6e6"))
        parts.append(
            _text(2, y + 18, _shortened(group, groups / 1.1), "start", 'font-weight="600"')
        )
        for row in members:
            y += 20
            value, low, high = middle + scale * drawable(row[2:5])
            parts.append(_text(left - 6, y - 2, _shortened(row.name, left - groups), "end"))
            parts.append(_text(WIDTH - 2, y - 2, _shortened(row.text, WIDTH - right), "end"))
            if not np.isnan(low + high):
                parts.append(_stroke(low, y - 6, high, y - 6, COLORS[0], 'stroke-width="2"'))
            if not np.isnan(value):
                look = f'fill="{COLORS[0] if row.filled else "#fff"}" stroke="{COLORS[0]}"'
                parts.append(f'<circle cx="{value:.1f}" cy="{y - 6}" r="4" {look}/>')
        y += 6
    axis = [_stroke(middle, 0, middle, y, "#444"), _text(middle, y + 13, "0")]
    return _document([*axis, *parts], y + 18)


class Bar(NamedTuple):
    """A share, of which `inner` is a part. `low` and `high` are the share's interval."""

    name: str
    share: float
    inner: float = 0.0
    low: float | None = None
    high: float | None = None
    shade: str = COLORS[0]


def bars(rows: Sequence[Bar]) -> bytes:
    left = min(330, 20 + _LETTER * max(len(row.name) for row in rows))
    span, bottom, parts = WIDTH - left - 60, 24 * len(rows) + 6, []
    for tenth in range(0, 11, 2):
        x = left + span * tenth / 10
        parts += [_stroke(x, 0, x, bottom, "#e6e6e6"), _text(x, bottom + 14, f"{tenth * 10}%")]
    for index, (name, share, inner, low, high, shade) in enumerate(rows):
        y, end = 24 * index + 6, left + span * max(share, high or 0)
        parts.append(_text(left - 8, y + 12, _shortened(name, left - 10), "end"))
        parts.append(_text(end + 6, y + 12, f"{share:.0%}", "start"))
        for length, opacity in (share, 0.4), (inner, 1):
            box = f'x="{left:.0f}" y="{y}" width="{span * length:.1f}" height="16"'
            parts.append(f'<rect {box} fill="{shade}" opacity="{opacity}"/>')
        if low is not None and high is not None:
            parts.append(_stroke(left + span * low, y + 8, left + span * high, y + 8, "#1c1c1c"))
    return _document(parts, bottom + 20)
