"""The place in the cycle that a field declares for the rules that write it."""

from collections.abc import Sequence

from ...inputs.names import key
from ...inputs.schedule.records import Row, Schedule
from ...model.metadata import Metadata


def is_named(row: Row, metadata: Metadata, side: str) -> bool:
    """Whether the row calls a method that the field's `after=` or `before=` names."""
    names = dict(metadata).get(side, ())
    spellings = key(row.method.text), key(f"{row.target.text}.{row.method.text}")
    return any(
        key(str(n)) in spellings for n in (names if isinstance(names, tuple | list) else [names])
    )


def place_in_words(metadata: Metadata, rows: Sequence[Row]) -> str:
    """Such as "below produce and above setPrice", in the schedule's spelling. It may be empty."""
    after, before = (
        [at for at, row in enumerate(rows) if is_named(row, metadata, side)]
        for side in ("after", "before")
    )
    parts = [f"below {_name(rows, at)}" for at in after[-1:]]
    parts += [f"above {_name(rows, at)}" for at in before[:1]]
    return (" or " if after and before and before[0] < after[-1] else " and ").join(parts)


def _name(rows: Sequence[Row], at: int) -> str:
    """The row's method, with its set if other sets call a method of that name."""
    row = rows[at]
    sets = {
        key(other.target.text) for other in rows if key(other.method.text) == key(row.method.text)
    }
    return f"{row.target.text}.{row.method.text}" if len(sets) > 1 else row.method.text


def model_rows(schedule: Schedule | None) -> list[Row]:
    blocks = schedule.blocks if schedule else []
    return [row for block in blocks if not block.policy for row in block.rows]


def place_sentence(metadata: Metadata, rows: Sequence[Row]) -> str:
    """For the field's description."""
    if metadata.get("anywhere") and "closed" not in metadata:
        return "A change is kept until it is used, wherever the rule is placed."
    if "closed" not in metadata:
        return f"Write it {place}." if (place := place_in_words(metadata, rows)) else ""
    place = place_in_words(Metadata(after=metadata.get("after", ())), rows)
    return f"Its value for this cycle is complete {place}." if place else ""
