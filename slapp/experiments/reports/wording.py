"""Numbers and findings in plain words."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from ...results.labels import with_unit
from ..design.outcomes import EVER
from ..effects import Headline, count_in_words, directions, is_confirmed
from ..findings import Findings
from ..inference.paired import CONSTANT, EVENTS, EXACT, RARE, Paired, are_events
from ..summary_statistics import Comparison, mean_of

MOST_TOLD = 3
"""So many treatments are compared with their control in a sentence."""
_WAYS = {1: "higher", -1: "lower"}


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


def short(value: float | None) -> str:
    """Four significant digits, or fewer if they are all that the number has."""
    decimals = decimals_for([value], 4)
    while value is not None and decimals and round(value, decimals - 1) == value:
        decimals -= 1
    return number(value, decimals)


def decimals_of_interval(value: float | None, low: float | None, high: float | None) -> int:
    """Enough to show the value, and to tell the interval's ends apart."""
    if all(x is None or x % 1 == 0 for x in (value, low, high)):
        return 0
    spread = None if low is None or high is None else high - low
    to_tell_apart = min(decimals_for([spread], 2), decimals_for([value], 6))
    return max(decimals_for([value, low, high]), to_tell_apart)


def _signed(value: float | None, decimals: int, sign: str) -> str:
    return number(value, decimals, sign if value else "")


def with_interval(
    value: float | None, low: float | None, high: float | None, sign: str = ""
) -> str:
    decimals = decimals_of_interval(value, low, high)
    text = _signed(value, decimals, sign)
    if low is None or low == high:
        return text
    return (
        f"{text} (95% interval {_signed(low, decimals, sign)} to {_signed(high, decimals, sign)})"
    )


def note_of(paired: Paired) -> str:
    """Its note as the files have it, which also says why an interval is empty."""
    same = "Every pair gave the same result, so there is no interval."
    return f"{paired.note} {same}".strip() if paired.method == CONSTANT else paired.note


def verdict(comparison: Comparison) -> str:
    """In a few words, what the tests allow one to say."""
    text = "no verdict" if comparison.doubtful else verdict_of(comparison.paired)
    if comparison.confirmation and not comparison.doubtful:
        text += ", confirmed" if is_confirmed(comparison) else ", but not confirmed"
    return text


def verdict_of(paired: Paired) -> str:
    if paired.p_paired is None:
        return "no verdict"
    if paired.pairs_higher == paired.pairs_lower == 0:
        return "no change in any run"
    if paired.method == CONSTANT and not paired.paired_difference:
        return "0 in every run"
    mean, typical = directions(paired)
    if not (mean or typical):
        words = {EXACT: "no change", CONSTANT: "needs more runs"}
        return words.get(paired.method, "could be chance")
    if paired.pairs_higher is None:
        text = "above 0" if mean > 0 else "below 0"
    elif mean * typical < 0:
        text = f"{_WAYS[mean]} on average, {_WAYS[typical]} in most runs"
    else:
        text = _WAYS[mean] if mean else f"{_WAYS[typical]} in most runs, mean unclear"
    return text


def _conclusion(comparison: Comparison) -> str:
    paired = comparison.paired
    mean, typical = directions(paired)
    if verdict(comparison) in ("no verdict", "0 in every run"):
        return ""
    if paired.method == EXACT:
        return "The model draws no random numbers, so this is exact."
    if paired.method == CONSTANT and not mean:
        return "With so few runs, equal changes could still be chance."
    if not (mean or typical):
        text = "Allowing for all the comparisons, this could be chance."
        if paired.runs_needed and paired.runs_needed > paired.pairs and RARE not in paired.note:
            text += (
                " A small effect can be missed with this many runs. To have an 80% chance of "
                f"detecting a true change of {short(paired.tolerance)}, you would need about "
                f"{paired.runs_needed:,} runs. That size is the outcome's tolerance, or else 5% of "
                "the mean that it is compared with."
            )
        return text
    text = "Chance alone would rarely do this."
    if not mean:
        text = "The median change is more than chance, but the mean change may not be."
    if comparison.confirmation:
        text += (
            " Fresh seeds confirm it."
            if is_confirmed(comparison)
            else " Fresh seeds do not confirm it."
        )
    return text


