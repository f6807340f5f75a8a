"""Counts, sums, means and random draws by group.

A group is a whole number from 0, such as the value of a link. `NOBODY` means no group.
"""

from __future__ import annotations

from typing import Any, overload

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

from .columns import NOBODY, Rows

Groups = NDArray[np.integer[Any]]

_NUMBERS = (float, int, np.number)
_FEW = 20_000  # up to this number of members, `pick_by` is faster without a shortlist
_SAMPLE_PER_GROUP = 1000
_LOTS = 128


def _totals(groups: Groups, values: NDArray[Any] | None, size: int) -> NDArray[Any]:
    try:
        totals = np.bincount(groups, values, size)
    except ValueError:  # there may be a negative group, which is allowed only if it is NOBODY
        if values is not None and len(values) != len(groups):
            raise ValueError(f"there are {len(values)} values for {len(groups)} members") from None
        grouped = (groups != NOBODY).nonzero()[0]
        totals = np.bincount(groups[grouped], None if values is None else values[grouped], size)
    if len(totals) > size:
        raise ValueError(f"there is a group {len(totals) - 1}, but only {size} groups")
    return totals


def count_by(groups: Groups, size: int) -> NDArray[np.int64]:
    """Count the members of each group.

    Parameters
    ----------
    groups : array of int
        Each member's group, counted from 0, such as a `Link`. Members with `NOBODY` are skipped.
    size : int
        The number of groups.

    Returns
    -------
    array of int
        The number of members in each of the `size` groups.

    Examples
    --------
    >>> import numpy as np
    >>> employer = np.array([0, 2, 0, slapp.NOBODY])
    >>> slapp.count_by(employer, 3)
    array([2, 0, 1])
    """
    return _totals(groups, None, size)


def sum_by(groups: Groups, values: NDArray[Any], size: int) -> NDArray[np.float64]:
    """Add up the members' values in each group.

    Parameters
    ----------
    groups : array of int
        Each member's group, counted from 0, such as a `Link`. Members with `NOBODY` are skipped.
    values : array
        One value for each member.
    size : int
        The number of groups.

    Returns
    -------
    array of float
        The sum in each of the `size` groups. It is 0 for a group with no members.

    Examples
    --------
    >>> import numpy as np
    >>> employer, wage = np.array([0, 2, 0]), np.array([10.0, 20.0, 30.0])
    >>> slapp.sum_by(employer, wage, 3).tolist()
    [40.0, 0.0, 20.0]
    """
    return _totals(groups, values, size).astype(np.float64, copy=False)


def mean_by(
    groups: Groups, values: NDArray[Any], size: int, empty: float | NDArray[np.float64] = np.nan
) -> NDArray[np.float64]:
    """Compute the mean of the members' values in each group.

    Parameters
    ----------
    groups : array of int
        Each member's group, counted from 0, such as a `Link`. Members with `NOBODY` are skipped.
    values : array
        One value for each member.
    size : int
        The number of groups.
    empty : float or array of float, default NaN
        The result for a group with no members. An array gives one value for each group.

    Returns
    -------
    array of float
        The mean in each of the `size` groups.

    Examples
    --------
    >>> import numpy as np
    >>> employer, wage = np.array([0, 2, 0]), np.array([10.0, 25.0, 30.0])
    >>> slapp.mean_by(employer, wage, 3).tolist()
    [20.0, nan, 25.0]
    """
    return ratio(sum_by(groups, values, size), count_by(groups, size), empty)


@overload
def ratio(top: float, bottom: float, otherwise: float = ...) -> float: ...
@overload
def ratio(top: ArrayLike, bottom: ArrayLike, otherwise: ArrayLike = ...) -> NDArray[np.float64]: ...


def ratio(top: Any, bottom: Any, otherwise: Any = np.nan) -> Any:
    """Divide numbers or arrays, and give a chosen value where the denominator is 0.

    Parameters
    ----------
    top : float or array
        The numerator.
    bottom : float or array
        The denominator.
    otherwise : float or array, default NaN
        The result where `bottom` is 0. A series records NaN as a missing value.

    Returns
    -------
    float or array of float
        ``top / bottom``. It is a float if both are single numbers.

    Examples
    --------
    >>> slapp.ratio(3, 0)
    nan
    >>> slapp.ratio([3, 3], [4, 0], otherwise=0).tolist()
    [0.75, 0.0]
    """
    if isinstance(top, _NUMBERS) and isinstance(bottom, _NUMBERS):
        return float(top / bottom if bottom else otherwise)
    if isinstance(bottom, np.ndarray) and np.count_nonzero(bottom) == bottom.size:
        return np.divide(top, bottom, dtype=np.float64)
    result = np.empty(np.broadcast(top, bottom).shape)
    result[...] = otherwise
    return np.divide(top, bottom, out=result, where=np.not_equal(bottom, 0))


