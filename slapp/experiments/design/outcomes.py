"""The sheet `outcomes`, which turns each run into a few numbers."""

import math
import re
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...inputs.names import NAME, find, hint, key, quoted
from ...inputs.problems import InputError, Place, Problems
from ...inputs.sheets.cells import Cell
from ...project.loading import Project
from ...results.labels import Labels, as_title, with_unit
from ..inference.paired import Floats
from ..inference.time_series import autocorrelation
from .comparison_formulas import ComparisonFormula, read_comparison
from .records import Record, records_of
from .transforms import Transform, read_transform
from .treatments import OUTCOMES, Treatment, from_sheet, sheets_of_kind

LENGTH, EVER, LAST = "cycles", "ever", "last"
PATH, AUTOCORRELATION = "path", "autocorrelation"
DATA_TARGET = re.compile(
    rf"(?P<table>(?![-+0-9.,]*\.\w+$).+?)\.(?P<column>{NAME}(?: {NAME})*?)"
    r"(?:\s+where\s+(?P<condition>.+))?",
    re.IGNORECASE,
)
STATISTICS: dict[str, tuple[str, Callable[[Floats], float]]] = {
    "mean": ("mean", np.mean),
    LAST: ("last value", lambda values: values[-1]),
    "sd": ("standard deviation", lambda x: x.std(ddof=1) if len(x) > 1 else math.nan),
    "min": ("lowest value", np.min),
    "max": ("highest value", np.max),
    "sum": ("sum", np.sum),
    EVER: ("", np.any),
    LENGTH: ("length", len),
    AUTOCORRELATION: ("autocorrelation", autocorrelation),
}
_WITH_PATH = STATISTICS | {PATH: ("path", np.mean)}
_IN_UNIT_OF_SERIES = ("mean", LAST, "sd", "min", "max", PATH)
_OPTIONAL = (
    *("series", "statistic", "transform", "from", "to"),
    *("discount", "target", "tolerance", "under"),
)


class Coverage(NamedTuple):
    """Which cycles of its window gave a run's outcome."""

    complete: bool
    signature: int
    """The same for two runs if their outcomes can be compared."""


@dataclass(frozen=True, eq=False)
class Data:
    """A target's data, with a value for each cycle of the window. `path` is transformed."""

    values: Floats
    path: Floats
    has_tolerance: bool
    """Whether the sheet gives the tolerance. If not, it was estimated from the data."""


