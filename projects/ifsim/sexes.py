"""Reads a table by sex and age, which has either a column `sex` or a column for each sex."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import slapp

SEXES = ("male", "female")  # so a table's first index is `female`
_SPELLINGS = (
    "m male males man men homme hommes männer männlich män mænd menn mannen maschi uomini hombres",
    "f w k female females woman women femme femmes frauen weiblich kvinnor kvinder kvinner vrouwen "
    "femmine donne mujeres",
)
_CODES = {word: code for code, words in enumerate(_SPELLINGS) for word in words.split()}
_AGES = (
    "age",
    "x",
    "agex",
    "ageyears",
    "âge",
    "alter",
    "ålder",
    "alder",
    "leeftijd",
    "età",
    "edad",
)


class TableBySex(NamedTuple):
    """`columns` hold the values of each of `SEXES`. `sex` is None if every row has both."""

    table: slapp.Table
    age: str
    columns: tuple[str, ...]
    sex: NDArray[np.intp] | None


def read_by_sex(world: slapp.World[Any], stem: str, column: str, words: set[str]) -> TableBySex:
    """`column` has the values beside a column `sex`. A heading may add `words` to its sex."""
    try:
        table = world.table(stem, age=int, sex=str, **{column: float})
    except slapp.InputError:
        whole = world.table(stem)
        if any(_words(heading) == ["sex"] for heading in whole):
            raise
    else:
        return TableBySex(table, "age", (column, column), _sex_codes(table))
    ages = [heading for heading in whole if "".join(_words(heading)) in _AGES]
    found = [[name for name in whole if _sex_of(name, words) == code] for code in range(len(SEXES))]
    if not ages or any(len(headings) != 1 for headings in found):
        whole.refuse(
            f"this table needs the columns age, male and female, or else age, sex and {column}. "
            f"It has: {', '.join(whole)}. Rename the headings, or name the columns in a table row, "
            f'as in: table | {stem} = read("FILE", cells = "A2:D102", columns = "age, _, male, '
            'female")'
        )
    columns = tuple(headings[0] for headings in found)
    kinds: dict[str, type] = {ages[0]: int, **dict.fromkeys(columns, float)}
    return TableBySex(world.table(stem, **kinds), ages[0], columns, None)


def _words(heading: str) -> list[str]:
    return re.findall(r"[^\W_]+", heading.casefold())


def _sex_of(heading: str, allowed: set[str]) -> int | None:
    rest = [word for word in _words(heading) if word not in allowed]
    # In a life table, m(x) is the death rate.
    return _CODES.get(rest[0]) if len(rest) == 1 and _words(heading) != ["m", "x"] else None


def _sex_codes(table: slapp.Table) -> NDArray[np.intp]:
    codes = np.array([_CODES.get(text.casefold(), -1) for text in table["sex"].tolist()])
    for row in np.flatnonzero(codes < 0)[:1].tolist():
        message = f'"{table["sex"][row]}" is not known as a sex. Write male or female.'
        table.refuse(f"{message} Delete any rows for both sexes together.", row, "sex")
    return codes
