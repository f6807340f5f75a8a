"""Work contracts, and the two sides of the labor market (§4.1.4, §4.1.5)."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import slapp
from slapp import Column, Link, Rows

from . import kernels
from .arrays import Floats, Ints, ratio, stable_order
from .sampling import pool_of, sample_size, weights_in

if TYPE_CHECKING:
    from .model import Economy

CAPACITY_DECIMALS = 6  # so that fully staffed firms tie
TIME_TOLERANCE = 1e-9
KEEPS_PARTIES = "A contract keeps its parties. To end it, use remove."


@slapp.closed(
    create="The labor market makes contracts. Raise a firm's desired_production or wage_reference.",
    become="A contract stays a contract. To end it, use remove.",
)
class Contracts(slapp.Population["Economy"]):
    """One for each firm and household that work together. It pays the firm's current wage."""

    firm = Link("firms", about="The employer", closed=KEEPS_PARTIES)
    household = Link("households", about="The worker", closed=KEEPS_PARTIES)
    amount = Column(
        float,
        default=0.0,
        ge=0,
        le=1,
        then="_check_time",
        about="The share of the household's time that it takes up. The labor market refills what "
        "is cut",
        after="adjust_workforce",
        before="produce",
    )

    def _check_time(self, who: Rows) -> None:
        if (np.bincount(self.household, self.amount) > 1 + TIME_TOLERANCE).any():
            raise slapp.ModelError("A household's contracts would add up to more than its time, 1.")


def seek_work(world: Economy, who: Rows) -> None:
    """These households quit jobs below their fallback, and fill their idle time (§4.1.4)."""
    contracts, firms = world.contracts, world.firms
    pool = pool_of(firms.region, len(world.regions))
    weights = world.households.membership @ weights_in(pool, world.regions.current_isolation)[0]
    listed = stable_order(contracts.household)
    jobs = _jobs(world, listed, slapp.count_by(contracts.household, len(world.households)))
    size = sample_size(world.parameters.observed_firms_quotient, len(firms))
    order, no_surplus = world.random.permutation(who), np.zeros(len(firms))
    _sign(world, *kernels.match(world.random, order, False, jobs, no_surplus, pool, weights, size))


def staff(world: Economy, who: Rows, observed_quotient: float) -> None:
    """These firms set their targets and wages, then hire or lay off (§4.1.5)."""
    contracts, firms, households = world.contracts, world.firms, world.households
    firms.target_employment[who] = (firms.desired_production * firms.time_per_unit)[who]
    firms.wage[who] = firms.reference_wage[who]
    kept = firms.target_employment * (1 + world.parameters.buffer_employment_rate)
    surplus, pool = firms.employment - kept, households.pool
    weights = weights_in(pool, world.regions.current_isolation)[0, firms.region]
    highest_fallback_first = np.lexsort((-households.fallback[contracts.household], contracts.firm))
    jobs = _jobs(world, highest_fallback_first, slapp.count_by(contracts.firm, len(firms)))
    order, size = world.random.permutation(who), sample_size(observed_quotient, len(households))
    _sign(world, *kernels.match(world.random, order, True, jobs, surplus, pool, weights, size))
    filled = ratio(firms.target_employment - jobs.vacancy, firms.target_employment)
    firms.labor_capacity[who] = np.minimum(filled[who], 1).round(CAPACITY_DECIMALS)


def _jobs(world: Economy, listed: Ints, counts: Ints) -> kernels.Jobs:
    contracts, firms, households = world.contracts, world.firms, world.households
    employment = firms.employment
    return kernels.Jobs(
        contracts.firm,
        contracts.household,
        contracts.amount,
        listed,
        bounds=np.append(0, np.cumsum(counts)),
        offer=_offers(world, employment),
        vacancy=firms.target_employment - employment,
        fallback=households.fallback,
        idle=households.idle_time,
    )


def _offers(world: Economy, employment: Floats) -> Floats:
    """Each firm's wage on the scale of the fallbacks: relative to the going wage of its region."""
    region, reference, regions = world.firms.region, world.firms.wage_reference, len(world.regions)
    going = ratio(
        slapp.sum_by(region, employment * reference, regions),
        slapp.sum_by(region, employment, regions),
        otherwise=slapp.mean_by(region, reference, regions),
    )
    return world.parameters.going_wage_acceptance * reference / going[region]


def _sign(world: Economy, firm: Ints, household: Ints, amount: Floats) -> None:
    """Add new work to the pair's contract, or make one, and drop the contracts that are empty."""
    contracts, households = world.contracts, len(world.households)
    _, old, renewed = np.intersect1d(
        contracts.firm * households + contracts.household,
        firm * households + household,
        assume_unique=True,
        return_indices=True,
    )
    contracts.amount[old] += amount[renewed]
    new = np.delete(np.arange(len(firm)), renewed)
    contracts.add(len(new), firm=firm[new], household=household[new], amount=amount[new])
    contracts.remove(contracts.amount <= kernels.NO_TIME)
