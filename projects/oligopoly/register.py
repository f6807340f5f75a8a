"""What is known of each agent, and what rules may do to it. `people.py` adds the behaviour."""

from typing import TYPE_CHECKING

import slapp
from slapp import Column, Link

from . import steps

if TYPE_CHECKING:
    from .economy import Economy  # noqa: F401

ENTREPRENEURS, WORKERS = "entrepreneurs", "workers"
LARGEST_PLAN = 1e12  # head counts are added up as whole numbers, which must not overflow
JOBS = "Change planned_production above the row hireFireWithProduction, or use loseJob."


@slapp.closed(
    remove="Use emigrate, which first ends the agent's job or firm.",
    become="Use startFirm or closeDown, which keep jobs and staff in step.",
)
class Register(slapp.Population["Economy"]):
    x = Column(float, about="Horizontal position in the network picture; no economic meaning")
    y = Column(float, about="Vertical position in the network picture; no economic meaning")
    founder = Column(
        bool,
        default=False,
        about="Was an entrepreneur from its first cycle",
        closed="Use startFirm or closeDown to change a role.",
    )
    employer = Link(
        "entrepreneurs",
        about="Whom a worker works for; nobody for the unemployed and for entrepreneurs",
        closed=JOBS,
    )
    hired_in = Column(
        int, default=0, about="Cycle in which the latest job began; 0 if never hired", closed=JOBS
    )
    consumption = Column(
        float,
        default=0.0,
        about="Money that the agent plans to spend, set by planConsumptionInValue",
        closed="Change extra_income, or add to WorldState.consumption.",
        after=steps.SPENDING,
    )

    # A firm's figures. They are kept through exit and entry, as in the original program.
    staff = Column(int, default=0, about="The firm's workers, its owner not counted", closed=JOBS)
    planned_production = Column(
        float,
        default=0.0,
        about="Units that the firm plans, or last planned",
        ge=0,
        le=LARGEST_PLAN,
        after=steps.PLANNING,
        before="hire_fire_with_production",
    )
    production = Column(
        float,
        default=0.0,
        about="Units made at the firm's latest produce; a former owner keeps the figure",
        closed="Change planned_production, or the parameter labor_productivity.",
        after=steps.PRODUCING,
    )
    costs = Column(
        float,
        default=0.0,
        about="Wages and any entry costs, set by evaluateProfit; a former owner keeps them",
        closed="Subtract a further cost from profit.",
        after=steps.EVALUATING,
    )
    profit = Column(
        float,
        default=0.0,
        about="Revenue less costs; a former owner keeps it. Entry and exit depend on it in this "
        "cycle, and the owner's spending in the next",
        after=steps.EVALUATING,
        before=steps.REACTING_TO_PROFIT,
    )
    extra_costs_left = Column(
        int, default=0, about="Cycles for which an entrant still pays extra costs", ge=0
    )
    acquirer = Link(
        "entrepreneurs",
        about="The firm into which mergeFirm merges this one; nobody means the largest firm",
        anywhere=True,
        since="1.2",
    )

    extra_income = Column(
        float,
        default=0.0,
        about="Money from rules (negative: a tax) that the next planConsumptionInValue counts as "
        "income and then sets to 0",
        anywhere=True,
    )
