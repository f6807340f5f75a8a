"""Basic school, gymnasium and university."""

import logging
import math

import numpy as np

import slapp
from slapp import Rows

from .ages import (
    BASIC,
    FINISHING_AGE,
    FIRST_GYMNASIUM_AGE,
    FIRST_UNIVERSITY_AGE,
    GYMNASIUM,
    LAST_GYMNASIUM_AGE,
    LAST_UNIVERSITY_AGE,
    LEVEL_NAMES,
    NONE,
    SCHOOL_AGE,
    SCHOOL_YEARS,
    UNIVERSITY,
)
from .equations import Flags, Floats, Profiles, logistic, peer_pressure, present_value, pressure
from .register import Register

GYMNASIUM_REACH = 0.4  # β in eqs. 9 and 10
YEARS_COMPARED = 10  # eq. 9
ECONOMIC_WEIGHT = SOCIAL_WEIGHT = 0.5  # of the appendix's two pressures to apply
MISSED_ENTRY = {
    BASIC: f"They have left basic school, which children enter only at the age of {SCHOOL_AGE}.",
    GYMNASIUM: f"They will finish basic school after the age of {FIRST_GYMNASIUM_AGE}, at which "
    f"most enter gymnasium, and nobody enters it after {LAST_GYMNASIUM_AGE}.",
    UNIVERSITY: f"They will finish gymnasium after the age of {LAST_UNIVERSITY_AGE}, the last at "
    "which people apply to university.",
}


