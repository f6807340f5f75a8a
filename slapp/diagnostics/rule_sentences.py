"""Says in a sentence what a rule did."""

import math

from ..engine.actions.calls import ParameterChange
from ..engine.state.activity import Activity
from ..inputs.schedule.records import ALL, WORLD
from ..rules.actions.assignment import Assignment
from .compounding_rules import is_proportional


def amount(value: float) -> str:
    """With three significant digits, or as a whole number with commas."""
    if not math.isfinite(value) or abs(value) >= 1e15 or 0 < abs(value) < 1e-4:
        return f"{value:.3g}"
    return f"{value:z,.0f}" if abs(value) >= 100 else f"{value:z.3g}"


def _percent(ratio: float) -> str:
    """How far a ratio is from 1. A fall that is not total is never shown as 100%."""
    if 0 < ratio < 0.001:
        return "more than 99.9%"
    return f"{amount(100 * abs(ratio - 1))}%"


def when(activity: Activity) -> str:
    first, last, count = activity.first_cycle, activity.last_cycle, activity.cycles
    if count == 1:
        return f"in cycle {first}"
    if count == 2:
        return f"in cycles {first} and {last}"
    span = f"cycles {first} to {last}"
    return f"in {span}" if count == last - first + 1 else f"in {count:,} of the {span}"


def on_whom(activity: Activity, is_type: bool) -> str:
    name, mean = activity.action.set, activity.agents / activity.times
    if name == WORLD:
        return ""
    who = name if is_type else "agents" if name == ALL else f"members of {name}"
    if mean == 1:
        who = "agent" if name == ALL else f"of the {who}"
    return f", on {amount(mean)} {who}" + (" on average" if activity.times > 1 else "")


def effect(activity: Activity, assignment: Assignment | None, has_means: bool) -> str:
    """What the row did to its field, as the end of the sentence. It may be empty."""
    action = activity.action
    if assignment:
        name = _target_in_words(action.set, assignment)
    elif isinstance(action.call, ParameterChange):
        name = action.method
    else:
        return f", and called {action.row.method.text}" if action.call else ""
    if not activity.changed:
        return f", and left {name} unchanged"
    if not has_means:
        return f", and changed {name}"
    before, after = activity.before / activity.values, activity.after / activity.values
    total, average = activity.after - activity.before, " on average" if activity.values > 1 else ""
    if abs(after - before) <= 1e-9 * abs(before):
        return f", and changed {name}, whose mean stayed at {amount(after)}"
    verb, in_all = "raised" if total > 0 else "lowered", f"{amount(abs(total))} in all"
    if assignment and is_proportional(assignment) and before > 0 and after >= 0:
        return f", and {verb} {name} by {_percent(after / before)} ({in_all})"
    if not (assignment and assignment.sign):
        return f", and set {name} to {amount(after)}{average}, from {amount(before)}"
    change = f", and {verb} {name} by {amount(abs(after - before))}"
    if activity.values == 1:
        return f"{change}, from {amount(before)} to {amount(after)}"
    if assignment.target.of_world:
        return f"{change} each time on average ({in_all})"
    return f"{change} each on average, from {amount(before)} to {amount(after)} ({in_all})"


def _target_in_words(set_name: str, assignment: Assignment) -> str:
    target = assignment.target
    if target.link:
        return f"the {target.ref.name} of the linked {' or '.join(target.link.type.types)}"
    return target.ref.name if target.of_world or set_name == WORLD else f"their {target.ref.name}"


def cumulative_effect(activity: Activity, assignment: Assignment) -> str:
    """For a rule that changes its own earlier result again."""
    times, name = activity.times, assignment.target.ref.name
    each = "" if assignment.target.of_world else " of an agent on whom it always acts"
    if is_proportional(assignment) and activity.before > 0 and activity.after >= 0:
        ratio = math.exp(min(700, times * math.log(activity.after / activity.before or 1e-300)))
        direction, size = "raises" if ratio > 1 else "lowers", _percent(ratio)
    else:
        step = (activity.after - activity.before) / activity.values
        direction, size = "raises" if step > 0 else "lowers", amount(abs(step) * times)
    return (
        "It compounds, since it changes its own earlier result again: "
        f"acting {times:,} times, it {direction} the {name}{each} by {size} in all."
    )
