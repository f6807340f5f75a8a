"""The values of parameters at which the outcomes come nearest to their targets."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from hashlib import sha256
from itertools import chain, compress, product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...inputs.names import key
from ...inputs.problems import InputError, Problems, SlappError
from ...model.parameters import as_given, as_text
from ...project.loading import Project
from ...results import files
from ..batch import Progress, Request
from ..design.outcomes import Outcome
from ..design.target_data import with_data
from ..inference import profiles, simulated_moments
from ..inference.paired import Floats
from .fit import FIT_COLUMNS, LARGE_MISS, PATH_COLUMNS, Fit, fit_of, misses_of, targets_of
from .study import Point, Study, Table

SCENARIO = "calibrated"
CONFIRM, PROBE = "confirm", "probe"
FRESH_SEEDS = 20
SEEDS_FOR_DATA = 79  # the second lowest and second highest of so many runs are a 95% band
MOST_COMBINATIONS = 32
_AT_A_BOUND = 0.005
AT_A_BOUND, NOT_PINNED = "at a bound", "not pinned down"

Choices = tuple[int, ...]
"""The value of each parameter that is a category, as its position among the range's choices."""


class ParameterEstimate(NamedTuple):
    """A category has no ends. `alternatives` are its other values that fit about as well."""

    parameter: str
    low: float | None
    high: float | None
    estimate: Any
    ci_low: float | None
    ci_high: float | None
    note: str
    alternatives: Sequence[str] = ()


class _Candidate(NamedTuple):
    """The result of the search in one combination of categories, and the best values' trial."""

    choices: Choices
    found: simulated_moments.Minimum
    trial: profiles.Trial


