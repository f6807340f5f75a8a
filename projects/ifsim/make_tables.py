"""Writes the three synthetic data tables beside this file. The model does not import it.

The life table is a Siler law: a falling hazard of infancy, a constant one, and one that grows with
age. The level of the last is fitted, for each sex, to the life expectancy at 65 in footnote 6 of
the handbook. The age structure is the stable population of that table. The birth rates are a
normal curve. All other numbers here are round values of the size found in a rich country.
"""

import csv
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

EXPECTANCY_AT_65 = {"female": 20.7, "male": 17.6}
SHARE_OF_BIRTHS = {"female": 0.486, "male": 0.514}
INFANT_HAZARD, INFANT_DECAY, CONSTANT_HAZARD, AGEING = 0.003, 2.0, 0.0002, 0.115
AGES = np.arange(101)  # the last stands for all above
MAX_AGE = 110
BIRTHS, YEARLY_GROWTH = 100_000, 0.004
TOTAL_FERTILITY, MEAN_AGE_AT_BIRTH, SD_AGE_AT_BIRTH = 1.9, 30.0, 5.0
FERTILE_AGES = np.arange(15, 50)


def death_probabilities(level: float) -> NDArray[np.float64]:
    infancy = INFANT_HAZARD * np.exp(-INFANT_DECAY * AGES)
    hazard: NDArray[np.float64] = infancy + CONSTANT_HAZARD + level * np.exp(AGEING * AGES)
    return 1 - np.exp(-hazard)


def years_lived(level: float, start: int) -> NDArray[np.float64]:
    """At each age from `start`, by one who has reached it. Deaths fall in mid-year."""
    risk = death_probabilities(level).take(np.arange(start, MAX_AGE), mode="clip")
    alive: NDArray[np.float64] = np.append(1, np.cumprod(1 - risk))
    return (alive[:-1] + alive[1:]) / 2


def fitted_level(expectancy: float) -> float:
    return brentq(lambda level: years_lived(level, 65).sum() - expectancy, 1e-8, 1e-3, xtol=1e-16)


def write(path: Path, header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow([*header, "source"])
        writer.writerows([*row, "synthetic"] for row in rows)


def write_tables(folder: Path) -> None:
    mortality, population = [], []
    for sex, expectancy in EXPECTANCY_AT_65.items():
        level = fitted_level(expectancy)
        risks, lived = death_probabilities(level), years_lived(level, 0)
        people = BIRTHS * SHARE_OF_BIRTHS[sex] * lived / (1 + YEARLY_GROWTH) ** np.arange(MAX_AGE)
        people = np.add.reduceat(people, AGES)
        mortality += [(age, sex, f"{risks[age]:.6f}") for age in AGES]
        population += [(age, sex, f"{people[age]:.0f}") for age in AGES]
    write(folder / "mortality.csv", ("age", "sex", "death_probability"), mortality)
    write(folder / "population.csv", ("age", "sex", "population"), population)

    bell = np.exp(-(((FERTILE_AGES - MEAN_AGE_AT_BIRTH) / SD_AGE_AT_BIRTH) ** 2) / 2)
    rates = TOTAL_FERTILITY * bell / bell.sum()
    rows = [(age, age, f"{rate:.5f}") for age, rate in zip(FERTILE_AGES, rates, strict=True)]
    write(folder / "fertility.csv", ("age_from", "age_to", "births_per_woman_year"), rows)


if __name__ == "__main__":
    write_tables(Path(__file__).parent)
