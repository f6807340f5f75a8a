"""Births, schooling, work and pensions in Sweden's IFSIM (Baroni, Žamac and Öberg 2009)."""

from typing import ClassVar

import numpy as np

import slapp

from .ages import OLDEST_MOTHER, UNIVERSITY, YOUNGEST_MOTHER
from .economy import Economy
from .equations import Flags
from .households import Households
from .parameters import Parameters
from .people import People
from .tables import read_fertility, read_mortality, read_population
from .year_zero import populate

__all__ = ["Households", "Parameters", "People", "Society"]

PRIME_AGE, OLD_AGE, OLDEST_OLD_AGE = 20, 65, 80  # figure 3
GRADUATE_AGE = 25
PYRAMID_STEP = 5
SMOOTHED_YEARS = 10  # one year has only a few births at each age
AGE_SHARES = "Age shares"


def _share(condition: Flags) -> float:
    return int(np.count_nonzero(condition)) / len(condition)


class Society(Economy):
    time_unit: ClassVar[str] = "year"

    def setup(self) -> None:
        self.death_probability = read_mortality(self)
        populate(self, read_population(self), read_fertility(self))

    @slapp.series(panel=AGE_SHARES, label="Aged 0 to 19", unit="share of population")
    def share_young(self) -> float:
        """Share of people aged 0 to 19."""
        return _share(self.people.age < PRIME_AGE)

    @slapp.series(panel=AGE_SHARES, label="Aged 20 to 64", unit="share of population")
    def share_prime(self) -> float:
        """Share of people aged 20 to 64."""
        return _share((self.people.age >= PRIME_AGE) & (self.people.age < OLD_AGE))

    @slapp.series(panel=AGE_SHARES, label="Aged 65 or more", unit="share of population")
    def share_65_plus(self) -> float:
        """Share of people aged 65 or more."""
        return _share(self.people.age >= OLD_AGE)

    @slapp.series(panel=AGE_SHARES, label="Aged 80 or more", unit="share of population")
    def share_80_plus(self) -> float:
        """Share of people aged 80 or more."""
        return _share(self.people.age >= OLDEST_OLD_AGE)

    @slapp.series(unit="children per woman")
    def completed_fertility(self) -> float:
        """Mean children ever born to the women who are 40, so born 40 years earlier (figure 4)."""
        people = self.people
        children = people.children[people.female & (people.age == OLDEST_MOTHER)]
        return slapp.ratio(int(children.sum()), len(children))

    @slapp.series(plot=False, since="1.2")
    def birth_cohort(self) -> int:
        """The cohort whose completed_fertility is recorded. Cohort 0 was born in year 1."""
        return self.cycle - 1 - OLDEST_MOTHER

    @slapp.series(plot=False, since="1.2", label="Fertility", unit="births per woman", by="age")
    def fertility_by_age(self) -> dict[str, float]:
        """This year's births per woman, by age from 20 to 40 (figure 5)."""
        people, ages = self.people, range(YOUNGEST_MOTHER, OLDEST_MOTHER + 1)
        women = np.flatnonzero(people.female & (people.age <= OLDEST_MOTHER))
        gave_birth = (people.last_birth[women] == self.cycle).astype(float)
        rates = slapp.mean_by(people.age[women], gave_birth, ages.stop).tolist()
        return {str(age): rates[age] for age in ages}

    @slapp.series(label="Total fertility rate", unit="children per woman")
    def total_fertility(self) -> float:
        """The sum over all ages of this year's births per woman."""
        people = self.people
        mothers = np.bincount(people.age[people.last_birth == self.cycle])
        women = np.bincount(people.age.compress(people.female))[: len(mothers)]
        return float(slapp.ratio(mothers, women, 0).sum())

    @slapp.series(unit="people")
    def population(self) -> int:
        """People alive at the end of the year."""
        return len(self.people)

    @slapp.series("births", plot=False, unit="people per year")
    def born(self) -> int:
        """Children born in the year."""
        return self.births

    @slapp.series("deaths", plot=False, unit="people per year")
    def died(self) -> int:
        """People who died in the year."""
        return self.deaths

    @slapp.series("output", plot=False, unit="units per year")
    def total_output(self) -> float:
        """The year's output, which equals the earnings of all but teachers (Q in eq. 13)."""
        return self.output

    @slapp.series("output_per_capita", plot=False, unit="units per year")
    def output_per_head(self) -> float:
        """Output over the population."""
        return self.output_per_capita

    @slapp.series("local_tax_rate", unit="share of income")
    def local_rate(self) -> float:
        """The flat tax rate that balances the state's budget."""
        return self.local_tax_rate

    @slapp.series(plot=False, label="University graduates", unit="share of ages 25 to 64")
    def university_share(self) -> float:
        """Share of graduates among people aged 25 to 64."""
        people = self.people
        degrees = people.degree[(people.age >= GRADUATE_AGE) & (people.age < OLD_AGE)]
        return slapp.ratio(int((degrees == UNIVERSITY).sum()), len(degrees))

    @slapp.series("child_cost", label="Cost of a child", unit="household members")
    def cost_of_a_child(self) -> float:
        """How many household members a new child counts for (r in eq. 5)."""
        return self.child_cost

    @slapp.series("balance_index", plot=False, label="Pension balance index")
    def pension_balance(self) -> float:
        """The factor by which pensions and funds were cut this year; 1 is no cut (b in eq. 18)."""
        return self.balance_index

    @slapp.series(plot=False, unit="units of output per year")
    def pension_surplus(self) -> float:
        """This year's contributions less income pensions. It leaves the economy."""
        return float(self.people.contribution.sum() - self.people.income_pension.sum())

    @slapp.series(plot=False, label="Cost of parental leave", unit="share of output")
    def leave_cost(self) -> float:
        """Parental leave benefits, before tax, as a share of output."""
        return float(self.people.leave_benefit.sum() / self.output)

    @slapp.view
    def fertility_curve(self) -> slapp.ByGroup:
        """Fertility by age, as the mean of the latest ten years (figure 5)."""
        return slapp.ByGroup("fertility_by_age", cycles=[-SMOOTHED_YEARS])

    @slapp.view
    def age_pyramid(self) -> slapp.Histogram:
        """Men and women by five years of age."""
        age, female = self.people.age, self.people.female
        bins = np.arange(0, self.parameters.max_age + PYRAMID_STEP, PYRAMID_STEP)
        groups = {"men": age[~female], "women": age[female]}
        return slapp.Histogram("Age pyramid", groups, "Age", bins, pyramid=True)