class Calibration(Study):
    """Categories have no order, so each combination of them has its own search.

    The positions of a search are those of the other parameters, which are `numeric`.
    """

    label, usual_runs = "calibration", 400
    how_many = "At most "
    estimates: list[ParameterEstimate]
    fits: list[Fit]

    def __init__(self, project: Project, request: Request, problems: Problems) -> None:
        super().__init__(project, request, problems)
        self._from_data = np.concatenate(
            [np.full(len(targets_of(outcome)), bool(outcome.data)) for outcome in self.outcomes]
        )
        if (count := len(self._from_data)) < len(self.numeric):
            raise InputError(
                f"these runs have {count} targets, too few to pin {len(self.numeric)} "
                "parameters down. Give more outcomes a target, or delete ranges.",
                self.ranges[0].cell._replace(row=None, column=None),
            )
        self._fresh: dict[tuple[int, tuple[float, ...]], Point] = {}

    @property
    def numeric(self) -> list[int]:
        return [at for at, span in enumerate(self.ranges) if not span.choices]

    @property
    def combinations(self) -> int:
        return math.prod(len(span.choices) or 1 for span in self.ranges)

    @property
    def fresh_seeds(self) -> int:
        """How many runs are made at the estimate."""
        return SEEDS_FOR_DATA if any(outcome.data for outcome in self.outcomes) else FRESH_SEEDS

    def _chosen(self, outcomes: list[Outcome]) -> list[Outcome]:
        problems, chosen = Problems(), [o for o in outcomes if o.target is not None or o.data_name]
        for outcome in (o for o in chosen if o.tolerance is None and not o.data_name):
            message = (
                "a target needs a tolerance: its standard error, or the smallest deviation that "
                "matters."
            )
            problems.error(outcome.place("tolerance"), message)
        if outcomes and not chosen:
            problems.error(outcomes[0].place("target"), "no outcome has a target to calibrate to.")
        problems.stop_on_errors()
        return chosen

    def _resolved(self, outcomes: list[Outcome], problems: Problems) -> list[Outcome]:
        """The treatment's project reads the data, so the output folder keeps the file."""
        found = []
        for outcome in super()._resolved(outcomes, problems):
            project = self.plan.treatments[self._treatment_of(outcome) or 0].project
            with problems.gathered():
                found.append(with_data(outcome, project, problems))
        return found

    def _planned(self, asked: int | None, earlier: int | None) -> int:
        if self.combinations > MOST_COMBINATIONS:
            raise InputError(
                f"the categories have {self.combinations:,} combinations, and a calibration can "
                f"search {MOST_COMBINATIONS}. Delete some ranges, and give those values by --set.",
                self.ranges[0].cell._replace(row=None, column=None),
            )
        if not self.numeric:
            return 0
        runs = asked or earlier or self.usual_runs * self.combinations
        if runs < (fewest := simulated_moments.fewest_runs(len(self.numeric)) * self.combinations):
            raise InputError(f"for these ranges, --runs must be at least {fewest}.")
        return runs

    def _points_planned(self) -> int:
        fresh = 2 * FRESH_SEEDS * self.combinations + self.fresh_seeds - FRESH_SEEDS
        return self.runs + fresh + profiles.most_runs(len(self.numeric), FRESH_SEEDS)

    def _description(self) -> dict[str, Any]:
        """Each wave depends on the one before, so a resumed study needs the same targets."""
        targets, data = [], {}
        for o in self.outcomes:
            more = [str(o.transform), o.lag] if o.transform.steps or o.lag > 1 else []
            targets.append([*o[1:7], o.under and o.under.name, *more])
            if o.data:
                data[o.name] = sha256(repr(o.data.values.tolist()).encode()).hexdigest()
                # What is computed from the data may differ in the last digit on another machine.
                targets[-1][4:6] = o.data_name, o.tolerance if o.data.has_tolerance else None
        found = super()._description() | {"targets": targets, "runs_of_the_waves": self.runs}
        return found | ({"data_of_the_targets": data} if data else {})

    def misses(self, points: Sequence[Point]) -> Floats:
        """A row for each point, and a column for each target. NaN where a run has no value."""
        misses = np.hstack([misses_of(o, at, points) for at, o in enumerate(self.outcomes)])
        return np.where(np.isfinite(misses), misses, np.nan)

    def _values(self, choices: Choices, position: Floats) -> tuple[float, ...]:
        categories, numbers = iter(choices), iter(position.tolist())
        return tuple(
            next(categories) if span.choices else span.value_at(next(numbers))
            for span in self.ranges
        )

    def _trial(self, points: Sequence[Point]) -> profiles.Trial:
        return profiles.Trial(self.positions_of(points[:1])[0, self.numeric], self.misses(points))

    def _wave(self, choices: Choices, wave: int, positions: Floats) -> tuple[Floats, Floats]:
        numbered = enumerate(positions, len(self.points) + 1)
        points = self._run([(f"wave {wave}", n, self._values(choices, at)) for n, at in numbered])
        return self.positions_of(points)[:, self.numeric], self.misses(points)

    def _on_fresh_seeds(
        self, settings: Sequence[tuple[float, ...]], count: int
    ) -> list[list[Point]]:
        """Run each of these values on the first so many fresh seeds. No run is made twice."""
        seeds = range(self.runs + 1, self.runs + 1 + count)
        wanted = [[(seed, values) for seed in seeds] for values in settings]
        new = [run for run in dict.fromkeys(chain(*wanted)) if run not in self._fresh]
        self._fresh |= zip(new, self._run([(PROBE, *run) for run in new]), strict=True)
        return [[self._fresh[run] for run in runs] for runs in wanted]

    def _trials(
        self, choices: Choices, positions: Sequence[Floats], count: int
    ) -> list[profiles.Trial]:
        settings = [self._values(choices, position) for position in positions]
        return list(map(self._trial, self._on_fresh_seeds(settings, count)))

    def _search(self) -> list[tuple[Choices, simulated_moments.Minimum, list[Point]]]:
        """Each combination's result and runs. One for which the model fails is left out."""
        results, seed, dimensions = [], self.plan.seed_of(0), len(self.numeric)
        combinations = product(*(range(len(span.choices)) for span in self.ranges if span.choices))
        for at, choices in enumerate(combinations):
            runs = (self.runs + at) // self.combinations
            start, found = len(self.points), simulated_moments.Minimum(*np.empty((3, 0)))
            try:
                if dimensions:
                    wave = partial(self._wave, choices)
                    found = simulated_moments.search(wave, dimensions, runs, seed)
                results.append((choices, found, self.points[start:]))
            except simulated_moments.TooFewRuns as error:
                message = f"{error} {self._never_measured(self.points[start:])}".strip()
                if not results and at == self.combinations - 1:
                    raise SlappError(message) from None
                pairs = zip(self.ranges, self.points[-1].values, strict=True)
                names = [f"{span.name} = {span.shown(x)}" for span, x in pairs if span.choices]
                self.warnings.append(f"{' with '.join(names)} is left out. {message}")
        return results

    def _never_measured(self, points: Sequence[Point]) -> str:
        """Names the first target for which none of these runs has a value."""
        finished = [point for point in points if not point.failed]
        for at, outcome in enumerate(self.outcomes if finished else ()):
            if (lacking := np.isnan(misses_of(outcome, at, finished)).all(axis=0)).any():
                cycle = list(targets_of(outcome))[lacking.argmax()]
                when = f" in cycle {cycle}" if cycle else ""
                return (
                    f"No run has a value of {outcome.name}{when}, so check its series and window."
                )
        return ""

    def _candidate(
        self, choices: Choices, found: simulated_moments.Minimum, waves: list[Point]
    ) -> _Candidate:
        """A run of the search may fit better than the search's result."""
        (best,) = self._trials(choices, [found.position], FRESH_SEEDS)
        if waves:
            losses = np.nan_to_num((self.misses(waves) ** 2).sum(axis=1), nan=np.inf)
            if not (best.misses.mean(axis=0) ** 2).sum() <= losses.min():
                best_run = self._trial([waves[losses.argmin()]]).position
                (rival,) = self._trials(choices, [best_run], FRESH_SEEDS)
                best = rival if profiles.fits_better(rival, best) else best
        return _Candidate(choices, found, best)

    def _work(self, progress: Progress) -> None:
        self._progress = progress
        candidates = [self._candidate(*result) for result in self._search()]
        choices, found, best = min(candidates, key=lambda item: profiles.loss(item.trial))
        flat = np.empty((0, 2), bool)
        if spans := [self.ranges[at] for at in self.numeric]:
            steps = [max(profiles.STEP, span.whole / (span.high - span.low + 1)) for span in spans]
            flat, better = profiles.profile(partial(self._trials, choices), best, np.array(steps))
            best = better or best
        values = self._values(choices, best.position)
        if values != self._values(choices, found.position):
            self.warnings.append(
                "the search did not converge: other values that were tried fit better than its "
                "result, so those are reported. Still better values may exist. Narrow the ranges "
                "around the estimates, and calibrate again."
            )
        (confirmed,) = self._on_fresh_seeds([values], self.fresh_seeds)
        self.points = [
            point._replace(stage=CONFIRM)
            if (point.stage, point.values) == (PROBE, values)
            else point
            for point in self.points
        ]
        rivals = [
            item
            for item in candidates
            if item.choices != choices and profiles.rise(best, item.trial)[0] < profiles.LEAST_RISE
        ]
        self._estimate([_Candidate(choices, found, self._trial(confirmed)), *rivals], flat)
        self._confirm(confirmed)

    def _estimate(self, fitting: list[_Candidate], flat: np.ndarray) -> None:
        """`fitting` has the best candidate, and then those that fit about as well.

        An interval covers them all. It reaches the end of the range where the profile is flat.
        """
        reached = []
        for _, found, trial in fitting if self.numeric else ():
            for_data = simulated_moments.margin_for_data(found, trial.misses, self._from_data)
            margin = np.maximum(found.margin, for_data)
            reached += [
                x + way * margin for x in (trial.position, found.position) for way in (-1, 1)
            ]
        settings = [self._values(item.choices, item.trial.position) for item in fitting]
        self.estimates = []
        for index, span in enumerate(self.ranges):
            value = settings[0][index]
            if span.choices:
                others = [
                    str(span.shown(x)) for x in sorted({s[index] for s in settings} - {value})
                ]
                figures = None, None, span.setting(value), None, None, NOT_PINNED if others else ""
                self.estimates.append(ParameterEstimate(span.name, *figures, others))
                continue
            at = self.numeric.index(index)
            position = fitting[0].trial.position[at]
            ends = np.array([np.min(reached, axis=0)[at], np.max(reached, axis=0)[at]])
            untried = np.array([position, 1 - position]) <= profiles.STEP / 2
            ends = np.where(flat[at] | (untried & flat[at].any()), [0, 1], np.clip(ends, 0, 1))
            # Another category may need a value that is a step of the profile away.
            offset = any(
                abs(item.trial.position[at] - position) > profiles.STEP for item in fitting
            )
            bound = value in (span.low, span.high) or min(position, 1 - position) < _AT_A_BOUND
            note = "; ".join(compress([AT_A_BOUND, NOT_PINNED], [bound, offset or flat[at].any()]))
            low, high = map(span.value_at, ends)
            self.estimates.append(ParameterEstimate(*span[:3], value, low, high, note))

    def _confirm(self, points: list[Point]) -> None:
        self.fits = [fit_of(outcome, at, points) for at, outcome in enumerate(self.outcomes)]
        large = [fit for fit in self.fits if fit.is_large]
        if missed := [fit.outcome for fit in large if not fit.is_unlike_runs]:
            self.warnings.append(
                f"on fresh seeds the model misses {' and '.join(missed)} by more than "
                f"{LARGE_MISS} tolerances. These ranges may hold no values that fit."
            )
        if unlike := [fit.outcome for fit in large if fit.is_unlike_runs]:
            self.warnings.append(
                f"for {' and '.join(unlike)}, the data lies outside the spread of single runs, so "
                "the model with these estimates is unlikely to have produced it. If the plot shows "
                "a near miss, narrow the ranges and calibrate again. Otherwise revise the model."
            )

    def tables(self) -> dict[str, Table]:
        estimates = [
            [*row[:3], as_text(row.estimate) if span.choices else row.estimate, *row[4:7]]
            for span, row in zip(self.ranges, self.estimates, strict=True)
        ]
        paths = [row for fit in self.fits if fit.band for row in fit.band.rows(fit.outcome)]
        return {
            "estimates": (ParameterEstimate._fields[:7], estimates),
            "fit": (FIT_COLUMNS, [list(fit[: len(FIT_COLUMNS)]) for fit in self.fits]),
            **({"paths": (PATH_COLUMNS, paths)} if paths else {}),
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
