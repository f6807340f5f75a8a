"""The columns `year`, `quarter` and `month`, from a table's headings or from a column of dates."""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from ..names import key
from ..numbers import is_number
from .periods import Period, part_of_year, period_of, readings
from .table_columns import Doubt, RawColumn, TypedColumn, is_gap
from .table_grid import Grid
from .table_header import TIME_HEADINGS, TOP_ROWS
from .table_options import VALUE, ReadOptions, column_name, items_of

PARTS_OF_DATE = ("year", "quarter", "month")


def period_headings(grid: Grid, options: ReadOptions) -> dict[int, Period]:
    """The columns that are periods, in the order of time. Empty if that reading is unclear."""
    texts = {position: cell.text for position, cell in grid.headings.items()}
    names = {key(column_name(text)) for text in texts.values()}
    dated = {position: text for position, text in texts.items() if period_of(text)}
    ways = readings(dated.values(), options.dates) if dated else []
    periods = dict(zip(dated, ways[0], strict=True)) if len(ways) == 1 else {}
    if "year" in names:
        periods = {at: part for at, text in texts.items() if (part := part_of_year(text))}
        periods = periods if len(periods) in (4, 12) else {}
    has_others = any(is_number(text) for at, text in texts.items() if at not in periods)
    repeats = len(set(periods.values())) < len(periods)
    if has_others or repeats or names & {VALUE, *given_parts(periods.values())}:
        return {}
    return dict(sorted(periods.items(), key=lambda item: item[1]))


def date_columns(grid: Grid, positions: dict[str, int]) -> dict[str, int]:
    """Those of these columns that start with dates. Of two with the same periods, the first."""
    found: dict[tuple[object, ...], str] = {}
    for name, position in positions.items():
        cells = (row.get(position) for row in grid.sample[:TOP_ROWS])
        texts = [cell.text for cell in cells if cell and not is_gap(cell.text)]
        if texts and (period_of(texts[0]) or period_of(texts[-1])):
            periods = list(filter(None, map(period_of, texts)))
            is_dated = key(name) in TIME_HEADINGS or any(period.quarter for period in periods)
            if is_dated and len(periods) > len(texts) / 2:
                found.setdefault(tuple(period[:3] for period in periods), name)
    return {name: positions[name] for name in found.values()}


def part_of_dates(part: str, name: str, raw: RawColumn, options: ReadOptions) -> TypedColumn:
    """The year, the quarter or the month of each date in the column `name`."""
    texts = {at: raw.text(at) for at in range(len(raw.contents))}
    absent = items_of(options.missing)
    texts = {at: text for at, text in texts.items() if not (is_gap(text) or text in absent)}
    known = np.flatnonzero(np.isin(raw.codes, [*texts]))
    if not (ways := readings(texts.values(), options.dates)):
        wrong = [at for at, text in texts.items() if not period_of(text, options.dates)]
        cause = f'the {part} is taken from column "{name}", but this is not a date like the rest.'
        raise Doubt(np.flatnonzero(np.isin(raw.codes, wrong)) if wrong else known[:1], cause)
    if len(ways) > 1 and part != "year":
        cause = f'the dates in column "{name}" may have the day or the month first.'
        raise Doubt(known[:1], cause, 'For the day, write "dmy". For the month', dates="mdy")
    if part not in given_parts(ways[0]):
        raise Doubt(known[:1], f'the periods in column "{name}" have no {part}.')
    periods = dict(zip(texts, ways[0], strict=True))
    return part_of_periods(part, [periods.get(at) for at in range(len(raw.contents))], raw.codes)


def given_parts(periods: Collection[Period]) -> list[str]:
    """The parts that these periods have. The day counts only if it tells two of them apart."""
    parts = [part for part in PARTS_OF_DATE if any(getattr(period, part) for period in periods)]
    return parts + (["day"] if len({p[:3] for p in periods}) < len(set(periods)) else [])


def part_of_periods(
    part: str, periods: Sequence[Period | None], codes: NDArray[np.intp]
) -> TypedColumn:
    numbers = np.array([getattr(period, part, np.nan) for period in periods], float)
    column = TypedColumn(numbers[codes])
    frequencies = sorted({period.frequency for period in periods if period})
    if len(frequencies) > 1 and part == "year":
        cause = (
            f"the table mixes {' and '.join(frequencies)}. A whole year has quarter 0, and a whole "
            "year or quarter has month 0. Choose the rows by these columns."
        )
        column.doubts.append(Doubt(np.zeros(1, np.intp), cause))
    return column
