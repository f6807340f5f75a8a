"""Reads an input-output table that is a matrix, as statistical offices publish it."""

import re

import numpy as np

import slapp

from . import table_names as names
from .arrays import Floats
from .table_names import ACCOUNTS, AMOUNTS, FINAL_USES, OTHER_PRODUCTS

MOST_CO2 = 20  # kilograms for each euro of output, far more than any economy emits

# Lagom's own name is understood too. The codes are those of the European System of Accounts.
ROW_NAMES = {
    names.IMPORTS: ("P7", "IMP", "imports of goods and services", "use of imported products"),
    names.TAXES: ("D21X31", "D21_M_D31", "taxes less subsidies on products"),
    names.WAGES: ("D1", "wages", "compensation of employees"),
    names.OTHER_TAXES: ("D29X39", "D29_M_D39", "other net taxes", "other net taxes on production"),
    names.DEPRECIATION: ("K1", "P51C", "depreciation", "consumption of fixed capital"),
    names.SURPLUS: ("B2A3N", "B2N_B3N", "net surplus", "net operating surplus"),
    names.OUTPUT: ("P1", "output", "output at basic prices"),
    names.WORKERS: ("EMP", "workers", "employment"),
    names.CO2: ("CO2", "carbon dioxide"),
    names.CAPITAL: ("capital stock",),
}
COLUMN_NAMES = {
    names.CONSUMPTION[0]: ("P3_S14", "P3_S15", "households", "final consumption households"),
    names.CONSUMPTION[1]: ("P3_S13", "government", "final consumption government"),
    names.INVESTMENT: ("P51", "P51G", "gross fixed capital formation", "gross capital formation"),
    names.INVENTORY_CHANGE: ("P52", "P53", "P52_P53", "changes in inventories"),
    names.EXPORTS: ("P6",),
}
TOTALS = ("P3", "P5", "TU", "TFU", "output")


def _key(label: str) -> str:
    """A heading loses its punctuation when it is read, so labels are compared without any."""
    return re.sub(r"[\W_]", "", label).casefold()


def _keys(*labels: str) -> set[str]:
    return set(map(_key, labels))


def read_matrix(
    matrix: slapp.Table, sectors: slapp.Table, given: dict[str, Floats], unit: float
) -> tuple[Floats, dict[str, Floats]]:
    """The flows of one region, and the sectors' figures. Those `given` replace the matrix's."""
    columns = _sector_columns(matrix, sectors)
    headings = list(matrix)
    first = min(map(headings.index, columns))
    texts = [matrix[name].tolist() for name in headings[:first] if matrix[name].dtype.kind == "U"]
    labels = [_keys(*cells) for cells in zip(*texts, strict=True)]
    if not labels:
        matrix.refuse(
            "a matrix needs the names of its rows in a column to the left of the sectors."
        )
    block = np.column_stack([_numbers(matrix, column) for column in columns])
    rows = _named_rows(matrix, labels)
    filled = np.flatnonzero(~np.isnan(block).all(axis=1)).tolist()
    others = [row for row in filled if row not in rows.values()]
    products = _product_rows(matrix, labels, columns, others)
    uses = _final_uses(matrix, [name for name in headings[first:] if name not in columns])
    cells = np.vstack(
        [np.nan_to_num(np.hstack([block, uses])), np.zeros(len(columns) + len(FINAL_USES))]
    )
    used = [*products, *(rows.get(name, -1) for name in OTHER_PRODUCTS)]
    _require_signs(matrix, cells, used[:-1], columns)
    figures = {
        name: cells[row, : len(columns)] * (1 if name in (names.WORKERS, names.CO2) else unit)
        for name, row in rows.items()
        if name in AMOUNTS
    } | given
    if lacking := [name for name in ACCOUNTS if name not in figures]:
        each = (f"{name} (a row {' or '.join(ROW_NAMES[name][:2])})" for name in lacking)
        matrix.refuse(f"this matrix lacks {', '.join(each)}. Add that, or give it to sectors.")
    if figures[names.CO2].sum() > MOST_CO2 * figures[names.OUTPUT].sum():
        names.warn(
            f"these tables emit more than {MOST_CO2} kg of CO2 for each euro of output, so a "
            "carbon tax would be far too heavy. CO2 must be in thousands of tonnes. If the matrix "
            "is in billions of euros, set the parameter matrix_unit to 1000."
        )
    return cells[None, used] * unit, figures