def pick_by(groups: Groups, wanted: Groups, random: Generator, of: Groups | None = None) -> Rows:
    """Draw members of each group at random, without replacement.

    Parameters
    ----------
    groups : array of int
        Each member's group, counted from 0, such as a `Link`. Members with `NOBODY` are skipped.
    wanted : array of int
        How many members to draw from each group. A group with fewer members gives all of them, and
        a number below 1 draws none.
    random : numpy.random.Generator
        The source of random numbers. In a model, pass ``self.random``.
    of : array of int, optional
        The distinct groups to draw from, for when these are only a few of many. `wanted` then has
        one entry for each of them.

    Returns
    -------
    Rows
        The positions in `groups` of the drawn members. They come group by group, and in random
        order within each group.

    Examples
    --------
    Firm 0 dismisses two of its three workers. Firm 1 would dismiss five, but has only one.

    >>> import numpy as np
    >>> employer = np.array([0, 1, 0, 0, 2])
    >>> dismissed = slapp.pick_by(employer, np.array([2, 5, 0]), np.random.default_rng(1))
    >>> employer[dismissed]
    array([0, 0, 1])
    """
    drawing = (wanted > 0).nonzero()[0]
    if not len(drawing):
        return np.empty(0, np.intp)
    named, counts = drawing if of is None else of[drawing], wanted[drawing]
    # Label the groups that are drawn from 1, 2, ... and all others 0. Small integers sort faster.
    labels = _table(named, np.arange(1, len(named) + 1, dtype=np.min_scalar_type(len(named))))
    if named.min() < 0 or np.count_nonzero(labels) < len(named):
        raise ValueError("the groups that draw must be distinct numbers from 0")
    listed = _shortlist(groups, named, counts, labels, random) if len(groups) > _FEW else None
    members, group_of = listed or _everyone(groups, labels)
    order = random.permutation(len(members))
    sizes = np.bincount(group_of, minlength=len(named) + 1)[1:]
    counts = np.minimum(counts, sizes)
    passed_over = sizes - counts
    winners = (passed_over.cumsum() - passed_over).repeat(counts)
    winners += np.arange(len(winners))
    picked: Rows = members[order[group_of[order].argsort(kind="stable")[winners]]]
    return picked


def _table(named: Groups, values: Groups) -> Groups:
    """Build a table for `_look_up`, with these values for the named groups and 0 for all others."""
    table = np.zeros(max(named.max(), 0) + 2, values.dtype)
    table.put(named, values, mode="clip")
    return table


def _look_up(table: Groups, groups: Groups) -> Groups:
    found = table.take(groups, mode="clip")
    if table[0]:  # clipping has turned NOBODY into group 0
        found *= groups >= 0
    return found


def _everyone(groups: Groups, labels: Groups) -> tuple[Rows, Groups]:
    """Return all members of the labelled groups, and their labels."""
    labelled = _look_up(labels, groups)
    members = (labelled > 0).nonzero()[0]
    return members, labelled[members]


def _shortlist(
    groups: Groups, named: Groups, counts: Groups, labels: Groups, random: Generator
) -> tuple[Rows, Groups] | None:
    """Do as `_everyone` for a random sample of each group. Return None if a sample is too small.

    All members of a group have the same probability of being in its sample, so a draw from the
    sample is unbiased, whatever that probability is. It is set, with a safety margin, from an
    estimate of the group's size.
    """
    stride = 1 + len(groups) // (_SAMPLE_PER_GROUP * len(named))
    seen = np.bincount(_look_up(labels, groups[::stride]), minlength=len(named) + 1)[1:]
    fewest = seen if stride == 1 else stride * (seen - 4 * np.sqrt(seen))
    chances = (counts + 4 * np.sqrt(counts) + 4) / np.maximum(fewest, 1)
    bars = np.minimum(chances * _LOTS + 1, _LOTS).astype(np.uint8)
    words = random.integers(2**64, size=len(groups) // 8 + 1, dtype=np.uint64)
    lots = words.view(np.uint8)[: len(groups)] >> 1
    listed = (lots < _look_up(_table(named, bars), groups)).nonzero()[0]
    group_of = labels.take(groups[listed])
    lengths = np.bincount(group_of, minlength=len(named) + 1)[1:]
    return None if ((lengths < counts) & (bars < _LOTS)).any() else (listed, group_of)
