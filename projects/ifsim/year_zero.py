"""Makes the start population. Only its ages and sexes are data: all else is drawn or replayed."""

import numpy as np

from slapp import NOBODY, Rows

from .ages import (
    ADULT_AGE,
    BASIC,
    FINISHING_AGE,
    GYMNASIUM,
    MEMORY_AGE,
    NONE,
    OLDEST_MOTHER,
    SCHOOL_AGE,
    UNIVERSITY,
)
from .demography import form_couples
from .economy import Economy
from .equations import Floats, Ints, preschool_gain, school_gain, work_gain
from .networks import Networks
from .people import People

OWN_HOME_AGE = 20
YEARS_TO_SETTLE = 10  # over which the share of men in couples rises to start_couple_share
USUAL_AGE_GAP = 2
UNWANTED_WEIGHT = 0.01  # of a mother who already has the children she wants
CHILDREN_OF_THE_OLD = 2
PARENTS_CAPITAL = 2.0  # in the replay, the unit is one adult's human capital


def populate(world: Economy, age_structure: Floats, birth_rates: Floats) -> None:
    """Create people with their schooling, families, incomes and memories."""
    people = world.people
    _create(people, age_structure)
    world.networks = Networks.cut(people.age, world.parameters)
    final_degree = _place_in_school(people)
    _replay_learning(people, final_degree)
    _pair(people)
    _find_mothers(people, birth_rates)
    people.join_network(people.rows())
    _run_the_economy(world)
    _invent_memories(people)


def _create(people: People, age_structure: Floats) -> None:
    """People of each sex and age in proportion to the table, each in a household alone."""
    given, random = people.world.parameters, people.random
    count = given.start_population
    so_far = np.rint(age_structure.cumsum() / age_structure.sum() * count).astype(int)
    cells = np.repeat(np.arange(age_structure.size), np.diff(so_far, prepend=0))
    sex, age = np.unravel_index(cells, age_structure.shape)
    people.add(
        count,
        age=age,
        female=sex.astype(bool),
        left_home=age >= OWN_HOME_AGE,
        household=people.world.households.add(count),
        angle=random.random(count),
        # The spread that inheritance from two parents keeps from one generation to the next.
        ability=random.normal(0, np.sqrt(2) * given.ability_sd, count),
        sibship=1 + random.poisson(given.start_siblings, count),
    )


def _place_in_school(people: People) -> Ints:
    """Draw each person's final degree, and place them on the direct path to it."""
    given, age = people.world.parameters, people.age
    levels = np.arange(BASIC, UNIVERSITY + 1)
    final: Ints = people.random.choice(levels, len(people), p=given.start_degree_shares)
    level = np.searchsorted(FINISHING_AGE, age, "right")  # that one of this age would attend
    enrolled = (level >= BASIC) & (level <= final)
    people.degree = np.clip(level - 1, NONE, final)
    people.school[enrolled] = level[enrolled]
    people.school_left[enrolled] = FINISHING_AGE[level[enrolled]] - age[enrolled]
    people.experience = np.maximum(np.minimum(age, given.retirement_age) - FINISHING_AGE[final], 0)
    return final


def _replay_learning(people: People, final_degree: Ints) -> None:
    """Take everyone through eqs. 14 to 16. The older grew up in a poorer economy."""
    given, capital = people.world.parameters, people.capital
    talent = np.exp(people.ability)
    capital[:] = given.birth_capital_share * talent / talent.mean()
    finish = FINISHING_AGE[final_degree]
    for age in range(given.retirement_age):
        past = people.age > age
        if age < SCHOOL_AGE:
            capital[past] += preschool_gain(capital[past], PARENTS_CAPITAL, given)
            continue
        pupils, workers = past & (age < finish), past & (age >= finish)
        teaching = given.teachers_per_student
        capital[pupils] += school_gain(capital[pupils], PARENTS_CAPITAL, teaching, given)
        capital[workers] += work_gain(capital[workers], age, final_degree[workers], given)
        if age + 1 == FINISHING_AGE[GYMNASIUM]:
            people.diploma_capital[pupils] = capital[pupils]
    vintage = (1 + given.start_growth) ** -people.age
    people.capital *= vintage
    people.diploma_capital *= vintage


