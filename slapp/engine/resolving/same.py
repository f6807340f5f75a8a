"""The row whose choice each `same` row takes over."""

from __future__ import annotations

from ...inputs.names import key
from ...inputs.problems import Problems
from ...inputs.schedule.records import SAME, Row, Schedule


def leaders_in(schedule: Schedule, problems: Problems) -> dict[int, Row | None]:
    """By the identity of each `same` row. A WorldState row with no condition chooses nobody."""
    leaders: dict[int, Row | None] = {}
    last: dict[tuple[int, str | None], Row] = {}
    for block in schedule.blocks:
        for row in block.rows:
            where = id(block.container), row.target.place.sheet
            if (
                key(row.target.text) == SAME
                and leaders.setdefault(id(row), last.get(where)) is None
            ):
                problems.error(
                    row.target.place,
                    "same stands for those whom the row above chose, and this container has no "
                    "such row above it on this sheet. Name the set instead.",
                )
            if not row.for_world or row.condition or (row.deed and (row.amount or row.share)):
                last[where] = row
    return leaders
