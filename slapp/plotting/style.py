"""The matplotlib style that all figures share."""

import re
from contextlib import AbstractContextManager
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import ScalarFormatter

from .palette import COLORS, dashes

Canvas = Figure | SubFigure

_MARKERS = dict(zip(COLORS, "o^sDvPX*", strict=True))
_HATCHES = ("", "////", "....", "\\\\\\\\", "xxxx", "----", "||||")

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#444444",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 7),
    "grid.color": "#E6E6E6",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.3,
    "hatch.linewidth": 0.6,
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
    "svg.hashsalt": "slapp",  # so that the same figure gives the same file
    "text.parse_math": False,  # a name with two $ signs is not a formula
}


def styled() -> AbstractContextManager[None]:
    return mpl.rc_context(_STYLE)


def line_style(index: int) -> Any:
    return (0, pattern) if (pattern := dashes(index)) else "-"


def marker_of(shade: str) -> str:
    """Each colour of the palette has a shape too, which tells its dots apart in grey."""
    return _MARKERS.get(shade, "o")


def hatching(index: int) -> dict[str, Any]:
    """The pattern that tells a group's bars apart in grey. The first group has none."""
    return {"hatch": _HATCHES[index % len(_HATCHES)], "edgecolor": "white", "linewidth": 0}


class PlainTicks(ScalarFormatter):
    """Each tick carries its own exponent, since a title would cover a shared one."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        if not super().get_offset():
            return super().__call__(x, pos)
        text = f"{x:.10g}" if x == 0 else re.sub(r"\.?0*e\+?(-?)0*", r"e\1", f"{x:.9e}")
        return self.fix_minus(text)

    def get_offset(self) -> str:
        return ""
