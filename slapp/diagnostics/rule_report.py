"""The report of what each rule did, with its notes and warnings."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING, Any, NamedTuple

from ..engine.actions.action import Action
from ..engine.actions.calls import ParameterChange
from ..engine.actions.rule import Rule
from ..engine.run import Run
from ..engine.state.activity import Activity
from ..inputs.names import key
from ..inputs.problems import Problem
from ..model.parameters import as_dict

if TYPE_CHECKING:
    from ..rules.actions.assignment import Assignment
    from .rule_monitor import RuleMonitor

_OVERWRITTEN = (
    "this rule seems to have no effect on the model: what it writes was overwritten before "
    "anything used it. Move the row. slapp describe PROJECT FIELD says where a field is set."
)


class RuleLine(NamedTuple):
    """The fields up to `policy` are the columns of `rules.csv`."""

    cell: str
    rule: str
    first_cycle: int | None
    last_cycle: int | None
    cycles: int
    agents: float | None
    target: str | None
    mean_before: float | None
    mean_after: float | None
    total_change: float | None
    note: str
    policy: str | None
    sentence: str
    action: Action


COLUMNS = RuleLine._fields[: RuleLine._fields.index("sentence")]


class RuleReport:
    """Reports what each rule did. `given` has the keys of the parameters set for this run."""

    def __init__(self, run: Run, monitor: RuleMonitor | None, given: Collection[str]) -> None:
        self._run, self._monitor, rulebook = run, monitor, run.state.rulebook
        self._typed, self._given = rulebook.rules if rulebook else {}, given
        actions = run.aesop.script.actions
        self._switched_off = self._find_switched_off(actions)
        off = [action.row.condition for action in self._switched_off]
        never_held = rulebook.never_held() if rulebook else []
        self._never_held = {problem.place for problem in never_held}
        self.warnings = [p for p in never_held if p.place not in [c.place for c in off if c]]
        """The warnings that only the run could show. The others were given before cycle 1."""
        self.warnings += filter(None, map(self._overwritten, actions))
        self.warnings += rulebook.lags.beyond_the_run(run.state) if rulebook else []
        self.lines = [self._line(activity) for activity in run.state.activity.in_order(actions)]

    @property
    def sentences(self) -> list[str]:
        return [line.sentence for line in self.lines]

    @property
    def rows(self) -> list[tuple[Any, ...]]:
        return [line[: len(COLUMNS)] for line in self.lines]

    def _find_switched_off(self, actions: list[Action]) -> dict[Action, str]:
        """Find the rules that depend on a parameter of 0 or false, which turns a policy off.

        A 0 in a condition may just be a limit, so it counts only if it was given for this run.
        """
        zero = {key(n): n for n, value in as_dict(self._run.world.parameters).items() if value == 0}
        found: dict[Action, str] = {}
        fields: dict[object, str] = {}  # that such a rule writes
        for action in actions if zero else ():
            typed, amount = self._typed.get(action), action.row.amount
            causes = [zero.get(key(str(amount.value)))] if amount else []
            if typed:
                causes.append(found.get(typed.rule.leader) if typed.rule.leader else None)
                for part in filter(None, (typed.condition, typed.share, typed.action)):
                    for ref in part.reads:
                        counts = part is not typed.condition or key(ref.name) in self._given
                        is_parameter = ref.first.is_parameter
                        causes.append(zero.get(key(ref.name)) if is_parameter and counts else None)
                        causes.append(fields.get(ref.first))
            if cause := next(filter(None, causes), None):
                found[action] = cause
                if not self._has_effect(action):
                    fields |= {ref.first: cause for ref in typed.writes} if typed else {}
        return found

    def _has_effect(self, action: Action) -> bool:
        activity = self._run.state.activity.of.get(action)
        return bool(activity and activity.changed)

    def _assignment(self, action: Action) -> Assignment | None:
        typed = self._typed.get(action)
        return typed.assignment if typed else None

    def _overwritten(self, action: Action) -> Problem | None:
        test = self._monitor.overwrites.get(action) if self._monitor else None
        return (
            Problem(action.row.method.place, _OVERWRITTEN) if test and test.is_overwritten else None
        )

    def _idle_note(self, activity: Activity, writes: bool) -> str:
        """Return a note if the row did nothing. Also warn of it, unless there is a good reason."""
        action, assignment = activity.action, self._assignment(activity.action)
        if activity.times and (activity.changed or not writes):
            return ""
        note = "It changed no value" if activity.times else "It never acted"
        if parameter := self._switched_off.get(action):
            return f"{note}, and the parameter {parameter} is 0 or false."
        leader = (
            self._run.state.activity.of.get(action.leader)
            if isinstance(action, Rule) and action.leader
            else None
        )
        has_warning = (leader and not leader.times) or (
            action.row.condition and action.row.condition.place in self._never_held
        )
        is_reset = activity.times and assignment and assignment.is_reset(self._run.state)
        if activity.has_run and not (has_warning or is_reset):
            if activity.times:
                message = (
                    "this rule ran, but never changed a value. Check its formula and its place."
                )
            else:
                message = "this rule never acted: its set was empty, or nobody was selected."
            self.warnings.append(Problem(action.row.method.place, message))
        return f"{note}."

    def _line(self, activity: Activity) -> RuleLine:
        from . import rule_sentences as words

        action, monitor, assignment = (
            activity.action,
            self._monitor,
            self._assignment(activity.action),
        )
        target = action.method if isinstance(action.call, ParameterChange) else None
        has_means = activity.values > 0
        if assignment:
            ref = assignment.target.ref
            target, has_means = ref.name, has_means and ref.type.is_numeric and not ref.type.labels
        if any(self._typed[loop].steady for loop in action.loops):
            has_means = False  # the passes of a solver do not add up to an effect
        notes = [self._idle_note(activity, writes=target is not None)]
        compounds = ""
        test = monitor.compounding.get(action) if monitor else None
        if assignment and test and test.compounds and activity.times > 1 and has_means:
            notes.append(compounds := words.cumulative_effect(activity, assignment))
        problems = [
            self._overwritten(action),
            *(monitor.places.warnings.get(action, ()) if monitor else ()),
        ]
        problems += self._typed[action].warnings if action in self._typed else ()
        notes += [
            text[0].upper() + text[1:] for p in problems if p for text in p.message.splitlines()[:1]
        ]
        cell = action.row.method.place.address
        sentence = f"{cell.rpartition('!')[2] if self._has_one_sheet(action) else cell} "
        if activity.times:
            is_type = action.set in self._run.state.registry.sets.classes
            sentence += f"acted {words.when(activity)}{words.on_whom(activity, is_type)}"
            typed, declared = self._typed.get(action), self._run.state.declared_fields.values()
            is_declared = bool(typed and typed.target and typed.target.first in declared)
            sentence += f"{words.effect(activity, typed, has_means, is_declared)}."
            bound = words.how_often_it_bound(activity, assignment) if assignment else ""
            sentence = " ".join(filter(None, (sentence, bound, compounds)))
        else:
            sentence += "never acted." if activity.has_run else "did not run in any cycle."
        count = activity.values if has_means else 0
        return RuleLine(
            cell,
            str(action.row),
            activity.first_cycle or None,
            activity.last_cycle or None,
            activity.cycles,
            activity.agents / activity.times if activity.times else None,
            target,
            activity.before / count if count else None,
            activity.after / count if count else None,
            activity.after - activity.before if count else None,
            " ".join(filter(None, notes)),
            action.policy,
            sentence[0].upper() + sentence[1:].rstrip(),
            action,
        )

    def _has_one_sheet(self, action: Action) -> bool:
        """Whether all the reported rows of its file are on one sheet, which needs no name then."""
        place = action.row.method.place
        places = (other.row.method.place for other in self._run.state.activity.of)
        return all(other.sheet == place.sheet for other in places if other.file == place.file)
