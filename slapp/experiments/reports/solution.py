"""What the report of `slapp solve` says and shows."""

import numpy as np

from ...model.parameters import as_text
from ...plotting.svg import Curve, Estimate, Panel, estimates, plot
from ..inference import curve, optimum, roots
from ..inference.paired import EVENTS
from ..studies.question import MAXIMISE, ZERO
from ..studies.solving import CONFIRM, NEAREST_WHOLE, SEARCH, SolutionRow, Solve
from .study_content import StudyContent, StudyFigure, StudySection, definitions
from .tables import Entry, Table, change_cells, outcome_entry, table
from .wording import decimals_for, decimals_of_interval, number, short

_PRECISE = 3e-4  # of the range: such an interval is the precision of the search, not chance
_PAIRS = (
    "Every value and the control are run on the same seeds (common random numbers), and each "
    "change is taken within a pair of runs. A pair is left out if a run failed, or if its two runs "
    "have values in different cycles. A value at which most pairs are left out is not considered."
)
_STAGES = (
    f"The search starts with {curve.SCAN_POINTS} evenly spaced values and then narrows the range. "
    "It can miss a root or a peak that lies wholly between two of those values. The estimate and "
    "its interval come from fresh seeds, which the search did not use."
)
_ROOT = (
    "The interval contains the values at which the paired t-test (Student 1908) does not reject a "
    "change of 0. Each seed's change is interpolated between the values that were run, which "
    "makes this the interval of Fieller (1954)."
)
_OPTIMUM = (
    "A value is ruled out if the test of Dunnett (1955) finds a better one further in. The "
    "interval contains the remaining values. It assumes no shape of the curve apart from a single "
    "peak, so its coverage is usually above 95%. The estimate is the top of a parabola through "
    "the means in the interval if one fits, and otherwise the best value that was run."
)
_EFFECTS = (
    "The changes at the solution have the intervals of an experiment. They hold for the estimate "
    "as a fixed value, and are not adjusted for their number."
)
_NOTES = {
    roots.NO_CROSSING: "The change is not significant there, but it does not clearly cross 0.",
    roots.JUMP: "The change jumps across 0 there, so no value makes it 0.",
    curve.AT_A_BOUND: "That is the end of the range, and the curve beyond it is not known.",
    curve.MAYBE_AT_A_BOUND: "The interval reaches the end of the range, so the answer may lie "
    "outside.",
    curve.TOO_FLAT: "The curve is too flat to tell values within the interval apart.",
    curve.BESIDE_FAILURES: "Next to it are values at which most runs fail or give no result.",
    optimum.SEVERAL_PEAKS: "The curve has more than one local optimum.",
    NEAREST_WHOLE: "This is the nearest whole number, so the change is not exactly 0.",
}


def _quantity(study: Solve) -> str:
    """What the curve shows."""
    if study.target.name == "target" and study.target.comparison:
        return study.question.target
    return study.target.name if study.target.comparison else f"the change in {study.target.name}"


def _figures_of(row: SolutionRow) -> tuple[str, str]:
    """The estimate and its interval, with enough digits to tell the interval's ends apart."""
    decimals = decimals_of_interval(*row[1:4])
    value, low, high = (number(figure, decimals) for figure in row[1:4])
    return value, "" if low == high else f"{low} to {high}"


def _no_root(study: Solve, span: str) -> str:
    rows = [row for row in study.curve.values() if row.change is not None]
    closest = min(rows, key=lambda row: (row.stage != CONFIRM, abs(row.change or 0)))
    side = "above" if (closest.change or 0) > 0 else "below"
    return (
        f"No value of {span} was found at which {_quantity(study)} is 0: it stays {side} 0. "
        f"It comes closest at {short(closest.value)}, where it is {short(closest.change)}. "
        "Try another range."
    )


def _in_words(study: Solve, row: SolutionRow) -> str:
    name, low, high = study.ranges[0][:3]
    span = f"{name} from {as_text(low)} to {as_text(high)}"
    if roots.NO_ROOT in row.note:
        return _no_root(study, span)
    if row.estimate is None:
        text = f"The curve is too flat to tell: the runs rule out no value of {span}."
        tried = [p.change for p in study.curve.values() if p.stage == SEARCH and p.pairs]
        if np.allclose(changes := np.array(tried, float), changes[0], rtol=1e-9, atol=0):
            return f"{text} Every value gave the same result. Check that {name} has an effect."
        return f"{text} Try more runs with --runs, or a wider range."
    value, interval = _figures_of(row)
    goal = {ZERO: "0", MAXIMISE: "highest"}.get(study.question.goal, "lowest")
    subject = _quantity(study) if goal == "0" else _quantity(study).removeprefix("the change in ")
    text = f"At {name} = {value}, {subject} is {goal}"
    if roots.JUMP in row.note or roots.NO_CROSSING in row.note or NEAREST_WHOLE in row.note:
        text = f"At {name} = {value}, {_quantity(study)} is nearest to 0"
    if (width := (row.ci_high or 0) - (row.ci_low or 0)) and width < _PRECISE * (high - low):
        text += f" ({name} is found to within {number(width, decimals_for([width], 1))})"
    elif interval:
        text += f" ({'95% interval' if study.random else 'it lies within'} {interval})"
    return " ".join(
        [f"{text}.", *(_NOTES[note] for note in row.note.split("; ") if note in _NOTES)]
    )


