"""Draws a model's cycle as a flowchart in SVG. It uses no colour, so it can be printed in grey."""

import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from .svg import _LETTER, WIDTH, _document, _shortened, _stroke, _text

_INK, _BOLD = "#444", 'font-weight="600"'
_LEFT, _RIGHT, _WHO = 70, WIDTH - 14, 300  # the boxes' edges, and the width of their first part
_LINE, _GAP, _INDENT = 15, 12, 18
_ARROWS = _WHO + _LEFT + 60  # where the arrows between the boxes run


class Box(NamedTuple):
    """A step. If it `opens_block`, the deeper boxes that follow it are repeated."""

    who: str
    what: str
    depth: int = 0
    opens_block: bool = False


class Frame(NamedTuple):
    heading: str
    boxes: Sequence[Box]


def _rectangle(x0: float, y0: float, x1: float, y1: float, look: str) -> str:
    return f'<rect x="{x0}" y="{y0}" width="{x1 - x0}" height="{y1 - y0}" {look}/>'


def _arrow_down(y0: float, y1: float) -> str:
    x = _ARROWS
    head = f'<polygon points="{x - 4},{y1 - 6} {x + 4},{y1 - 6} {x},{y1}" fill="{_INK}"/>'
    return _stroke(x, y0, x, y1 - 5, _INK) + head


def _arrow_back(x: float, start: tuple[float, float], end: tuple[float, float]) -> str:
    """Leaves a box to the left, goes up at `x`, and enters an earlier box."""
    (x0, y0), (x1, y1) = start, end
    line = f'<polyline points="{x0},{y0} {x},{y0} {x},{y1} {x1 - 5},{y1}" fill="none" '
    head = f'<polygon points="{x1 - 6},{y1 - 4} {x1 - 6},{y1 + 4} {x1},{y1}" fill="{_INK}"/>'
    return f'{line}stroke="{_INK}"/>{head}'


def _wrapped(text: str, room: float, letter: float = _LETTER) -> list[str]:
    return textwrap.wrap(text, int(room / letter), max_lines=4, placeholder=" …") or [""]


def _box(box: Box, left: float, top: float) -> tuple[list[str], float]:
    middle = _LEFT + _WHO
    who, what = _wrapped(box.who, middle - left - 14, 7.8), _wrapped(box.what, _RIGHT - middle - 24)
    bottom = top + 9 + _LINE * max(len(who), len(what))
    parts = [
        _rectangle(left, top, middle, bottom, 'fill="#e4e4e4"'),
        _rectangle(middle, top, _RIGHT, bottom, 'fill="#fff"'),
        _rectangle(left, top, _RIGHT, bottom, f'fill="none" stroke="{_INK}"'),
    ]
    for lines, x, look in (who, left + 8, _BOLD), (what, middle + 10, ""):
        parts += [_text(x, top + 16 + _LINE * n, t, "start", look) for n, t in enumerate(lines)]
    return parts, bottom


def flowchart(frames: Sequence[Frame], back: str) -> bytes:
    """The boxes from top to bottom, and an arrow called `back` from the last to the first."""
    parts, arrows, y = list[str](), list[str](), 2.0
    left: float
    placed: list[tuple[Box, float, float, float]] = []  # with its left, top and bottom
    for heading, boxes in frames:
        frame_top, inside = y, list[str]()
        for line in _wrapped(heading, _ARROWS - _LEFT - 10):
            y += _LINE
            inside.append(_text(_LEFT, y, line, "start"))
        y += 7 - _GAP
        for box in boxes:
            left, top = _LEFT + _INDENT * min(box.depth, 8), y + _GAP
            drawn, y = _box(box, left, top)
            inside += drawn
            arrows += [_arrow_down(placed[-1][3], top)] if placed else []
            placed.append((box, left, top, y))
        look = 'fill="#f7f7f7" stroke="#aaa" stroke-dasharray="3 3"'
        parts += [_rectangle(_LEFT - 22, frame_top, _RIGHT + 8, y + 7, look), *inside]
        y += 7 + 6
    for at, (box, left, top, bottom) in enumerate(placed):
        if box.opens_block:
            ends = (n for n in range(at + 1, len(placed)) if placed[n][0].depth <= box.depth)
            _, last_left, _, last_bottom = placed[next(ends, len(placed)) - 1]
            start = last_left, last_bottom - 5 - 3 * min(box.depth, 4)
            arrows.append(_arrow_back(left - 12, start, (left, (top + bottom) / 2 + 4)))
    (_, first_left, first_top, _), (_, last_left, _, last_bottom) = placed[0], placed[-1]
    arrows.append(_arrow_back(28, (last_left, last_bottom - 12), (first_left, first_top + 7)))
    name = _text(-y / 2, 20, _shortened(back, y), more='transform="rotate(-90)"')
    return _document([*parts, *arrows, name], y)
