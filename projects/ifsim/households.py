"""Households, whose members share their incomes."""

from typing import TYPE_CHECKING

import numpy as np

import slapp
from slapp import Column, Rows

from .equations import Floats
from .register import FAMILY, INCOMES

if TYPE_CHECKING:
    from .economy import Economy  # noqa: F401

POOLED = "It is added up from the members: write their other_income."


@slapp.closed(
    remove="Use emigrate, which takes the members along, or dieNow for the people.",
    create="People found households, by leaveHome and immigrate.",
    become="Declare a field, or join an operating set, to mark a group of households.",
)
class Households(slapp.Population["Economy"]):
    size = Column(
        int,
        default=0,
        about="Members at the latest poolIncomes; until then 0 for a new household",
        closed=FAMILY,
    )
    disposable_income = Column(
        float,
        default=0.0,
        about="The members' disposable incomes at the latest poolIncomes; 0 for a new household",
        closed=POOLED,
        after="pool_incomes",
    )
    equivalent_income = Column(
        float,
        default=0.0,
        about="That income over the root of the size: each member's consumption",
        closed=POOLED,
    )

    @property
    @slapp.noted(closed=INCOMES, after="draw_welfare", since="1.2")
    def gross_income(self) -> Floats:
        """The sum of the members' gross incomes, as they stand now."""
        people = self.world.people
        return slapp.sum_by(people.household, people.gross_income, len(self))

    def pool_incomes(self, who: Rows) -> None:
        """Each member consumes the household's income over the root of its size (eq. 7).

        A household that has lost its last member is dissolved.
        """
        people, count, at = self.world.people, len(self), self.indexer(who)
        size = slapp.count_by(people.household, count)[at]
        income = slapp.sum_by(people.household, people.disposable_income, count)[at]
        self.size[at], self.disposable_income[at] = size, income
        self.equivalent_income[at] = income / np.sqrt(np.maximum(size, 1))
        self.remove(who[size == 0])

    def emigrate(self, who: Rows) -> None:
        """Leave the country with all members. Put it just below the row die."""
        people = self.world.people
        people.emigrate(np.flatnonzero(np.isin(people.household, who)))
        self.remove(who)
