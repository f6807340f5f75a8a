"""The queues of the labour market (2.32), compiled.

A household's applications fill its row from the left and end at the first NOBODY.
Nothing here checks an index. `Economy.setup` has checked the regions.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from slapp import NOBODY

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

TOLERANCE = 1e-9  # wages that differ by less are equal


class Employers(NamedTuple):
    """Columns of the firms."""

    mall: Ints
    planned_labor: Ints
    staff: Ints
    vacancies: Ints
    posted_wage: Floats


class Workers(NamedTuple):
    """Columns of the households."""

    mall: Ints
    employer: Ints
    wage: Floats
    reservation_wage: Floats
    searching: Flags
    rejected: Flags
    applications: Ints
    offered: Flags


class Applicants(NamedTuple):
    """Columns of the households."""

    general_skill: Ints
    specific_skill: Floats
    applications: Ints
    offered: Flags


class Search(NamedTuple):
    """The parameters of a search. `deduction` is the commuting cost that an applicant counts."""

    deduction: float
    employed_need_raise: bool
    best_paying_first: bool


@njit(cache=True)
def dismiss(who: Ints, firms: Employers, households: Workers, share: float, turn: Floats) -> None:
    """Count each firm's workers, and let a share of the surplus go: those with the lowest turn."""
    staff, employer = firms.staff, households.employer
    first, after = np.full(len(staff), NOBODY), np.empty_like(employer)  # a chain for each firm
    staff[:] = 0
    for worker, firm in enumerate(employer):
        if firm != NOBODY:
            after[worker], first[firm] = first[firm], worker
            staff[firm] += 1
    for firm in who:
        surplus = staff[firm] - max(firms.planned_labor[firm], 0)
        for _ in range(int(np.ceil(share * surplus - TOLERANCE))):
            worker, leaver, earliest = first[firm], NOBODY, np.inf
            while worker != NOBODY:
                if employer[worker] == firm and turn[worker] < earliest:
                    leaver, earliest = worker, turn[worker]
                worker = after[worker]
            employer[leaver], households.wage[leaver] = NOBODY, 0.0
            staff[firm] -= 1


@njit(cache=True)
def _best_first(firms: Ints, wage: Floats) -> int:
    """Move the firms that pay the most to the front, and count them."""
    best, found = wage[firms].max(), 0
    for place, firm in enumerate(firms):
        if wage[firm] >= best - TOLERANCE:
            firms[place], firms[found] = firms[found], firm
            found += 1
    return found


@njit(cache=True)
def apply(who: Ints, households: Workers, firms: Employers, search: Search, lots: Floats) -> None:
    """Fill each searcher's row with acceptable firms, drawn from all or from the best paying."""
    hiring = np.flatnonzero(firms.vacancies > 0)
    acceptable = np.empty(len(hiring), np.int64)
    for place, searcher in enumerate(who):
        home, employer = households.mall[searcher], households.employer[searcher]
        needs_raise = search.employed_need_raise and employer != NOBODY
        least = households.reservation_wage[searcher] + (TOLERANCE if needs_raise else -TOLERANCE)
        left = 0
        for firm in hiring:
            offer = firms.posted_wage[firm] - search.deduction * (firms.mall[firm] != home)
            acceptable[left] = firm
            left += (offer >= least) & (firm != employer)
        for slot in range(households.applications.shape[1]):
            households.applications[searcher, slot] = NOBODY
            households.offered[searcher, slot] = False
            if left:
                choices = left
                if search.best_paying_first:
                    choices = _best_first(acceptable[:left], firms.posted_wage)
                drawn = int(lots[place, slot] * choices)
                left -= 1
                households.applications[searcher, slot] = acceptable[drawn]
                acceptable[drawn] = acceptable[left]


@njit(cache=True)
def count_letters(applications: Ints) -> int:
    letters = 0
    for firm in applications.flat:
        letters += firm != NOBODY
    return letters


@njit(cache=True)
def _inboxes(applications: Ints, firms: int) -> tuple[Ints, Ints, Ints]:
    """The applicants and their slots, firm after firm, and where each firm's begin."""
    start = np.zeros(firms + 1, np.int64)
    for household in range(len(applications)):
        for slot in range(applications.shape[1]):
            if applications[household, slot] == NOBODY:
                break
            start[applications[household, slot] + 1] += 1
    start = np.cumsum(start)
    applicants, slots = np.empty(start[-1], np.int64), np.empty(start[-1], np.int64)
    free = start.copy()
    for household in range(len(applications)):
        for slot in range(applications.shape[1]):
            firm = applications[household, slot]
            if firm == NOBODY:
                break
            applicants[free[firm]], slots[free[firm]] = household, slot
            free[firm] += 1
    return applicants, slots, start


@njit(cache=True)
def offer(
    who: Ints, vacancies: Ints, households: Applicants, specific_skill_counts: bool, lots: Floats
) -> None:
    """Mark each firm's best applications, one for each vacancy. Each application has a lot."""
    general_skill, specific_skill, applications, offered = households
    applicants, slots, start = _inboxes(applications, len(vacancies))
    shortlist = np.empty(len(applicants) + 1, np.int64)  # the best first

    def merit(letter: int) -> tuple[int, float, float]:
        sender = applicants[letter]
        return general_skill[sender], specific_skill[sender] * specific_skill_counts, lots[letter]

    for firm in who:
        listed = 0
        for letter in range(start[firm], start[firm + 1]):
            offered[applicants[letter], slots[letter]] = False
            rank = listed
            while rank and merit(letter) > merit(shortlist[rank - 1]):
                shortlist[rank] = shortlist[rank - 1]
                rank -= 1
            shortlist[rank] = letter
            listed += listed < vacancies[firm]
        for letter in shortlist[:listed]:
            offered[applicants[letter], slots[letter]] = True


@njit(cache=True)
def accept(
    who: Ints, households: Workers, firms: Employers, commuting_cost: float, deduction: float
) -> None:
    """Move each household to its best offer. Of equal ones it takes the first, a random one."""
    applications, offered = households.applications, households.offered
    for household in who:
        home, employer = households.mall[household], households.employer[household]
        best, best_net, applied = NOBODY, -np.inf, False
        for slot in range(applications.shape[1]):
            firm = applications[household, slot]
            if firm == NOBODY:
                break
            applied = True
            if offered[household, slot] and firms.vacancies[firm] > 0:
                net = firms.posted_wage[firm] - commuting_cost * (firms.mall[firm] != home)
                if net > best_net + TOLERANCE:
                    best, best_net = firm, net
            applications[household, slot], offered[household, slot] = NOBODY, False
        households.rejected[household] = applied and best == NOBODY
        if best != NOBODY:
            if employer != NOBODY:
                firms.staff[employer] -= 1
                firms.vacancies[employer] += 1
            firms.staff[best] += 1
            firms.vacancies[best] -= 1
            wage, commutes = firms.posted_wage[best], firms.mall[best] != home
            households.employer[household], households.wage[household] = best, wage
            households.reservation_wage[household] = wage - deduction * commutes
            households.searching[household] = False


@njit(cache=True)
def ask_less(who: Ints, employer: Ints, reservation_wage: Floats, cut: float, least: float) -> None:
    for household in who:
        if employer[household] == NOBODY:
            reservation_wage[household] = max(reservation_wage[household] * (1 - cut), least)