def _sentences(study: Solve) -> list[str]:
    sentences = [_in_words(study, row) for row in study.solutions]
    if len(sentences) > 1:
        sentences.insert(0, "There are several roots. The table of outcomes is for the first.")
    elif roots.SEVERAL_ROOTS in study.solutions[0].note:
        sentences.append("The change may cross 0 more than once within the interval.")
    if len(sentences) > roots.MOST_ROOTS:
        sentences.append(f"No more than {roots.MOST_ROOTS} roots are sought, so there may be more.")
    if not study.random:
        sentences.append("The model draws no random numbers, so there is no sampling error.")
    return sentences


def _solution_table(study: Solve) -> Table:
    rows = [[row.parameter, *_figures_of(row), row.note] for row in study.solutions]
    return table("The solution", ["Parameter", "Estimate", "95% interval", "Note"], rows, (1, 2))


def _effects(study: Solve) -> tuple[Table, list[Estimate]]:
    rows: list[list[str | Entry]] = []
    drawn = []
    for outcome, level, paired in study.effects:
        cells = change_cells(paired, level)
        if paired.method == EVENTS:  # its change is in a probability
            cells[2] = ""
        rows.append([outcome_entry(outcome, study.plan.labels), *cells, str(paired.pairs)])
        drawn.append(Estimate(outcome.name, "", *paired[1:4], f"{cells[1]} ({cells[3]})", False))
    if study.question.goal == ZERO:  # on a scale of its own, a change of almost 0 would look large
        del drawn[0]
    first = study.solutions[0]
    caption = f"Mean change against the control at {first.parameter} = {_figures_of(first)[0]}"
    header = ["Outcome", "Control", "Change", "Per cent", "95% interval", "Pairs"]
    return table(caption, header, rows, range(1, 6)), drawn


def _curve(study: Solve) -> StudyFigure:
    span, estimate, panels = study.ranges[0], study.solutions[0].estimate, []
    scaled = np.log10 if span.log else np.asarray
    for stage, title in (SEARCH, "The search"), (CONFIRM, "On fresh seeds"):
        rows = sorted(row for row in study.curve.values() if row.stage == stage)
        x, _, y, low, high = np.array([row[1:] for row in rows], float).T
        joined = stage == SEARCH or len(study.solutions) == 1  # nothing is run between two roots
        curves = {"": Curve(scaled(x), y, low, high, line=joined, dots=True)}
        inside = estimate is not None and x[0] <= estimate <= x[-1]
        panels.append(
            Panel(
                title,
                curves,
                f"log10 of {span.name}" if span.log else span.name,
                0 if study.question.goal == ZERO else None,
                whole=span.whole and not span.log,
                start=float(scaled(estimate or 0)) if inside else None,
                start_label="estimate",
            )
        )
    label = _quantity(study).replace("the change", "Change", 1)
    caption = "The mean at each value that was run, with its 95% interval."
    return StudyFigure("curve", plot(panels, label, one_scale=False), caption)


def content(study: Solve) -> StudyContent:
    heading = f"{study.target.name} ({study.meaning(study.target)})"
    sections = [StudySection("The curve", [_curve(study)], {"solution": _solution_table(study)})]
    method = [_PAIRS, _STAGES, _ROOT if study.question.goal == ZERO else _OPTIMUM]
    findings, printed = [(heading, _sentences(study))], []
    if study.effects:
        effects, drawn = _effects(study)
        caption = "Mean changes with their 95% intervals. Each outcome has its own scale."
        notes = [f"{e.outcome.name}: {e.paired.note}" for e in study.effects if e.paired.note]
        figures = [StudyFigure("outcomes", estimates(drawn), caption)] if drawn else []
        tables = {"outcomes": effects, "definitions": definitions(study)}
        sections.append(StudySection("The outcomes at the solution", figures, tables))
        if study.rule_sentences:
            findings.append(("What the rules did there, with one seed", study.rule_sentences))
        findings += [("Notes on the outcomes", notes)] if notes else []
        method.append(_EFFECTS)
        printed.append(effects)
    return StudyContent(findings, sections, method, printed)
