"""Networks, ageing, death, migration, leaving home and matching."""

import numpy as np

from slapp import NOBODY, ModelError, Rows

from .ages import ADULT_AGE, NONE
from .equations import logistic, peer_pressure
from .register import Register

LEAVING_HOME_REACH = 1.0  # eq. 2: the factor runs from 0.8 to 1.8
COPIED_TO_IMMIGRANTS = (
    *("age", "female", "angle", "network", "sibship", "income_at_10", "mean_income_at_10"),
    *("degree", "experience", "ability", "capital", "diploma_capital"),
)


class Demography(Register):
    def join_network(self, who: Rows) -> None:
        """Join those of the same age group who have a similar angle (figure 2)."""
        at = self.indexer(who)
        self.network[at] = self.world.networks.of(self.age[at], self.angle[at])

    def grow_older(self, who: Rows) -> None:
        """Add a year to the age, and count the past year of work, study or leave."""
        at = self.indexer(who)
        self.age[at] += 1
        self.experience[at] += self.employed[at]
        self.school_left[at] -= self.studying[at]
        self.leave_left[at] -= self.leave_left[at] > 0

    def die(self, who: Rows) -> None:
        """Die with the life table's probability for the age just lived, or on reaching max_age."""
        at, table = self.indexer(who), self.world.death_probability
        age, ages = self.age[at], table.shape[1]
        risk = table.take(self.female[at] * ages + np.clip(age - 1, 0, ages - 1))
        self.die_now(who[self._happens(risk) | (age >= self.world.parameters.max_age)])

    def die_now(self, who: Rows) -> None:
        """Die for certain, and count among the year's deaths. Put it just below the row die."""
        self._depart(who)
        self.world.deaths += len(who)

    def emigrate(self, who: Rows) -> None:
        """Leave the country, without family or pension. Put it just below the row die."""
        self._depart(who)
        self.world.emigrants += len(who)

    def immigrate(self, who: Rows) -> None:
        """For each of these adults, a single of that age, sex and skill arrives. Put it below die.

        The newcomer lives alone, and has no children, school place or pension rights.
        """
        if (self.age[who] < ADULT_AGE).any():
            raise ModelError(f"Immigrants arrive alone, as adults. Add: where age >= {ADULT_AGE}")
        alike = {name: getattr(self, name)[who] for name in COPIED_TO_IMMIGRANTS}
        self.add(len(who), left_home=True, household=self.world.households.add(len(who)), **alike)
        self.world.immigrants += len(who)

    def _depart(self, who: Rows) -> None:
        """Their children go on learning from the human capital that they last had."""
        last_capital = np.zeros(len(self))
        last_capital[who] = self.capital[who]
        for parent in (self.mother, self.father):
            self.dead_parents_capital += last_capital.take(parent, mode="clip") * (parent != NOBODY)
        self.remove(who)

    def leave_home(self, who: Rows) -> None:
        """Set up a household, the likelier with age and with peers who have (eqs. 1, 2)."""
        given = self.world.parameters
        young = self._where(who, (self.age >= ADULT_AGE) & ~self.left_home)
        baseline = logistic((self.age[young] - given.leave_home_age) / given.leave_home_scale)
        peers = self._network_mean(self.left_home, young)
        going = young[self._happens(baseline * peer_pressure(peers, baseline, LEAVING_HOME_REACH))]
        self.left_home[going] = True
        self.household[going] = self.world.households.add(len(going))

    def match(self, who: Rows) -> None:
        """Singles meet in random pairs, and are likelier to match the closer they are in age."""
        given = self.world.parameters
        free = self.left_home & (self.partner == NOBODY) & (self.school == NONE)
        singles = self.random.permutation(self._where(who, free))
        women, men = self._where(singles, self.female), self._where(singles, ~self.female)
        women, men = women[: len(men)], men[: len(women)]
        gap = self.age[men] - self.age[women]
        limit = np.where(gap > 0, given.max_man_older, given.max_woman_older)
        matched = self._happens(given.match_probability * (1 - np.abs(gap) / limit))
        form_couples(self, women[matched], men[matched])


def form_couples(people: Register, women: Rows, men: Rows) -> None:
    """His household joins hers, and they draw how many children they want."""
    people.partner[women], people.partner[men] = men, women
    home = np.arange(len(people.world.households))
    home[people.household[men]] = people.household[women]
    people.household = home[people.household]
    spread = people.world.parameters.wanted_spread
    norm = (people.sibship[women] + people.sibship[men]) / 2
    wanted = norm * people.random.uniform(1 - spread, 1 + spread, len(women))
    people.wanted_children[women] = people.wanted_children[men] = wanted