def _pair(people: People) -> None:
    """Men, the oldest first, take the free women nearest to two years younger."""
    given, random, age = people.world.parameters, people.random, people.age
    free = people.left_home & (people.school == NONE)
    settled = np.minimum((age - OWN_HOME_AGE + 1) / YEARS_TO_SETTLE, 1)
    willing = random.random(len(people)) < given.start_couple_share * settled
    suitors = np.flatnonzero(free & willing & ~people.female)
    women = random.permutation(np.flatnonzero(free & people.female))
    for his_age in np.unique(age[suitors])[::-1]:
        men = suitors[age[suitors] == his_age][: len(women)]
        nearest = np.argsort(np.abs(his_age - USUAL_AGE_GAP - age[women]), kind="stable")[
            : len(men)
        ]
        wives, women = women[nearest], np.delete(women, nearest)
        form_couples(people, wives, men)
        people.angle[men] = people.angle[wives]
        people.ready_from[wives] = random.integers(1, given.start_birth_delay + 1, len(wives))


def _find_mothers(people: People, birth_rates: Floats) -> None:
    """Those who live at home, the oldest first, draw a mother among the women in couples.

    A child for whom no woman is left stays alone in its household, as an orphan.
    """
    given, random = people.world.parameters, people.random
    wives = np.flatnonzero(people.female & (people.partner != NOBODY))
    for age in reversed(range(OWN_HOME_AGE)):
        rested = -age - people.last_birth[wives] >= given.min_birth_gap
        content = people.children[wives] >= people.wanted_children[wives]
        rate = birth_rates[people.age[wives] - age]
        weight = rate * rested * np.where(content, UNWANTED_WEIGHT, 1)
        children = random.permutation(np.flatnonzero(people.age == age))[: np.count_nonzero(weight)]
        if len(children):
            mothers = random.choice(wives, len(children), replace=False, p=weight / weight.sum())
            _adopt(people, children, mothers)
    young = np.flatnonzero((people.age <= MEMORY_AGE) & people.parents_known)
    people.sibship[young] = people.children[people.mother[young]]
    old = people.age > OLDEST_MOTHER
    people.children[old] = np.maximum(people.children[old], CHILDREN_OF_THE_OLD)


def _adopt(people: People, children: Rows, mothers: Rows) -> None:
    fathers, age = people.partner[mothers], people.age[children]
    people.mother[children], people.father[children] = mothers, fathers
    people.parents_known[children] = True
    people.household[children] = people.household[mothers]
    people.angle[children] = people.angle[mothers]
    people.children[mothers] += 1
    people.children[fathers] += 1
    people.last_birth[mothers] = -age
    people.leave_left[mothers] = np.maximum(people.world.parameters.leave_years - age, 0)


def _run_the_economy(world: Economy) -> None:
    """Work, pensions and taxes of year 0, on which the decisions of year 1 rest."""
    people, everyone = world.people, world.people.rows()
    people.set_labor_status(everyone)
    people.become_teacher(everyone)
    world.produce()
    people.earn_wage(everyone)
    world.survey_wages()

    wage = world.wage_rate[people.degree] * people.capital
    people.fund = world.parameters.contribution_rate * wage * people.experience * ~people.retired
    people.leave_base = wage * people.on_leave

    # Nobody has an income pension yet, so there is none to index or to balance.
    people.pay_contribution(everyone)
    people.draw_guarantee_pension(everyone)
    people.draw_leave_benefit(everyone)
    people.draw_student_allowance(everyone)
    people.draw_welfare(everyone)
    people.pay_state_tax(everyone)
    world.set_local_tax()
    people.pay_local_tax(everyone)
    people.add_up_income(everyone)
    world.households.pool_incomes(world.households.rows())
    world.survey_incomes()
    world.fit_earnings()


def _invent_memories(people: People) -> None:
    """The mean income at 10 is today's less the growth since; one's own is placed as a child's."""
    world = people.world
    growth = (1 + world.parameters.start_growth) ** (MEMORY_AGE - people.age)
    people.mean_income_at_10 = world.mean_equivalent_income * growth
    incomes = people.equivalent_income[people.age < ADULT_AGE]
    if not incomes.any():  # a table with no children: the adults' incomes stand in
        incomes = people.equivalent_income
    position = people.random.choice(incomes, len(people)) / incomes.mean()
    people.income_at_10 = people.mean_income_at_10 * position
