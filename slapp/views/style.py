"""The look that all figures share."""

from __future__ import annotations

import re
from contextlib import AbstractContextManager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import ScalarFormatter
from numpy.typing import NDArray

Canvas = Figure | SubFigure

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555", "#8C6D31")
DASHES = ("-", "--", ":", "-.")
_LARGEST = 1e300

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
    "text.parse_math": False,  # a name with two $ signs is no formula
}


def styled() -> AbstractContextManager[None]:
    return mpl.rc_context(_STYLE)


class PlainTicks(ScalarFormatter):
    """Each tick carries its own exponent, since a title would cover a shared one."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        if not super().get_offset():
            return super().__call__(x, pos)
        return self.fix_minus(
            f"{x:.10g}" if x == 0 else re.sub(r"\.?0*e\+?(-?)0*", r"e\1", f"{x:.9e}")
        )

    def get_offset(self) -> str:
        return ""


def drawable(values: Any) -> NDArray[np.float64]:
    """Floats, with a gap for what is missing or so large that no axis could span it."""
    try:
        floats = np.array(values, float)
    except OverflowError:
        floats = np.array([v if v is None or abs(v) < _LARGEST else None for v in values], float)
    return np.where(np.abs(floats) < _LARGEST, floats, np.nan)


def color(index: int) -> str:
    return COLORS[index % len(COLORS)]


def in_words(name: str) -> str:
    return name.replace("_", " ")


def as_title(name: str) -> str:
    words = in_words(name)
    return words[:1].upper() + words[1:]
