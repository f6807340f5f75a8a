"""What happens to money, firms and contracts when a household arrives or leaves."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import slapp
from slapp import Rows

if TYPE_CHECKING:
    from .model import Economy


def settle(world: Economy, newcomers: Rows) -> None:
    """Give them the country's mean tastes and a fallback. They expect the unemployment wage."""
    households = world.households
    residents = np.setdiff1d(households.rows(), newcomers)
    households.budget_shares[newcomers] = households.budget_shares[residents].mean(axis=0)
    households.prices_seen[newcomers] = world.market.average_price
    households.fallback[newcomers] = world.random.random(len(newcomers))
    benefit = world.governments.unemployment_wage[households.origin[newcomers]]
    households.expected_income[newcomers] = benefit


def depart(world: Economy, leaving: Rows, *, bequeath: bool) -> None:
    """End their contracts and give their firms to heirs. Their money goes to those, or abroad."""
    if not len(leaving):
        return
    households, firms = world.households, world.firms
    heirs = _heirs(world, leaving)
    households.consume(leaving)
    wealth = (households.money + households.savings + households.earned.sum(axis=1))[leaving]
    if bequeath:
        np.add.at(households.savings, heirs, wealth)
    else:
        world.outside_money -= float(wealth.sum())
    successor = np.arange(len(households))
    successor[leaving] = heirs
    firms.owner = successor[firms.owner]
    world.contracts.remove(np.isin(world.contracts.household, leaving))
    households.remove(leaving)


def _heirs(world: Economy, leaving: Rows) -> Rows:
    """For each, a random household that stays: of its own region, if any is left there."""
    origin = world.households.origin
    staying = np.setdiff1d(world.households.rows(), leaving)
    if not len(staying):
        raise slapp.ModelError("No household would be left to own the firms. Choose fewer.")
    heirs = np.empty_like(leaving)
    for region in np.unique(origin[leaving]):
        own, near = origin[leaving] == region, staying[origin[staying] == region]
        heirs[own] = world.random.choice(near if len(near) else staying, own.sum())
    return heirs
