"""An experiment from start to end: plan it, make the missing runs, write the results."""

from collections.abc import Iterator
from functools import partial

from ..engine.state.recorder import columns_named
from ..inputs.names import key
from ..inputs.problems import Problems
from ..project.loading import Project
from .batch import Batch, Progress, Request
from .design import treatments as design
from .design.outcomes import LENGTH, Outcome, measurable, read_outcomes
from .findings import Findings, analyse, write_effects, write_summary, write_tests
from .plan import (
    check_report_choices,
    make_plan,
    warn_of_unreached_cycles,
    warn_of_unrecorded_series,
)
from .runner import Job
from .worker import Failure

MOST_PAYLOAD_BYTES_KEPT = 32 * 2**20


class Experiment(Batch):
    def __init__(self, project: Project, request: Request, problems: Problems) -> None:
        super().__init__(request)
        listed = design.from_sheet(project, request.name, problems) if request.name else []
        design.check_reported_series(project, problems)
        outcomes = read_outcomes(request.outcomes_from or project, problems)
        treatments = request.treatments or design.crossed(listed, request.vary)
        plan = make_plan(
            project,
            request.name,
            treatments,
            request.settings,
            request.runs,
            request.cycles,
            self.seed,
            problems,
        )
        check_report_choices(plan, request.series, request.at)
        outcomes = measurable([o for o in outcomes if not o.under], plan, problems)
        problems.stop_on_errors()
        if not request.series:
            warn_of_unrecorded_series(plan, problems)
        if not (request.at or request.cycles):
            warn_of_unreached_cycles(plan, problems)
        self._open_store(plan)
        self.outcomes = [outcome for outcome in outcomes if self._concerns(outcome, problems)]
        if self.outcomes:  # then only outcomes are tested, so each named series needs one
            have = {key(name) for outcome in self.outcomes for name in outcome[:2]}
            for name in request.series:
                with Problems().gathered():  # its columns may appear only later
                    named = columns_named(plan.series, [name])
                    self.outcomes += [Outcome(c, c) for c in named if key(c) not in have]
                    have.update(map(key, named))
        self._refuse_changed_results(self._first_runs)
        self.total = sum(t.runs for t in plan.treatments)
        self.finished = self.total - sum(1 for _ in self._missing()) if self.earlier else 0

    def _concerns(self, outcome: Outcome, problems: Problems) -> bool:
        """Where series are asked for by name, the outcomes of the others are left out."""
        declared = self.plan.series.get(outcome.series)
        names = {key(outcome.series), key(declared.name if declared else "")}
        if self.request.series and names.isdisjoint(map(key, self.request.series)):
            return False
        longest = self.plan.longest
        if outcome.statistic != LENGTH and not outcome.window(longest):
            message = f"the runs have only {longest} cycles, so this outcome is left out."
            problems.warn(outcome.place("from"), message)
            return False
        return True

    def _first_runs(self) -> Iterator[tuple[str | None, Job]]:
        for index, treatment in enumerate(self.plan.treatments):
            job = Job(index, 1, self.plan.seed_of(1), treatment.payload())
            yield self.store.load(index, 1), job

    def _missing(self) -> Iterator[tuple[int, int]]:
        """By replication, so that an experiment which is stopped has runs of every treatment."""
        treatments, replication = list(enumerate(self.plan.treatments)), 1
        while treatments := [(index, t) for index, t in treatments if t.runs >= replication]:
            for index, _ in treatments:
                if self.store.load(index, replication) is None:
                    yield index, replication
            replication += 1

    def _jobs(self) -> Iterator[Job]:
        kept, room = dict[int, bytes](), MOST_PAYLOAD_BYTES_KEPT
        for index, replication in self._missing():
            payload = kept.get(index) or self.plan.treatments[index].payload()
            if index not in kept and room > 0:
                kept[index], room = payload, room - len(payload)
            yield Job(index, replication, self.plan.seed_of(replication), payload)

    def _work(self, progress: Progress) -> None:
        failures: dict[tuple[int, int], Failure] = {}
        with self._results(self._jobs()) as results:
            for job, result in results:
                if isinstance(result, Failure):
                    failures[job.treatment, job.seed] = result
                else:
                    self.store.save(job.treatment, job.replication, result)
                    self.finished += 1
                progress(self.finished + len(failures))
        for (index, seed), failure in sorted(failures.items()):
            self._note_failure(index, seed, failure)

    def write_results(self, problems: Problems) -> Findings:
        from .reports.report import write_report
        from .reports.workbook import write_results_book

        request = self.request
        findings = analyse(
            self.store, request.series, request.at, self.outcomes, self.failed, problems
        )
        for warning in findings.warnings:
            problems.warn(None, warning)
        writers = {
            "summary.csv": write_summary,
            "tests.csv": write_tests,
            "effects.csv": write_effects,
            "results.xlsx": write_results_book,
            "report.html": write_report,
        }
        self._conclude(
            {name: partial(write, findings) for name, write in writers.items()}, problems
        )
        return findings
