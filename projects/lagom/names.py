"""What the data tables fix for rules: the names of regions, goods and inputs, and their number."""

from __future__ import annotations

from typing import TYPE_CHECKING

import slapp

if TYPE_CHECKING:
    from .model import Economy

PURCHASES = ("buy_circulating_capital", "buy_fixed_capital", "buy_consumption_goods")
FROM_TABLES = "It comes from the data tables: change those, in a scenario."
_NUMBER_FIXED = "The data tables say how many there are: change those, in a scenario."

as_in_the_tables = slapp.closed(remove=_NUMBER_FIXED, create=_NUMBER_FIXED, become=_NUMBER_FIXED)


def region_names(world: Economy) -> list[str]:
    return [str(name) for name in world.regions.name]


def good_names(world: Economy) -> list[str]:
    """A good has the name of the sector that makes it."""
    return world.data.goods


def sector_names(world: Economy) -> list[str]:
    """For each row of `sectors`, so a name occurs once in every region."""
    return [str(name) for name in world.sectors.name]


def input_names(world: Economy) -> list[str]:
    """The coefficients of a technology, in their order."""
    kinds = ("circulating", "fixed")
    return ["labor", *(f"{kind}_{good}" for kind in kinds for good in world.data.goods)]
