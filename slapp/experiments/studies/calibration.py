"""The values of parameters at which the outcomes come nearest to their targets."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Mapping
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...inputs.names import key
from ...inputs.problems import InputError, Problems
from ...model.parameters import as_given
from ...project.loading import Project
from ...results import files
from ..batch import Progress, Request
from ..design.outcomes import Outcome
from ..inference import simulated_moments
from ..inference.paired import Floats, known, t_quantile
from .study import Point, Study, Table

SCENARIO = "calibrated"
CONFIRM, PROBE = "confirm", "probe"
FRESH_SEEDS = 20
LARGE_MISS = 2
LEAST_RISE = 3.84  # chi-squared with one degree of freedom, at 95%
STEP = 0.25
_INVOLVED = 0.3  # a parameter's weight in the weakest direction
_AT_A_BOUND = 0.005
AT_A_BOUND, NOT_PINNED = "at a bound", "not pinned down"


class ParameterEstimate(NamedTuple):
    parameter: str
    low: float
    high: float
    estimate: float
    ci_low: float
    ci_high: float
    note: str


class Fit(NamedTuple):
    """On fresh seeds. `miss` is (mean - target) / tolerance."""

    outcome: str
    target: float
    tolerance: float
    mean: float | None
    sd: float | None
    ci_low: float | None
    ci_high: float | None
    miss: float | None


class Calibration(Study):
    label, usual_runs = "calibration", 400
    estimates: list[ParameterEstimate]
    fits: list[Fit]
    confirmed: list[int]
    """On how many of the fresh seeds each fit rests."""

    def __init__(self, project: Project, request: Request, problems: Problems) -> None:
        super().__init__(project, request, problems)
        if len(self.outcomes) < len(self.ranges):
            raise InputError(
                f"these runs have {len(self.outcomes)} targets, too few to pin {len(self.ranges)} "
                "parameters down. Give more outcomes a target, or delete ranges.",
                self.ranges[0].cell._replace(row=None, column=None),
            )
        self._targets = np.array([[o.target, o.tolerance] for o in self.outcomes], float).T

    def _chosen(self, outcomes: list[Outcome]) -> list[Outcome]:
        problems, chosen = Problems(), [o for o in outcomes if o.target is not None]
        for outcome in (o for o in chosen if o.tolerance is None):
            message = "a target needs a tolerance: its standard error, or the miss that matters."
            problems.error(outcome.place("tolerance"), message)
        if outcomes and not chosen:
            problems.error(outcomes[0].place("target"), "no outcome has a target to calibrate to.")
        problems.stop_on_errors()
        return chosen

    def _planned(self, asked: int | None, earlier: int | None) -> int:
        runs = asked or earlier or self.usual_runs
        if runs < (fewest := simulated_moments.fewest_runs(len(self.ranges))):
            raise InputError(f"for these ranges, --runs must be at least {fewest}.")
        return runs

    def _points_planned(self) -> int:
        return self.runs + 3 * FRESH_SEEDS

    def _description(self) -> dict[str, Any]:
        """Each wave depends on the one before, so a resumed study needs the same targets."""
        targets = [[*o[1:7], o.under and o.under.name] for o in self.outcomes]
        return super()._description() | {"targets": targets, "runs_of_the_waves": self.runs}

    def _misses(self, points: list[Point]) -> Floats:
        targets, tolerances = self._targets
        misses = (np.array([point.outcomes for point in points]) - targets) / tolerances
        return np.where(np.isfinite(misses), misses, np.nan)

    def _wave(self, wave: int, positions: Floats) -> tuple[Floats, Floats]:
        numbered = enumerate(map(self.values_at, positions), len(self.points) + 1)
        points = self._run([(f"wave {wave}", number, values) for number, values in numbered])
        return self.positions_of(points), self._misses(points)

    def _work(self, progress: Progress) -> None:
        self._progress = progress
        found = simulated_moments.search(
            self._wave, len(self.ranges), self.runs, self.plan.seed_of(0)
        )
        sides = [np.clip(found.position + way * STEP * found.weakest, 0, 1) for way in (-1, 1)]
        stages = zip(
            (CONFIRM, PROBE, PROBE), map(self.values_at, [found.position, *sides]), strict=True
        )
        seeds = range(self.runs + 1, self.runs + 1 + FRESH_SEEDS)
        points = self._run([(stage, seed, values) for stage, values in stages for seed in seeds])
        best, *probes = (points[at : at + FRESH_SEEDS] for at in range(0, len(points), FRESH_SEEDS))
        centre, worst_fit = self.positions_of(best[:1]), self._loss(best) + LEAST_RISE
        far = [p for p in probes if np.linalg.norm(self.positions_of(p[:1]) - centre) > STEP / 2]
        self._estimate(found, best[0].values, any(self._loss(p) < worst_fit for p in far))
        self._confirm()

    def _loss(self, points: list[Point]) -> float:
        misses = self._misses(points)
        counts = np.count_nonzero(~np.isnan(misses), axis=0)
        means = np.nansum(misses, axis=0) / np.maximum(counts, 1)
        return float((means**2).sum()) if counts.all() else math.inf

    def _estimate(
        self, found: simulated_moments.Minimum, values: tuple[float, ...], loose: bool
    ) -> None:
        self.estimates = []
        for at, (span, value) in enumerate(zip(self.ranges, values, strict=True)):
            position, margin = found.position[at], found.margin[at]
            low, high = map(span.value_at, np.clip([position - margin, position + margin], 0, 1))
            bound = value in (span.low, span.high) or min(position, 1 - position) < _AT_A_BOUND
            involved = abs(found.weakest[at]) >= min(_INVOLVED, np.abs(found.weakest).max())
            note = "; ".join(compress([AT_A_BOUND, NOT_PINNED], [bound, loose and involved]))
            self.estimates.append(ParameterEstimate(*span[:3], value, low, high, note))

    def _confirm(self) -> None:
        self.fits, self.confirmed = [], []
        for (outcome, values), (target, tolerance) in zip(
            self.outcomes_at(CONFIRM), self._targets.T.tolist(), strict=True
        ):
            values = values[np.isfinite(values)]
            mean = values.mean() if len(values) else math.nan
            sd = values.std(ddof=1) if len(values) > 1 else math.nan
            half = float(t_quantile(len(values))) * sd / math.sqrt(max(1, len(values)))
            figures = map(known, (mean, sd, mean - half, mean + half, (mean - target) / tolerance))
            self.fits.append(Fit(outcome.name, target, tolerance, *figures))
            self.confirmed.append(len(values))
        missed = [f.outcome for f in self.fits if f.miss is None or abs(f.miss) > LARGE_MISS]
        if missed:
            self.warnings.append(
                f"on fresh seeds the model misses {' and '.join(missed)} by more than "
                f"{LARGE_MISS} tolerances. These ranges may hold no values that fit."
            )

    def tables(self) -> dict[str, Table]:
        return {
            "estimates": (ParameterEstimate._fields, [list(row) for row in self.estimates]),
            "fit": (Fit._fields, [list(fit) for fit in self.fits]),
            "samples": self.samples(),
        }

    def _other_files(self) -> Mapping[str, Callable[[Path], None]]:
        return {f"{SCENARIO}/parameters.toml": self._write_scenario}

    def _write_scenario(self, path: Path) -> None:
        """With the values of `--set` too, since the estimates hold under those."""
        project, settings = self.plan.treatments[0].project, self.request.settings
        given = as_given(project.parameters(settings))
        names = {key(setting.name) for setting in settings}
        values = {name: given[name] for name in given if key(name) in names}
        values |= {row.parameter: row.estimate for row in self.estimates}
        lines = [f"# From slapp calibrate, with the seed {self.seed}."]
        for name, value in values.items():
            toml_key = name if name.isascii() else f'"{name}"'
            lines.append(f"{toml_key} = {json.dumps('none' if value is None else value)}")
        with files.reporting(path):
            path.parent.mkdir(exist_ok=True)
        with files.replacing(path) as draft:
            draft.write_text("\n".join(lines) + "\n", encoding="utf-8")
