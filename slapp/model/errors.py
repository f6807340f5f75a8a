"""An exception in a model, told in the modeller's terms."""

from __future__ import annotations

from ..inputs.problems import NO_ROOM, InputError, Place, SlappError, WriteError, write_error
from .tracebacks import model_frames, shown_name

MOST_FRAMES = 4
OUT_OF_MEMORY = (
    "There is not enough memory. Use fewer agents, cycles or runs, a lower --jobs, "
    "or a computer with more memory."
)


class ModelError(SlappError):
    """The model's own code failed. `cycle` is 0 during set-up; `place` is the row's cell."""

    def __init__(self, message: str, cycle: int = 0, place: Place | None = None) -> None:
        super().__init__(message)
        self.cycle, self.place = cycle, place


def explain(error: BaseException, cycle: int, doing: str, place: Place | None = None) -> SlappError:
    """Wrap `error` with the cycle, the cell, what was being done and the user's own lines."""
    if isinstance(error, AgentFailed):
        doing, error = f"{doing}, at agent {error.number}", error.error
    if isinstance(error, WriteError) or (isinstance(error, InputError) and cycle == 0):
        return error
    if isinstance(error, OSError) and error.errno in NO_ROOM:  # no fault of the model
        return write_error(error, Place(str(error.filename)) if error.filename else None)
    if isinstance(error, ModelError) and error.place:  # told already, with a cell of its own
        return error
    when = f"in cycle {cycle}" if cycle else "during set-up"
    event = "Memory ran out" if isinstance(error, MemoryError) else "The model failed"
    lines = [f"{event} {when}, {doing}."]
    if place:
        lines.append(f"  {place}")
    for frame in model_frames(error)[-MOST_FRAMES:]:
        lines.append(f"  {frame.filename}, line {frame.lineno}, in {frame.name}")
        if not (isinstance(error, SlappError) and str(frame.line).startswith("raise ")):
            lines.append(f"    {frame.line}")
    cls = "" if isinstance(error, SlappError) else f"{type(error).__name__}: "
    lines.append(shown_name(f"{cls}{error}").removesuffix(": "))
    if isinstance(error, MemoryError):
        lines.append(OUT_OF_MEMORY)
    if isinstance(error, IndexError) and "index -2147483648 " in str(error):
        lines.append("That index is NOBODY: leave out the agents whose link is empty.")
    return ModelError("\n".join(lines), cycle, place)


class AgentFailed(SlappError):
    """Carries an error, and the agent at which it arose, to the row that reports it."""

    def __init__(self, number: int, error: BaseException) -> None:
        super().__init__(f"At agent {number}: {error}")
        self.number, self.error = number, error
