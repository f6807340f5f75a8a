"""Finds likely mistakes in blocks, and says which `each` blocks cannot be compiled."""

from collections.abc import Iterator

from ..engine.actions.action import Action
from ..engine.actions.loop import End, Loop
from ..engine.run import Run
from ..inputs.names import key
from ..inputs.problems import Problems


def warn_of_mistakes_in_blocks(run: Run, problems: Problems) -> None:
    rulebook = run.state.rulebook
    if not (rulebook and (inner := [a for a in run.aesop.script.actions if a.loops])):
        return
    from ..rules.names import CurrentMember  # a run without rules never loads their code

    for action in (action for action in inner if not isinstance(action, End)):
        row, typed = action.row, rulebook.rules.get(action)
        nodes = list(typed.walk()) if typed else []
        is_narrowed = (
            row.condition or row.amount or row.share or key(row.target.text) != key(action.set)
        )
        is_for_all = action.turn and action.set == action.turn.set and not (row.loop or is_narrowed)
        if is_for_all and not any(isinstance(node, CurrentMember) for node in nodes):
            problems.warn(
                row.target.place,
                f"this row acts on all the {action.set} in the turn of every one of them. For the "
                'member whose turn it is, write the word "it" in column A. Otherwise move the row '
                "out of the block.",
            )
        selection = typed.condition.walk() if typed and typed.condition else ()
        has_chance = any(node.function and node.function.name == "chance" for node in selection)
        probability = row.amount and not row.for_world and row.amount.share(run.state.parameter)
        if (has_chance or 0 < (probability or 0) < 1) and rulebook.rules[action.loops[-1]].steady:
            problems.warn(
                row.target.place,
                "this row selects at random, so the block may end early, after a pass in which "
                "nobody happens to be selected. Write repeat until with the condition that you "
                "mean.",
            )


def slow_blocks(run: Run) -> list[str]:
    """Say why each slow `each` block is not compiled. A `repeat` is quick without that."""
    notes, rulebook = [], run.state.rulebook
    for rows in _outermost_blocks(run) if rulebook else ():
        assert rulebook
        with run.activated():
            obstacles = rulebook.block(run.state, rows).obstacles
        for nest, (row, what) in obstacles.items():
            if nest.loop.takes_turns:
                notes.append(
                    f"{nest.loop.row.target.place}: this block is not compiled, because "
                    f"{row.row.target.place.address} has {what}. It gives the right results, but "
                    "slowly if there are many turns."
                )
    return list(dict.fromkeys(notes))


def _outermost_blocks(run: Run) -> Iterator[tuple[Action, ...]]:
    """Yield the rows of each outermost block, including all that policies add to it."""
    rows, depth = list[Action](), 0
    for action in (action for part in run.aesop.script.parts for action in part.actions):
        depth += isinstance(action, Loop)
        if depth:
            rows.append(action)
            depth -= isinstance(action, End)
            if not depth:
                yield tuple(rows)
                rows = []
