"""Reads and checks the three data tables: mortality, population and fertility."""

from collections.abc import Iterable

import numpy as np

import slapp

from .ages import OLDEST_MOTHER, YOUNGEST_MOTHER
from .equations import Floats
from .parameters import Parameters
from .sexes import SEXES, TableBySex, read_by_sex

_IN_LIFE_TABLES = {"q", "qx", "x", "death", "probability"}  # words that a heading may add to a sex
_IN_POPULATIONS = {"population", "pop"}
HIGHEST_AGE = 150
SHORTEST_LIFE_TABLE = 80  # its last age stands for all above, so a table cut short would mislead


def read_mortality(world: slapp.World[Parameters]) -> Floats:
    """The probability of dying within a year, by sex and age."""
    found = read_by_sex(world, "mortality", "death_probability", _IN_LIFE_TABLES)
    table, message = found.table, "a probability of dying lies between 0 and 1."
    for column in found.columns:
        table.require((table[column] >= 0) & (table[column] <= 1), column, message)
    probabilities = _by_sex_and_age(found)
    if (last := table[found.age].max()) < SHORTEST_LIFE_TABLE:
        table.refuse(
            f"the table ends at age {last}, whose probability would hold for everyone older. "
            f"Continue it to age {SHORTEST_LIFE_TABLE} at least.",
            int(table[found.age].argmax()),
            found.age,
        )
    return probabilities


def read_population(world: slapp.World[Parameters]) -> Floats:
    """The people below `max_age`, by sex and age, in any unit."""
    found = read_by_sex(world, "population", "population", _IN_POPULATIONS)
    table = found.table
    for column in found.columns:
        table.require(table[column] >= 0, column, "a population cannot be negative.")
    people = _by_sex_and_age(found)[:, : world.parameters.max_age]
    if not people.any():
        table.refuse("the population is 0 at every age. Give its size by age.", 0, found.columns[0])
    return people


def read_fertility(world: slapp.World[Parameters]) -> Floats:
    """Births per woman and year by age, 0 where the table or the model has no mothers."""
    column = "births_per_woman_year"
    table = world.table("fertility", age_from=int, age_to=int, births_per_woman_year=float)
    first, last = table["age_from"], table["age_to"]
    _require_ages(table, "age_from", "age_to")
    table.require(last >= first, "age_to", "age_to cannot be below age_from.")
    table.require(
        (table[column] >= 0) & (table[column] <= 1),
        column,
        "births per woman and year lie between 0 and 1. Divide a rate per 1,000 women by 1,000.",
    )
    rates, order = np.zeros(HIGHEST_AGE + 1), np.argsort(first, kind="stable").tolist()
    _require_sequence(table, "age_from", "age_to", order, min(first.min(), YOUNGEST_MOTHER), "")
    for row in order:
        rates[first[row] : last[row] + 1] = table[column][row]
    if last.max() < OLDEST_MOTHER - 1:  # five-year groups may stop at 35–39
        message = f"the table ends here, but mothers are up to {OLDEST_MOTHER}. Add the later ages."
        table.refuse(message, order[-1], "age_to")
    rates[:YOUNGEST_MOTHER] = rates[OLDEST_MOTHER + 1 :] = 0
    if not rates.any():
        message = f"no age from {YOUNGEST_MOTHER} to {OLDEST_MOTHER} has a rate above 0. Give one."
        table.refuse(message, 0, column)
    return rates


def _by_sex_and_age(found: TableBySex) -> Floats:
    """One value for each sex at every age from 0 to the table's last."""
    table, age = found.table, found.table[found.age]
    _require_ages(table, found.age)
    order, values = np.argsort(age, kind="stable"), np.zeros((len(SEXES), age.max() + 1))
    for code, (name, column) in enumerate(zip(SEXES, found.columns, strict=True)):
        rows = (order if found.sex is None else order[found.sex[order] == code]).tolist()
        if not rows:
            table.refuse(f'no row has the sex "{name}". Give both sexes at every age.', 0, "sex")
        whose = "" if found.sex is None else f" for the sex {name}"
        _require_sequence(table, found.age, found.age, rows, 0, whose)
        if age[rows[-1]] < age.max():
            message = f"the sex {name} ends here, and the other at age {age.max()}. Add the rest."
            table.refuse(message, rows[-1], found.age)
        values[code, age[rows]] = table[column][rows]
    return values


def _require_ages(table: slapp.Table, *columns: str) -> None:
    for column in columns:
        valid = (table[column] >= 0) & (table[column] <= HIGHEST_AGE)
        table.require(valid, column, f"an age lies between 0 and {HIGHEST_AGE}.")


def _require_sequence(
    table: slapp.Table, first: str, last: str, rows: Iterable[int], due: int, whose: str
) -> None:
    """Refuse a gap or an overlap in the ages of these rows, which start at age `due`."""
    for row in rows:
        age = table[first][row]
        if age > due:
            ages = f"age {due} is" if age == due + 1 else f"ages {due} to {age - 1} are"
            table.refuse(f"{ages} missing{whose}. Leave no gap in the ages.", row, first)
        if age < due:
            table.refuse(f"age {age} is given twice{whose}. Keep one row for it.", row, first)
        due = table[last][row] + 1
