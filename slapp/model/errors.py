"""Explains an exception in a model's code to the model's author."""

from __future__ import annotations

from ..inputs.problems import InputError, Place, SlappError
from .tracebacks import model_frames, shown_name

MOST_FRAMES = 4


class ModelError(SlappError):
    """The error that is raised when a model's own code fails.

    Raise it in a model to stop the run with a message of your own. SLAPP turns other exceptions of
    a model into this one, and adds the cycle, the schedule row and the lines of the model's code.

    Parameters
    ----------
    message : str
        What went wrong.
    cycle : int, default 0
        The cycle in which it happened, or 0 during set-up. It is kept as an attribute.
    place : Place, optional
        The cell of the schedule row that was running. It is kept as an attribute.

    Examples
    --------
    >>> raise slapp.ModelError("There is no price yet.")
    Traceback (most recent call last):
    slapp.model.errors.ModelError: There is no price yet.
    """

    def __init__(self, message: str, cycle: int = 0, place: Place | None = None) -> None:
        super().__init__(message)
        self.cycle, self.place = cycle, place


def explain(error: BaseException, cycle: int, doing: str, place: Place | None = None) -> SlappError:
    """Add the cycle, the cell, the activity and the lines of the user's code to an error."""
    if isinstance(error, AgentFailed):
        doing, error = f"{doing}, at agent {error.number}", error.error
    if isinstance(error, InputError) and cycle == 0:
        return error
    if isinstance(error, ModelError) and error.place:  # it has been explained already
        return error
    when = f"in cycle {cycle}" if cycle else "during set-up"
    lines = [f"The model failed {when}, {doing}."]
    if place:
        lines.append(f"  {place}")
    for frame in model_frames(error)[-MOST_FRAMES:]:
        lines.append(f"  {frame.filename}, line {frame.lineno}, in {frame.name}")
        if not (isinstance(error, SlappError) and str(frame.line).startswith("raise ")):
            lines.append(f"    {frame.line}")
    cls = "" if isinstance(error, SlappError) else f"{type(error).__name__}: "
    lines.append(shown_name(f"{cls}{error}"))
    if isinstance(error, IndexError) and "index -2147483648 " in str(error):
        lines.append("That index is NOBODY: leave out the agents whose link is empty.")
    return ModelError("\n".join(lines), cycle, place)


class AgentFailed(SlappError):
    """Passes an error and the number of the failing agent to the schedule row that reports it."""

    def __init__(self, number: int, error: BaseException) -> None:
        super().__init__(f"At agent {number}: {error}")
        self.number, self.error = number, error
