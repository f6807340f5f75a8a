"""The functions and actions that a formula may call, and the arguments of each."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..inputs.names import key

_FORMS = """
    if(condition, a, b)  and(a, b, ...)  or(a, b, ...)  not(condition)  missing(x)
    min(a, b, ...)  max(a, b, ...)  abs(x)  sqrt(x)  exp(x)  ln(x)  log10(x)  sin(x)  cos(x)
    round(x, [digits])  floor(x)  ceil(x)  mod(x, divisor)
    uniform(a, b)  normal(mean, sd)  lognormal(mu, sigma)  poisson(mean)  randbetween(a, b)
    chance(p)  pick(SET, [weight])  best(SET, formula)
    count(SET)  sum(SET, formula)  mean(SET, formula)  average(SET, formula)  median(SET, formula)
    sd(SET, formula)  lowest(SET, formula)  highest(SET, formula)  gini(SET, formula)
    quantile(SET, formula, p)  rank(SET, formula)
    lag(NAME, [cycles])  lookup(TABLE, COLUMN, KEY = formula, ...)
    link(TYPE)  rows(TABLE)
    grid(width, height, [OPTION = value], ...)  plane(width, height, [wrap = true])
    cell(SPACE, x, y)  empty_cell(SPACE)  point(SPACE, x, y)  nearest(SET)  distance(position)
    pair(LINK)  become(TYPE)  join(SET)  leave(SET)  snapshot(NAME, ...)
    create(TYPE, COUNT, [NAME = formula], ...)
"""
DRAWS = (
    *("uniform", "normal", "lognormal", "poisson", "randbetween", "chance", "pick"),
    *("best", "emptycell", "nearest"),
)
ACTIONS = ("pair", "become", "join", "leave", "create", "snapshot")
BARE_ACTIONS = ("remove", "stop")
RESERVED = ("true", "false", "nobody", "cycle", "me", "number", "and", "or", "not", "worldstate")
"""No declaration may take these names."""


class Signature(NamedTuple):
    form: str
    arguments: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.form.partition("(")[0]

    @property
    def takes_set(self) -> bool:
        return self.arguments[0] == "SET"

    @property
    def named_from(self) -> int | None:
        """The position from which the arguments read NAME = formula."""
        return next((at for at, name in enumerate(self.arguments) if "=" in name), None)

    def fits(self, named: Sequence[bool]) -> bool:
        """Whether it takes these arguments. Of each, `named` says if it starts with `NAME =`."""
        least = sum(name[0] not in "[." for name in self.arguments)
        if len(named) < least or (len(named) > len(self.arguments) and "..." not in self.arguments):
            return False
        return self.named_from is None or all(named[self.named_from :])


def _signature(form: str) -> Signature:
    return Signature(form, tuple(form[form.index("(") + 1 : -1].split(", ")))


SIGNATURES = {
    key(form.partition("(")[0]): _signature(form)
    for line in _FORMS.strip().split("\n")
    for form in line.strip().split("  ")
}