def _sector_columns(matrix: slapp.Table, sectors: slapp.Table) -> list[str]:
    if names.REGION in sectors and len(set(sectors[names.REGION])) > 1:
        matrix.refuse(
            "this is read as a matrix, as it has no columns product, use and million_eur. Put a "
            "table sectors beside it, without regions, whose column sector lists the headings of "
            "the matrix's sectors."
        )
    headings = {_key(heading): heading for heading in matrix}
    sectors.require(
        np.array([_key(name) in headings for name in sectors["sector"]]),
        "sector",
        f"the matrix flows has no column of this name. It has: {', '.join(matrix)}.",
    )
    return [headings[_key(name)] for name in sectors["sector"]]


def _numbers(matrix: slapp.Table, column: str) -> Floats:
    """NaN for an empty cell."""
    values = matrix[column]
    if values.dtype.kind != "U":
        return np.asarray(values, float)
    if words := [at for at, text in enumerate(values) if not re.fullmatch(r"-?[0-9.]*", text)]:
        message = "this column must hold only numbers or empty cells."
        matrix.refuse(message, words[0], column)
    if any(values):
        matrix.refuse("the numbers in this column are unclear. See slapp table.", 0, column)
    return np.full(len(values), np.nan)


def _named_rows(matrix: slapp.Table, labels: list[set[str]]) -> dict[str, int]:
    """The row of imports, of each part of value added, and so on, where the matrix has one."""
    found = {}
    for name, others in ROW_NAMES.items():
        rows = [row for row, keys in enumerate(labels) if keys & _keys(name, *others)]
        if rows[1:]:
            matrix.refuse(f"an earlier row holds {name} too. Rename or delete one.", rows[1])
        if rows:
            found[name] = rows[0]
    return found


def _product_rows(
    matrix: slapp.Table, labels: list[set[str]], columns: list[str], rows: list[int]
) -> list[int]:
    """Each sector's row: by its name, or else in the order of the matrix's columns."""
    named = [[row for row in rows if _key(column) in labels[row]] for column in columns]
    if all(len(found) == 1 for found in named):
        return [found[0] for found in named]
    in_order = dict(zip((name for name in matrix if name in columns), rows, strict=False))
    for column, found in zip(columns, named, strict=True):
        if column not in in_order or (found and in_order[column] not in found):
            matrix.refuse(
                f'the row of the sector "{column}" is unclear. Give each product the name of its '
                "column, or put the products first and in the order of the columns.",
                int(found[0]) if found else None,
            )
    return [in_order[column] for column in columns]


def _final_uses(matrix: slapp.Table, headings: list[str]) -> Floats:
    """By row and final use. Columns that stand for the same use are added up."""
    uses, unknown = np.zeros((len(matrix), len(FINAL_USES))), []
    for heading in headings:
        known = [_key(heading) in _keys(use, *COLUMN_NAMES[use]) for use in FINAL_USES]
        if any(known):
            uses[:, known.index(True)] += np.nan_to_num(_numbers(matrix, heading))
        elif not (_key(heading).startswith("total") or _key(heading) in _keys(*TOTALS)):
            unknown += [] if matrix[heading].dtype.kind == "U" else [heading]
    if unknown:
        names.warn(
            f"these columns of the matrix flows are not used: {', '.join(unknown)}. List a sector "
            f"in sectors, call a final use one of {', '.join(FINAL_USES)}, and start the name of a "
            "sum with total."
        )
    return uses


def _require_signs(matrix: slapp.Table, cells: Floats, rows: list[int], columns: list[str]) -> None:
    uses = [*columns, *FINAL_USES]
    for row, at in np.argwhere(cells[rows] < 0).tolist():
        if uses[at] != names.INVENTORY_CHANGE:
            message = f"only {names.TAXES} and {names.INVENTORY_CHANGE} can be negative"
            matrix.refuse(f"{message}, and this row's {uses[at]} is.", int(rows[row]), uses[at])
