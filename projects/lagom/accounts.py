"""The checks that no money has appeared or vanished, and that budgets were made on real figures."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import slapp

from .arrays import Floats

if TYPE_CHECKING:
    from .model import Economy

ROUNDING = 1e-9  # of all holdings, the share by which the accounts may be out


def holdings(world: Economy) -> Floats:
    """Everyone's money, and as negative amounts the debts and what came from outside."""
    households, firms = world.households, world.firms
    held: list[Floats] = [
        households.money,
        households.savings,
        households.earned.ravel(),
        firms.money,
    ]
    held += [-firms.debt, world.import_export.money, world.governments.balance]
    return np.concatenate([*held, [world.financial_system.equity, -world.outside_money]])


def check(world: Economy, first_money: float) -> None:
    held, governments = holdings(world), world.governments
    tolerance = ROUNDING * np.abs(held).sum()
    if not abs(excess := held.sum() - first_money) <= tolerance:
        raise slapp.ModelError(
            f"The accounts are out by {excess:+.6g}. Every payment must debit one holder and "
            "credit another: money, savings, earned, debt or the bank's equity. For money from "
            "outside, add the same amount to WorldState.outside_money."
        )
    gaps = (governments.base_left, governments.idle_left * governments.unemployment_wage)
    for what, gap in zip(("taxable income", "benefits"), gaps, strict=True):
        for region in np.flatnonzero(np.abs(gap) > tolerance):  # missing, if no rate was set
            raise slapp.ModelError(
                f"The budget of {world.regions.name[region]} is out: the households' {what} came "
                f"to {abs(gap[region]):.6g} {'less' if gap[region] > 0 else 'more'} than "
                "setTaxRate counted on. Put setTaxRate below the firms' account and any rule that "
                "changes earned, savings or jobs, and above the households' account."
            )
