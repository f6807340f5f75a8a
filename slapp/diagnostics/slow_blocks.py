"""Says which `each` blocks cannot be compiled, and why."""

from collections.abc import Iterator

from ..engine.actions.action import Action
from ..engine.actions.loop import End, Loop
from ..engine.run import Run


def slow_blocks(run: Run) -> list[str]:
    """A sentence for each. A `repeat` around rows for whole sets is quick as it is."""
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
    """With the rows of all the policies, in whichever cycles they run."""
    rows, depth = list[Action](), 0
    for action in (action for part in run.aesop.script.parts for action in part.actions):
        depth += isinstance(action, Loop)
        if depth:
            rows.append(action)
            depth -= isinstance(action, End)
            if not depth:
                yield tuple(rows)
                rows = []
