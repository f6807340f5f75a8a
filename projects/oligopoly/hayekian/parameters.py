"""The parameters that V6 adds. The defaults are those of the book's case 11."""

from typing import Literal

from slapp import Field

from .. import moving_wage as v5


class Parameters(v5.Parameters):
    start_hayekian_market: int = Field(
        1, ge=1, frozen=True, description="First cycle of bilateral trade (H). Before it, V5 holds"
    )
    consumption_quota: float = Field(
        0.1, ge=0, description="Largest share of its budget that an agent spends in one deal"
    )
    reuse_unspent_consumption_capability: float = Field(
        0.75, ge=0, description="Share of its leftover that an agent adds to its budget"
    )
    q: float = Field(
        0.25, ge=0, le=1, description="Weight of the last cycle in expected sales, if H is 1"
    )

    init_shock: float = Field(0.1, ge=0, description="Relative width of the opening bids and asks")
    init_shift: float = Field(
        1.8, description="Their offset in widths: above 0.5, bids tend to open above asks"
    )
    running_shock_b: float = Field(0.01, ge=0, description="Relative width of a bid's correction")
    running_shift_b: float = Field(0.1, description="Share of that width on the opposite side")
    running_shock_s: float = Field(
        0.05, ge=0, description="The same for an ask, which is scaled by firms / agents"
    )
    running_shift_s: float = Field(0.1, description="Share of that width on the opposite side")

    h_paradigm: Literal["quasi", "full"] = Field(
        "quasi", description="Sellers correct their asks once a cycle, or (full) at each meeting"
    )
    quasi_h_choice: Literal["profit", "unsold", "random_up"] = Field(
        "profit", description="quasi: an ask moves after a loss, with unsold goods, or by chance"
    )
    jump: float = Field(0.05, gt=-1, description="full, profit, random_up: size of a price jump")
    p_jump: float = Field(0.2, ge=0, le=1, description="full, profit, random_up: its chance")
    price_switch_if_profit_falls: Literal["raise", "lower"] = Field(
        "raise", description="profit: the likelier direction of the jump after a loss"
    )
    profit_strategy_reverse_after_n: int = Field(
        5, ge=0, description="profit: cycles until that jump is undone; 0 for never"
    )
    sold_threshold_1: float = Field(
        0.9, ge=0, description="unsold: share of output sold at or below which the ask is cut"
    )
    decreasing_rate_range: float = Field(-0.1, le=0, description="unsold: the largest cut")
    increasing_rate_range: float = Field(0.01, ge=0, description="unsold: the largest rise")
    entrepreneurs_mind_if_planned_production_falls: bool = Field(
        True, description="unsold: all firms cut their asks when total plans fall"
    )
    planned_production_fall_threshold: float = Field(
        0.05, description="unsold: by how much the last cycle's plans must exceed this cycle's"
    )
