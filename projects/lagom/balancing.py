"""Closes the small gaps of an input-output table, and refuses the large ones."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .arrays import Floats, ratio
from .table_names import FINAL_USES, OTHER_PRODUCTS, OUTPUT, VALUE_ADDED, warn

if TYPE_CHECKING:
    from .tables import Tables

EXACT = 1e-8  # of the sector's output; a smaller gap is left as it is
MOST_FROM_ROUNDING = 0.05  # likewise
MOST_STEPS = 10_000
MOST_NAMED = 12


class Gap(NamedTuple):
    """By how much the uses of a product, or a sector's costs, exceed its output."""

    row: int  # of the sectors table
    sector: str
    side: str
    size: float
    output: float
    cells: int


def balanced(tables: Tables, largest_gap: float) -> Tables | None:
    """The tables with their gaps closed, or None if they have none. Output stays as it is."""
    incomes = np.stack([tables.figures[column] for column in VALUE_ADDED], axis=1)
    output = tables.figures[OUTPUT]
    cells = np.concatenate(
        [tables.flows, np.pad(incomes, [(0, 0), (0, 0), (0, len(FINAL_USES))])], 1
    )
    if not (gaps := _gaps(tables, cells)):
        return None
    # Rounding n cells leaves a gap with a standard deviation of 0.29 * sqrt(n) last digits.
    digit = _last_digit(np.append(cells, output))
    rounding = [min(digit * math.sqrt(g.cells), MOST_FROM_ROUNDING * g.output) for g in gaps]
    pairs = zip(gaps, rounding, strict=True)
    if large := [gap for gap, most in pairs if abs(gap.size) > max(most, largest_gap * gap.output)]:
        _refuse(tables, large, "or raise the parameter largest_gap to have such gaps balanced")
    new = ras(cells, output)
    if remaining := _gaps(tables, new):
        _refuse(tables, remaining, "as scaling their cells does not close these gaps")
    _report(tables, gaps, cells, new)
    count, products = len(tables.goods), tables.flows.shape[1]
    incomes_now = {name: new[:, products + at, :count] for at, name in enumerate(VALUE_ADDED)}
    return replace(tables, flows=new[:, :products], figures=tables.figures | incomes_now)


def ras(cells: Floats, output: Floats) -> Floats:
    """Scale the products' rows and the sectors' columns in turn, until each adds up to its output.

    `cells` is by region, row and column, and `output` by region and sector. A negative cell is
    divided where a positive one is multiplied, which is the generalised RAS method of Junius and
    Oosterhaven (2003). No cell changes its sign, and a zero stays zero.
    """
    cells, count = cells.copy(), output.shape[1]
    sides = (cells[:, :count], (0, 2), output.sum(axis=0)), (cells[..., :count], (1,), output)
    for _ in range(MOST_STEPS):
        largest = 0.0
        for part, axes, totals in sides:
            wanted = np.expand_dims(totals, axes)
            plus, minus = (np.maximum(way * part, 0).sum(axes, keepdims=True) for way in (1, -1))
            factor = ratio(wanted + np.sqrt(wanted**2 + 4 * plus * minus), 2 * plus, 1.0)
            part *= factor ** np.sign(part)
            largest = max(largest, float(np.abs(factor - 1).max()))
        if largest < 1e-13:
            break
    return cells


def _gaps(tables: Tables, cells: Floats) -> list[Gap]:
    """A sector pays its costs in its own region, but its product may be used in any."""
    gaps, output = [], tables.figures[OUTPUT]
    for good, name in enumerate(tables.goods):
        sides = [
            (at, tables.within(at), "its inputs and incomes", cells[at, :, good], output[at, good])
            for at in reversed(range(len(output)))
        ]
        sides.append((0, "", "the uses of its product", cells[:, good], output[:, good].sum()))
        for region, within, side, values, made in sides:
            if abs(size := values.sum() - made) > EXACT * made:
                row, count = int(tables.rows[region, good]), np.count_nonzero(values) + 1
                gaps.append(Gap(row, f'"{name}"{within}', side, size, made, int(count)))
    return gaps


def _last_digit(values: Floats) -> float:
    """The largest power of ten of which every value is a multiple, or else 0."""
    for digit in 10.0 ** np.arange(6, -7, -1):
        if np.allclose(np.round(values / digit) * digit, values, rtol=1e-12, atol=0):
            return float(digit)
    return 0.0


def _refuse(tables: Tables, gaps: list[Gap], ending: str) -> None:
    lines = [
        f"the sector {gap.sector} does not balance: {gap.side} add up to "
        f"{gap.output + gap.size:.12g} and its output is {gap.output:.12g}, a difference of "
        f"{gap.size:+.8g}. That is {abs(gap.size) / gap.output:.2%} of it."
        for gap in gaps[:MOST_NAMED]
    ]
    lines += [f"There are {len(gaps) - MOST_NAMED} more such gaps."] if gaps[MOST_NAMED:] else []
    message = "\n".join([*lines, f"Correct flows or sectors, {ending}."])
    tables.sectors.refuse(message, gaps[0].row, OUTPUT)


def _report(tables: Tables, gaps: list[Gap], old: Floats, new: Floats) -> None:
    gaps = sorted(gaps, key=lambda gap: -abs(gap.size) / gap.output)
    lines = [
        f"  {gap.sector}: {gap.side} were {abs(gap.size):.6g} "
        f"{'above' if gap.size > 0 else 'below'} its output of {gap.output:.12g}"
        for gap in gaps[:MOST_NAMED]
    ]
    lines += [f"  and {len(gaps) - MOST_NAMED} smaller gaps"] if gaps[MOST_NAMED:] else []
    at = np.unravel_index(np.abs(new - old).argmax(), old.shape)
    row = [*tables.goods, *OTHER_PRODUCTS, *VALUE_ADDED][at[1]]
    column = [*tables.goods, *FINAL_USES][at[2]] + tables.within(int(at[0]))
    share = ratio(np.abs(new - old), np.abs(old)).max()
    warn(
        "the input-output table did not add up, so it was balanced by scaling its rows and columns "
        "(RAS). In millions of euros:\n"
        + "\n".join(lines)
        + "\nEach sector's output is unchanged. "
        f"No cell changed by more than {100 * share:.2g}%. The largest change was "
        f"{new[at] - old[at]:+.3g}, to the {old[at]:.12g} of {row} in the column {column}."
    )
