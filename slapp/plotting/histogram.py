"""Histograms and pyramids."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from ..model.views import Histogram
from .palette import color
from .shapes import bars_of
from .style import PlainTicks


def draw_histogram(axes: Axes, histogram: Histogram, cycle: int) -> None:
    axes.set_title(f"{histogram.title}, cycle {cycle}", y=1)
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
    if not histogram.pyramid:
        axes.yaxis.set_major_formatter(PlainTicks())
    if len(groups) > 1:
        axes.legend(loc="upper right")
