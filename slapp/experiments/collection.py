"""One pass over the finished runs: writes `runs.csv`, and keeps just what the statistics need."""

import csv
import hashlib
import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ..inputs.names import find, key
from ..inputs.problems import Problems
from ..results import files
from .design.outcomes import Outcome
from .inference.paired import differences
from .plan import Plan, PlannedTreatment
from .store import Store

RUNS = "runs.csv"
MOST_DRAWN = 12

Floats = NDArray[np.float64]


class Moments:
    """The count, mean and spread of the finite values in each cell, by Welford's method."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.count = np.zeros(shape, np.int64)
        self.infinite = np.zeros(shape, np.int64)  # which are left out
        self._mean, self._squares = np.zeros(shape), np.zeros(shape)

    def add(self, values: Floats) -> None:
        known = np.isfinite(values)
        self.infinite += np.isinf(values)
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
class TreatmentResults:
    """One treatment. All but the moments go by replication, with NaN for a run that failed."""

    moments: Moments
    """By cycle and series."""
    gaps: Moments | None
    """Likewise, of the differences from the first treatment's run with the same seed."""
    values: Floats
    """By chosen cycle and series."""
    outcomes: Floats
    fingerprints: NDArray[np.int64]
    """A number that stands for all the values of a run; 0 if it failed."""

    @property
    def finished(self) -> int:
        return int(np.count_nonzero(self.fingerprints))


@dataclass
class Collection:
    columns: list[str]
    at: Sequence[int]
    samples: list[TreatmentResults]


def _finished(store: Store, index: int) -> Iterator[tuple[int, str]]:
    for replication in range(1, store.plan.treatments[index].runs + 1):
        if (text := store.load(index, replication)) is not None:
            yield replication, text


def _names(text: str) -> list[str]:
    return next(csv.reader(io.StringIO(text)))[1:]


def varied_headings(plan: Plan, taken: Sequence[str]) -> list[str]:
    """A parameter that has the name of another column gets `_parameter` after it."""
    keys = set(map(key, taken))
    return [f"{name}_parameter" if key(name) in keys else name for name in plan.varied]


def collect(
    store: Store, at: Sequence[int], outcomes: Sequence[Outcome], problems: Problems
) -> Collection:
    """Goes by treatment and seed, so the result does not depend on who finished first.

    If `runs.csv` cannot be written, that goes to `problems`, and the collection is whole anyway.
    """
    plan, indices = store.plan, range(len(store.plan.treatments))
    headers = dict.fromkeys(
        text.partition("\n")[0] for index in indices for _, text in _finished(store, index)
    )
    columns = list(dict.fromkeys(name for header in headers for name in _names(header)))
    path, headings = store.folder / RUNS, ["seed", "cycle", *columns]
    collection = Collection(columns, at, [])
    with (
        problems.gathered(),
        files.replacing(path) as draft,
        draft.open("w", encoding="utf-8", newline="") as file,
    ):
        file.write(_line(["treatment", *varied_headings(plan, headings), *headings]) + "\n")
        for index in indices:
            collection.samples.append(_sample(store, index, collection, outcomes, file.write))
    for index in indices[len(collection.samples) :]:
        collection.samples.append(_sample(store, index, collection, outcomes, len))
    return collection


def _line(fields: Sequence[str]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(fields)
    return text.getvalue()[:-1]


class RunReader:
    """A treatment's runs, with a field for the cycle and for each of `columns`."""

    def __init__(self, plan: Plan, index: int, columns: list[str]) -> None:
        self.columns, self.header = columns, _line(["cycle", *columns])
        self.zeros = _fields_of(
            [c for c in columns if plan.counts(c)], columns, plan.treatments[index]
        )

    def lines(self, text: str) -> list[str]:
        header, *lines = text[:-1].split("\n")
        if header == self.header and not self.zeros:
            return lines
        rows = _aligned(text, self.columns)
        for row, position in product(rows, self.zeros):
            row[position] = row[position] or "0"
        return list(map(",".join, rows))

    def values(self, lines: list[str], cycles: int) -> Floats:
        """By cycle and series, with NaN after the run's end."""
        run, lines = np.full((cycles, len(self.columns)), np.nan), lines[:cycles]
        fields = [field or "nan" for field in ",".join(lines).split(",")] if lines else []
        run[: len(lines)] = np.fromiter(map(float, fields), float).reshape(-1, 1 + run.shape[1])[
            :, 1:
        ]
        return run


def _sample(
    store: Store,
    index: int,
    collection: Collection,
    outcomes: Sequence[Outcome],
    write: Callable[[str], object],
) -> TreatmentResults:
    plan, treatment, columns, at = (
        store.plan,
        store.plan.treatments[index],
        collection.columns,
        collection.at,
    )
    reader, firsts = RunReader(plan, index, columns), RunReader(plan, 0, columns)
    shape = treatment.cycles, len(columns)
    sample = TreatmentResults(
        Moments(shape),
        Moments(shape) if 0 < index < MOST_DRAWN else None,
        np.full((treatment.runs, len(at), len(columns)), np.nan),
        np.full((treatment.runs, len(outcomes)), np.nan),
        np.zeros(treatment.runs, np.int64),
    )
    reached = [cycle - 1 for cycle in at if cycle <= treatment.cycles]
    positions = [
        columns.index(name) if (name := find(o.series, columns)) else None for o in outcomes
    ]
    for replication, text in _finished(store, index):
        lines, row = reader.lines(text), replication - 1
        start = _line([treatment.name, *plan.values_of(treatment), str(plan.seed_of(replication))])
        write("".join(f"{start},{line}\n" for line in lines))
        run = reader.values(lines, treatment.cycles)
        sample.moments.add(run)
        if sample.gaps and (first := store.load(0, replication)):
            sample.gaps.add(differences(firsts.values(firsts.lines(first), treatment.cycles), run))
        sample.values[row, : len(reached)], lasted = run[reached], run[: len(lines)]
        for position, (outcome, column) in enumerate(zip(outcomes, positions, strict=True)):
            absent = np.full(len(lines), 0.0 if plan.counts(outcome.series) else np.nan)
            sample.outcomes[row, position] = outcome.of(
                absent if column is None else lasted[:, column]
            )
        sample.fingerprints[row] = 1 + int.from_bytes(hashlib.sha256(lasted.tobytes()).digest()[:7])
    return sample


def _fields_of(counts: list[str], columns: list[str], treatment: PlannedTreatment) -> list[int]:
    """Where a row has the counts that this treatment takes. Another scenario's stay missing."""
    declared = tuple(item.name for item in treatment.project.definition.series)
    taken = {column for column in counts if column.startswith(declared)}
    return [position for position, column in enumerate(columns, 1) if column in taken]


def _aligned(text: str, columns: list[str]) -> list[list[str]]:
    """A run's rows with a field for the cycle and for each of `columns`."""
    header, *rows = csv.reader(io.StringIO(text))
    if header[1:] == columns:
        return rows
    named = (dict(zip(header, row, strict=True)) for row in rows)
    return [[row.get(name, "") for name in ["cycle", *columns]] for row in named]
