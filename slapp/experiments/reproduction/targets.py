"""The rows of the sheets `tables` and `claims`: what to measure, and what the paper says of it."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...inputs.names import find, hint, quoted, without_typography
from ...inputs.numbers import is_number, to_number
from ...inputs.sheets.table import heading_key
from ..design.outcomes import LENGTH, STATISTICS, Outcome
from ..design.records import Record
from ..inference.paired import SIGNIFICANCE

DIFFERENCE, RELATIVE, RATIO, CORRELATION = "difference", "relative change", "ratio", "correlation"
HIGHER, LOWER, SIGNIFICANT, NOT_SIGNIFICANT = "higher", "lower", "significant", "not significant"
PAIRED, RANK_SUM = "paired", "rank-sum"

MEASURE_COLUMNS = ("treatment", "series", "statistic", "cycle", "from", "to")
_AGAINST = ("against", "against series", "against cycle", "against from", "against to")
_ERRORS = ("sd", "se", "rounded to", "tolerance", "relative tolerance")
TARGET_COLUMNS = (
    *(*MEASURE_COLUMNS, *_AGAINST, "compare", "test"),
    *("published", "runs", "p", *_ERRORS, "drawn at", "note"),
)
_FINDINGS = (HIGHER, LOWER, SIGNIFICANT, NOT_SIGNIFICANT)
_BOUND = re.compile(r"([<>]=?) *(.+)")


class Measure(NamedTuple):
    """A number that each run of one treatment gives."""

    treatment: int
    outcome: Outcome
    record: Record
    """Its row, with the cells of this measure under the headings of `MEASURE_COLUMNS`."""


class Bounds(NamedTuple):
    """A range of values. A `strict` one does not hold its ends."""

    low: float
    high: float
    strict: bool = False


class Published(NamedTuple):
    """What the paper says: a `value`, `bounds`, the `finding` of a test, or nothing."""

    text: str = ""
    value: float | None = None
    bounds: Bounds | None = None
    finding: str = ""
    runs: int | None = None
    sd: float | None = None
    se: float | None = None
    rounded_to: float = 0.0
    tolerance: float | None = None
    relative_tolerance: float | None = None
    p: str = ""


class Target(NamedTuple):
    """A cell of one of the paper's tables, or one of its claims."""

    item: str
    what: str
    cell: tuple[str, str, str] | None
    """The panel, row and column of a table's cell."""
    published: Published
    record: Record
    measure: Measure | None = None
    against: Measure | None = None
    compare: str = ""
    test: str = PAIRED
    drawn_at: float | None = None
    """Where on the horizontal axis of its item's figure the published value belongs."""


def choice(record: Record, heading: str, words: Iterable[str], otherwise: str = "") -> str:
    """The one of `words` that a cell names, whatever its case, spaces and hyphens."""
    if not (typed := record.text(heading, "")):
        return otherwise
    known = {heading_key(word.replace("-", "")): word for word in words}
    if found := known.get(heading_key(without_typography(typed).replace("-", ""))):
        return found
    advice = f"Choose from: {', '.join(known.values())}."
    raise record.fault(
        heading, f'{quoted(typed)} is not allowed in the column "{heading}". {advice}'
    )


def read_measure(record: Record, treatments: Sequence[str]) -> Measure:
    typed = record.text("treatment", treatments[0] if len(treatments) == 1 else None)
    if (name := typed if typed in treatments else find(typed, treatments)) is None:
        message = f'the sheet "treatments" has no {quoted(typed)}. {hint(typed, treatments)}'
        raise record.fault("treatment", message)
    statistic, (first, last) = choice(record, "statistic", STATISTICS, "mean"), record.window()
    if cycle := record.cycle("cycle"):
        if record.cells.keys() & {"from", "to"}:
            raise record.fault("cycle", 'give either one cycle, or "from" and "to".')
        first = last = cycle
    series = "" if statistic == LENGTH else record.text("series")
    outcome = Outcome(series, series, statistic, first, last, record=record, required=True)
    return Measure(treatments.index(name), outcome, record)


def varied(record: Record, replacements: dict[str, str]) -> Record:
    """The same row, with the filled cells of some columns moved to other headings."""
    given = {old: new for new, old in replacements.items() if new in record.cells}
    dropped = {"from", "to"} if "cycle" in given else set()
    dropped |= {"cycle"} if given.keys() & {"from", "to"} else set()
    cells = {name: cell for name, cell in record.cells.items() if name not in dropped}
    cells |= {old: record.cells[new] for old, new in given.items()}
    columns = record.columns | {old: record.columns[new] for old, new in given.items()}
    return Record(cells, columns, record.mark)


