"""One pass over the finished runs: writes `runs.csv`, and keeps just what the statistics need."""

import csv
import hashlib
import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ..inputs.names import find, key
from ..inputs.problems import Problems
from ..results import files
from .design.outcomes import Outcome
from .plan import Plan, PlannedTreatment
from .store import Store

RUNS = "runs.csv"
FRESH_SEEDS = 10**9
"""Added to a replication's number, for the runs that confirm the findings."""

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
    """One treatment. All but the moments are per replication, with NaN for a failed run."""

    moments: Moments
    """By cycle and series."""
    values: Floats
    """By chosen cycle and series."""
    outcomes: Floats
    signatures: NDArray[np.uint32]
    """By outcome: the same for two runs if they have values in the same cycles of its window."""
    lacking: NDArray[np.int64]
    """For each outcome, how many runs lack cycles of its window."""
    fingerprints: NDArray[np.int64]
    """A number that stands for all the values of a run; 0 if it failed."""
    random: bool
    """False if the treatment is known to draw no random number."""
    ended_early: int = 0

    @property
    def finished(self) -> int:
        return int(np.count_nonzero(self.fingerprints))


@dataclass
class Collection:
    columns: list[str]
    at: Sequence[int]
    outcomes: Sequence[Outcome]
    samples: list[TreatmentResults]


def finished_runs(store: Store, index: int, offset: int = 0) -> Iterator[tuple[int, str]]:
    for replication in range(1, store.plan.treatments[index].runs + 1):
        if (text := store.load(index, offset + replication)) is not None:
            yield replication, text


def columns_of(store: Store) -> list[str]:
    """All that any finished run has recorded."""
    indices = range(len(store.plan.treatments))
    texts = (text for index in indices for _, text in finished_runs(store, index))
    headers = dict.fromkeys(text.partition("\n")[0] for text in texts)
    return list(dict.fromkeys(name for row in csv.reader(headers) for name in row[1:]))


def varied_headings(plan: Plan, taken: Sequence[str]) -> list[str]:
    """A parameter that has the name of another column gets `_parameter` after it."""
    keys = set(map(key, taken))
    return [f"{name}_parameter" if key(name) in keys else name for name in plan.varied]


def planned_length(plan: Plan, outcome: Outcome) -> int:
    """The length that decides an outcome's window: the shortest one that reaches it."""
    shortest = min(t.cycles for t in plan.treatments)
    return shortest if outcome.window(shortest) else plan.longest


def collect(store: Store, collection: Collection, problems: Problems) -> None:
    """Goes by treatment and seed, so the result does not depend on who finished first.

    If `runs.csv` cannot be written, that goes to `problems`, and the collection is whole anyway.
    """
    plan, indices = store.plan, range(len(store.plan.treatments))
    path, headings = store.folder / RUNS, ["seed", "cycle", *collection.columns]
    with problems.gathered(), files.writing_csv(path) as file:
        header = ["treatment", *varied_headings(plan, headings), *headings]
        file.write(_line(files.inert_row(header)) + "\n")
        for index in indices:
            collection.samples.append(_results_of(store, index, collection, file.write))
    for index in indices[len(collection.samples) :]:
        collection.samples.append(_results_of(store, index, collection, len))


def on_fresh_seeds(store: Store, first: Collection) -> Collection:
    """The same outcomes, from the runs that are made to confirm the findings."""
    fresh = replace(first, samples=[])
    for index in range(len(first.samples)):
        fresh.samples.append(_results_of(store, index, fresh, len, FRESH_SEEDS))
    return fresh


def _line(fields: Sequence[str]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(fields)
    return text.getvalue()[:-1]


class RunReader:
    """A treatment's runs, with a field for the cycle and for each of `columns`."""

    def __init__(self, plan: Plan, index: int, columns: list[str]) -> None:
        self.columns, self.header = columns, _line(["cycle", *columns])
        counts = [column for column in columns if plan.counts(column)]
        self.zeros = _fields_of(counts, columns, plan.treatments[index])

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
        table = np.fromiter(map(float, fields), float).reshape(-1, 1 + run.shape[1])
        run[: len(lines)] = table[:, 1:]
        return run


def _results_of(
    store: Store,
    index: int,
    collection: Collection,
    write: Callable[[str], object],
    offset: int = 0,
) -> TreatmentResults:
    plan, columns, outcomes = store.plan, collection.columns, collection.outcomes
    treatment, reader = plan.treatments[index], RunReader(plan, index, columns)
    results = TreatmentResults(
        Moments((treatment.cycles, len(columns))),
        np.full((treatment.runs, len(collection.at), len(columns)), np.nan),
        np.full((treatment.runs, len(outcomes)), np.nan),
        np.zeros((treatment.runs, len(outcomes)), np.uint32),
        np.zeros(len(outcomes), np.int64),
        np.zeros(treatment.runs, np.int64),
        store.details(index, 1).get("random", True),
    )
    reached = [cycle - 1 for cycle in collection.at if cycle <= treatment.cycles]
    measured = [
        (at, outcome, find(outcome.series, columns), planned_length(plan, outcome))
        for at, outcome in enumerate(outcomes)
        if not outcome.comparison
    ]
    position = {name: at for at, name in enumerate(columns)}
    for replication, text in finished_runs(store, index, offset):
        lines, row = reader.lines(text), replication - 1
        labels = files.inert_row([treatment.name, *plan.values_of(treatment)])
        start = _line([*labels, str(plan.seed_of(replication))])
        write("".join(f"{start},{line}\n" for line in lines))
        run = reader.values(lines, treatment.cycles)
        results.moments.add(run)
        results.values[row, : len(reached)], lasted = run[reached], run[: len(lines)]
        results.ended_early += len(lines) < treatment.cycles
        for at, outcome, column, cycles in measured:
            if column:
                values = lasted[:, position[column]]
            else:
                values = np.full(len(lines), 0.0 if plan.counts(outcome.series) else np.nan)
            results.outcomes[row, at] = outcome.of(values, cycles)
            complete, results.signatures[row, at] = outcome.coverage(values, cycles)
            results.lacking[at] += not complete
        digest = hashlib.sha256(lasted.tobytes()).digest()
        results.fingerprints[row] = 1 + int.from_bytes(digest[:7])
    if len(set(results.fingerprints.tolist()) - {0}) > 1:
        results.random = True  # from a source that is not the run's own
    return results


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
