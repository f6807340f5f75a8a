"""`sensitivity`, `calibrate` and `solve` from Python."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ...project.loading import Scenarios
from ..api import run_batch
from ..arguments import several, text
from .calibration import Calibration
from .question import Question
from .sensitivity import Sensitivity
from .solving import Solve

if TYPE_CHECKING:
    import pandas as pd


def sensitivity(
    project: str | Path,
    name: str,
    *,
    scenario: Scenarios = None,
    parameters: Mapping[str, object] | None = None,
    runs: int | None = None,
    cycles: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
    out: str | Path | None = None,
    policy: str | Path | Sequence[str | Path] | None = None,
    outcomes: Mapping[str, str] | str | Sequence[str] | None = None,
    reuse: bool = True,
) -> pd.DataFrame:
    """Split the variance of each outcome between the parameters and chance.

    Parameters
    ----------
    project : str or Path
        A bundled model's name, or a project's folder.
    name : str
        A sheet of ranges in the project's `experiments.xlsx`.
    runs : int, optional
        The number of points. The default is 512.
    policy : str, Path or a list of them, optional
        Policies that every run has.
    scenario, parameters, cycles, seed, jobs, cluster, out, outcomes, reuse
        As for `slapp.experiment`.

    Returns
    -------
    pandas.DataFrame
        `sensitivity.csv`, with a row for each outcome and parameter.
        Its `attrs` hold the results' `folder` and the `failed` runs.

    Examples
    --------
    >>> shares = slapp.sensitivity("bakery", "ranges", runs=32, cycles=2, seed=1, jobs=1)
    >>> shares[shares.outcome == "price"].parameter.tolist()
    ['income', 'price_step']
    """
    return run_batch(Sensitivity, "sensitivity", locals())


def calibrate(
    project: str | Path,
    name: str,
    *,
    scenario: Scenarios = None,
    parameters: Mapping[str, object] | None = None,
    runs: int | None = None,
    cycles: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
    out: str | Path | None = None,
    policy: str | Path | Sequence[str | Path] | None = None,
    reuse: bool = True,
) -> pd.DataFrame:
    """Find the values of parameters at which the outcomes come nearest to their targets.

    Parameters
    ----------
    project : str or Path
        A bundled model's name, or a project's folder.
    name : str
        A sheet of ranges in the project's `experiments.xlsx`.
    runs : int, optional
        The number of points in the search. The default is 400.
    policy : str, Path or a list of them, optional
        Policies that every run has.
    scenario, parameters, cycles, seed, jobs, cluster, out, reuse
        As for `slapp.experiment`.

    Returns
    -------
    pandas.DataFrame
        `estimates.csv`, with a row for each parameter.
        Its `attrs` hold the results' `folder` and the `failed` runs.

    Examples
    --------
    >>> estimates = slapp.calibrate("bakery", "ranges", runs=40, cycles=30, seed=1, jobs=1)
    >>> estimates.parameter.tolist()
    ['income', 'price_step']
    """
    return run_batch(Calibration, "estimates", locals())


def solve(
    project: str | Path,
    parameter: str,
    between: Sequence[float | str],
    *,
    zero: str | None = None,
    maximise: str | None = None,
    minimise: str | None = None,
    maximize: str | None = None,
    minimize: str | None = None,
    policy: str | Path | Sequence[str | Path] | None = None,
    outcomes: Mapping[str, str] | str | Sequence[str] | None = None,
    scenario: Scenarios = None,
    parameters: Mapping[str, object] | None = None,
    runs: int | None = None,
    cycles: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
    out: str | Path | None = None,
    reuse: bool = True,
) -> pd.DataFrame:
    """Find the value of a parameter at which an outcome does not change, or is highest or lowest.

    Parameters
    ----------
    project : str or Path
        A bundled model's name, or a project's folder.
    parameter : str
        A parameter of the policy or of the model.
    between : tuple
        The lowest and highest values to try, and then `"log"` or `"whole"` for such a scale.
    zero, maximise, minimise, maximize, minimize : str
        Give exactly one of these: the name of an outcome, or a formula. `zero` makes its change
        against the control 0.
    policy : str, Path or a list of them, optional
        The policies that are compared, together, with the control.
    runs : int, optional
        The number of fresh seeds on which the solution is estimated. The default is 20.
    scenario, parameters, cycles, seed, jobs, cluster, out, outcomes, reuse
        As for `slapp.experiment`.

    Returns
    -------
    pandas.DataFrame
        `solution.csv`, with a row for each solution. `estimate` is NaN if there is none.
        Its `attrs` hold the results' `folder` and the `failed` runs.

    Examples
    --------
    Which income is a fifth above the usual one of 3?

    >>> found = slapp.solve(
    ...     "bakery", "income", (2, 4), zero="percent(pay) - 20", outcomes={"pay": "$income"},
    ...     runs=2, cycles=2, seed=1, jobs=1,
    ... )
    >>> float(found.estimate[0])
    3.6
    """
    given = dict(locals())
    names = "zero", "maximise", "minimise", "maximize", "minimize"
    goals = {name: text(name, given[name]) for name in names if given[name] is not None}
    question = Question.asked(text("parameter", parameter), several(between), **goals)
    return run_batch(partial(Solve, question=question), "solution", given)
