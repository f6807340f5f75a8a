"""What happens to money, stocks and contracts when a firm is founded or closed."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import slapp
from slapp import Rows

from .arrays import ratio
from .labor_market import staff
from .sampling import one_each

if TYPE_CHECKING:
    from .model import Economy

COPIED = ("sector", "good", "region", "technology", "isoquant", "markup", "price", "wage_reference")


def found_firms(world: Economy, models: Rows) -> None:
    """Found a small copy of each of these firms, with no stocks, and let it hire (§4.2)."""
    if not len(models):
        return
    firms = world.firms
    mean_output = slapp.mean_by(firms.sector, firms.produced, len(world.sectors))
    entrants = firms.add(
        len(models),
        period_created=world.cycle,
        desired_production=world.parameters.entrant_size * mean_output[firms.sector[models]],
        **{trait: getattr(firms, trait)[models] for trait in COPIED},
    )
    _find_owners(world, entrants)
    staff(world, entrants, world.parameters.observed_households_quotient)


def _find_owners(world: Economy, entrants: Rows) -> None:
    """The richest household of a drawn region pays for inputs and capital, if it can (note 7)."""
    firms, households = world.firms, world.households
    per_unit = (firms.circulating_coefficients + firms.fixed_coefficients)[entrants]
    outlays = firms.desired_production[entrants] * (per_unit @ world.market.average_price)
    isolation = world.regions.current_isolation
    drawn = one_each(households.pool, isolation, firms.region[entrants], world.random)
    for firm, region, outlay in zip(entrants, households.origin[drawn], outlays, strict=True):
        owner = np.where(households.origin == region, households.savings, -np.inf).argmax()
        firms.owner[firm], firms.money[firm] = owner, min(outlay, households.savings[owner])
        households.savings[owner] -= firms.money[firm]


def close_firms(world: Economy, sector: int, closing: Rows) -> None:
    """Pass stocks to the sector's other firms, settle the accounts, dismiss everyone (§4.1.17)."""
    if not len(closing):
        return
    firms = world.firms
    heirs = np.setdiff1d(np.flatnonzero(firms.sector == sector), closing)
    plans = firms.desired_production[heirs]
    portions = ratio(plans, plans.sum(), otherwise=1 / len(heirs))
    for stock in (
        firms.inventory,
        firms.circulating_capital,
        firms.circulating_value,
        firms.fixed_capital,
    ):
        stock[heirs] += np.multiply.outer(portions, stock[closing].sum(axis=0))
    balance = firms.money[closing] - firms.debt[closing]
    np.add.at(world.households.savings, firms.owner[closing], np.maximum(balance, 0))
    firms.debt[closing] = np.maximum(-balance, 0)
    write_off(world, closing)
    world.contracts.remove(np.isin(world.contracts.firm, closing))
    firms.remove(closing)


def write_off(world: Economy, debtors: Rows) -> None:
    world.financial_system.equity -= float(world.firms.debt[debtors].sum())
    world.firms.debt[debtors] = 0.0
