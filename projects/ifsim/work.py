"""The labour market, and the growth of human capital."""

import numpy as np

from slapp import NOBODY, ModelError, Rows

from .ages import NONE, SCHOOL_AGE, WORKING_AGE
from .equations import Floats, preschool_gain, school_gain, work_gain
from .register import Register


class Work(Register):
    def set_labor_status(self, who: Rows) -> None:
        """Be on leave, studying or retired; everyone else from 16 is employed."""
        at = self.indexer(who)
        age, enrolled, leave = self.age[at], self.school[at] != NONE, self.leave_left[at] > 0
        self.retired[at] |= age >= self.world.parameters.retirement_age
        self.on_leave[at] = leave
        self.studying[at] = enrolled & ~leave
        self.employed[at] = (age >= WORKING_AGE) & ~(enrolled | leave | self.retired[at])
        self.teacher[at], self.earnings[at] = False, 0.0

    def become_teacher(self, who: Rows) -> None:
        """Teachers for the students are drawn among the employed, at most half of them."""
        needed = round(
            self.world.parameters.teachers_per_student * int(np.count_nonzero(self.studying))
        )
        employed = self._where(who, self.employed)
        count = min(needed, int(np.count_nonzero(self.employed)) // 2, len(employed))
        self.teacher = False
        self.teacher[self.random.choice(employed, count, replace=False)] = True

    def earn_wage(self, who: Rows) -> None:
        """Earn the marginal product of one's human capital; teachers get the same rate (eq. 13)."""
        at = self.indexer(who)
        wage = self.world.wage_rate[self.degree[at]] * self.capital[at]
        self.earnings[at] = wage * self.employed[at]
        self.world._wage_year = self.world.cycle

    def learn_at_home(self, who: Rows) -> None:
        """Before school, human capital grows with one's own and the parents' (eq. 14)."""
        small = self._where(who, self.age < SCHOOL_AGE)
        parents = self._parents_capital(small)
        self.capital[small] += preschool_gain(self.capital[small], parents, self.world.parameters)

    def learn_at_school(self, who: Rows) -> None:
        """At school, it also grows with the teachers' capital per student (eq. 15)."""
        students = self._where(who, self.studying)
        teaching = self.capital[self.teacher].sum() / max(np.count_nonzero(self.studying), 1)
        self.capital[students] += school_gain(
            self.capital[students], self._parents_capital(students), teaching, self.world.parameters
        )

    def learn_at_work(self, who: Rows) -> None:
        """At work, it grows until 55 and then shrinks, at a pace set by the degree (eq. 16)."""
        workers = self._where(who, self.employed)
        self.capital[workers] += work_gain(
            self.capital[workers], self.age[workers], self.degree[workers], self.world.parameters
        )

    def forget_on_leave(self, who: Rows) -> None:
        """On parental leave a worker loses human capital, and a student does not."""
        away = self._where(who, self.on_leave & (self.school == NONE))
        self.capital[away] *= 1 - self.world.parameters.leave_depreciation

    def _follow_employment(self, who: Rows) -> None:
        if self.world._wage_year == self.world.cycle:
            raise ModelError(
                "This year's wages are already paid. Move the row to just below setLaborStatus."
            )
        self.teacher[who] &= self.employed[who]

    def _parents_capital(self, who: Rows) -> Floats:
        """The mother's plus the father's. Unknown parents are like the mean of the employed."""
        total = self.dead_parents_capital[who]
        for parent in (self.mother[who], self.father[who]):
            alive = parent != NOBODY
            total[alive] += self.capital[parent[alive]]
        return np.where(self.parents_known[who], total, 2 * self.world.mean_capital)
