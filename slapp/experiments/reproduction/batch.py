"""A reproduction from start to end: read the declaration, make the missing runs, judge them."""

from functools import partial

from ...inputs.problems import Problems
from ...project.loading import Project
from ...results import files
from ..batch import Request
from ..plan import check_size, make_plan
from ..replications import Replications
from ..store import PROJECT
from .declaration import read_declaration
from .measurements import Measurements, check_against_plan, resolve_series
from .verdicts import NO_VALUE, Judgement, judge


class Reproduction(Replications):
    label = "reproduce"
    data: Measurements
    judgements: list[Judgement]

    def __init__(self, project: Project, request: Request, problems: Problems) -> None:
        super().__init__(request)
        self.project, self.declared = project, read_declaration(project, problems)
        treatments, settings = self.declared.treatments, request.settings
        plan = make_plan(
            project, None, treatments, settings, request.runs, None, self.seed, problems
        )
        self._series = resolve_series(self.declared, plan, problems)
        check_against_plan(self.declared, plan, self._series, problems)
        problems.stop_on_errors()
        check_size(plan)
        self._open_store(plan, {"kind": self.label})
        self._count_runs()

    def write_results(self, problems: Problems) -> None:
        from ..reports import reproduction as reports

        self.data = Measurements(self.store, self._series, problems)
        self.judgements = [judge(target, self.data) for target in self.declared.targets]
        for found in self.judgements:
            if found.reason.startswith(NO_VALUE) and not self.failed:
                message = (
                    "no run gives this a value. Check the treatment, the series and the cycles."
                )
                problems.warn(found.target.record.place("series"), message)
        treatments = enumerate(self.plan.treatments)
        runs = ((index, run + 1) for index, t in treatments for run in range(t.runs))
        for warning in self.store.rule_warnings(runs):
            problems.warn(None, warning)
        for name, source in self.declared.sources.items():
            with problems.gathered(), files.replacing(self.store.folder / PROJECT / name) as draft:
                draft.parent.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(source.data)
        writers = {
            "comparison.csv": partial(reports.write_comparison, self),
            "summary.md": partial(reports.write_summary, self),
            "results.xlsx": partial(reports.write_book, self),
            "report.html": partial(reports.write_report, self, problems),
        }
        self._conclude(writers, problems)
