"""Sums, ratios and draws by group.

A group is a whole number from 0, such as a link; `NOBODY` is none.
"""

from __future__ import annotations

from typing import Any, overload

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

from .columns import NOBODY, Rows

Groups = NDArray[np.integer[Any]]

_NUMBERS = (float, int, np.number)
_FEW = 20_000  # up to so many members, `pick_by` is quicker without a shortlist
_SAMPLE_PER_GROUP = 1000
_LOTS = 128


def _totals(groups: Groups, values: NDArray[Any] | None, size: int) -> NDArray[Any]:
    try:
        totals = np.bincount(groups, values, size)
    except ValueError:  # a negative group, which is all right if it is NOBODY
        if values is not None and len(values) != len(groups):
            raise ValueError(f"there are {len(values)} values for {len(groups)} members") from None
        grouped = (groups != NOBODY).nonzero()[0]
        totals = np.bincount(groups[grouped], None if values is None else values[grouped], size)
    if len(totals) > size:
        raise ValueError(f"there is a group {len(totals) - 1}, but only {size} groups")
    return totals


def count_by(groups: Groups, size: int) -> NDArray[np.int64]:
    """How many members each of `size` groups has."""
    return _totals(groups, None, size)


def sum_by(groups: Groups, values: NDArray[Any], size: int) -> NDArray[np.float64]:
    """The sum of `values` in each of `size` groups."""
    return _totals(groups, values, size).astype(np.float64, copy=False)


def mean_by(
    groups: Groups, values: NDArray[Any], size: int, empty: float | NDArray[np.float64] = np.nan
) -> NDArray[np.float64]:
    """The mean of `values` in each of `size` groups; `empty` for a group with no member."""
    return ratio(sum_by(groups, values, size), count_by(groups, size), empty)


@overload
def ratio(top: float, bottom: float, otherwise: float = ...) -> float: ...
@overload
def ratio(top: ArrayLike, bottom: ArrayLike, otherwise: ArrayLike = ...) -> NDArray[np.float64]: ...


def ratio(top: Any, bottom: Any, otherwise: Any = np.nan) -> Any:
    """`top / bottom`, and `otherwise` where `bottom` is 0. A series records NaN as missing."""
    if isinstance(top, _NUMBERS) and isinstance(bottom, _NUMBERS):
        return float(top / bottom if bottom else otherwise)
    if isinstance(bottom, np.ndarray) and np.count_nonzero(bottom) == bottom.size:
        return np.divide(top, bottom, dtype=np.float64)
    result = np.empty(np.broadcast(top, bottom).shape)
    result[...] = otherwise
    return np.divide(top, bottom, out=result, where=np.not_equal(bottom, 0))


def pick_by(groups: Groups, wanted: Groups, random: Generator, of: Groups | None = None) -> Rows:
    """The positions of `wanted[g]` random members of each group g, or all if it has fewer.

    They come group by group, and in random order within each. Where only a few of many groups
    draw, list them in `of`, and give `wanted` for those alone.
    """
    drawing = (wanted > 0).nonzero()[0]
    if not len(drawing):
        return np.empty(0, np.intp)
    named, counts = drawing if of is None else of[drawing], wanted[drawing]
    # The groups that draw are labelled from 1, and all others 0. Small numbers sort quickly.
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
    """For `_look_up`: these values for the named groups, and 0 for all others."""
    table = np.zeros(max(named.max(), 0) + 2, values.dtype)
    table.put(named, values, mode="clip")
    return table


def _look_up(table: Groups, groups: Groups) -> Groups:
    found = table.take(groups, mode="clip")
    if table[0]:  # the clip has taken NOBODY for group 0
        found *= groups >= 0
    return found


def _everyone(groups: Groups, labels: Groups) -> tuple[Rows, Groups]:
    """The members of the labelled groups, and their labels."""
    labelled = _look_up(labels, groups)
    members = (labelled > 0).nonzero()[0]
    return members, labelled[members]


def _shortlist(
    groups: Groups, named: Groups, counts: Groups, labels: Groups, random: Generator
) -> tuple[Rows, Groups] | None:
    """As `_everyone`, for a random part of each group. None if a part has turned out too small.

    Within a group everyone has the same chance, so a pick from the part is a fair one, whatever
    that chance is. It is guessed, generously, from a sample of the groups' sizes.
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
