"""The rows of the sheet `figures`. Each adds a line, a box, a bar or a cloud of dots to a panel."""

from collections.abc import Sequence
from typing import NamedTuple

from ...inputs.problems import Problems
from ..design.outcomes import Outcome
from ..design.records import Record
from .targets import MEASURE_COLUMNS, Measure, choice, read_measure, varied

LINE, GROUPS, BOX, BAR, SCATTER, VIEW = "line", "groups", "box", "bar", "scatter", "view"
INTERVAL, SPREAD, NO_BAND = "interval", "runs", "none"
STYLES = ("solid", "dashed", "dotted", "dash-dot")
"""In the order of the plots' line styles."""

_EVERY_KIND = ("item", "panel", "label", "kind", "treatment", "series", "x label", "y label")
_WINDOW = ("cycle", "from", "to")
_COLUMNS_OF = {
    LINE: ("from", "to", "scale", "shift", "style", "band", "run"),
    GROUPS: (*_WINDOW, "statistic", "scale", "style", "band", "run"),
    BOX: (*_WINDOW, "statistic", "scale"),
    BAR: (*_WINDOW, "statistic", "scale"),
    SCATTER: (*_WINDOW, "statistic", "scale", "x", "run"),
    VIEW: ("cycle", "run"),
}
FIGURE_COLUMNS = (
    *("panel", "label", "kind", *MEASURE_COLUMNS),
    *("x", "scale", "shift", "style", "band", "run", "x label", "y label"),
)


class FigureRow(NamedTuple):
    """`run` is the number of the one run to draw, and `x` is what a scatter plot has across."""

    item: str
    panel: str
    label: str
    kind: str
    measure: Measure
    x: Measure | None
    scale: float
    shift: float
    style: int | None
    band: str
    run: int | None

    @property
    def record(self) -> Record:
        return self.measure.record

    @property
    def outcome(self) -> Outcome:
        return self.measure.outcome


def read_figure_row(record: Record, treatments: Sequence[str]) -> FigureRow:
    kind = choice(record, "kind", _COLUMNS_OF, LINE)
    for heading in record.cells:
        if heading not in (*_EVERY_KIND, *_COLUMNS_OF[kind]):
            message = f'a figure of the kind "{kind}" does not use "{heading}". Leave it empty.'
            raise record.fault(heading, message)
    if (run := record.number("run")) is not None and (run < 1 or run % 1):
        raise record.fault("run", "the number of a run is a whole number above 0.")
    if run and "band" in record.cells:
        raise record.fault("band", "a single run has no band. Leave this or the run empty.")
    if (scale := record.number("scale")) is not None and scale <= 0:
        raise record.fault("scale", "a scale must be above 0.")
    x = None
    if kind == SCATTER:
        record.text("x")  # which is required
        if run and "statistic" in record.cells:
            raise record.fault(
                "statistic", "a single run has a dot for each cycle. Leave this empty."
            )
        x = read_measure(varied(record, {"x": "series"}), treatments)
    style = choice(record, "style", STYLES)
    return FigureRow(
        record.text("item"),
        record.text("panel", ""),
        record.text("label", ""),
        kind,
        read_measure(record, treatments),
        x,
        scale or 1.0,
        record.number("shift") or 0.0,
        STYLES.index(style) if style else None,
        choice(record, "band", (INTERVAL, SPREAD, NO_BAND), INTERVAL),
        None if run is None else int(run),
    )


def check_panels(rows: Sequence[FigureRow], problems: Problems) -> None:
    """The rows of a panel share its axes, so they must be of one kind."""
    first: dict[tuple[str, str], FigureRow] = {}
    for row in rows:
        if row.kind != VIEW and (kind := first.setdefault(row[:2], row).kind) != row.kind:
            message = f'this panel already has a row of the kind "{kind}". Name another panel.'
            problems.error(row.record.place("kind"), message)
