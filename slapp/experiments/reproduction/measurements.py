"""Finds the series that a declaration names, and reads their values from the finished runs."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...inputs.names import find, hint, key, quoted
from ...inputs.problems import Problems
from ..collection import Collection, RunReader, collect, columns_of, finished_runs
from ..design.comparison_formulas import read_comparison
from ..design.outcome_series import in_order, resolve_outcomes
from ..design.outcomes import LENGTH, Outcome
from ..findings import series_by_column
from ..inference.paired import Floats
from ..plan import Plan
from ..store import Store
from .declaration import PaperDeclaration
from .figure_rows import GROUPS, LINE, VIEW
from .targets import CORRELATION, Measure


def resolve_series(declared: PaperDeclaration, plan: Plan, problems: Problems) -> dict[str, str]:
    """Have the runs record every formula. Gives the column or family of each typed series."""
    typed: dict[str, Outcome] = {}
    for outcome in (measure.outcome for measure in declared.measures()):
        with problems.gathered():
            if read_comparison(outcome.series, outcome.place("series")):
                message = 'comparisons are written in the columns "against" and "compare".'
                problems.error(outcome.place("series"), message)
            else:
                typed.setdefault(outcome.series, outcome)
    outcomes = [typed[text] for text in sorted(typed)]  # so that moving a row changes no name
    return {found.name: found.series for found in resolve_outcomes(outcomes, plan, problems)}


def check_against_plan(
    declared: PaperDeclaration, plan: Plan, series: dict[str, str], problems: Problems
) -> None:
    """Refuse, before any run is made, what the runs could not give."""
    views = [row for row in declared.figures if row.kind == VIEW]
    by_group = [row.measure for row in declared.figures if row.kind == GROUPS]
    drawn = [*by_group, *(row.measure for row in declared.figures if row.kind == LINE)]
    for measure in [*declared.measures(), *(row.measure for row in views)]:
        treatment, record = plan.treatments[measure.treatment], measure.record
        for heading in ("cycle", "from", "to"):
            if (record.cycle(heading) or 0) > treatment.cycles:
                problems.error(
                    record.place(heading),
                    f"the runs of {quoted(treatment.name)} have only {treatment.cycles:,} cycles. "
                    'Give it more in the column "cycles" of the sheet "treatments".',
                )
    for measure in declared.measures():
        name, place = series.get(measure.outcome.series), measure.record.place("series")
        family = [column for column, item in plan.series.items() if item.name == name != column]
        if family and name not in plan.series and measure not in drawn:
            problems.error(place, f"this is a family of series. Name one, such as {family[0]}.")
        elif name in plan.series and measure in by_group:
            message = 'this is a single series, but the kind "groups" draws a family of series.'
            problems.error(place, message)
    for row in views:
        name, known = row.outcome.series, plan.treatments[row.measure.treatment].project.model.views
        if not find(name, known):
            message = f"there is no view {quoted(name)}. {hint(name, known)}"
            problems.error(row.record.place("series"), message)
    for target in (target for target in declared.targets if target.compare == CORRELATION):
        both = filter(None, (target.measure, target.against))
        if len({len(m.outcome.window(plan.treatments[m.treatment].cycles)) for m in both}) > 1:
            message = "the two series of a correlation need equally many cycles."
            problems.error(target.record.place("compare"), message)


class Measurements:
    """The declared series of the finished runs. Creating it writes `runs.csv`."""

    def __init__(self, store: Store, series: dict[str, str], problems: Problems) -> None:
        self.plan, self._series, columns = store.plan, series, columns_of(store)
        self.labels = replace(store.plan.labels, columns=series_by_column(store.plan, columns))
        self.collection = Collection(columns, [], [], [])
        collect(store, self.collection, problems)
        wanted = [column for typed in series for column in self.columns(typed).values()]
        self._position = {column: at for at, column in enumerate(dict.fromkeys(wanted))}
        self._runs = [self._read(store, index) for index in range(len(self.plan.treatments))]

    def _read(self, store: Store, index: int) -> dict[int, Floats]:
        """By the run's position, its values by cycle and series."""
        columns = self.collection.columns
        reader, kept = (
            RunReader(self.plan, index, columns),
            list(map(columns.index, self._position)),
        )
        texts = ((run, reader.lines(text)) for run, text in finished_runs(store, index))
        return {run - 1: reader.values(lines, len(lines))[:, kept] for run, lines in texts}

    def columns(self, typed: str) -> dict[str, str]:
        """The columns of a family by their groups. A single series has the group ""."""
        name = self._series.get(typed, typed)
        if column := find(name, self.labels.columns):
            return {"": column}
        family = [column for column, item in self.labels.columns.items() if item.name == name]
        groups = in_order([column[len(name) + 1 :] for column in family])
        return {group: f"{name}_{group}" for group in groups}

    def is_formula(self, typed: str) -> bool:
        return key(self._series.get(typed, typed)) != key(typed)

    def is_random(self, measures: Sequence[Measure]) -> bool:
        return any(self.collection.samples[measure.treatment].random for measure in measures)

    def window(self, measure: Measure) -> range:
        return measure.outcome.window(self.plan.treatments[measure.treatment].cycles)

    def _lasted(self, measure: Measure, group: str) -> dict[int, Floats]:
        """By the run's position, the series for as long as the run lasted."""
        typed, runs = measure.outcome.series, self._runs[measure.treatment]
        if column := self.columns(typed).get(group):
            return {run: values[:, self._position[column]] for run, values in runs.items()}
        absent = 0.0 if self.plan.counts(self._series.get(typed, typed)) else math.nan
        return {run: np.full(len(values), absent) for run, values in runs.items()}

    def paths(self, measure: Measure, cycles: range, group: str = "") -> Floats:
        """The series by run and cycle, with NaN where it has no finite value."""
        treatment = self.plan.treatments[measure.treatment]
        found = np.full((treatment.runs, treatment.cycles), np.nan)
        for run, values in self._lasted(measure, group).items():
            found[run, : len(values)] = values
        found = found[:, cycles.start - 1 : cycles.stop - 1]
        return np.where(np.isfinite(found), found, np.nan)

    def values(self, measure: Measure, group: str = "") -> Floats:
        """The measure in each run, with NaN where it has no finite value."""
        treatment = self.plan.treatments[measure.treatment]
        found = np.full(treatment.runs, np.nan)
        for run, values in self._lasted(measure, group).items():
            found[run] = measure.outcome.of(values, treatment.cycles)
        return np.where(np.isfinite(found), found, np.nan)

    def incomplete(self, measure: Measure) -> int:
        """How many runs have a value that rests on only a part of its window."""
        outcome, cycles = measure.outcome, self.plan.treatments[measure.treatment].cycles
        if outcome.statistic == LENGTH or len(self.window(measure)) == 1:
            return 0
        return sum(
            not outcome.coverage(values, cycles).complete
            and not math.isnan(outcome.of(values, cycles))
            for values in self._lasted(measure, "").values()
        )
