"""Plots series over time, in panels."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ..engine.state.recorder import Value, panels_of
from ..model.series import Series
from .palette import as_title, color, drawable, in_words
from .style import DASHES, Canvas, PlainTicks

FEW_CYCLES = 20
MOST_IN_LEGEND = 12
_PATH_DASHES = (*DASHES, (0, (8, 3)))

Columns = Mapping[str, Sequence[Value]]


class Chart(NamedTuple):
    """The series to plot. `abandoned` are the labelled paths from before the run went back."""

    caption: str
    panels: dict[str, list[str]]
    colors: Mapping[str, str | None]
    columns: Columns
    abandoned: Sequence[tuple[str, Columns]]


def chart(
    caption: str,
    declared: Mapping[str, Series],
    columns: Columns,
    abandoned: Sequence[tuple[str, Columns]],
    names: Iterable[str] = (),
) -> Chart:
    """Chart the named series, or by default all that are marked for plotting and have a value."""
    paths = [columns, *(path for _, path in abandoned)]
    shown = list(names) or [
        name
        for name, item in declared.items()
        if item.plot and any(v is not None for path in paths for v in path.get(name, ()))
    ]
    colors = {name: item.color for name, item in declared.items()}
    return Chart(caption, panels_of(declared, shown), colors, columns, abandoned)


def grid(panels: int) -> tuple[int, int]:
    """The numbers of rows and columns for this many panels."""
    columns = 1 if panels <= 3 else 2 if panels <= 8 else 3
    return max(1, math.ceil(panels / columns)), columns


def panel_axes(canvas: Canvas, count: int) -> list[Axes]:
    """Create the axes of `count` panels, with the x label below the last one in each column."""
    rows, columns = grid(count)
    axes = [canvas.add_subplot(rows, columns, index + 1) for index in range(count)]
    for index, panel in enumerate(axes):
        panel.xaxis.set_major_locator(
            MaxNLocator(6, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
        )
        if index >= count - columns:
            panel.set_xlabel("Cycle")
    return axes


def legend_above(panel: Axes, title: str, entries: int) -> None:
    """Put the legend between the title and the plot, where it hides no data."""
    columns = 3 if entries != 4 else 2
    rows = math.ceil(entries / columns) if 0 < entries <= MOST_IN_LEGEND else 0
    panel.set_title(title, pad=5 + 12 * rows, y=1)
    if rows:
        panel.legend(
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=columns,
            borderaxespad=0.2,
            borderpad=0,
            columnspacing=1,
            handlelength=1.3,
            handletextpad=0.5,
            labelspacing=0.3,
        )


class SeriesView:
    """Keeps its axes from one frame to the next, which makes a live window quick."""

    def __init__(self, canvas: Canvas) -> None:
        self.canvas = canvas
        self._panels: dict[str, list[str]] | None = None
        self._axes: list[Axes] = []

    def draw(self, chart: Chart) -> bool:
        """Draw the chart, and return whether the layout has to be recomputed."""
        fresh = chart.panels != self._panels
        if fresh:
            self.canvas.clear()
            self._panels, self._axes = chart.panels, panel_axes(self.canvas, len(chart.panels))
        self.canvas.suptitle(chart.caption if chart.panels else "No cycle has run yet", fontsize=10)
        for panel, (title, names) in zip(self._axes, chart.panels.items(), strict=True):
            for line in list(panel.lines):
                line.remove()
            for index, name in enumerate(names):
                _draw_line(panel, chart, name, index)
            counts = all(type(v) is not float for name in names for v in chart.columns[name])
            ticks = MaxNLocator(
                6, steps=[1, 2, 5, 10], integer=counts, min_n_ticks=1 if counts else 3
            )
            panel.yaxis.set_major_locator(ticks)
            panel.yaxis.set_major_formatter(PlainTicks())
            panel.relim()
            panel.autoscale()
            if fresh:
                named_by_title = len(names) == 1 and as_title(names[0]) == as_title(title)
                legend_above(panel, as_title(title), 0 if named_by_title else len(names))
        return self._label_paths(chart) or fresh

    def _label_paths(self, chart: Chart) -> bool:
        """Update the legend of the abandoned paths, and return whether it has changed."""
        labels = [label for label, _ in chart.abandoned] if chart.panels else []
        shown = [text.get_text() for key in self.canvas.legends for text in key.get_texts()]
        if labels != shown:
            self.canvas.legends.clear()
        if labels and labels != shown:
            lines = [Line2D([], [], color="black", **_faint(at)) for at in range(len(labels))]
            self.canvas.legend(lines, labels, loc="outside lower center", ncols=2)
        return labels != shown


def _faint(position: int) -> dict[str, Any]:
    return {"alpha": 0.3, "linewidth": 1, "linestyle": _PATH_DASHES[position % len(_PATH_DASHES)]}


def _draw_line(panel: Axes, chart: Chart, name: str, index: int) -> None:
    shade = chart.colors.get(name) or color(index)
    for position, (_, path) in enumerate([*chart.abandoned, ("", chart.columns)]):
        values = drawable(path.get(name, ()))
        cycles = np.arange(1, len(values) + 1)
        if path is not chart.columns:
            panel.plot(cycles, values, color=shade, **_faint(position))
            continue
        known = np.pad(~np.isnan(values), 1)
        alone = known[1:-1] & ~known[:-2] & ~known[2:]  # a line would not show these
        panel.plot(
            cycles,
            values,
            color=shade,
            linestyle=DASHES[index // 8 % len(DASHES)],
            label=in_words(name),
            marker="o" if len(values) <= FEW_CYCLES or alone.any() else "",
            markevery=None if len(values) <= FEW_CYCLES else alone.tolist(),
            markersize=2.5,
            zorder=3 - index / 100,  # the first series lies on top
        )
