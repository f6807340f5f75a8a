"""Responses over time: the mean change in each series, cycle by cycle, with its band."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .collection import Moments, RunReader, finished_runs
from .inference.bands import simultaneous_level
from .inference.paired import Floats, differences, t_quantile
from .store import Store

MOST_PAIRS = 50
MOST_SEEDS_RESAMPLED = 200
"""The band's level comes from so many seeds, and its centre and standard error from all."""
_MOST_VALUES_HELD = 4_000_000


class Response(NamedTuple):
    """One series under one treatment, against its control. Each array is indexed by cycle."""

    control: int
    treatment: int
    series: str
    pairs: NDArray[np.int64]
    difference: Floats
    percent: Floats
    margin: Floats
    """Half the width of the interval for one cycle."""
    band: Floats
    """Half the width of the band for the whole path."""


def responses_of(store: Store, columns: list[str], series: list[str]) -> list[Response]:
    """Memory does not grow with the runs, and many long series are taken a few at a time."""
    plan, found = store.plan, []
    for a, b in plan.main_pairs[:MOST_PAIRS]:
        both = plan.treatments[a], plan.treatments[b]
        seeds, cycles = min(t.runs for t in both), min(t.cycles for t in both)
        step = max(1, _MOST_VALUES_HELD // (min(seeds, MOST_SEEDS_RESAMPLED) * cycles))
        for start in range(0, len(series), step):
            found += _responses(store, a, b, cycles, columns, series[start : start + step])
    return found


def _responses(
    store: Store, a: int, b: int, cycles: int, columns: list[str], series: list[str]
) -> list[Response]:
    readers = RunReader(store.plan, a, columns), RunReader(store.plan, b, columns)
    chosen, shape = [columns.index(name) for name in series], (cycles, len(series))
    changes, levels, paths = Moments(shape), Moments(shape), list[Floats]()
    for replication, text in finished_runs(store, b):
        if (other := store.load(a, replication)) is not None:
            control, treated = (
                reader.values(reader.lines(run), cycles)[:, chosen]
                for reader, run in zip(readers, (other, text), strict=True)
            )
            changes.add(gaps := differences(control, treated))
            levels.add(np.where(np.isnan(gaps), np.nan, control))
            if len(paths) < MOST_SEEDS_RESAMPLED:
                paths.append(gaps)
    count, mean, base = changes.count, changes.mean, levels.mean
    with np.errstate(all="ignore"):
        error = changes.sd / np.sqrt(count)
        percent = np.where(base != 0, 100 * mean / base + 0.0, np.nan)
    found = []
    for at, name in enumerate(series if paths else ()):
        level = simultaneous_level(np.array([path[:, at] for path in paths]))
        sizes, position = np.unique(count[:, at], return_inverse=True)
        margin, band = (
            t[position] * error[:, at] for t in (t_quantile(sizes), t_quantile(sizes, level))
        )
        found.append(Response(a, b, name, count[:, at], mean[:, at], percent[:, at], margin, band))
    return found
