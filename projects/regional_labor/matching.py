"""The queues of the labour market (2.32), compiled.

A household's applications fill its row from the left and end at the first NOBODY.
Nothing here checks an index. `Economy.setup` has checked the regions.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from slapp import NOBODY

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

TOLERANCE = 1e-9  # wages that differ by less are equal


@njit(cache=True)
def dismiss(
    who: Ints, wanted: Ints, staff: Ints, employer: Ints, wage: Floats, turn: Floats
) -> None:
    """Count each firm's workers, and let the surplus go: those with the lowest turn."""
    first, after = np.full(len(staff), NOBODY), np.empty_like(employer)  # a chain for each firm
    staff[:] = 0
    for worker, firm in enumerate(employer):
        if firm != NOBODY:
            after[worker], first[firm] = first[firm], worker
            staff[firm] += 1
    for firm in who:
        while staff[firm] > max(wanted[firm], 0):
            worker, leaver, earliest = first[firm], NOBODY, np.inf
            while worker != NOBODY:
                if employer[worker] == firm and turn[worker] < earliest:
                    leaver, earliest = worker, turn[worker]
                worker = after[worker]
            employer[leaver], wage[leaver] = NOBODY, 0.0
            staff[firm] -= 1


@njit(cache=True)
def apply(
    searchers: Ints,
    home: Ints,
    employer: Ints,
    reservation_wage: Floats,
    applications: Ints,
    offered: Flags,
    site: Ints,
    vacancies: Ints,
    posted_wage: Floats,
    deduction: float,
    employed_need_raise: bool,
    lots: Floats,
) -> None:
    """Fill each searcher's row with acceptable firms, drawn at random and in random order."""
    hiring = np.flatnonzero(vacancies > 0)
    acceptable = np.empty(len(hiring), np.int64)
    for place, searcher in enumerate(searchers):
        needs_raise = employed_need_raise and employer[searcher] != NOBODY
        least = reservation_wage[searcher] + (TOLERANCE if needs_raise else -TOLERANCE)
        left = 0
        for firm in hiring:
            offer = posted_wage[firm] - deduction * (site[firm] != home[searcher])
            acceptable[left] = firm
            left += (offer >= least) & (firm != employer[searcher])
        for slot in range(applications.shape[1]):
            applications[searcher, slot], offered[searcher, slot] = NOBODY, False
            if left:
                drawn = int(lots[place, slot] * left)
                left -= 1
                applications[searcher, slot] = acceptable[drawn]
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
    who: Ints,
    vacancies: Ints,
    applications: Ints,
    offered: Flags,
    general_skill: Ints,
    specific_skill: Floats,
    specific_skill_counts: bool,
    lots: Floats,
) -> None:
    """Mark each firm's best applications, one for each vacancy. Each application has a lot."""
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
    who: Ints,
    home: Ints,
    employer: Ints,
    wage: Floats,
    reservation_wage: Floats,
    searching: Flags,
    applications: Ints,
    offered: Flags,
    site: Ints,
    staff: Ints,
    vacancies: Ints,
    posted_wage: Floats,
    commuting_cost: float,
    deduction: float,
) -> None:
    """Move each household to its best offer. Of equal ones it takes the first, a random one."""
    for household in who:
        best, best_net = NOBODY, -np.inf
        for slot in range(applications.shape[1]):
            firm = applications[household, slot]
            if firm == NOBODY:
                break
            if offered[household, slot] and vacancies[firm] > 0:
                net = posted_wage[firm] - commuting_cost * (site[firm] != home[household])
                if net > best_net + TOLERANCE:
                    best, best_net = firm, net
            applications[household, slot], offered[household, slot] = NOBODY, False
        if best != NOBODY:
            if employer[household] != NOBODY:
                staff[employer[household]] -= 1
                vacancies[employer[household]] += 1
            staff[best] += 1
            vacancies[best] -= 1
            employer[household], wage[household] = best, posted_wage[best]
            commutes = site[best] != home[household]
            reservation_wage[household] = posted_wage[best] - deduction * commutes
            searching[household] = False


@njit(cache=True)
def ask_less(who: Ints, employer: Ints, reservation_wage: Floats, cut: float, least: float) -> None:
    for household in who:
        if employer[household] == NOBODY:
            reservation_wage[household] = max(reservation_wage[household] * (1 - cut), least)
