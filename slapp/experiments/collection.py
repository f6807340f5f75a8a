"""One pass over the finished runs: writes `runs.csv`, and keeps just what the statistics need."""

from __future__ import annotations

import csv
import hashlib
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ..inputs.names import key
from ..inputs.problems import Problems
from ..results import files
from .plan import Arm, Plan
from .store import Store

RUNS = "runs.csv"

Floats = NDArray[np.float64]


class Moments:
    """The count, mean and spread of the known values in each cell, by Welford's method."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.count = np.zeros(shape, np.int64)
        self._mean, self._squares = np.zeros(shape), np.zeros(shape)

    def add(self, values: Floats) -> None:
        known = ~np.isnan(values)
        self.count += known
        with np.errstate(invalid="ignore", over="ignore"):
            step = np.where(known, values - self._mean, 0)
            self._mean += step / np.maximum(self.count, 1)
            self._squares += np.where(known, step * (values - self._mean), 0)

    @property
    def mean(self) -> Floats:
        return np.where(self.count > 0, self._mean, np.nan)

    @property
    def sd(self) -> Floats:
        variance = self._squares / np.maximum(self.count - 1, 1)
        return np.where(self.count > 1, np.sqrt(variance), np.nan)


@dataclass
class Sample:
    """One treatment: `moments` by cycle and series; `values` by run, chosen cycle and series.

    `fingerprints` has a number for each replication that stands for all its values; 0 if it failed.
    """

    moments: Moments
    values: Floats
    fingerprints: NDArray[np.int64]


@dataclass
class Collection:
    columns: list[str]
    at: Sequence[int]
    samples: list[Sample]


def _finished(store: Store, arm: int) -> Iterator[tuple[int, str]]:
    for replication in range(1, store.plan.arms[arm].runs + 1):
        if (text := store.load(arm, replication)) is not None:
            yield replication, text


def _names(text: str) -> list[str]:
    return next(csv.reader(io.StringIO(text)))[1:]


def varied_headings(plan: Plan, taken: Sequence[str]) -> list[str]:
    """A parameter that has the name of another column gets `_parameter` after it."""
    keys = set(map(key, taken))
    return [f"{name}_parameter" if key(name) in keys else name for name in plan.varied]


def collect(store: Store, at: Sequence[int], problems: Problems) -> Collection:
    """Goes by treatment and seed, so the result does not depend on who finished first.

    If `runs.csv` cannot be written, that goes to `problems`, and the collection is whole anyway.
    """
    plan, arms = store.plan, range(len(store.plan.arms))
    columns = list(
        {n: None for arm in arms for _, text in _finished(store, arm) for n in _names(text)}
    )
    path, own = store.folder / RUNS, ["seed", "cycle", *columns]
    counts = [column for column in columns if plan.counts(column)]
    samples: list[Sample] = []
    with (
        problems.gathered(),
        files.replacing(path) as draft,
        draft.open("w", encoding="utf-8", newline="") as file,
    ):
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["treatment", *varied_headings(plan, own), *own])
        for arm in arms:
            samples.append(_sample(store, arm, columns, counts, at, writer.writerows))
    for arm in arms[len(samples) :]:
        samples.append(_sample(store, arm, columns, counts, at, lambda rows: None))
    return Collection(columns, at, samples)


def _sample(
    store: Store,
    index: int,
    columns: list[str],
    counts: list[str],
    at: Sequence[int],
    write: Callable[[Iterable[list[str]]], object],
) -> Sample:
    plan, arm = store.plan, store.plan.arms[index]
    moments, kept = Moments((arm.cycles, len(columns))), 0
    values = np.full((arm.runs, len(at), len(columns)), np.nan)
    reached = [cycle - 1 for cycle in at if cycle <= arm.cycles]
    fingerprints, zeros = np.zeros(arm.runs, np.int64), _fields_of(counts, columns, arm)
    for replication, text in _finished(store, index):
        rows = _aligned(text, columns)
        for row, position in product(rows, zeros):
            row[position] = row[position] or "0"
        start = [arm.name, *plan.values_of(arm), str(plan.seed_of(replication))]
        write(start + row for row in rows)
        run = np.full((arm.cycles, len(columns)), np.nan)
        for cycle, row in enumerate(rows):
            run[cycle] = [float(field or "nan") for field in row[1:]]
        moments.add(run)
        values[kept, : len(reached)] = run[reached]
        digest = hashlib.sha256(run[: len(rows)].tobytes()).digest()
        fingerprints[replication - 1] = 1 + int.from_bytes(digest[:7])
        kept += 1
    return Sample(moments, values[:kept], fingerprints)


def _fields_of(counts: list[str], columns: list[str], arm: Arm) -> list[int]:
    """Where a row has the counts that this treatment takes. Another scenario's stay missing."""
    own = tuple(item.name for item in arm.project.definition.series)
    taken = {column for column in counts if column.startswith(own)}
    return [position for position, column in enumerate(columns, 1) if column in taken]


def _aligned(text: str, columns: list[str]) -> list[list[str]]:
    """A run's rows with a field for the cycle and for each of `columns`."""
    header, *rows = csv.reader(io.StringIO(text))
    if header[1:] == columns:
        return rows
    named = (dict(zip(header, row, strict=True)) for row in rows)
    return [[row.get(name, "") for name in ["cycle", *columns]] for row in named]
