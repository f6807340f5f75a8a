"""The series that a world declares."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, overload

from .population import F


class Series(NamedTuple):
    """A declared series. If it returns a dict or an array, each entry is recorded as a column."""

    name: str
    panel: str | None
    color: str | None
    plot: bool
    description: str
    measure: Callable[[Any], Any]
    since: str | None = None
    label: str | None = None
    unit: str | None = None
    by: str | None = None


@dataclass
class ByGroup:
    """A family of series drawn across its groups, such as fertility by age, for a `view` to return.

    Groups that are numbers give a curve, and other groups give bars. Each parameter is kept as an
    attribute of the same name.

    Parameters
    ----------
    series : str or sequence of str
        The name of a series that returns a dict or an array, or several such names.
    cycles : sequence of int or pair of int, optional
        One curve is drawn for each entry. ``50`` is that cycle, ``(21, 50)`` is the mean over those
        cycles, and ``-10`` is the mean over the latest ten. Cycles that have not run yet are left
        out. By default, the latest cycle is drawn.

    Examples
    --------
    >>> class Country(slapp.World):
    ...     @slapp.series(by="age", unit="births per woman", plot=False)
    ...     def fertility(self):
    ...         return {age: self.births[age] / self.women[age] for age in range(15, 50)}
    ...
    ...     @slapp.view
    ...     def fertility_by_age(self):
    ...         return slapp.ByGroup("fertility", cycles=[(1, 10), -10])
    """

    series: str | Sequence[str]
    cycles: Sequence[int | tuple[int, int]] = ()


def summary(function: object) -> str:
    """Return the first line of a docstring."""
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
    label: str | None = None,
    unit: str | None = None,
    by: str | None = None,
) -> Callable[[F], F]: ...


def series(
    name: Any = None,
    /,
    *,
    panel: str | None = None,
    color: str | None = None,
    plot: bool = True,
    since: str | None = None,
    label: str | None = None,
    unit: str | None = None,
    by: str | None = None,
) -> Any:
    """Mark a method of the world as a series, whose result is recorded at the end of every cycle.

    The method returns a number, None or NaN for a missing value, or a dict or an array of these. A
    series ``output`` that returns ``{"north": ...}`` is recorded as ``output_north``, and one that
    returns an array as ``output_1``, ``output_2`` and so on. The first line of the method's
    docstring describes the series. The method must not change the model.

    Parameters
    ----------
    name : str, optional
        The name of the series. By default it is the method's name.
    panel : str, optional
        The title of a panel of the figure. Series with the same panel are drawn together.
    color : str, optional
        The colour of the line, such as "#0072B2".
    plot : bool, default True
        With False, the series is recorded but gets no panel in the figure of all series.
    since : str, optional
        The version that added the series to a model that was already in use. A schedule's own
        declaration of the same name then replaces it.
    label : str, optional
        What plots and reports call the series. By default it is the name, written as words.
    unit : str, optional
        The unit of its values, such as "million euros".
    by : str, optional
        For a series that returns a dict or an array, what the entries stand for, such as "age".

    Returns
    -------
    callable
        The marked method for ``@series``, or a decorator for ``@series(...)``.

    Examples
    --------
    >>> class Economy(slapp.World):
    ...     @slapp.series
    ...     def firms(self):
    ...         return self.count("firms")
    ...
    ...     @slapp.series("unemployed", label="Without a job", unit="people")
    ...     def count_unemployed(self):
    ...         return sum(not worker.employed for worker in self.agents("workers"))
    """

    def mark(method: F) -> F:
        column = name if isinstance(name, str) else method.__name__
        about = summary(method)
        declared = Series(column, panel, color, plot, about, method, since, label, unit, by)
        method.slapp_series = declared  # type: ignore[attr-defined]
        return method

    return mark(name) if callable(name) else mark
