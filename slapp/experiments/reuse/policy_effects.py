"""What the rows of a policy cannot affect: the cycles before they start, and the control."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from ...engine.run import Run
from ...inputs.names import key
from ...inputs.problems import InputError, Problems
from ...inputs.schedule.records import FOREVER, Block, Schedule
from ...project.loading import Project
from ...rules.syntax.tree import Formula
from ..design.distribution import Distribution, formulas_in


def names_in(formulas: Iterable[Formula | None]) -> set[str]:
    """The keys of all the names in these formulas."""
    trees = (tree for f in formulas if f for tree in (f.target, f.tree) if tree)
    return {key(node.text) for tree in trees for node in tree.walk()}


def _names_in_block(block: Block) -> Iterator[str]:
    container = block.container
    amounts = [container.first, container.last, container.every]
    formulas = [container.condition]
    for row in block.rows:
        amounts.append(row.amount)
        formulas += [row.condition, row.share, row.action, *(row.loop.formulas if row.loop else ())]
        words = (word.text for word in (row.method, row.word) if word and row.for_world)
        yield from (key(word.lstrip("$")) for word in words)
    yield from (key(str(amount.value)) for amount in amounts if amount)
    yield from names_in(formulas)


class PolicyEffects:
    """Separates the rows of some policies, apart from their `both` rows, from all else in a run."""

    def __init__(
        self, project: Project, policies: Collection[str], measured: Iterable[Distribution]
    ) -> None:
        schedule = project.schedule(Problems()) or Schedule(project.place, [], [])
        self.blocks: list[Block] = []
        self.other_blocks: list[Block] = []
        idle = {policy.name for policy in schedule.policies if not policy.active}
        for block in schedule.blocks:
            if block.in_control or block.policy not in (*policies, *idle):
                self.other_blocks.append(block)
            elif block.rows and block.policy not in idle:
                self.blocks.append(block)
        self.other_declarations = [
            item
            for item in schedule.declarations
            if not (item.policy and item.what in ("parameter", "table"))
        ]
        self.other_names = {name for block in self.other_blocks for name in _names_in_block(block)}
        self.other_names |= names_in(item.formula for item in self.other_declarations)
        for row in measured:
            self.other_names |= names_in(formulas_in(row.record).values())
        declared = (d.name for d in schedule.declarations if d.policy and d.what == "parameter")
        self.parameters = {
            key(name)
            for name in declared
            if key(name) not in self.other_names and not _may_read(project, name)
        }
        """The keys of the parameters of policies that nothing else reads or sets."""
        self._declared = {key(name) for policy in schedule.policies for name in policy.parameters}

    def other_parameters(self, parameters: Mapping[str, Any]) -> dict[str, str]:
        """As texts, since 1, 1.0 and True are equal as numbers."""
        return {n: repr(value) for n, value in parameters.items() if key(n) not in self.parameters}

    def cycles_before(self, parameters: Mapping[str, Any]) -> int:
        """How many cycles are sure to pass before one of the rows is due."""
        values = {key(n): value for n, value in parameters.items() if key(n) in self._declared}
        try:
            ranges = [
                block.container.cycles(lambda name: values.get(key(name.text)))
                for block in self.blocks
            ]
        except InputError:  # it depends on a parameter of the model, which may change at any time
            return 0
        return min((cycles.start - 1 for cycles in ranges if cycles), default=FOREVER)


def _may_read(project: Project, parameter: str) -> bool:
    """A precaution against model code that reads a policy's parameter.

    It misses a computed name. The seed that is run again as a check shows that case.
    """
    use = re.compile(rf"""[."']{re.escape(parameter)}\b""")
    return any(use.search(source.text()) for source in project.code.values())


def traces_of_set_up(run: Run) -> object:
    """All that a run's set-up takes from rows that have not run, or that never will."""
    state, sets = run.state, run.state.registry.sets
    return (
        {name: repr(stream.bit_generator.state) for name, stream in state.streams.items()},
        list(state.categories.spellings),
        list(state.declared_fields),
        list(map(str, state.warnings.values())),
        {name: cls.__name__ for name, cls in sets.classes.items()},
        sets.names,
    )
