"""Mean trajectories with their confidence bands."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Mapping
from typing import NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from .style import COLORS, DASHES, PlainTicks, color, drawable, styled

MOST_POINTS = 400


class Band(NamedTuple):
    """A mean and its margin for each cycle from 1."""

    mean: NDArray[np.float64]
    margin: NDArray[np.float64]


def bands_svg(panels: Mapping[str, Mapping[str, Band]], label: str) -> bytes:
    """Panels on one scale, by title, each with the same lines by name. Text stays text."""
    columns = 1 if len(panels) == 1 else 2 if len(panels) in (2, 4) else 3
    rows, names = math.ceil(len(panels) / columns), list(next(iter(panels.values())))
    text_as_text = mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "slapp"})
    with styled(), text_as_text, warnings.catch_warnings(action="ignore"):
        legend_rows = math.ceil(len(names) / 3) if len(names) > 1 else 0
        height = (3.2 if columns == 1 else 2.2 * rows + 0.2) + 0.2 * legend_rows
        figure = Figure((8.4, height), dpi=72, layout="constrained")
        first = None
        for index, (title, bands) in enumerate(panels.items()):
            axes = figure.add_subplot(rows, columns, index + 1, sharey=first)
            first = first or axes
            for position, band in enumerate(bands.values()):
                at = np.unique(np.linspace(0, len(band.mean) - 1, MOST_POINTS).round().astype(int))
                mean, margin, shade = (
                    drawable(band.mean[at]),
                    drawable(band.margin[at]),
                    color(position),
                )
                dashes = DASHES[position // len(COLORS) % len(DASHES)]
                axes.plot(at + 1, mean, dashes, color=shade, marker="o" * (len(at) < 10), ms=3)
                axes.fill_between(
                    at + 1, mean - margin, mean + margin, color=shade, alpha=0.15, lw=0
                )
            axes.yaxis.set_major_formatter(PlainTicks())
            axes.set_title(title, fontsize=9)
            axes.xaxis.set_major_locator(
                MaxNLocator(9 if columns == 1 else 5, integer=True, steps=[1, 2, 5, 10])
            )
            axes.set_xlabel("Cycle" if index >= len(panels) - columns else "")
            axes.set_ylabel(label if index % columns == 0 else "")
        if first and legend_rows:
            across = 3 if max(map(len, names)) < 40 else 1
            figure.legend(first.lines, names, loc="outside lower center", ncols=across, fontsize=9)
        ConstrainedLayoutEngine().execute(figure)  # once, where savefig would draw all twice
        figure.set_layout_engine(None)
        buffer = io.BytesIO()
        figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None, "Type": None})
    return buffer.getvalue()
