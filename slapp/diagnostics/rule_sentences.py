"""Says in a sentence what a rule did."""

import math

from ..engine.actions.calls import ParameterChange
from ..engine.state.activity import Activity
from ..inputs.schedule.records import ALL, WORLD
from ..rules.actions.assignment import Assignment
from ..rules.actions.lifecycle import Create
from ..rules.selection import TypedRule
from ..rules.typed_tree import Constant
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
    in_a_cycle = " in each cycle" if activity.cycles > 1 else ""
    if activity.action.turn:  # there its totals are kept for the whole block
        whose = "" if name == WORLD else f" of {name}"
        count, average = _each_cycle(activity.agents, activity.cycles)
        return f", in {count} {'turn' if count == '1' else 'turns'}{whose}{in_a_cycle}{average}"
    passes = ""
    if activity.action.loops and activity.times > activity.cycles:
        count, average = _each_cycle(activity.times, activity.cycles)
        passes = f", {count} times{in_a_cycle}{average if name == WORLD else ''}"
    if name == WORLD:
        return passes
    who = name if is_type else "agents" if name == ALL else f"members of {name}"
    if mean == 1:
        who = "agent" if name == ALL else f"of the {who}"
    return f"{passes}, on {amount(mean)} {who}" + (" on average" if activity.times > 1 else "")


def _each_cycle(total: int, cycles: int) -> tuple[str, str]:
    return amount(total / cycles), " on average" if cycles > 1 else ""


def effect(activity: Activity, typed: TypedRule | None, has_means: bool, is_declared: bool) -> str:
    """What the row did, as the end of the sentence. It may be empty."""
    action, assignment = activity.action, typed.assignment if typed else None
    if not (assignment or isinstance(action.call, ParameterChange)):
        return _other_effect(activity, typed)
    name = _target_in_words(action.set, assignment) if assignment else action.method
    if not activity.changed:
        return f", and left {name} unchanged"
    if not has_means:
        return f", and changed {name}"
    sums = activity.before, activity.after, activity.after - activity.before
    noise = 1e-12 * max(activity.scale * activity.values, abs(activity.before))
    before, after, step = (x / activity.values if abs(x) > noise else 0.0 for x in sums)
    verb, in_all = "raised" if step > 0 else "lowered", f"{amount(abs(sums[2]))} in all"
    shown = amount(before), amount(after)
    if assignment and is_proportional(assignment) and step and before > 0 and after >= 0:
        return f", and {verb} {name} by {_percent(after / before)} ({in_all})"
    if assignment and assignment.target.ref.type.is_boolean:
        share = {0.0: "false", 1.0: "true"}.get(after) or f"true in {amount(100 * after)}% of cases"
        return f", and set {name} to {share}"
    if not (assignment and assignment.sign):
        varies = activity.values > 1 and not (assignment and isinstance(assignment.value, Constant))
        text = f", and set {name} to {shown[1]}" + (" on average" if varies else "")
        return text if is_declared else f"{text}, from {shown[0]}"  # or it is the rule's own value
    if not step:
        return f", and changed {name}, whose mean stayed at {shown[1]}"
    change = f", and {verb} {name} by {amount(abs(step))}"
    path = f", from {shown[0]} to {shown[1]}" if shown[0] != shown[1] else ""
    if activity.values == 1:
        return change + path
    if assignment.target.of_world:
        return f"{change} each time on average ({in_all})"
    return f"{change} each on average{path} ({in_all})"


def how_often_it_bound(activity: Activity, assignment: Assignment) -> str:
    """For a formula of the old value, such as a floor or a cap, that left some values alone."""
    if assignment.sign or not is_proportional(assignment):
        return ""
    if not 0 < activity.changed_values < activity.values:
        return ""
    return (
        f"It changed {activity.changed_values:,} of the {activity.values:,} values, "
        f"in {activity.changing_writes:,} of the {activity.times:,} times that it acted."
    )


def _other_effect(activity: Activity, typed: TypedRule | None) -> str:
    if not (typed and typed.action and typed.action.function):
        return f", and called {activity.action.row.method.text}"
    if isinstance(typed.action, Create):
        return f", and created {amount(activity.after)} {typed.action.agent_type} in all"
    if (name := typed.action.function.name) == "connect":
        return f", and made {amount(activity.after)} new {'tie' if activity.after == 1 else 'ties'}"
    return ", and removed them" if name == "remove" else f", and applied {name}"


def _target_in_words(set_name: str, assignment: Assignment) -> str:
    target = assignment.target
    if target.link:
        return f"the {target.ref.name} of the linked {' or '.join(target.link.type.types)}"
    return target.ref.name if target.of_world or set_name == WORLD else f"their {target.ref.name}"


def cumulative_effect(activity: Activity, assignment: Assignment) -> str:
    """For a rule that changes its own earlier result again."""
    times, name = activity.times, assignment.target.ref.name
    whose = "" if assignment.target.of_world else " for an agent who was chosen every time"
    if is_proportional(assignment) and activity.before > 0 and activity.after >= 0:
        ratio = math.exp(min(700, times * math.log(activity.after / activity.before or 1e-300)))
        direction, size = "raised" if ratio > 1 else "lowered", _percent(ratio)
    else:
        step = (activity.after - activity.before) / activity.values
        direction, size = "raised" if step > 0 else "lowered", amount(abs(step) * times)
    return (
        "The effect builds up, because each change comes on top of the last one. "
        f"After {times:,} times, the rule has {direction} {name} by {size} in all{whose}, "
        f"unless the model resets {name} in between."
    )
