"""Numbers and findings in plain words."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from ..findings import SIGNIFICANCE, Findings, Headline
from ..inference.paired import RARE
from ..summary_statistics import Comparison, mean_of

MOST_TOLD = 5
"""So many treatments are set against the first in words."""


class Statement(NamedTuple):
    """A sentence as pieces, each marked if it earns bold; and what qualifies it."""

    pieces: list[tuple[str, bool]]
    caveat: str = ""

    def __str__(self) -> str:
        return f"{''.join(text for text, _ in self.pieces)} {self.caveat}".strip()


def number(value: float | None, decimals: int, sign: str = "") -> str:
    if value is not None and (decimals > 12 or abs(value) >= 1e15):
        return f"{value:{sign}z.4g}"
    return "-" if value is None else f"{value:{sign}z,.{decimals}f}"


def decimals_for(values: Iterable[float | None], digits: int = 3) -> int:
    """Enough for so many significant digits of the largest."""
    largest = max((abs(value) for value in values if value and math.isfinite(value)), default=0)
    return max(0, digits - 1 - math.floor(math.log10(largest))) if largest else 0


def part_of(runs: int, made: int) -> str:
    """Such as `7 of 10`, and nothing where all the runs count."""
    return f"{runs:,} of {made:,}" if runs < made else ""


def p_value(p: float | None) -> str:
    return "-" if p is None else "<0.001" if p < 0.001 else f"{p:.3f}"


def listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def is_finding(p: float | None) -> bool:
    return p is not None and p < SIGNIFICANCE


def with_interval(
    value: float | None, low: float | None, high: float | None, sign: str = ""
) -> str:
    spread = None if low is None or high is None else high - low
    decimals = max(
        decimals_for([value, low, high]), min(decimals_for([spread], 2), decimals_for([value], 6))
    )
    if all(x is None or x % 1 == 0 for x in (value, low, high)):
        decimals = 0
    text = number(value, decimals, sign)
    if spread is None:
        return text
    return f"{text} (95% interval {number(low, decimals, sign)} to {number(high, decimals, sign)})"


def _effect(comparison: Comparison) -> Statement:
    test, paired, _ = comparison
    both = f'With "{test.treatment_b}" in place of "{test.treatment_a}", it is '
    if not paired.pairs:
        return Statement([(both + "not known: no seed gave both a value.", False)], paired.note)
    runs = "1 run" if paired.pairs == 1 else f"{paired.pairs:,} runs"
    if not paired.pairs_higher + paired.pairs_lower:
        return Statement([(f"{both}the same in all {runs}.", False)], paired.note)
    way, count = max(
        ("lower", paired.pairs_lower), ("higher", paired.pairs_higher), key=lambda x: x[1]
    )
    typical = with_interval(paired.median_difference, paired.median_low, paired.median_high, "+")
    mean = with_interval(paired.paired_difference, paired.ci_low, paired.ci_high, "+")
    level = number(comparison.level, decimals_for([comparison.level], 4))
    findings = is_finding(paired.p_sign_holm), is_finding(paired.p_paired_holm)
    if all(findings):
        verdict = "Luck alone would rarely do this."
    elif any(findings):
        sure, unsure = ("typical", "mean") if findings[0] else ("mean", "typical")
        verdict = f"The {sure} change is more than luck; the {unsure} one may not be."
    else:
        verdict = "Allowing for all the comparisons, this could be luck."
        if paired.runs_needed and paired.runs_needed > paired.pairs and RARE not in paired.note:
            verdict += f" About {paired.runs_needed:,} runs would show a difference that matters."
    pieces = [
        (f"{both}{way} in {count:,} of {runs}. ", False),
        (f"The typical change is {typical}", findings[0]),
        (", and ", False),
        (f"the mean change {mean}", findings[1]),
        (f", from a mean of {level}. {verdict}", False),
    ]
    return Statement(pieces, paired.note)


def statements(findings: Findings, headline: Headline) -> list[Statement]:
    """Each treatment against the first; or, if there is only one, its mean."""
    treatments = findings.plan.treatments
    shown = [c for c in headline.comparisons if c.test.treatment_a == treatments[0].name]
    if len(treatments) > 1:
        more = [Statement([("The tables have the other treatments.", False)])]
        return [*map(_effect, shown[:MOST_TOLD]), *(more if shown[MOST_TOLD:] else [])]
    runs, mean, low, high = mean_of(headline.values[0])
    made = part_of(runs, treatments[0].runs) or runs
    text = f"Its mean over {made} runs is {with_interval(mean, low, high)}."
    return [Statement([(text if runs else "No run gave it a finite value.", False)])]