class Education(Register):
    def graduate(self, who: Rows) -> None:
        """Take the degree of a finished school, and start experience from 0."""
        done = self._where(who, (self.school != NONE) & (self.school_left <= 0))
        self.degree[done] = self.school[done]
        self.school[done], self.experience[done], self.studying[done] = NONE, 0, False
        diplomas = done[self.degree[done] == GYMNASIUM]
        self.diploma_capital[diplomas] = self.capital[diplomas]

    def enter_basic_school(self, who: Rows) -> None:
        """Start nine years of school at the age of 7."""
        self._start_school(self._candidates(who, NONE, SCHOOL_AGE, SCHOOL_AGE), BASIC)

    def enter_gymnasium(self, who: Rows) -> None:
        """At 16 to 18, enter by a baseline chance, the pay-off and the network (eqs. 9, 10)."""
        world, years = self.world, np.arange(YEARS_COMPARED)
        young = self._candidates(who, BASIC, FIRST_GYMNASIUM_AGE, LAST_GYMNASIUM_AGE)
        chances = np.array(world.parameters.gymnasium_probability)
        baseline = chances[self.age[young] - FIRST_GYMNASIUM_AGE]
        pay, basic_pay = (world.net_earnings.expected(d, years).sum() for d in (GYMNASIUM, BASIC))
        economic = pressure(pay / basic_pay - 1, GYMNASIUM_REACH)
        social = peer_pressure(self._gymnasium_share(young, baseline), baseline, GYMNASIUM_REACH)
        self._start_school(young[self._happens(baseline * economic * social)], GYMNASIUM)

    def apply_to_university(self, who: Rows) -> None:
        """At 19 to 30, apply by eqs. 11 and 12, or by the appendix's rule (university_rule)."""
        given = self.world.parameters
        able = self._candidates(who, GYMNASIUM, FIRST_UNIVERSITY_AGE, LAST_UNIVERSITY_AGE)
        if given.university_rule == "main":
            chance = np.where(self._needs_university(able), 1, given.apply_anyway)
        else:
            chance = self._chance_of_applying(able)
        self.applicant[able] = self._happens(chance)

    def enter_university(self, who: Rows) -> None:
        """The applicants with most human capital at their diploma take the free places.

        Without a limit on the yearly intake, a large class hands its places to another large one
        five years later. Wages then move in a five-year cycle, and births follow them.
        """
        given = self.world.parameters
        of_age = (self.age >= FIRST_UNIVERSITY_AGE) & (self.age <= LAST_UNIVERSITY_AGE)
        places = round(given.university_places * int(np.count_nonzero(of_age)))
        free = max(0, places - int(np.count_nonzero(self.school == UNIVERSITY)))
        intake = min(free, math.ceil(given.university_intake * places))
        applicants = self._where(who, self.applicant)
        ranked = applicants[np.argsort(-self.diploma_capital[applicants], kind="stable")]
        self._start_school(ranked[:intake], UNIVERSITY)
        self.applicant[self.indexer(who)] = False

    def _candidates(self, who: Rows, degree: int, youngest: int, oldest: int) -> Rows:
        """Those of these ages who hold this degree and are neither enrolled nor on leave."""
        who = self._where(who, (self.age >= youngest) & (self.age <= oldest))
        free = (self.school[who] == NONE) & (self.leave_left[who] == 0)
        candidates: Rows = who[free & (self.degree[who] == degree)]
        return candidates

    def _start_school(self, who: Rows, level: int) -> None:
        self.school[who], self.school_left[who] = level, SCHOOL_YEARS[level]

    def _follow_degree(self, who: Rows) -> None:
        """A rule has given these people another degree."""
        self.experience[who] = 0
        done = who[self.school[who] <= self.degree[who]]
        self.school[done], self.school_left[done] = NONE, 0
        diplomas = who[self.degree[who] == GYMNASIUM]
        self.diploma_capital[diplomas] = self.capital[diplomas]

    def _follow_school(self, who: Rows) -> None:
        """A rule has enrolled these people, or taken them out of school."""
        level = self.school[who]
        if ((level != NONE) & (level <= self.degree[who])).any():
            raise slapp.ModelError(
                "Some of these people already hold that degree or a higher one. "
                'Choose them by degree, such as: where degree = "gymnasium"'
            )
        self.school_left[who] = SCHOOL_YEARS[level]
        self._warn_of_missed_entry(who)

    def _warn_of_missed_entry(self, who: Rows) -> None:
        """Warn, once for each level, if a rule has made pupils too old to enter a school."""
        age, school = self.age[who], self.school[who]
        finish = age + self.school_left[who]
        unschooled = (school == NONE) & (self.degree[who] == NONE)
        missing = {
            BASIC: unschooled & (age >= SCHOOL_AGE) & (age < FINISHING_AGE[BASIC]),
            GYMNASIUM: (school == BASIC)
            & (age <= LAST_GYMNASIUM_AGE)
            & (finish > FIRST_GYMNASIUM_AGE),
            UNIVERSITY: (school == GYMNASIUM)
            & (age <= LAST_UNIVERSITY_AGE)
            & (finish > LAST_UNIVERSITY_AGE),
        }
        for level, pupils in missing.items():
            if pupils.any() and level not in self.world._missed_entries:
                self.world._missed_entries += (level,)
                logging.getLogger("slapp").warning(
                    f"Warning: in year {self.world.cycle}, a rule made {pupils.sum():,} of the "
                    f"pupils miss an entry age. {MISSED_ENTRY[level]} If they should still enter, "
                    f'add a row that sets school = "{LEVEL_NAMES[level]}" for them.'
                )

    def _check_applicants(self, who: Rows) -> None:
        new = who[self.applicant[who]]
        if ((self.degree[new] != GYMNASIUM) | (self.school[new] != NONE)).any():
            raise slapp.ModelError(
                "An applicant needs a gymnasium degree, and cannot be enrolled. "
                'Add: where degree = "gymnasium" and school = "none"'
            )

    def _gymnasium_share(self, young: Rows, neutral: Floats) -> Floats:
        """Among network members who have had the choice, the share who went (eq. 10)."""
        older = np.flatnonzero(self.age > FIRST_GYMNASIUM_AGE)
        went = (self.school == GYMNASIUM) | (self.degree >= GYMNASIUM)
        shares = slapp.mean_by(self.network[older], went[older], self.world.networks.total)
        own = shares[self.network[young]]
        return np.where(np.isnan(own), neutral, own)

    def _needs_university(self, who: Rows) -> Flags:
        """University pays, and gymnasium would not give the aspired income (eqs. 11, 12)."""
        world, given = self.world, self.world.parameters
        pay, factor = world.net_earnings.mean, given.adjustment_factor
        growth = world.mean_equivalent_income / self.mean_income_at_10[who]
        family_cost = self.sibship[who] * given.university_child_cost * world.output_per_capita
        weight = given.university_aspiration_weight
        aspiration = weight * self.income_at_10[who] * growth + (1 - weight) * family_cost
        needed: Flags = factor * aspiration > pay[GYMNASIUM]
        return needed & bool(factor * pay[UNIVERSITY] > pay[GYMNASIUM])

    def _chance_of_applying(self, who: Rows) -> Floats:
        """A baseline, plus an economic and a social pressure (appendix)."""
        mean = self._network_mean(self.capital, who)
        spread = np.sqrt(np.maximum(self._network_mean(self.capital**2, who) - mean**2, 0))
        rank = slapp.ratio(self.capital[who] - mean, spread, 0)
        studied = self._lifetime_income(who, rank, UNIVERSITY, SCHOOL_YEARS[UNIVERSITY])
        gain = studied / self._lifetime_income(who, rank, GYMNASIUM, 0) - 1
        peers = self._network_mean(self.school == UNIVERSITY, who)
        baseline = self.world.parameters.alt_university_baseline
        return baseline + ECONOMIC_WEIGHT * logistic(gain) + SOCIAL_WEIGHT * peers

    def _lifetime_income(self, who: Rows, rank: Floats, degree: int, study_years: int) -> Floats:
        """The present value of income up to retirement, `rank` deviations above the mean."""
        world, given = self.world, self.world.parameters
        years = np.arange(given.retirement_age - FIRST_UNIVERSITY_AGE)
        age, profiles = self.age[who, None] + years, Profiles.fit(*world.earners)
        earned = profiles.line(degree, age) + rank[:, None] * profiles.spread[degree]
        least = world.student_allowance
        income = np.where(years < study_years, least, np.maximum(earned, least))
        return present_value(income * (age < given.retirement_age), given.discount_rate)
