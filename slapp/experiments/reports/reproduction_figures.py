"""The figures of a paper, drawn from the runs with any published values that belong in them."""

import io
import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from ...engine.silencing import silenced
from ...inputs.numbers import shortest
from ...inputs.problems import Problems
from ...model.errors import ModelError
from ...plotting.svg import Curve, Panel, plot
from ...results.labels import capitalized, with_unit
from ..design.outcomes import LAST
from ..inference.paired import Floats
from ..reproduction.batch import Reproduction
from ..reproduction.figure_rows import (
    BAR,
    BOX,
    GROUPS,
    INTERVAL,
    LINE,
    SCATTER,
    SPREAD,
    VIEW,
    FigureRow,
)
from ..reproduction.targets import Published
from ..reproduction.verdicts import margin_of_error
from ..summary_statistics import mean_of
from .study_content import StudyFigure

_PUBLISHED, _SIMULATED = "Published", "Simulated"
_EXPLANATIONS = {
    INTERVAL: "Lines are means over the runs, and bands are their 95% intervals.",
    SPREAD: "Lines are means over the runs, and bands hold the middle 90% of the runs.",
    BOX: "Boxes show the quartiles of the runs, and whiskers the lowest and the highest.",
    BAR: "Bars are means over the runs, with their 95% intervals.",
    SCATTER: "Each dot is a run.",
}


def figures_of(done: Reproduction, item: str, problems: Problems) -> Iterator[StudyFigure]:
    """One figure with all the item's panels, and one for each view of the model."""
    rows = [row for row in done.declared.figures if row.item == item]
    for row in rows:
        if (row.run or 0) > (runs := done.plan.treatments[row.measure.treatment].runs):
            message = f"there are only {runs:,} runs, so this row is left out of the figure."
            problems.warn(row.record.place("run"), message)
    rows = [r for r in rows if (r.run or 0) <= done.plan.treatments[r.measure.treatment].runs]
    if plotted := [row for row in rows if row.kind != VIEW]:
        yield _Drawing(done, plotted, problems).figure(item)
    for row in (row for row in rows if row.kind == VIEW):
        try:
            yield _view(done, row)
        except ModelError as error:
            problems.warn(row.record.place("series"), f"this view cannot be drawn. {error}")


def _view(done: Reproduction, row: FigureRow) -> StudyFigure:
    """Stored runs hold only series, so the run is made again to look at its agents."""
    from ...plotting.figures import figure_of, write_figure
    from ...running.figures import Figures

    treatment, run = done.plan.treatments[row.measure.treatment], row.run or 1
    with silenced():
        driver = done.plan.set_up(treatment, Problems(), run)
        driver.run.state.snapshots.receiver = None
        driver.run.advance_to(row.outcome.last or treatment.cycles)
    svg, pdf = io.BytesIO(), io.BytesIO()
    figure = figure_of(Figures(driver).named((row.outcome.series,)), driver.when)
    write_figure(figure, "svg", svg)
    write_figure(figure, "pdf", pdf)
    caption = f"{row.label or row.panel or treatment.name}: run {run}, {driver.when}."
    return StudyFigure(f"{row.item} {row.panel}", svg.getvalue(), caption, pdf.getvalue())


def _mean_curve(x: Any, values: Floats, row: FigureRow) -> Curve:
    """`values` are by run and position."""
    values = values * row.scale
    if row.run:
        return Curve(x, values[row.run - 1])
    mean, low, high = np.array([mean_of(column)[1:] for column in values.T], float).reshape(-1, 3).T
    if row.band == SPREAD:
        with warnings.catch_warnings(action="ignore"):  # of positions at which no run has a value
            low, high = np.nanquantile(values, [0.05, 0.95], axis=0)
    return Curve(x, mean, low, high) if row.band in (INTERVAL, SPREAD) else Curve(x, mean)


