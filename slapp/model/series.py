"""The series that a world declares."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, overload

from .population import F


class Series(NamedTuple):
    """A declared series. One that gives a dict or an array is a column for each entry."""

    name: str
    panel: str | None
    color: str | None
    plot: bool
    description: str
    measure: Callable[[Any], Any]
    since: str | None = None


def summary(function: object) -> str:
    """The first line of a docstring."""
    return (function.__doc__ or "").strip().partition("\n")[0]


@overload
def series(name: F, /) -> F: ...
@overload
def series(
    name: str | None = None,
    /,
    *,
    panel: str | None = None,
    color: str | None = None,
    plot: bool = True,
    since: str | None = None,
) -> Callable[[F], F]: ...


def series(
    name: Any = None,
    /,
    *,
    panel: str | None = None,
    color: str | None = None,
    plot: bool = True,
    since: str | None = None,
) -> Any:
    """Record what this method of the world returns at the end of every cycle.

    It returns a number, None for a missing value, or a dict or array of them: `output` with
    `{"north": ...}` is recorded as `output_north`, and with an array as `output_1` and so on.
    `name` replaces the method's name. Series with the same `panel` are drawn together.
    `since` names the version that added the series to a model that was already in use. A
    schedule's own declaration of the same name then replaces it.
    """

    def mark(method: F) -> F:
        label = name if isinstance(name, str) else method.__name__
        declared = Series(label, panel, color, plot, summary(method), method, since)
        method.slapp_series = declared  # type: ignore[attr-defined]
        return method

    return mark(name) if callable(name) else mark
