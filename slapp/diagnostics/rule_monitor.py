"""Watches the first writes of a run's rules, for the tests that need to see them happen."""

from __future__ import annotations

from copy import copy

from ..engine.actions.action import Action
from ..engine.run import Run
from ..rules.actions.assignment import Assignment
from ..rules.rulebook import Rulebook
from .compounding_rules import CompoundingTest
from .misplaced_rules import RulePlaces
from .overwritten_rules import OverwriteTest


class RuleMonitor:
    """What it has found stays known when the run goes back."""

    places: RulePlaces

    def __init__(self) -> None:
        self.overwrites: dict[Action, OverwriteTest] = {}
        self.compounding: dict[Action, CompoundingTest] = {}
        self._rulebook: Rulebook | None = None

    def copy(self) -> RuleMonitor:
        twin = RuleMonitor()
        twin.overwrites = {rule: copy(test) for rule, test in self.overwrites.items()}
        twin.compounding = {rule: copy(test) for rule, test in self.compounding.items()}
        return twin

    def watch(self, run: Run, cycles: int) -> set[Action]:
        """Have the run log the writes of the rules still to be tested, and return those."""
        rulebook = run.state.rulebook
        assert rulebook
        if rulebook is not self._rulebook:
            self._rulebook, self.places = rulebook, RulePlaces(run, cycles)
            rules = [rulebook.rules[a] for a in run.aesop.script.actions if a in rulebook.rules]
            rules = [typed for typed in rules if not typed.rule.loops]  # no run stops in a block
            assignments = {r.rule: r.action for r in rules if isinstance(r.action, Assignment)}
            replaced = [(rule, a.target.ref.first) for rule, a in assignments.items() if not a.sign]
            for rule, assignment in assignments.items():
                field = assignment.target.ref.first
                has_rival = any(other is not rule and target is field for other, target in replaced)
                in_place = self.places.in_place.get(rule)
                if (in_place is None or (in_place and has_rival)) and OverwriteTest.applies(
                    run, rulebook.rules[rule]
                ):
                    self.overwrites.setdefault(rule, OverwriteTest())
                if rule in run.state.activity.of and CompoundingTest.applies(run, assignment):
                    self.compounding.setdefault(rule, CompoundingTest(assignment))
            rulebook.logged = {rule for rule in assignments if self._open_tests(rule)}
        return rulebook.logged

    def _open_tests(self, rule: Action) -> list[OverwriteTest | CompoundingTest]:
        tests = self.overwrites.get(rule), self.compounding.get(rule)
        return [test for test in tests if test and not test.finished]

    def examine(self, run: Run, rule: Action) -> None:
        """Test what a watched rule has just written, if it changed anything."""
        rulebook = self._rulebook
        assert rulebook
        if (write := rulebook.last_write) and write.changed(run.state)[0].size:
            for test in self._open_tests(rule):
                test.examine(run, rule, write)
            if not self._open_tests(rule):
                rulebook.logged.remove(rule)
        rulebook.last_write = None
