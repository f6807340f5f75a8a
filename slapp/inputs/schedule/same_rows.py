"""Finds the leader of each `same` row, which is the row whose selection it takes over."""

from ..names import key
from ..problems import Problems
from .records import COMMENTS, SAME, Row, Schedule


def selects(row: Row) -> bool:
    """Whether a `same` row can follow this row. It skips a row for the world that always runs."""
    return bool(not row.for_world or row.condition or (row.action and (row.amount or row.share)))


def leaders_of(schedule: Schedule, problems: Problems) -> dict[int, Row | None]:
    """Map the identity of each `same` row to its leader, or to None if it has none."""
    leaders: dict[int, Row | None] = {}
    last: dict[tuple[int, str | None], Row] = {}
    for block in schedule.blocks:
        for row in block.rows:
            where = id(block.container), row.target.place.sheet
            if row.loop:
                last.pop(where, None)
                continue
            if (
                key(row.target.text) == SAME
                and leaders.setdefault(id(row), last.get(where)) is None
            ):
                problems.error(
                    row.target.place,
                    "same means the agents that the row above selected, and this container has no "
                    "such row above it on this sheet. It does not look past a repeat, an each or "
                    "an end. Name the set instead.",
                )
            if selects(row):
                last[where] = row
    return leaders


class Listing:
    """Writes rows as lines in their running order, where a policy or a macro may come between.

    A `same` row that no longer follows its leader gets a comment which names the leader.
    """

    def __init__(self, schedule: Schedule | None) -> None:
        self._leaders = leaders_of(schedule, Problems()) if schedule else {}
        self._previous: Row | None = None

    def line(self, row: Row, policy: str | None = None) -> str:
        comments = [f"policy {policy}"] if policy else []
        if (leader := self._leaders.get(id(row))) and leader is not self._previous:
            place = leader.target.place
            comments.append(f"same means those selected by {leader.who} ({place.address})")
        if row.loop or selects(row):
            self._previous = row
        if not comments:
            return str(row)
        cells = row.cells()
        return " | ".join([*cells, *[""] * (COMMENTS + 1 - len(cells)), "; ".join(comments)])
