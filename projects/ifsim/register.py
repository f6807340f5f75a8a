"""What is known of each person and household. The modules add the behaviour."""

from typing import TYPE_CHECKING

import numpy as np

import slapp
from slapp import Column, Link, Rows

from .ages import NONE
from .equations import Flags, Floats
from .networks import NO_NETWORK

if TYPE_CHECKING:
    from .economy import Economy  # noqa: F401

LONG_AGO = -1000


class Register(slapp.Population["Economy"]):
    age = Column(int, default=0)
    female = Column(bool, default=False)
    angle = Column(float, default=0.0)  # the place on the cylinder of figure 2, in full turns
    network = Column(int, default=NO_NETWORK)

    household = Link("households")
    partner = Link()
    mother = Link()
    father = Link()
    left_home = Column(bool, default=False)

    children = Column(int, default=0)  # ever born
    wanted_children = Column(float, default=0.0)
    last_birth = Column(int, default=LONG_AGO)  # a year
    ready_from = Column(int, default=0)  # spreads the start couples' births over the first years
    expecting = Column(bool, default=False)

    # Memories of the age of 10.
    sibship = Column(int, default=1)  # the mother's children, this one included
    income_at_10 = Column(float, default=0.0)
    mean_income_at_10 = Column(float, default=0.0)

    degree = Column(int, default=NONE)
    school = Column(int, default=NONE)  # the level at which the person is enrolled
    school_left = Column(int, default=0)  # years, this one included
    applicant = Column(bool, default=False)

    ability = Column(float, default=0.0)
    capital = Column(float, default=0.0)  # human capital
    diploma_capital = Column(float, default=0.0)  # on leaving gymnasium
    parents_known = Column(bool, default=False)
    dead_parents_capital = Column(float, default=0.0)

    # The labour status. Until its row has run, it is last year's, as are the earnings.
    studying = Column(bool, default=False)  # enrolled, and not on leave
    employed = Column(bool, default=False)
    teacher = Column(bool, default=False)
    on_leave = Column(bool, default=False)
    retired = Column(bool, default=False)
    experience = Column(int, default=0)  # years worked since the degree, before this one
    earnings = Column(float, default=0.0)
    leave_left = Column(int, default=0)  # years, this one included
    leave_base = Column(float, default=0.0)  # the earnings on which the benefit is based

    fund = Column(float, default=0.0)
    income_pension = Column(float, default=0.0)

    # Payments of this year.
    contribution = Column(float, default=0.0)
    guarantee_pension = Column(float, default=0.0)
    leave_benefit = Column(float, default=0.0)
    allowance = Column(float, default=0.0)
    child_benefit = Column(float, default=0.0)  # booked on the child
    welfare = Column(float, default=0.0)
    tax = Column(float, default=0.0)
    disposable_income = Column(float, default=0.0)  # last year's, until it is added up again

    def set_new_cycle_values(self, who: Rows) -> None:
        """Clear last year's payments, so that only this year's rows pay anything."""
        for payment in (
            *(self.contribution, self.guarantee_pension, self.leave_benefit, self.allowance),
            *(self.child_benefit, self.welfare, self.tax),
        ):
            payment[self.indexer(who)] = 0.0

    @property
    def taxable_income(self) -> Floats:
        pensions = self.income_pension + self.guarantee_pension
        return self.earnings - self.contribution + pensions + self.leave_benefit

    @property
    def equivalent_income(self) -> Floats:
        return self.world.households.equivalent_income[self.household]

    def _network_mean(self, values: Floats | Flags, who: Rows) -> Floats:
        """The mean in the network of each of `who`."""
        return slapp.mean_by(self.network, values, self.world.networks.total)[self.network[who]]

    def _household_sum(self, values: Floats | Flags, who: Rows) -> Floats:
        """The sum over today's members of the household of each of `who`."""
        sums = slapp.sum_by(self.household, values, len(self.world.households))
        return sums[self.household[who]]

    def _happens(self, probability: Floats) -> Flags:
        return self.random.random(len(probability)) < probability


class Households(slapp.Population["Economy"]):
    size = Column(int, default=0)
    disposable_income = Column(float, default=0.0)
    equivalent_income = Column(float, default=0.0)

    def pool_incomes(self, who: Rows) -> None:
        """Each member consumes the household's income over the root of its size (eq. 7).

        A household that has lost its last member is dissolved.
        """
        people, count = self.world.people, len(self)
        size = slapp.count_by(people.household, count)[who]
        income = slapp.sum_by(people.household, people.disposable_income, count)[who]
        self.size[who], self.disposable_income[who] = size, income
        self.equivalent_income[who] = income / np.sqrt(np.maximum(size, 1))
        self.remove(who[size == 0])
