"""The two fertility rules, births, and the childhood memories on which the rules rest."""

import numpy as np

import slapp
from slapp import NOBODY, ModelError, Rows

from .ages import MEMORY_AGE, NONE, OLDEST_MOTHER, YOUNGEST_MOTHER
from .equations import Flags, Floats, Ints, logistic, present_value, pressure
from .networks import midpoint
from .register import Register
from .transfers import leave_benefit

YEARS_AHEAD = 10  # eq. 8
STILL_ENTITLED = 7  # eq. 8: a child up to this age still draws the benefit then
SOCIAL_REACH, ECONOMIC_REACH = 0.4, 0.6  # appendix: the factors reach 1.2 and 1.4


class Fertility(Register):
    def decide_on_child(self, who: Rows) -> None:
        """Women in couples decide by eqs. 3 to 8, or by the appendix's rule (fertility_rule)."""
        given, year, age = self.world.parameters, self.world.cycle, self.age
        women = self._where(who, self.female & (age >= YOUNGEST_MOTHER) & (age <= OLDEST_MOTHER))
        rested = year - self.last_birth[women] >= given.min_birth_gap
        women = women[rested & (self.partner[women] != NOBODY) & (self.ready_from[women] <= year)]
        if given.fertility_rule == "main":
            women = women[self.wanted_children[women] > self.children[women]]
            scale = np.sqrt(self._household_sum(np.ones(len(self)), women) + self.world.child_cost)
            affordable = self._can_afford(women, scale)
            self.expecting[women] = affordable & self._meets_aspiration(women, scale)
        else:
            women = women[self.leave_left[women] == 0]
            self.expecting[women] = self._happens(self._chance_of_birth(women))

    def give_birth(self, who: Rows) -> None:
        """Bear the child, who inherits angle and ability, and go on parental leave."""
        world, given, random = self.world, self.world.parameters, self.random
        mothers = self._where(who, self.expecting & (self.partner != NOBODY))
        fathers, count = self.partner[mothers], len(mothers)
        self.expecting[self.indexer(who)] = False
        self.children[mothers] += 1
        self.children[fathers] += 1
        self.last_birth[mothers] = world.cycle
        self.leave_base[mothers] = self._base_of_new_leave(mothers)
        self.leave_left[mothers] = given.leave_years

        angle = midpoint(self.angle[mothers], self.angle[fathers])
        inherited = (self.ability[mothers] + self.ability[fathers]) / 2
        ability = inherited + random.normal(0, given.ability_sd, count)
        talent = np.exp(ability) / np.exp(self.ability).mean()
        self.add(
            count,
            female=random.random(count) >= given.boy_share,
            angle=(angle + random.normal(0, given.angle_sd, count)) % 1,
            ability=ability,
            capital=given.birth_capital_share * world.mean_capital * talent,
            household=self.household[mothers],
            mother=mothers,
            father=fathers,
            parents_known=True,
            sibship=self.children[mothers],
        )
        world.births += count

    def remember_childhood(self, who: Rows) -> None:
        """Up to the age of 10, note the family's size, its income and the mean income (eq. 7)."""
        young = self._where(who, self.age <= MEMORY_AGE)
        self.income_at_10[young] = self.equivalent_income[young]
        self.mean_income_at_10[young] = self.world.mean_equivalent_income
        mothered = young[self.mother[young] != NOBODY]
        self.sibship[mothered] = self.children[self.mother[mothered]]

    def _check_expecting(self, who: Rows) -> None:
        mothers = who[self.expecting[who]]
        if not (self.female[mothers] & (self.partner[mothers] != NOBODY)).all():
            raise ModelError(
                "Only a woman with a partner can expect a child. "
                "Add: where female and partner <> nobody"
            )

    def _can_afford(self, women: Rows, scale: Floats) -> Flags:
        """With one more child, the household still has the median income (eq. 3).

        `scale` is the root of n + r.
        """
        income = self._household_sum(self.disposable_income, women)
        return income / scale >= self.world.median_income

    def _meets_aspiration(self, women: Rows, scale: Floats) -> Flags:
        """Projected consumption, times the social factor, beats the aspired (eqs. 4, 6, 7)."""
        given, projected = self.world.parameters, self._projected_consumption(women, scale)
        social_factor = logistic(self._family_norm(women)) ** given.social_exponent
        weight, remembered = given.aspiration_weight, self.income_at_10[women]
        position = remembered / self.mean_income_at_10[women]
        theta = weight * position + (1 - weight) * remembered / projected
        return social_factor * projected > theta * self.world.mean_equivalent_income

    def _family_norm(self, women: Rows) -> Floats:
        """Mean children in her network (eq. 6), blended over the childbearing ages near hers.

        Unblended, the norm jumps when she joins an older group, and births bunch in that year.
        """
        window, networks = self.world.parameters.norm_window, self.world.networks
        means = slapp.mean_by(self.network, self.children.astype(float), networks.total)
        own: Floats = means[self.network[women]]
        if not window:
            return own
        ages = self.age[women, None] + np.arange(window) - window // 2
        near = means[
            networks.of(ages.clip(YOUNGEST_MOTHER, OLDEST_MOTHER), self.angle[women, None])
        ]
        blend: Floats = np.where(np.isnan(near), own[:, None], near).mean(axis=1)
        return blend

    def _projected_consumption(self, women: Rows, scale: Floats) -> Floats:
        """Equivalent income in ten years, with one more child (eq. 8)."""
        entitled = self._household_sum(self.age <= STILL_ENTITLED, women) + 1
        income = entitled * self.world.benefit_per_child
        for parent in (women, self.partner[women]):
            degree, experience = self._career(parent)
            income += self.world.net_earnings.expected(degree, experience + YEARS_AHEAD)
        return income / scale

    def _career(self, who: Rows) -> tuple[Ints, Ints]:
        """Degree and experience; for a student, the coming degree and minus the years to it."""
        enrolled = self.school[who] != NONE
        return (
            np.where(enrolled, self.school[who], self.degree[who]),
            np.where(enrolled, -self.school_left[who], self.experience[who]),
        )

    def _base_of_new_leave(self, women: Rows) -> Floats:
        """Last year's earnings, or the old base for a woman who was on leave."""
        return np.where(self.on_leave[women], self.leave_base[women], self.earnings[women])

    def _chance_of_birth(self, women: Rows) -> Floats:
        """A baseline that falls with age, times a social and an economic pressure (appendix)."""
        given = self.world.parameters
        alpha, beta = given.alt_fertility_alpha, given.alt_fertility_beta
        baseline = (alpha - np.exp(beta * self.age[women])) / (alpha - 1)
        norm = (self.sibship[women] + self.sibship[self.partner[women]]) / 2
        social = pressure(norm - self.children[women], SOCIAL_REACH)
        chance: Floats = baseline * social * pressure(self._income_change(women), ECONOMIC_REACH)
        return chance

    def _income_change(self, women: Rows) -> Floats:
        """The relative change that a child brings to her discounted income (appendix)."""
        world, given = self.world, self.world.parameters
        years = np.arange(given.planning_years)
        kept = (1 - given.leave_depreciation) ** given.leave_years
        skill = np.where(self.school[women] == NONE, kept, 1)[:, None]
        benefit = leave_benefit(world, self._base_of_new_leave(women)) * (1 - world.local_tax_rate)
        afterwards = skill * self._income_path(women, years - given.leave_years)
        with_child = np.where(years < given.leave_years, benefit[:, None], afterwards)
        without = self._income_path(women, years)
        rate = given.discount_rate
        return present_value(with_child, rate) / present_value(without, rate) - 1

    def _income_path(self, women: Rows, years: Ints) -> Floats:
        """For each woman and year ahead: the allowance while she studies, then net earnings."""
        degree, experience = self._career(women)
        ahead = experience[:, None] + years
        earned = self.world.net_earnings.expected(degree[:, None], ahead)
        return np.where(ahead < 0, self.world.student_allowance, earned)
