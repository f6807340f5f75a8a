"""Which parameters decide each outcome, and how much is left to chance."""

from __future__ import annotations

import math

import numpy as np

from ...inputs.problems import InputError
from ..batch import Progress
from ..design.outcomes import PATH, Outcome
from ..inference.sobol import FEWEST_RUNS, NoShares, Shares, shares_of, sobol_points
from .study import Study, Table

SAMPLE, REPEAT = "sample", "repeat"
MOST_UNEXPLAINED = 0.1
_REPEAT_SEEDS = 10_000_000  # where they begin, so that more samples can be added below
_LEVELS = 4096


class Sensitivity(Study):
    label, usual_runs = "sensitivity", 512
    shares: list[Shares | NoShares]

    def _chosen(self, outcomes: list[Outcome]) -> list[Outcome]:
        """A path is no single number. Those under a treatment count only if there is no other."""
        outcomes = [outcome for outcome in outcomes if outcome.statistic != PATH]
        return [outcome for outcome in outcomes if outcome.under is None] or outcomes

    def _planned(self, asked: int | None, earlier: int | None) -> int:
        runs = max(asked or earlier or self.usual_runs, earlier or 0)
        if runs < (fewest := max(FEWEST_RUNS, 4 * len(self.ranges))):
            raise InputError(f"for these ranges, --runs must be at least {fewest}.")
        return runs

    @property
    def repeats(self) -> int:
        return math.ceil(self.runs / 8)

    def _points_planned(self) -> int:
        return self.runs + self.repeats

    def _work(self, progress: Progress) -> None:
        self._progress = progress
        seed = self.plan.seed_of(0)
        positions = sobol_points(len(self.ranges), self.runs, seed)
        values = list(enumerate(map(self.values_at, positions), 1))
        wanted = [(SAMPLE, number, point) for number, point in values]
        wanted += [(REPEAT, _REPEAT_SEEDS + n, point) for n, point in values[: self.repeats]]
        positions = self.positions_of(self._run(wanted)[: self.runs])
        self._add_late_groups()
        even = (np.arange(_LEVELS) + 0.5) / _LEVELS
        levels = [
            span.positions_of(np.round(span.between(even))) if span.whole else None
            for span in self.ranges
        ]
        both = zip(self.outcomes_at(SAMPLE), self.outcomes_at(REPEAT), strict=True)
        self.shares = [shares_of(positions, levels, a, b, seed) for (_, a), (_, b) in both]
        for outcome, found in zip(self.outcomes, self.shares, strict=True):
            if found is NoShares.DEPENDENT:
                self.warnings.append(
                    f"{outcome.name} has no shares, because whether a run gives it a value depends "
                    "on several parameters together. Narrow the ranges to where the model works."
                )
            if isinstance(found, NoShares):
                continue
            if found.unexplained > max(MOST_UNEXPLAINED, found.chance_margin):
                self.warnings.append(
                    f"{found.unexplained:.0%} of the variance of {outcome.name} is neither "
                    "explained nor chance, so its shares may be wrong by that much. It may jump "
                    "within the ranges: look at its plots, narrow the ranges, or make more runs."
                )

    def tables(self) -> dict[str, Table]:
        shares, variances = [], []
        for (outcome, values), item in zip(self.outcomes_at(SAMPLE), self.shares, strict=True):
            found = item if isinstance(item, Shares) else None
            for at, span in enumerate(self.ranges):
                figures = np.r_[found.alone[at], found.total[at]].tolist() if found else [None] * 6
                shares.append([outcome.name, span.name, *figures])
            runs, parts = int(np.isfinite(values).sum()), found[2:5] if found else [None] * 3
            variances.append([outcome.name, runs, self.runs - runs, *parts])
        indices = ["alone", "alone_low", "alone_high", "total", "total_low", "total_high"]
        variance_header = ["outcome", "runs", "failed", "explained", "chance", "unexplained"]
        return {
            "sensitivity": (["outcome", "parameter", *indices], shares),
            "variance": (variance_header, variances),
            "samples": self.samples(),
        }
