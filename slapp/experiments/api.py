"""`experiment` from Python."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..inputs.problems import Problems
from ..project.loading import Project, Scenarios
from ..results.loading import SavedExperiment
from ..running.driver import log, log_warnings, settings_from
from .arguments import address, by_name, flag, several, text, whole
from .batch import Request
from .experiment import Experiment
from .studies.study import Study

if TYPE_CHECKING:
    import pandas as pd


def run_batch(
    kind: Callable[[Project, Request, Problems], Experiment | Study],
    table: str,
    given: dict[str, Any],
) -> pd.DataFrame:
    def optional(name: str, make: Any) -> Any:
        return None if given.get(name) is None else make(name, given[name])

    def each(name: str, make: Any) -> list[Any]:
        return [] if given.get(name) is None else [make(name, one) for one in several(given[name])]

    varied = by_name("vary", given.get("vary"), '{"income": [2, 3]}')
    policies = each("policy", text)
    request = Request(
        policies=policies if kind is Experiment else (),
        name=optional("name", text),
        settings=settings_from(by_name("parameters", given["parameters"], '{"income": 2}')),
        vary=[(key, several(values)) for key, values in varied.items()],
        **{name: optional(name, whole) for name in ("runs", "cycles", "seed", "jobs")},
        cluster=optional("cluster", lambda _, cluster: address(cluster)),
        out=optional("out", lambda name, out: Path(text(name, out, "a folder")).expanduser()),
        series=each("series", text),
        at=each("at", whole),
        outcomes=_outcomes(given.get("outcomes")),
        confirm=flag("confirm", given.get("confirm", False)),
        reuse=flag("reuse", given["reuse"]),
    )
    name = text("project", given["project"], "a name or a folder")
    opened = Project.open(
        name, each("scenario", text), policies=() if request.policies else policies
    )
    problems, afterwards = Problems(), Problems()
    batch = kind(opened, request, problems)
    log_warnings(problems)
    with closing(batch):
        batch.make_runs()
        batch.write_results(afterwards)
    if note := batch.cache_note("pass reuse=False"):
        log.warning("%s", note)
    log_warnings(afterwards)
    for run in batch.failed:
        log.warning(
            "Run of %s with seed %d left out. %s", run["treatment"], run["seed"], run["error"]
        )
    afterwards.stop_on_errors()
    frame = SavedExperiment(batch.store.folder).table(table)
    frame.attrs.update(folder=str(batch.store.folder), failed=batch.failed)
    return frame


def _outcomes(given: Any) -> list[str]:
    if hasattr(given, "items"):
        given = [f"{name} = {text('outcomes', formula)}" for name, formula in given.items()]
    wanted = 'a dict such as {"jobs": "count(workers)"}'
    return [] if given is None else [text("outcomes", one, wanted) for one in several(given)]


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
    policy: str | Path | Sequence[str | Path] | None = None,
    outcomes: Mapping[str, str] | str | Sequence[str] | None = None,
    confirm: bool = False,
    reuse: bool = True,
) -> pd.DataFrame:
    """Compare treatments over many runs, and write the folder that `slapp experiment` writes.

    Parameters
    ----------
    project : str or Path
        A bundled model's name, or a project's folder.
    name : str, optional
        A sheet of treatments in the project's `experiments.xlsx`.
    scenario : str or list of str, optional
        Scenarios for every treatment.
    parameters : dict, optional
        Values for the treatments that do not set them, as with `--set`.
    vary : dict, optional
        For each parameter, the values that become treatments.
    runs, cycles, seed : int, optional
        The runs of each treatment, their length, and the seed that decides all their seeds.
    jobs : int, optional
        The number of worker processes. The default is one for each core.
    cluster : str, optional
        The address of a Dask scheduler that makes the runs instead.
    out : str or Path, optional
        The folder for the results. An experiment that it already holds is resumed.
    series : str or list of str, optional
        The only series to report.
    at : int or list of int, optional
        The cycles at which the series are reported.
    policy : str, Path or a list of them, optional
        Each becomes a treatment that is compared with a control. `"A+B"` has both policies.
    outcomes : dict, optional
        Further outcomes, as formulas by their names.
    confirm : bool, optional
        Whether to test the findings again on as many fresh seeds.
    reuse : bool, optional
        Whether to save time with the cache of the control's runs, and by running the cycles before
        a policy starts only once. The results are the same either way.

    Returns
    -------
    pandas.DataFrame
        `runs.csv`, with a row for each treatment, seed and cycle. Its `attrs` hold the results'
        `folder` and the `failed` runs, which are also logged.

    Examples
    --------
    >>> import slapp
    >>> runs = slapp.experiment(
    ...     "oligopoly", scenario="v0", outcomes={"firms": "count(entrepreneurs)"},
    ...     runs=2, cycles=3, seed=1, jobs=1,
    ... )
    >>> len(runs)
    6
    """
    return run_batch(Experiment, "runs", locals())