def _effect(comparison: Comparison, unit: str) -> Statement:
    test, paired, level = comparison[:3]
    start = f'With "{test.treatment_b}" in place of "{test.treatment_a}", it is '
    if paired.paired_difference is None:
        return Statement([(start + "not known.", False)], paired.note)
    runs = "1 run" if paired.pairs == 1 else f"{paired.pairs:,} runs"
    mean, typical = map(bool, directions(paired))
    average = with_interval(paired.paired_difference, paired.ci_low, paired.ci_high, "+")
    end = f". {_conclusion(comparison)}".strip()
    if paired.pairs_higher is None or paired.pairs_lower is None:
        return Statement([(start, False), (average, mean), (end, False)], paired.note)
    if not paired.pairs_higher + paired.pairs_lower:
        return Statement([(f"{start}the same in all {runs}.", False)], paired.note)
    count, way = max((paired.pairs_lower, "lower"), (paired.pairs_higher, "higher"))
    pieces = [(f"{start}{way} in {count:,} of {runs}. ", False)]
    if paired.method == EVENTS:
        pieces.append((f"Its probability changes by {average}", mean))
        return Statement([*pieces, (end, False)], paired.note)
    if paired.method in (CONSTANT, EXACT):
        pieces.append((f"The change is always {average}", mean))
    else:
        median = with_interval(paired.median_difference, paired.median_low, paired.median_high, "+")
        pieces += [(f"The median change is {median}", typical), (", and ", False)]
        pieces.append((f"the mean change {average}", mean))
    pieces.append((f", from a mean of {with_unit(short(level), unit)}{end}", False))
    return Statement(pieces, paired.note)


def other_pairs(findings: Findings) -> set[tuple[str, str]]:
    """The names of the pairs that are tested besides those of a treatment and its control."""
    plan = findings.plan
    others = set(plan.pairs).difference(plan.main_pairs)
    return {(plan.treatments[a].name, plan.treatments[b].name) for a, b in others}


def main_comparisons(findings: Findings, headline: Headline) -> list[Comparison]:
    """Each treatment against its control, and then any interactions."""
    others = other_pairs(findings)
    return [c for c in headline.comparisons if c.test[2:4] not in others]


def can_be_confirmed(findings: Findings) -> bool:
    """Whether there is a finding that chance could have made, and that is not yet tested again."""
    effects = (c.paired for headline in findings.headlines for c in headline.comparisons)
    return not findings.confirmed and any(p.method != EXACT and any(directions(p)) for p in effects)


def is_event(headline: Headline) -> bool:
    return headline.outcome.statistic == EVER or bool(are_events(headline.values))


def statements(findings: Findings, headline: Headline) -> list[Statement]:
    """Each treatment against its control; or, if there is only one, its mean."""
    treatments, unit = findings.plan.treatments, headline.outcome.unit(findings.labels)
    if len(treatments) > 1:
        shown = main_comparisons(findings, headline)[: len(findings.plan.main_pairs)]
        more = [Statement([("The tables have the other treatments.", False)])]
        return [
            *(_effect(c, unit) for c in shown[:MOST_TOLD]),
            *(more if shown[MOST_TOLD:] else []),
        ]
    runs, mean, low, high = mean_of(headline.values[0])
    made = part_of(runs, treatments[0].runs) or runs
    text = f"Its mean over {made} runs is {with_interval(mean, low, high)}."
    if headline.outcome.comparison:
        text = "It compares two treatments, and this experiment has only one."
    elif not runs:
        text = "No run gave it a finite value."
    elif is_event(headline):
        text = f"It is 1 in {count_in_words(round(runs * (mean or 0)), runs)}."
    return [Statement([(text, False)], headline.note)]
