"""The sheet `outcomes`, which makes each run a few numbers."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...inputs.names import find, hint, key, quoted
from ...inputs.problems import InputError, Place, Problems
from ...inputs.project_files import scenario_names
from ...project.loading import Project
from ..inference.paired import Floats
from .records import Record, records_of
from .treatments import OUTCOMES, Treatment, from_sheet, kind_of, sheets_of

if TYPE_CHECKING:
    from ..plan import Plan

LENGTH = "cycles"
_STATISTICS: dict[str, tuple[str, Callable[[Floats], float]]] = {
    "mean": ("mean", np.mean),
    "last": ("last value", lambda values: values[-1]),
    "sd": (
        "standard deviation",
        lambda values: values.std(ddof=1) if len(values) > 1 else math.nan,
    ),
    "min": ("lowest value", np.min),
    "max": ("highest value", np.max),
    "sum": ("sum", np.sum),
    LENGTH: ("length", len),
}
_OPTIONAL = ("series", "statistic", "from", "to", "target", "tolerance", "under")


class Outcome(NamedTuple):
    """With no `first` and no `last`, its window is the second half of the run."""

    name: str
    series: str
    statistic: str = "mean"
    first: int | None = None
    last: int | None = None
    target: float | None = None
    tolerance: float | None = None
    under: Treatment | None = None
    record: Record | None = None

    def place(self, column: str) -> Place | None:
        return self.record.place(column) if self.record else None

    def window(self, cycles: int) -> range:
        first = self.first or (1 if self.last else cycles // 2 + 1)
        return range(first, min(self.last or cycles, cycles) + 1)

    def of(self, values: Floats) -> float:
        """From its series in one run. Missing values are left out, and NaN is none."""
        if self.statistic == LENGTH:
            return len(values)
        window = self.window(len(values))
        within = values[window.start - 1 : window.stop - 1]
        if self.statistic != "last":
            within = within[~np.isnan(within)]
        with np.errstate(all="ignore"):
            return float(_STATISTICS[self.statistic][1](within)) if len(within) else math.nan

    def meaning(self, cycles: int) -> str:
        window = self.window(cycles)
        if self.statistic == LENGTH:
            text = "the cycles that a run lasts"
        elif self.statistic == "last" or len(window) == 1:
            text = f"{self.series} in cycle {window.stop - 1}"
        else:
            what = _STATISTICS[self.statistic][0]
            text = f"{what} of {self.series} in cycles {window.start} to {window.stop - 1}"
        return f"{text}, under {self.under.name}" if self.under else text


def read_outcomes(project: Project, problems: Problems) -> list[Outcome]:
    found: dict[str, Outcome] = {}
    for sheet in sheets_of(project, Problems()):
        if kind_of(sheet) == OUTCOMES:
            for record in records_of(sheet, ["outcome"], _OPTIONAL, problems):
                with problems.gathered():
                    outcome = _outcome(record, project)
                    if found.setdefault(key(outcome.name), outcome) is not outcome:
                        raise record.fault(
                            "outcome", f"a second outcome is called {quoted(outcome.name)}."
                        )
    return list(found.values())


def _outcome(record: Record, project: Project) -> Outcome:
    name, typed = record.text("outcome"), record.text("statistic", "mean")
    if (statistic := find(typed, _STATISTICS)) is None:
        raise record.fault(
            "statistic", f"there is no statistic {quoted(typed)}. {hint(typed, _STATISTICS)}"
        )
    series = "" if statistic == LENGTH else record.text("series")
    if series and not _is_recorded(series, project):
        names = [item.name for item in project.definition.series]
        raise record.fault("series", f"there is no series {quoted(series)}. {hint(series, names)}")
    first, last = record.cycle("from"), record.cycle("to")
    if first and last and last < first:
        raise record.fault("to", f"the window runs backward, from cycle {first} to {last}.")
    target, tolerance = record.number("target"), record.number("tolerance")
    if tolerance is not None and tolerance <= 0:
        raise record.fault("tolerance", "a tolerance is above 0.")
    under = _treatment(record, project) if "under" in record.cells else None
    return Outcome(name, series, statistic, first, last, target, tolerance, under, record)


def _is_recorded(series: str, project: Project, elsewhere: bool = True) -> bool:
    """Whether the project, or else one of its scenarios, has this series or its family."""
    for item in project.definition.series:
        if key(series) == key(item.name) or series.casefold().startswith(
            item.name.casefold() + "_"
        ):
            return True
    for name in scenario_names(project.folder) if elsewhere else ():
        with Problems().gathered():
            if _is_recorded(series, project.with_scenarios([name]), elsewhere=False):
                return True
    return False


def _treatment(record: Record, project: Project) -> Treatment:
    sheet, _, name = (part.strip() for part in record.text("under").partition("/"))
    if not name:
        raise record.fault("under", "this should read SHEET/TREATMENT.")
    try:
        treatments = {
            treatment.name: treatment for treatment in from_sheet(project, sheet, Problems())
        }
    except InputError as error:
        raise record.fault("under", str(error)) from None
    if (found := name if name in treatments else find(name, treatments)) is None:
        raise record.fault(
            "under", f"{sheet} has no treatment {quoted(name)}. {hint(name, treatments)}"
        )
    return treatments[found]


def measurable(outcomes: Sequence[Outcome], plan: Plan, problems: Problems) -> list[Outcome]:
    """Those whose series these runs record, each with its column's own name.

    The others belong to other scenarios. A name that is only near a column's is refused.
    """
    found, projects = [], plan.projects
    for outcome in outcomes:
        series = outcome.series
        if column := find(series, plan.series):
            found.append(outcome._replace(series=column))
        elif not series or plan.counts(series):
            found.append(outcome)
        elif any(_is_recorded(series, project, elsewhere=False) for project in projects):
            family = [
                c for c, item in plan.series.items() if key(series).startswith(key(item.name))
            ]
            if not family:  # its columns appear later, or the trial failed
                found.append(outcome)
            elif not _is_declared_elsewhere(series, plan.project):
                message = f"the runs have no column {quoted(series)}. {hint(series, family)}"
                problems.error(outcome.place("series"), message)
    return found


def _is_declared_elsewhere(series: str, project: Project) -> bool:
    """Whether a scenario has a series of just this name."""
    for name in scenario_names(project.folder):
        with Problems().gathered():
            model = project.with_scenarios([name]).definition
            if find(series, (item.name for item in model.series if item not in model.model_series)):
                return True
    return False
