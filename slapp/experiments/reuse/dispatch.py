"""Stands between a batch and its workers, and gives the same results for less work."""

import os
import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from itertools import groupby, islice
from operator import attrgetter

from ...project.loading import Project
from ..design.distribution import Distribution
from ..plan import Plan
from ..runner import Job, Results
from ..worker import Failure
from .cached_controls import CachedControls
from .fork_groups import ForkGroups, Group, PlannedRun
from .forking import Fork, ForkResults

LEAST_RUNS_TO_FORK = 4
"""The cycles before the fork, over all the runs, must add up to so many runs to repay the check."""
MOST_COMPARED = 64  # of the jobs on one seed, which may each carry a whole project
MOST_IN_A_FORK = 16  # their results are saved only when all are done


def is_turned_off() -> bool:
    return os.environ.get("SLAPP_NO_REUSE", "") not in ("", "0")


class Dispatcher:
    """Takes a control's runs from the cache, and sends the other runs on one seed as a fork.

    The first fork of each project is a check. Copies are held back until it has passed.
    """

    def __init__(
        self, plan: Plan, distributions: Sequence[Distribution], controls: CachedControls
    ) -> None:
        self._plan, self._groups, self.controls = plan, ForkGroups(distributions), controls
        self._passed: dict[Project, bool | None] = {}  # None while the check is under way
        self._forks: dict[Job, tuple[Group, Fork]] = {}
        self._copies: list[tuple[Project, Job, str | Failure]] = []
        self._again: list[Job] = []
        self.forked = 0

    def note(self, remedy: str) -> str:
        """What to tell the user about the cache, if anything."""
        if self.controls.has_differed:
            return (
                "Warning: a run in the cache differed when it was made again, so the cache was "
                "not used. The model may depend on something other than its files and its seed."
            )
        if used := self.controls.used:
            runs = "1 run" if used == 1 else f"{used:,} runs"
            return f"{runs} of the control came from the cache. To turn it off, {remedy}."
        return ""

    def results(
        self, jobs: Iterator[Job], count: int, workers: int, run: Callable[[Iterator[Job]], Results]
    ) -> Results:
        """`run` makes jobs on so many `workers`. Jobs on one seed should follow one another."""
        largest = min(MOST_IN_A_FORK, count // workers)  # so that no worker is left idle
        yield from self._pass(run(self._to_send(jobs, count, largest)))
        again, self._again = [*self._again, *self.controls.withdrawn()], []
        if again:
            yield from self._pass(run(iter(again)))

    def _pass(self, results: Results) -> Results:
        with closing(results):
            for sent, answer in results:
                for job, result in self._unpacked(sent, answer):
                    yield job, result
                    self.controls.made(job, result)
                yield from self.controls.released()
        yield from self.controls.released()

    def _planned(self, job: Job) -> PlannedRun:
        (_, parameters), cycles, wanted = pickle.loads(job.payload)
        project = self._plan.treatments[job.treatment].project
        return PlannedRun(job, project, parameters, cycles, wanted)

    def _to_send(self, jobs: Iterable[Job], count: int, largest: int) -> Iterator[Job]:
        for _, on_seed in groupby(jobs, attrgetter("seed")):
            while some := list(islice(on_seed, MOST_COMPARED)):
                runs = [run for run in map(self._planned, some) if not self.controls.supplies(run)]
                checks = [run for run in runs if self.controls.is_check(run.job)]
                yield from (run.job for run in checks)
                for group in self._groups.among((r for r in runs if r not in checks), largest):
                    yield from self._jobs_of(group, count)

    def _jobs_of(self, group: Group, count: int) -> list[Job]:
        first, jobs = group.runs[0], [run.job for run in group.runs]
        passed = self._passed.get(first.project)
        repays = count * group.cycles >= LEAST_RUNS_TO_FORK * first.cycles
        if not group.cycles or passed is False or not (passed or repays):
            return jobs
        fork = Fork([job.payload for job in jobs], group.cycles, first.project not in self._passed)
        self._passed.setdefault(first.project, None)
        job = first.job._replace(payload=pickle.dumps(fork))
        self._forks[job] = group, fork
        return [job]

    def _unpacked(self, sent: Job, answer: str | Failure) -> Iterator[tuple[Job, str | Failure]]:
        if sent not in self._forks:
            yield sent, answer
            return
        group, fork = self._forks.pop(sent)
        if isinstance(answer, Failure):  # the worker died, and only one of the runs may be at fault
            self._again += [run.job for run in group.runs]
            found = ForkResults([], [], False)
        else:
            found = ForkResults.from_json(answer)
        project = group.runs[0].project
        if fork.check:
            self._passed[project] = found.passed
        for run, result, is_copy in zip(group.runs, found.results, found.forked, strict=False):
            if is_copy:
                self._copies.append((project, run.job, result))
            else:
                yield run.job, result
        copies, self._copies = self._copies, []
        for project, job, result in copies:
            if self._passed[project] is None:
                self._copies.append((project, job, result))
            elif self._passed[project]:
                self.forked += 1
                yield job, result
            else:
                self._again.append(job)
