"""The values of parameters at which the outcomes come nearest to their targets."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Mapping, Sequence
from itertools import chain, compress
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
from ..inference import profiles, simulated_moments
from ..inference.paired import Floats, known, t_quantile
from .study import Point, Study, Table

SCENARIO = "calibrated"
CONFIRM, PROBE = "confirm", "probe"
FRESH_SEEDS = 20
LARGE_MISS = 2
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

    @property
    def is_large(self) -> bool:
        """Whether the whole interval of the mean is more than `LARGE_MISS` from the target."""
        if self.mean is None:
            return True
        margin = 0.0 if self.ci_high is None else self.ci_high - self.mean
        return abs(self.mean - self.target) - margin > LARGE_MISS * self.tolerance


class Calibration(Study):
    label, usual_runs = "calibration", 400
    how_many = "At most "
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
        self._fresh: dict[tuple[int, tuple[float, ...]], Point] = {}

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
        return self.runs + 2 * FRESH_SEEDS + profiles.most_runs(len(self.ranges), FRESH_SEEDS)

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

    def _trials(self, positions: Sequence[Floats], count: int) -> list[profiles.Trial]:
        """Run these positions on the first so many fresh seeds. No run is made twice."""
        seeds = range(self.runs + 1, self.runs + 1 + count)
        wanted = [[(seed, values) for seed in seeds] for values in map(self.values_at, positions)]
        new = [run for run in dict.fromkeys(chain(*wanted)) if run not in self._fresh]
        self._fresh |= zip(new, self._run([(PROBE, *run) for run in new]), strict=True)
        groups = ([self._fresh[run] for run in runs] for runs in wanted)
        return [profiles.Trial(self.positions_of(g)[0], self._misses(g)) for g in groups]

    def _work(self, progress: Progress) -> None:
        self._progress = progress
        seed, dimensions = self.plan.seed_of(0), len(self.ranges)
        found = simulated_moments.search(self._wave, dimensions, self.runs, seed)
        losses = np.nan_to_num((self._misses(self.points) ** 2).sum(axis=1), nan=np.inf)
        best_run = self.positions_of(self.points)[losses.argmin()]
        (best,) = self._trials([found.position], FRESH_SEEDS)
        if not (best.misses.mean(axis=0) ** 2).sum() <= losses.min():
            (rival,) = self._trials([best_run], FRESH_SEEDS)
            best = rival if profiles.fits_better(rival, best) else best
        steps = [
            max(profiles.STEP, span.whole / (span.high - span.low + 1)) for span in self.ranges
        ]
        flat, better = profiles.profile(self._trials, best, np.array(steps))
        values = self.values_at((better or best).position)
        if values != self.values_at(found.position):
            self.warnings.append(
                "the search did not converge: other values that were tried fit better than its "
                "result, so those are reported. Still better values may exist. Narrow the ranges "
                "around the estimates, and calibrate again."
            )
        self.points[self.runs :] = [
            point._replace(stage=CONFIRM) if point.values == values else point
            for point in self.points[self.runs :]
        ]
        self._estimate(found, (better or best).position, flat)
        self._confirm()

    def _estimate(
        self, found: simulated_moments.Minimum, positions: Floats, flat: np.ndarray
    ) -> None:
        """An interval reaches the end of the range on each side where the profile is flat."""
        self.estimates = []
        for at, span in enumerate(self.ranges):
            position, value = positions[at], span.value_at(positions[at])
            ends = np.sort([position, found.position[at]]) + found.margin[at] * np.array([-1, 1])
            untried = np.array([position, 1 - position]) <= profiles.STEP / 2
            ends = np.where(flat[at] | (untried & flat[at].any()), [0, 1], np.clip(ends, 0, 1))
            bound = value in (span.low, span.high) or min(position, 1 - position) < _AT_A_BOUND
            note = "; ".join(compress([AT_A_BOUND, NOT_PINNED], [bound, flat[at].any()]))
            low, high = map(span.value_at, ends)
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
        if missed := [fit.outcome for fit in self.fits if fit.is_large]:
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
