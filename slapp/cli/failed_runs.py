"""Tells the user which runs have failed: each cause once, with a command that repeats it."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from ..experiments.batch import Batch
from ..interactive.terminal import command_to_type, counted, note

MOST_CAUSES = 3
MOST_TREATMENTS = 5
MOST_SEEDS = 4
_NUMBER = re.compile(r"-?[0-9][0-9.,]*(e[-+]?[0-9]+)?")

FailedRun = Mapping[str, Any]


def print_failures(batch: Batch, project: str) -> None:
    """`project` is the name that the user has typed."""
    if not batch.failed:
        return
    by_cause: dict[object, list[FailedRun]] = {}
    for run in batch.failed:
        by_cause.setdefault(_cause(run), []).append(run)
    count = f"{len(batch.failed):,} of {counted(batch.total, 'run')}"
    note(f'\n{count} failed. The sheet "Failed runs" of results.xlsx has the full list.')
    note("The results leave out every failed run, so the others may not be a fair sample.")
    causes = list(by_cause.values())
    for runs in causes[:MOST_CAUSES]:
        note(f"\n{runs[0]['error']}")
        note(f"\nThis happened in {counted(len(runs), 'run')}:")
        for line in _by_treatment(runs):
            note(f"  {line}")
        if words := batch.command_for(runs[0], project):
            which = "it" if len(runs) == 1 else "the first of them"
            note(f"To repeat {which}:\n  {command_to_type(words)}")
        else:
            note("Only an experiment calculates this formula, so slapp run would not fail there.")
    if others := sum(map(len, causes[MOST_CAUSES:])):
        note(f"\n{counted(others, 'more run')} failed for other reasons.")


def _cause(run: FailedRun) -> tuple[str, str]:
    """Failures have one cause if they differ only in numbers, such as the cycle and the agent."""
    lines = run["error"].splitlines()
    return run["cell"], "\n".join(x if x[:2] == "  " else _NUMBER.sub("", x) for x in lines)


def _by_treatment(runs: list[FailedRun]) -> Iterator[str]:
    seeds: dict[str, list[str]] = {}
    for run in runs:
        cycle = f" (cycle {run['cycle']})" if run["cycle"] else ""
        seeds.setdefault(run["treatment"], []).append(f"{run['seed']}{cycle}")
    for name, found in list(seeds.items())[:MOST_TREATMENTS]:
        more = f" and {len(found) - MOST_SEEDS:,} more" if found[MOST_SEEDS:] else ""
        noun = "seed" if len(found) == 1 else "seeds"
        yield f'"{name}", {noun} {", ".join(found[:MOST_SEEDS])}{more}'
    if len(seeds) > MOST_TREATMENTS:
        yield f"and {counted(len(seeds) - MOST_TREATMENTS, 'more treatment')}"