class _Drawing:
    """The panels of one figure. A label has the same line style in all of them."""

    def __init__(self, done: Reproduction, rows: list[FigureRow], problems: Problems) -> None:
        self.done, self.data, self.rows, self.problems = done, done.data, rows, problems
        self.panels: dict[str, list[FigureRow]] = {}
        for row in rows:
            self.panels.setdefault(row.panel, []).append(row)
        self.legend: dict[str, Curve] = {}
        self.published: dict[tuple[int, str, str, range], Published] = {}
        self.placed: dict[tuple[str, int], dict[float, Published]] = {}
        for target in done.declared.targets:
            measure = target.measure
            if measure and target.drawn_at is not None:
                placed = self.placed.setdefault((target.item, measure.treatment), {})
                placed[target.drawn_at] = target.published
            elif measure and not target.against and target.published.value is not None:
                column = self.data.columns(measure.outcome.series).get("", "")
                window = self.data.window(measure)
                self.published[
                    _key(measure.treatment, column, measure.outcome.statistic, window)
                ] = target.published

    def figure(self, item: str) -> StudyFigure:
        panels = [self._panel(title, rows) for title, rows in self.panels.items()]
        labels = {panel.up for panel in panels}
        legend = dict(sorted(self.legend.items(), key=lambda entry: entry[0] == _PUBLISHED))
        series = {frozenset(row.outcome.series for row in rows) for rows in self.panels.values()}
        if one_scale := len(labels) == 1 and (labels != {""} or len(series) == 1):
            panels = [panel._replace(up="") for panel in panels]
        label = labels.pop() if one_scale else ""
        svg = plot(panels, label, one_scale, False, legend if len(legend) > 1 else None)
        return StudyFigure(item, svg, self._explanation())

    def _explanation(self) -> str:
        sentences = []
        for row in self.rows:
            if row.run:
                dots = " Each dot is a cycle." if row.kind == SCATTER else ""
                sentences.append(f"Run {row.run} is drawn by itself.{dots}")
            else:
                kind = row.band if row.kind in (LINE, GROUPS) else row.kind
                sentences.append(_EXPLANATIONS.get(kind, "Lines are means over the runs."))
        if _PUBLISHED in self.legend:
            sentences.append("Open circles are published values, with 95% intervals where known.")
        return " ".join(dict.fromkeys(sentences))

    def _series_label(self, typed: str, scale: float = 1) -> tuple[str, str]:
        """The label and the unit of a series or a family. A formula is its own label."""
        label, unit, columns = typed, "", self.data.columns(typed)
        if columns and not self.data.is_formula(typed):
            found = self.data.labels[next(iter(columns.values()))]
            label, unit = found.label if "" in columns else found.series_label, found.unit
        return (label, unit) if scale == 1 else (f"{label} × {shortest(scale)}", "")

    def _traits(self, row: FigureRow) -> list[str]:
        """In words, each of the ways in which the rows of a panel can differ."""
        window = self.data.window(row.measure)
        cycles = " to ".join(map(str, dict.fromkeys([window[0], window[-1]])))
        return [
            self.done.plan.treatments[row.measure.treatment].name,
            self._series_label(row.outcome.series, row.scale)[0],
            row.outcome.statistic,
            "" if row.kind == LINE else f"{self.data.labels.time_unit} {cycles}",
            f"run {row.run}" if row.run else "all runs",
        ]

    def _label(self, row: FigureRow) -> str:
        """The row's own label, or else the traits that differ within a panel of its kind."""
        panels = (rows for rows in self.panels.values() if rows[0].kind == row.kind)
        traits = (zip(*map(self._traits, rows), strict=True) for rows in panels)
        differing = {at for each in traits for at, texts in enumerate(each) if len({*texts}) > 1}
        parts = (text for at, text in enumerate(self._traits(row)) if at in differing)
        return row.label or ", ".join(parts) or _SIMULATED

    def _panel(self, title: str, rows: list[FigureRow]) -> Panel:
        first, curves, names = rows[0], list[Curve](), list[str]()
        across = self.data.labels.time_axis if first.kind == LINE else ""
        if first.kind == GROUPS:
            families = [self.data.columns(row.outcome.series) for row in rows]
            by = (self.data.labels[column].by for column in families[0].values())
            across = capitalized(next(by, "") or "group")
            names = list(dict.fromkeys(group for family in families for group in family))
            with suppress(ValueError):  # groups that are numbers make an axis of numbers
                names = [] if list(map(float, names)) else names
        for row in rows:
            label = self._label(row)
            if row.kind == LINE:
                drawn = self._lines(row, label)
            elif row.kind == GROUPS:
                drawn = self._across_groups(row, label, names)
            elif row.x:
                drawn = self._scatter(row, label)
                across = with_unit(*self._series_label(row.x.outcome.series))
            else:
                drawn = self._box_or_bar(row, len(names))
                names.append(label)
            if not any(np.isfinite(np.array(c.y, float)).any() for c in drawn if not c.hollow):
                message = "no run gives this a value, so nothing is drawn for it."
                self.problems.warn(row.record.place("series"), message)
            curves += drawn
        labels = {self._series_label(row.outcome.series, row.scale) for row in rows}
        units = {unit for _, unit in labels}
        up = capitalized(units.pop()) if len(units) == 1 else ""
        up = with_unit(*labels.pop()) if len(labels) == 1 else up
        across, up = (
            next(filter(None, (row.record.text(heading, "") for row in rows)), usual)
            for heading, usual in (("x label", across), ("y label", up))
        )
        numbered = {str(at): c for at, c in enumerate(sorted(curves, key=lambda c: c.hollow))}
        zero = 0 if first.kind == BAR else None
        return Panel(title, numbered, across, zero, names, first.kind == LINE, up=up)

    def _styled(self, curve: Curve, row: FigureRow, label: str) -> Curve:
        """Give the curve its row's style, or its label's, or one that no other label has."""
        style = (
            self.legend[label].style if row.style is None and label in self.legend else row.style
        )
        if style is None:
            taken = {c.style for c in self.legend.values()} | {other.style for other in self.rows}
            style = min(set(range(len(taken) + 1)) - taken)
        curve = curve._replace(style=style)
        self.legend.setdefault(label, curve)
        return curve

    def _dots(self, row: FigureRow, places: dict[float, Any], style: int | None) -> list[Curve]:
        """The published values among `places`, which has the key of each position."""
        if row.run:  # a single run is not to be read against a mean
            return []
        found = self.placed.pop((row.item, row.measure.treatment), {})
        found |= {x: self.published[key] for x, key in places.items() if key in self.published}
        if not found:
            return []
        y = row.scale * np.array([published.value for published in found.values()], float)
        margin = row.scale * np.array([*map(margin_of_error, found.values())])
        dots = Curve([*found], y, y - margin, y + margin, False, True, style=style, hollow=True)
        self.legend.setdefault(_PUBLISHED, dots._replace(shade="#444", style=None))
        return [dots]

    def _key(self, row: FigureRow, column: str) -> tuple[int, str, str, range]:
        window = self.data.window(row.measure)
        return _key(row.measure.treatment, column, row.outcome.statistic, window)

    def _cycles(self, row: FigureRow) -> range:
        last = row.outcome.last or self.done.plan.treatments[row.measure.treatment].cycles
        return range(row.outcome.first or 1, last + 1)

    def _lines(self, row: FigureRow, label: str) -> list[Curve]:
        cycles, curves = self._cycles(row), []
        for group, column in self.data.columns(row.outcome.series).items():
            values = self.data.paths(row.measure, cycles, group)
            member = self.data.labels[column].group_label if group else ""
            name = ", ".join(filter(None, [label, member])).removeprefix(f"{_SIMULATED}, ")
            line = self._styled(_mean_curve(np.add(cycles, row.shift), values, row), row, name)
            places = {
                cycle + row.shift: _key(
                    row.measure.treatment, column, LAST, range(cycle, cycle + 1)
                )
                for cycle in cycles
            }
            curves += [line, *self._dots(row, places, line.style)]
        return curves

    def _across_groups(self, row: FigureRow, label: str, names: list[str]) -> list[Curve]:
        if not (columns := self.data.columns(row.outcome.series)):
            return []
        groups = sorted(columns, key=names.index if names else float)
        x = [float(names.index(group) if names else group) for group in groups]
        values = np.column_stack([self.data.values(row.measure, group) for group in groups])
        line = self._styled(_mean_curve(x, values, row)._replace(dots=bool(names)), row, label)
        places = {at: self._key(row, columns[group]) for at, group in zip(x, groups, strict=True)}
        return [line, *self._dots(row, places, line.style)]

    def _scatter(self, row: FigureRow, label: str) -> list[Curve]:
        x, y = (
            self.data.paths(measure, self._cycles(row))[row.run - 1]
            if row.run
            else self.data.values(measure)
            for measure in filter(None, (row.x, row.measure))
        )
        return [self._styled(Curve(x, y * row.scale, line=False), row, label)]

    def _box_or_bar(self, row: FigureRow, at: int) -> list[Curve]:
        values = self.data.values(row.measure)
        if np.isnan(values).all():
            return []
        if row.kind == BOX:
            levels = row.scale * np.nanquantile(values, np.linspace(0, 1, 5))[:, None]
            curve = Curve([at], levels[2], levels[0], levels[4], quartiles=levels[1::2], style=0)
        else:
            curve = _mean_curve([at], values[:, None], row)
            curve = curve._replace(line=False, dots=True, bars=True, style=0)
        self.legend.setdefault(_SIMULATED, Curve([], [], line=row.kind == BOX, style=0))
        column = self.data.columns(row.outcome.series).get("", "")
        return [curve, *self._dots(row, {at + 0.15: self._key(row, column)}, 1)]


def _key(treatment: int, column: str, statistic: str, window: range) -> tuple[int, str, str, range]:
    """Equal for two rows that measure the same. In one cycle, the statistic makes no difference."""
    return (
        treatment,
        column,
        LAST if len(window) == 1 and statistic == "mean" else statistic,
        window,
    )
