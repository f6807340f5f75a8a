"""What V6 knows of each agent as a buyer and as a seller, and what rules may do to it."""

from typing import TYPE_CHECKING

from slapp import Column

from .. import moving_wage as v5
from .. import steps

if TYPE_CHECKING:
    from .economy import Economy

SPENDING = "Change extra_income or leftover, above the row planConsumptionInValueV6."
SALES = "Deals set it. Change ask, or change profit."
JUMPS = "Change ask itself, or the parameters jump and p_jump."


class Register(v5.People):
    if TYPE_CHECKING:
        world: Economy

    consumption = Column(
        float,
        default=0.0,
        about="The agent's whole budget for this cycle",
        closed=SPENDING,
        after=steps.SPENDING,
    )
    budget = Column(
        float,
        default=0.0,
        about="What it has not yet spent of this cycle's budget",
        closed=SPENDING,
    )
    cap = Column(
        float,
        default=0.0,
        about="The most that it spends in one deal of this cycle",
        closed="Change the parameter consumption_quota.",
    )
    leftover = Column(
        float,
        default=0.0,
        about="Its budget after its latest deal. The next planConsumptionInValueV6 reuses a share",
        ge=0,
        after="act_on_market_place",
        before="plan_consumption_in_value_v6",
    )
    bid = Column(
        float,
        default=0.0,
        about="The most that it pays for a unit; 0 until the market opens. A change lasts",
        ge=0,
        after="set_initial_prices_hm",
    )

    ask = Column(
        float,
        default=0.0,
        about="The firm's price for a unit; 0 until the market opens. A change lasts",
        ge=0,
        after="set_initial_prices_hm",
    )
    production = Column(
        float,
        default=0.0,
        about="Units made in this cycle. Those that are not sold perish",
        closed="Change planned_production or psi, or the parameter labor_productivity.",
        after=steps.PRODUCING,
    )
    sold = Column(
        float,
        default=0.0,
        about="Units sold so far in this cycle",
        closed=SALES,
        after="act_on_market_place",
    )
    revenue = Column(
        float,
        default=0.0,
        about="Revenue so far in this cycle",
        closed=SALES,
        after="act_on_market_place",
    )
    jumped = Column(
        bool, default=False, about="full, random_up: the ask has jumped, and not back", closed=JUMPS
    )
    countdown = Column(
        int, default=0, about="profit: cycles until the jump after a loss is undone", closed=JUMPS
    )
    jumped_up = Column(bool, default=False, about="profit: that jump was upward", closed=JUMPS)