def read_target(record: Record, treatments: Sequence[str], is_claim: bool) -> Target:
    item, published = record.text("item"), _published(record)
    if is_claim:
        cell, what = None, record.text("claim")
    else:
        row = record.text("row", record.text("treatment", "") or record.text("series", "") or None)
        cell = record.text("panel", ""), row, record.text("column", record.text("cycle", ""))
        what = ", ".join(filter(None, cell))
    if (drawn_at := record.number("drawn at")) is not None and published.value is None:
        raise record.fault("drawn at", "only a published number can be drawn. Leave this empty.")
    target = Target(item, what, cell, published, record, drawn_at=drawn_at)
    if not record.cells.keys() & {"series", "statistic"}:
        if "note" not in record.cells:
            message = 'this row needs a series, or else a "note" that says why there is none.'
            raise record.fault("series", message)
        return target
    measure = read_measure(record, treatments)
    if not record.cells.keys() & _AGAINST:
        needing = ("published",) if published.finding else ("compare", "test")
        for heading in filter(record.cells.__contains__, needing):
            message = 'this needs something to compare with. Fill in one of the columns "against".'
            raise record.fault(heading, message)
        return target._replace(measure=measure)
    headings = dict(zip(_AGAINST, ("treatment", "series", "cycle", "from", "to"), strict=True))
    against = read_measure(varied(record, headings), treatments)
    if (against.treatment, against.outcome[:5]) == (measure.treatment, measure.outcome[:5]):
        heading = next(filter(record.cells.__contains__, _AGAINST))
        raise record.fault(heading, "this row compares a value with itself.")
    compare = choice(record, "compare", (DIFFERENCE, RELATIVE, RATIO, CORRELATION), DIFFERENCE)
    if published.finding and compare in (RATIO, CORRELATION):
        message = f'a {compare} is compared with a number or a range, such as "> 0".'
        raise record.fault("published", message)
    if compare == CORRELATION and "statistic" in record.cells:
        raise record.fault("statistic", "a correlation uses every cycle. Leave this empty.")
    test = choice(record, "test", (PAIRED, RANK_SUM), PAIRED)
    return target._replace(measure=measure, against=against, compare=compare, test=test)


def _published(record: Record) -> Published:
    sd, se, unit, tolerance, share = (_not_negative(record, heading) for heading in _ERRORS)
    if (runs := record.number("runs")) is not None and (runs < 1 or runs % 1):
        raise record.fault("runs", "the paper's number of runs is a whole number above 0.")
    if sd is not None:
        if se is not None:
            raise record.fault("se", "give either the standard deviation or the standard error.")
        if not (runs and runs > 1):
            message = "a standard deviation needs the paper's number of runs, which is 2 or more."
            raise record.fault("sd", f'{message} Give it in the column "runs".')
        se = sd / math.sqrt(runs)
    if share is not None and tolerance is not None:
        raise record.fault("tolerance", "give either a tolerance or a relative tolerance.")
    if share is not None and share >= 1:
        message = f"this is read as {100 * share:g}%. For {share:g} per cent, write {share:g}%."
        raise record.fault("relative tolerance", message)
    found = _statement(record)._replace(
        runs=None if runs is None else int(runs),
        sd=sd,
        se=se,
        rounded_to=unit or 0.0,
        tolerance=tolerance,
        relative_tolerance=share,
        p=record.text("p", ""),
    )
    _check_agreement(found, record)
    return found


def _not_negative(record: Record, heading: str) -> float | None:
    if (value := record.number(heading)) is not None and value < 0:
        raise record.fault(heading, f'"{heading}" cannot be negative.')
    return value


def _statement(record: Record) -> Published:
    """The cell `published`: a number, a bound such as `> 2`, a range, or a test's finding."""
    typed = record.text("published", "")
    text = without_typography(typed).replace("≤", "<=").replace("≥", ">=")
    if not text:
        return Published()
    if is_number(text):
        return Published(typed, record.number("published"))
    if finding := {heading_key(word): word for word in _FINDINGS}.get(heading_key(text)):
        return Published(finding, finding=finding)
    bound, ends = _BOUND.fullmatch(text), text.casefold().split(" to ")
    if not (bound or len(ends) == 2):
        raise record.fault(
            "published",
            f'{quoted(typed)} cannot be read. Write a number, a range such as "1 to 2" or '
            f'"> 0.5", or one of: {", ".join(_FINDINGS)}.',
        )
    try:
        numbers = [to_number(end.strip(), record.mark) for end in ([bound[2]] if bound else ends)]
    except ValueError as error:
        raise record.fault("published", str(error)) from None
    if bound:
        numbers = [*numbers, math.inf] if bound[1][0] == ">" else [-math.inf, *numbers]
    if numbers[0] > numbers[1]:
        raise record.fault("published", "this range runs backward. Put the lower end first.")
    strict = bound is not None and "=" not in bound[1]
    return Published(typed, bounds=Bounds(numbers[0], numbers[1], strict))


def _check_agreement(published: Published, record: Record) -> None:
    """Refuse cells that contradict the published value, or that would have no effect on it."""
    value, unit = published.value, published.rounded_to
    if value is None and published.finding != NOT_SIGNIFICANT:
        for heading in filter(record.cells.__contains__, _ERRORS):
            message = f'this applies only to a published number, or to "{NOT_SIGNIFICANT}".'
            raise record.fault(heading, f"{message} Leave it empty.")
    if value == 0 and published.se is None and published.tolerance is None and not unit:
        message = 'a share of 0 is 0, so a published 0 needs a value in the column "tolerance".'
        raise record.fault("published", message)
    if value and unit and not math.isclose(math.remainder(value, unit), 0, abs_tol=unit * 1e-4):
        raise record.fault(
            "rounded to",
            f"{published.text} is not a multiple of {unit:g}. Give the unit of the last printed "
            "digit, such as 0.01 for two decimals.",
        )
    if published.p:
        try:
            p = to_number(published.p.lstrip("<> "), record.mark)
        except ValueError as error:
            raise record.fault("p", str(error)) from None
        is_significant = p < SIGNIFICANCE or (p == SIGNIFICANCE and published.p[0] == "<")
        if not published.finding or is_significant == (published.finding == NOT_SIGNIFICANT):
            wanted = f"{HIGHER}, {LOWER} or {SIGNIFICANT}" if is_significant else NOT_SIGNIFICANT
            message = f'tests are made at the 5% level, so with this p "published" is {wanted}.'
            raise record.fault("p", message)
