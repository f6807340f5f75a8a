"""The categories of a run, such as "north" and "south", and the code of each."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...inputs.names import key, without_typography

_OTHER_SIGNS = str.maketrans({"…": "...", "ʼ": "'", "´": "'", "\u00ad": "", "\u200b": ""})


def category_key(category: str) -> str:
    return key("".join(without_typography(category).split()).translate(_OTHER_SIGNS))


class Categories:
    """Gives each category a code, whatever its letter case, spaces and typographic signs."""

    def __init__(self) -> None:
        self.spellings: list[str] = []
        self.seen: set[str] = set()  # those that have occurred in a field or a table
        self._codes: dict[str, int] = {}

    def code(self, category: str) -> float:
        code = self._codes.setdefault(category_key(category), len(self.spellings))
        if code == len(self.spellings):
            self.spellings.append(category)
        return float(code)

    def respell(self, categories: Iterable[object]) -> None:
        """Spell these categories as the model does, since its code compares them exactly."""
        for category in categories:
            if isinstance(category, str):
                self.spellings[int(self.code(category))] = category
                self.seen.add(category)

    def encode(self, categories: Iterable[Any]) -> NDArray[np.float64]:
        items = list(categories)
        codes = {c: np.nan if c is None else self.code(str(c)) for c in dict.fromkeys(items)}
        self.seen.update(category for category in codes if isinstance(category, str))
        return np.fromiter(map(codes.__getitem__, items), float, len(items))

    def decode(self, codes: Any) -> NDArray[Any]:
        positions = np.nan_to_num(np.atleast_1d(codes), nan=-1).astype(np.intp)
        return np.asarray(np.array([*self.spellings, None], object)[positions])

    def copy(self) -> "Categories":
        twin = Categories()
        vars(twin).update({name: value.copy() for name, value in vars(self).items()})
        return twin
