"""Plots series over time, in panels."""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ..engine.state.recorder import Value, panels_of
from ..results.labels import Labels
from .palette import MOST_IN_LEGEND, color, drawable
from .style import Canvas, PlainTicks, line_style

FEW_CYCLES = 20
_LETTERS_IN_A_ROW = 62  # of a legend, above a narrow panel
_LETTERS_UP = 22  # of a line beside a panel
_KEY_LETTERS = 7  # the width of a line's sample

Columns = Mapping[str, Sequence[Value]]


class Chart(NamedTuple):
    """The series to plot. `abandoned` are the labelled paths from before the run went back."""

    caption: str
    panels: dict[str, list[str]]
    labels: Labels
    columns: Columns
    abandoned: Sequence[tuple[str, Columns]]


def chart(
    caption: str,
    labels: Labels,
    columns: Columns,
    abandoned: Sequence[tuple[str, Columns]],
    names: Iterable[str] = (),
) -> Chart:
    """Chart the named series, or by default all that are marked for plotting and have a value."""
    declared, paths = labels.columns, [columns, *(path for _, path in abandoned)]
    shown = list(names) or [
        name
        for name, item in declared.items()
        if item.plot and any(v is not None for path in paths for v in path.get(name, ()))
    ]
    return Chart(caption, panels_of(declared, shown), labels, columns, abandoned)


def grid(panels: int) -> tuple[int, int]:
    """The numbers of rows and columns for this many panels."""
    columns = 1 if panels <= 3 else 2 if panels <= 8 else 3
    return max(1, math.ceil(panels / columns)), columns


def panel_axes(canvas: Canvas, count: int, across: str) -> list[Axes]:
    """Create the axes of `count` panels, with the x label below the last one in each column."""
    rows, columns = grid(count)
    axes = [canvas.add_subplot(rows, columns, index + 1) for index in range(count)]
    for index, panel in enumerate(axes):
        panel.xaxis.set_major_locator(
            MaxNLocator(6, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
        )
        if index >= count - columns:
            panel.set_xlabel(across)
    return axes


def legend_above(panel: Axes, title: str, entries: Sequence[str]) -> None:
    """Put the legend between the title and the plot, where it hides no data."""
    fitting = _LETTERS_IN_A_ROW // (max(map(len, entries), default=0) + _KEY_LETTERS)
    columns = max(1, min(fitting, 3 if len(entries) != 4 else 2))
    rows = math.ceil(len(entries) / columns) if len(entries) <= MOST_IN_LEGEND else 0
    panel.set_title(title, pad=5 + 12 * rows, y=1)
    if rows:
        panel.legend(
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=columns,
            borderaxespad=0.2,
            borderpad=0,
            columnspacing=1,
            handlelength=2.6,
            handletextpad=0.5,
            labelspacing=0.3,
        )


class SeriesView:
    """Keeps its axes from one frame to the next, which makes a live window quick."""

    def __init__(self, canvas: Canvas) -> None:
        self.canvas = canvas
        self._shown: object = None
        self._axes: list[Axes] = []

    def draw(self, chart: Chart) -> bool:
        """Draw the chart, and return whether the layout has to be recomputed."""
        labels = chart.labels
        shown = chart.panels, labels.time_unit, labels.typed
        if fresh := shown != self._shown:
            self.canvas.clear()
            self._shown = shown
            self._axes = panel_axes(self.canvas, len(chart.panels), labels.time_axis)
        self.canvas.suptitle(chart.caption if chart.panels else "No cycle has run yet", fontsize=10)
        for panel, (name, names) in zip(self._axes, chart.panels.items(), strict=True):
            legend = labels.legend(title := labels.panel_title(name, names), names)
            for line in list(panel.lines):
                line.remove()
            for index, column in enumerate(names):
                _draw_line(panel, chart, column, index, legend[index])
            counts = all(type(v) is not float for name in names for v in chart.columns[name])
            ticks = MaxNLocator(
                6, steps=[1, 2, 5, 10], integer=counts, min_n_ticks=1 if counts else 3
            )
            panel.yaxis.set_major_locator(ticks)
            panel.yaxis.set_major_formatter(PlainTicks())
            panel.relim()
            panel.autoscale()
            low, high = panel.get_ylim()
            if high - low <= 1e-9 * abs(high):  # a constant with rounding errors
                panel.set_ylim(low - abs(low) / 20, high + abs(high) / 20)
            if fresh:
                panel.set_ylabel(textwrap.fill(labels.unit_of(names), _LETTERS_UP))
                legend_above(panel, title, [] if legend == [title] else legend)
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
    return {"alpha": 0.3, "linewidth": 1, "linestyle": line_style(position)}


def _draw_line(panel: Axes, chart: Chart, name: str, index: int, label: str) -> None:
    shade = chart.labels.columns[name].color or color(index)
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
            linestyle=line_style(index),
            label=label,
            marker="o" if len(values) <= FEW_CYCLES or alone.any() else "",
            markevery=None if len(values) <= FEW_CYCLES else alone.tolist(),
            markersize=2.5,
            zorder=3 - index / 100,  # the first series lies on top
        )
