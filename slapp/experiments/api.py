"""`experiment` from Python."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..inputs.problems import Problems
from ..project.loading import Project, Scenarios
from ..results.loading import SavedExperiment
from ..running.driver import log, log_warnings, settings_from
from .arguments import address, by_name, several, text, whole
from .batch import Request
from .experiment import Experiment
from .studies.study import Study

if TYPE_CHECKING:
    import pandas as pd


def run_batch(kind: type[Experiment | Study], table: str, given: dict[str, Any]) -> pd.DataFrame:
    def optional(name: str, make: Any) -> Any:
        return None if given.get(name) is None else make(name, given[name])

    def each(name: str, make: Any) -> list[Any]:
        return [] if given.get(name) is None else [make(name, one) for one in several(given[name])]

    varied = by_name("vary", given.get("vary"), '{"income": [2, 3]}')
    request = Request(
        name=optional("name", text),
        settings=settings_from(by_name("parameters", given["parameters"], '{"income": 2}')),
        vary=[(key, several(values)) for key, values in varied.items()],
        **{name: optional(name, whole) for name in ("runs", "cycles", "seed", "jobs")},
        cluster=optional("cluster", lambda _, cluster: address(cluster)),
        out=optional("out", lambda name, out: Path(text(name, out, "a folder")).expanduser()),
        series=each("series", text),
        at=each("at", whole),
    )
    opened = Project.open(
        text("project", given["project"], "a name or a folder"), each("scenario", text)
    )
    problems, afterwards = Problems(), Problems()
    batch = kind(opened, request, problems)
    log_warnings(problems)
    batch.make_runs()
    batch.write_results(afterwards)
    log_warnings(afterwards)
    for run in batch.failed:
        log.warning(
            "Run of %s with seed %d left out. %s", run["treatment"], run["seed"], run["error"]
        )
    afterwards.stop_on_errors()
    frame = SavedExperiment(batch.store.folder).table(table)
    frame.attrs.update(folder=str(batch.store.folder), failed=batch.failed)
    return frame


def experiment(
    project: str | Path,
    name: str | None = None,
    *,
    scenario: Scenarios = None,
    parameters: Mapping[str, object] | None = None,
    vary: Mapping[str, object] | None = None,
    runs: int | None = None,
    cycles: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
    out: str | Path | None = None,
    series: str | Sequence[str] | None = (),
    at: int | Sequence[int] | None = (),
) -> pd.DataFrame:
    """What `slapp experiment` does. Returns `runs.csv`: a row for each treatment, seed and cycle.

    The frame's `attrs` hold the results' `folder` and the `failed` runs, which are also logged.
    """
    return run_batch(Experiment, "runs", locals())