class Outcome(NamedTuple):
    """A statistic of a series over a window of cycles, or else a comparison of other outcomes.

    `series` is first the text as it was typed, and later the name of the column that holds it.
    """

    name: str
    series: str
    statistic: str = "mean"
    first: int | None = None
    last: int | None = None
    target: float | None = None
    tolerance: float | None = None
    under: Treatment | None = None
    record: Record | None = None
    discount: float = 0.0
    comparison: ComparisonFormula | None = None
    formula: str = ""
    """What was typed, if `series` is recorded for the sake of this outcome."""
    required: bool = False
    """If not, it is skipped where it needs a scenario or a policy that the runs do not have."""
    transform: Transform = Transform()
    lag: int = 1
    """Of an autocorrelation."""
    data_name: str = ""
    """What was typed, if the target names a table's column."""
    data: Data | None = None
    """Only a calibration reads it. See `target_data.with_data`."""

    @property
    def only_for_calibration(self) -> bool:
        return self.under is not None or self.statistic == PATH

    def place(self, column: str) -> Place | None:
        return self.record.place(column) if self.record else None

    def depends_on(self, names: Sequence[str]) -> bool:
        """Whether it is a comparison of one of these outcomes."""
        return any(t.outcome in names for t in (self.comparison.terms if self.comparison else ()))

    def window(self, cycles: int) -> range:
        """The cycles that count, in runs of this planned length."""
        first = self.first or (1 if self.last or self.statistic == EVER else cycles // 2 + 1)
        return range(first, min(self.last or cycles, cycles) + 1)

    def within(self, values: Floats, cycles: int) -> Floats:
        """The window's transformed values, with NaN after the run's end and where data is missing.

        Without a named last cycle, `last` and `ever` go as far as the run does.
        """
        window = self.window(cycles)
        if self.statistic in (LAST, EVER) and not self.last:
            return self.transform.of(values[(self.first or 1) - 1 : cycles])
        within = values[window.start - 1 : window.stop - 1]
        within = np.concatenate([within, np.full(len(window) - len(within), np.nan)])
        if self.data:
            within[np.isnan(self.data.values)] = np.nan
        return self.transform.of(within)

    def of(self, values: Floats, cycles: int | None = None) -> float:
        """Its value in one run, which was planned to last `cycles`. NaN if there is none."""
        if self.statistic == LENGTH:
            return len(values)
        return self.statistic_of(self.within(values, cycles or len(values)))

    def statistic_of(self, within: Floats) -> float:
        """The statistic of a window's transformed values. A path is summarised by its mean."""
        present = ~np.isnan(within)
        if not present.any():
            return math.nan
        with np.errstate(all="ignore"):
            if self.statistic == AUTOCORRELATION:
                return autocorrelation(within, self.lag)
            if self.discount:
                weights = ((1 + self.discount) ** -np.arange(len(within), dtype=float))[present]
                total = float((weights * within[present]).sum())
                return total if self.statistic == "sum" else float(total / weights.sum())
            counted = within if self.statistic == LAST else within[present]
            return float(_WITH_PATH[self.statistic][1](counted))

    def coverage(self, values: Floats, cycles: int) -> Coverage:
        if self.statistic == LENGTH:
            return Coverage(True, 0)
        within = self.within(values, cycles)
        if self.data:
            within = within[~np.isnan(self.data.path)]
        missing = np.isnan(within)
        if self.statistic == LAST:
            return Coverage(
                len(values) >= self.window(cycles).stop - 1 and not missing[-1:].any(), 0
            )
        complete = len(values) >= self.window(cycles).stop - 1 and not missing.any()
        if self.statistic == EVER:  # once the event has happened, the other cycles do not matter
            settled = within[~missing].any() or not (self.last and missing[-1])
            return Coverage(complete, 0 if settled else 1 + len(values))
        return Coverage(complete, zlib.crc32(missing.tobytes()))

    def label(self, labels: Labels) -> str:
        """Its name in words. If it is named after its series, that is the series' label."""
        is_series = key(self.name) == key(self.series) and not self.formula
        return labels[self.series].label if is_series else as_title(self.name)

    def unit(self, labels: Labels) -> str:
        """The unit of its series, unless the statistic or a transform changes that."""
        keeps_unit = self.statistic in _IN_UNIT_OF_SERIES and not self.transform.steps
        return labels[self.series].unit if keeps_unit and not self.comparison else ""

    def axis(self, labels: Labels) -> str:
        return with_unit(self.label(labels), self.unit(labels))

    def meaning(self, cycles: int, labels: Labels | None = None) -> str:
        """Its definition in words. With `labels`, its series is given with its label and unit."""
        window, series = self.window(cycles), self.formula or self.series
        if labels and not (self.formula or self.comparison):
            series = labels.in_full(series)
        span = f"cycles {window.start} to {window.stop - 1}"
        if self.transform.steps:
            series += f" (after {self.transform})"
        if self.comparison:
            text = series
        elif self.statistic == LENGTH:
            text = "the cycles that a run lasts"
        elif self.statistic == EVER:
            text = f"whether {series} ever holds in {span}"
        elif self.statistic == LAST or len(window) == 1:
            text = f"{series} in cycle {window.stop - 1}"
        else:
            text = f"{_WITH_PATH[self.statistic][0]} of {series} in {span}"
        if self.lag > 1:
            text += f", at lag {self.lag}"
        if self.data:
            text += f", against {self.data_name}"
        if self.discount:
            text += f", discounted by {100 * self.discount:.6g}% per cycle"
        return f"{text}, under {self.under.name}" if self.under else text


def read_outcomes(project: Project, problems: Problems, typed: Sequence[str] = ()) -> list[Outcome]:
    """Those of `--outcome`, then the policies', then the project's. The first of a name counts."""
    sources = [([_typed(text) for text in typed], True)]
    for sheet, of_policy in sheets_of_kind(project, OUTCOMES):
        sources.append((records_of(sheet, ["outcome"], _OPTIONAL, problems), of_policy))
    found: dict[str, Outcome] = {}
    for records, required in sources:
        seen = set()
        for record in records:
            with problems.gathered():
                outcome = _outcome(record, project, problems)._replace(required=required)
                first = found.setdefault(key(outcome.name), outcome)
                if key(outcome.name) in seen:
                    message = f"a second outcome is called {quoted(outcome.name)}."
                    raise record.fault("outcome", message)
                seen.add(key(outcome.name))
                of_two_policies = required and first.record not in sources[0][0]
                if of_two_policies and first._replace(name=outcome.name, record=record) != outcome:
                    raise record.fault(
                        "outcome",
                        f"another outcome has this name, in {first.place('outcome')}. Rename one.",
                    )
    return list(found.values())


def _typed(text: str) -> Record:
    name, sign, formula = (part.strip() for part in text.partition("="))
    if not (sign and name and formula) or name[-1] in "<>!" or "(" in name or formula[0] == "=":
        raise InputError(
            f'{quoted(text)} should read NAME = FORMULA, such as "jobs = count(workers)".',
            Place("--outcome"),
        )
    return _record(name, formula, Place(f"--outcome {quoted(name)}"))


def typed_outcome(
    name: str, formula: str, place: Place, project: Project, problems: Problems
) -> Outcome:
    """An outcome that an option gives as a formula."""
    return _outcome(_record(name, formula, place), project, problems)._replace(required=True)


def _record(name: str, formula: str, place: Place) -> Record:
    return Record({"outcome": Cell(place, name), "series": Cell(place, formula)}, {}, None)


def _outcome(record: Record, project: Project, problems: Problems) -> Outcome:
    name, typed = record.text("outcome"), record.text("statistic", "mean")
    lagged = re.fullmatch(rf"{AUTOCORRELATION} *\( *([1-9][0-9]{{0,6}}) *\)", typed.casefold())
    if (statistic := AUTOCORRELATION if lagged else find(typed, _WITH_PATH)) is None:
        raise record.fault(
            "statistic", f"there is no statistic {quoted(typed)}. {hint(typed, _WITH_PATH)}"
        )
    series = "" if statistic == LENGTH else record.text("series")
    if comparison := read_comparison(series, record.place("series")):
        for heading in filter(record.cells.__contains__, _OPTIONAL[1:]):
            raise record.fault(
                heading, "a comparison takes this from the outcomes that it names. Leave it empty."
            )
        return Outcome(name, series, record=record, comparison=comparison)
    first, last = record.window()
    data_name = record.text("target", "")
    data_name = data_name if DATA_TARGET.fullmatch(data_name) else ""
    target, tolerance = None if data_name else _target(record), record.number("tolerance")
    if statistic == PATH and not data_name:
        raise record.fault("target", "a path needs a table's column here, such as data.prices.")
    if statistic == LENGTH and (data_name or "transform" in record.cells):
        message = "cycles is the length of a run, so it takes no data and no transform."
        raise record.fault("statistic", message)
    transform, lag = read_transform(record), int(lagged[1]) if lagged else 1
    needed = max(3 if statistic == AUTOCORRELATION or transform.filters else 1, lag + (lag > 1))
    needed += transform.lost
    if last and last - (first or 1) + 1 < needed:
        raise record.fault("to", f"this outcome needs a window of at least {needed} cycles.")
    if tolerance is not None and tolerance <= 0:
        raise record.fault("tolerance", "a tolerance must be above 0.")
    under = _treatment(record, project) if "under" in record.cells else None
    discount = _discount(record, statistic, problems)
    columns = name, series, statistic, first, last, target, tolerance, under, record, discount
    return Outcome(*columns, transform=transform, lag=lag, data_name=data_name)


def _target(record: Record) -> float | None:
    try:
        return record.number("target")
    except InputError as error:
        advice = "A target is a number, or a table's column as in data.prices."
        raise record.fault("target", f"{error.problems[0].message} {advice}") from None


def _discount(record: Record, statistic: str, problems: Problems) -> float:
    rate = record.number("discount") or 0.0
    if rate and statistic not in ("sum", "mean"):
        raise record.fault("discount", f"only sum and mean can be discounted, not {statistic}.")
    if rate <= -1:
        raise record.fault("discount", "a discount rate must be above -100%.")
    if rate > 1:
        message = (
            f"this is read as {100 * rate:g}% per cycle. For {rate:g} per cent, write {rate:g}%."
        )
        problems.warn(record.place("discount"), message)
    elif 0.5 < rate < 1:
        problems.warn(
            record.place("discount"),
            f"this is read as a rate of {100 * rate:g}% per cycle. For a discount factor of "
            f"{rate:g}, write the rate {100 * (1 / rate - 1):.4g}%.",
        )
    return rate


def _treatment(record: Record, project: Project) -> Treatment:
    sheet, _, name = (part.strip() for part in record.text("under").partition("/"))
    if not name:
        raise record.fault("under", "this should read SHEET/TREATMENT.")
    try:
        treatments = {t.name: t for t in from_sheet(project, sheet, Problems())}
    except InputError as error:
        raise record.fault("under", str(error)) from None
    if (found := name if name in treatments else find(name, treatments)) is None:
        raise record.fault(
            "under", f"{sheet} has no treatment {quoted(name)}. {hint(name, treatments)}"
        )
    return treatments[found]
