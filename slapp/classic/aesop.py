"""Runs a classic schedule row by row, including tasks that the project adds or eliminates."""

from collections import deque
from collections.abc import Callable
from random import Random
from typing import Any

from ..inputs.names import quoted
from ..inputs.problems import InputError, Place, Problems
from ..inputs.schedule.records import WORLD
from ..model.errors import ModelError
from .method_calls import Caller
from .rows import ALL, Line, Targets, line_of, method_probabilities
from .swarms import ModelSwarm
from .warning_log import CHANGED

_ADDED = Place("common.addTasks")


class ClassicAesop:
    """Runs the schedule's lines. `read` supplies them, and is called at the first `read_script`."""

    def __init__(
        self, model: ModelSwarm, read: Callable[[], list[Line]], caller: Caller, random: Any
    ) -> None:
        self.model, self.read, self.caller, self.random = model, read, caller, random
        self.common, self.log = caller.common, caller.log
        self.targets = Targets(model.types, model.operatingSets)
        self.lines: deque[Line] | None = None
        self.waits_for: int | None = None

    def run_next_row(self, cycle: int) -> bool:
        """Run one row. Return False if this cycle has no more rows."""
        if self.lines is None:
            self.lines = deque(self.read())
            self.common.methodProbs = method_probabilities(self.lines)
        if self.waits_for is not None and self.waits_for <= cycle:
            self.waits_for = None
        if tasks := self.common.addTasks.get(cycle):
            self._run_added(tasks.pop(0), cycle)
        elif self.waits_for is not None or not self.lines:
            return False
        elif (line := self.lines.popleft()).target == "#":
            self.waits_for = line.cycle()
            return self.waits_for <= cycle
        else:
            self._run(line, cycle)
        return True

    def _run_added(self, task: str, cycle: int) -> None:
        self.caller.place = _ADDED
        if self.waits_for is not None:
            self.log.count(
                "an added task runs while the schedule waits for a later # row",
                f"SLAPP3 never runs {quoted(task)} in cycle {cycle}, {CHANGED}",
                _ADDED,
            )
        if words := task.split():
            problems = Problems()
            line = line_of(words, _ADDED, problems)
            for place, message in problems.warnings:
                self.log.count(f"the added task {quoted(task)} is corrected", message, place)
            self._run(line, cycle)

    def _run(self, line: Line, cycle: int) -> None:
        self.caller.place = line.place
        if self._eliminated(line, self.common.elimTasks.get(cycle) or []):
            print(f"{line.target} modified to dummy in: {list(line.words)}")
        elif line.target == WORLD:
            self._run_for_world(line, cycle)
        elif line.target not in self.targets.names:
            self.log.count(*self.targets.unknown(line.target), line.place)
        else:
            amount, method = line.action()
            self.caller.ask(choose(self._members(line), amount, self.random), method, {})

    def _eliminated(self, line: Line, entries: list[str]) -> bool:
        for index, entry in enumerate(entries):
            words = tuple(entry.split())
            compared = 3 if len(words) == 3 else 2
            if words[:compared] == line.words[:compared]:
                if any(other != entry for other in entries[index:]):
                    self.log.count(
                        "an eliminated row uses up its own entry of common.elimTasks",
                        f"SLAPP3 uses up the last one, {quoted(entries[-1])}, {CHANGED}",
                        line.place,
                    )
                del entries[index]
                return True
        return False

    def _run_for_world(self, line: Line, cycle: int) -> None:
        try:
            value, method = line.world_action(self.common.worldStateExist)
        except InputError as error:  # SLAPP3 documents status 1 for this
            raise ModelError(str(error), cycle, line.place) from None
        keywords = {} if value is None else {method: value}
        self.caller.ask_world(self.model.worldState, method, keywords)

    def _members(self, line: Line) -> list[Any]:
        """Find a row's agents again, because the project can change them at any time."""
        target, agents = line.target, self.model.agentList
        if warning := self.targets.runs_twice_warning(target):
            self.log.count(*warning, line.place)
        if target == ALL:
            return list(agents)
        if target in self.targets.types:
            return [agent for agent in agents if agent.getAgentType() == target]
        members = [agent for agent in agents if target in agent.getOperatingSetList()]
        if not members:
            self.log.count(
                f"the set {quoted(target)} has no agents", "Its row does nothing.", line.place
            )
        return members


def choose(members: list[Any], amount: float | None, random: Any) -> list[Any]:
    """Choose who acts and in what order, consuming random numbers exactly as SLAPP3 does.

    `random` is Python's module or numpy's.
    """
    _shuffle(members, random)
    if amount is None:
        return members
    if amount >= 0:
        draw = random.random
        return [agent for agent in members if draw() < amount]
    chosen = []
    for _ in range(int(min(-amount, len(members)))):
        _shuffle(members, random)
        chosen.append(members.pop(0))
    return chosen


def _shuffle(items: list[Any], random: Any) -> None:
    """A faster `random.shuffle` that makes exactly the same draws."""
    generator = getattr(random.shuffle, "__self__", None)
    if type(generator) is not Random:
        random.shuffle(items)
        return
    draw = generator.getrandbits
    for bits in range(len(items).bit_length(), 1, -1):
        for last in range(min(len(items), 2**bits - 1) - 1, 2 ** (bits - 1) - 2, -1):
            other = draw(bits)
            while other > last:
                other = draw(bits)
            items[last], items[other] = items[other], items[last]
