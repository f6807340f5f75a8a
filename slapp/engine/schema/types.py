"""The kinds of value. All are held as numbers, in an array or as one value for everyone.

A number or a truth is NaN where it is missing. A word is its code in the run's lexicon, or NaN.
A link is a row in its `storage`, or `NOBODY`. A point on a plane is a complex number, or NaN.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...inputs.names import key

Values: TypeAlias = Any


class ValueType(NamedTuple):
    """`words` name the codes of a number or a link. A link goes to `types`, held in `storage`."""

    name: str
    words: Mapping[int, str] | None = None
    storage: type | None = None
    types: tuple[str, ...] = ()

    @property
    def is_link(self) -> bool:
        return self.name == "link"

    @property
    def is_word(self) -> bool:
        return self.name == "word"

    @property
    def is_point(self) -> bool:
        return self.name == "point"

    @property
    def repeats_words(self) -> bool:
        """Whether one word names several codes, as a sector's name does in each region."""
        return len({word_key(word) for word in (self.words or {}).values()}) < len(self.words or ())

    @property
    def is_cell(self) -> bool:
        """Whether it is a link to the cells of a grid."""
        return getattr(self.storage, "_of_cells", False)

    @property
    def counts(self) -> bool:
        """Whether arithmetic can use it."""
        return self.name in ("number", "truth")

    def __str__(self) -> str:
        if self.is_point or self.is_cell:
            return f"a {'point' if self.is_point else 'cell'} of {self.types[0]}"
        if self.is_link and self.types:
            return f"a link to {' or '.join(self.types)}"
        return "true or false" if self.name == "truth" else f"a {self.name}"


NUMBER, TRUTH, WORD, NO_LINK = (
    ValueType("number"),
    ValueType("truth"),
    ValueType("word"),
    ValueType("link"),
)


def point_in(plane: str) -> ValueType:
    return ValueType("point", types=(plane,))


def word_key(word: str) -> str:
    return key(word.replace(" ", ""))


class Categories:
    """Gives each word of a run a code, whatever its letter case, spaces and underscores."""

    def __init__(self) -> None:
        self.spellings: list[str] = []
        self._codes: dict[str, int] = {}
        self.held: set[str] = set()  # the words that have been met in a field or a table

    def code(self, word: str) -> float:
        code = self._codes.setdefault(word_key(word), len(self.spellings))
        if code == len(self.spellings):
            self.spellings.append(word)
        return float(code)

    def respell(self, words: Iterable[str]) -> None:
        """Write these words as a model does, since its own code compares them exactly."""
        for word in words:
            self.spellings[int(self.code(word))] = word
            self.held.add(word)

    def encode(self, words: Iterable[Any]) -> NDArray[np.float64]:
        listed = list(words)
        codes = {w: np.nan if w is None else self.code(str(w)) for w in dict.fromkeys(listed)}
        self.held.update(word for word in codes if isinstance(word, str))
        return np.fromiter(map(codes.__getitem__, listed), float, len(listed))

    def decode(self, codes: Values) -> NDArray[Any]:
        words = np.array([*self.spellings, None], object)
        found: NDArray[Any] = words[np.nan_to_num(np.atleast_1d(codes), nan=-1).astype(np.intp)]
        return found


def positions(keys: NDArray[Any], wanted: Values) -> NDArray[np.intp]:
    """Where each of `wanted` stands among distinct `keys`; -1 for one that is not there."""
    wanted = np.atleast_1d(wanted)
    if not len(keys):
        return np.full(len(wanted), -1)
    if keys.dtype.kind == wanted.dtype.kind == "i":
        least, span = int(keys.min()), int(keys.max()) - int(keys.min()) + 1
        if span <= 4 * (len(keys) + len(wanted)):  # a table is quicker than a search
            table = np.full(span + 2, -1)
            table[keys - (least - 1)] = np.arange(len(keys))
            return np.asarray(table.take(wanted - (least - 1), mode="clip"))
    order = np.argsort(keys, kind="stable")
    found = order.take(np.searchsorted(keys[order], wanted), mode="clip")
    return np.where(keys[found] == wanted, found, -1)


def picked(values: NDArray[Any], at: NDArray[np.intp], otherwise: Any = np.nan) -> NDArray[Any]:
    """The values at these positions, and `otherwise` for each -1."""
    if not len(at) or at.min() >= 0:
        return values[at]
    spare = np.full((1, *values.shape[1:]), otherwise)
    return np.concatenate([values, spare])[at]
