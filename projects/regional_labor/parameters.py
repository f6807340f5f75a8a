"""The parameters. Unless a heading says otherwise, values are the paper's (Table 3)."""

from typing import Literal

import slapp
from slapp import Field

Skills = Literal["low", "medium", "high"]


class Parameters(slapp.Parameters):
    # The policy experiment (3.5)
    skills_1: Skills = Field("low", frozen=True, description="General skills in region 1 (Table 2)")
    skills_2: Skills = Field("high", frozen=True, description="General skills in region 2")
    skills_elsewhere: Skills = Field(
        "low", frozen=True, description="General skills in region 3 and beyond, if there are any"
    )
    main_skill_share: float = Field(
        0.8, ge=0, le=1, frozen=True, description="Share of a region at its main level (Table 2)"
    )
    commuting_cost: float = Field(
        0.05, ge=0, description="What a job in another region takes off an offer (comm)"
    )

    # Technology, firms and households
    innovation_probability: float = Field(
        0.1, ge=0, le=1, description="Monthly chance of a better capital good (gamma)"
    )
    innovation_step: float = Field(0.05, ge=0, description="Its relative gain in quality")
    labor_intensity: float = Field(
        0.662, gt=0, lt=1, description="alpha in eq. 8; capital has the rest (beta)"
    )
    depreciation_rate: float = Field(
        0.01, ge=0, le=1, description="Share of capital lost in a month (delta)"
    )
    discount_factor: float = Field(0.95, ge=0, le=1, description="Monthly; rho in eq. 2")
    markup: float = Field(0.2, ge=0, description="Price over unit cost, less 1 (eq. 12)")
    saving_propensity: float = Field(0.1, ge=0, le=1, description="kappa in eq. 14")
    choice_intensity: float = Field(8.5, ge=0, description="lambda in eq. 16")
    weeks_per_month: int = Field(
        4, ge=1, description="Shopping weeks over which a household spreads its budget (2.27)"
    )
    search_probability: float = Field(
        0.1, ge=0, le=1, description="An employee's monthly chance to search on the job"
    )
    wage_update: float = Field(0.02, ge=0, description="Relative rise of a wage offer (phi)")
    reservation_wage_update: float = Field(
        0.02, ge=0, le=1, description="Relative fall of a reservation wage (psi)"
    )
    min_reservation_wage: float = Field(1.0, ge=0, description="The level at which that fall stops")

    # Switches whose defaults go against the paper's text, mostly after the authors' EURACE code
    capital_price_step: float = Field(
        0.025, ge=0, description="Rise of the capital price with an innovation (2.8 says 0.05)"
    )
    dismissals: Literal["random", "lowest_skill"] = Field(
        "random", description="Who is dismissed first (2.30 says lowest_skill)"
    )
    offer_compared: Literal["net", "gross"] = Field(
        "net", description="The offer that must meet the reservation wage (2.31 says gross)"
    )
    offers_rise: Literal["first_round", "every_round"] = Field(
        "first_round", description="When a wage offer can rise (2.32 says every_round)"
    )
    cost_marked_up: Literal["this_month", "last_month"] = Field(
        "this_month", description="The unit cost behind a price (eq. 12 says last_month)"
    )
    payouts_spent: Literal["next_month", "this_month"] = Field(
        "next_month", description="When dividends enter the budget (2.22 says this_month)"
    )
    applications_go_to: Literal["random", "best_paying"] = Field(
        "random", description="Which acceptable firms a searcher tries (2.32 says best_paying)"
    )

    # Rules of that code which the defaults do not follow
    output_averaged: Literal["realised", "planned"] = Field(
        "realised", description="The past output in eq. 4 (the code: planned)"
    )
    labor_rounded_up_from: float = Field(
        0.5,
        gt=0,
        le=1,
        description="Fraction of a worker from which a plan rounds up (the code: 1, so never)",
    )
    surplus_dismissed: float = Field(
        1.0,
        ge=0,
        le=1,
        description="Share of surplus workers dismissed in a month, rounded up (the code: 0.5)",
    )
    spare_weeks: int = Field(
        0,
        ge=0,
        description="Weeks added to those left, up to a month, in dividing the remaining budget "
        "(the code: 1, which spends 81% of it)",
    )
    days_per_week: int = Field(
        1, ge=1, description="Parts of a week by which a stock-out is dated (the code: 5)"
    )
    first_day_counts: bool = Field(
        True, description="The demand estimate after a stock-out includes day 1 (the code: false)"
    )
    demand_lag: int = Field(
        0,
        ge=0,
        frozen=True,
        description="Extra months until sales affect the stock target (the code: 1)",
    )
    dividends_in_debt: bool = Field(
        False, description="A firm deep in debt pays dividends too, against 2.18 (the code: true)"
    )
    unemployed_spend: float | None = Field(
        None,
        ge=0,
        le=1,
        description="Share of cash that the unemployed budget; none: eq. 14 (the code: 0.9)",
    )

    # Left open by the paper, and taken from that code
    demand_memory: int = Field(
        10, ge=1, frozen=True, description="Months of demand behind a stock target (T in 2.9)"
    )
    output_memory: int = Field(5, ge=1, frozen=True, description="Months of output (T in eq. 4)")
    plan_weight: float = Field(0.5, ge=0, le=1, description="Weight of the orders (xi in eq. 4)")
    vacancy_threshold: int = Field(
        2, ge=0, description="A firm with more unfilled vacancies raises its offer"
    )
    max_applications: int | None = Field(
        5, ge=1, frozen=True, description="A searcher's applications in a round; none: no limit"
    )
    employed_need_raise: bool = Field(
        True, description="An employee applies only above the reservation wage, not at it"
    )
    dividend_share: float = Field(1.0, ge=0, le=1, description="div in 2.18")
    buffer_share: float = Field(0.95, ge=0, le=1, description="Phi in eq. 14")
    income_memory: int = Field(4, ge=1, frozen=True, description="Months in eq. 14's mean income")
    half_life_lowest: float = Field(
        20.0, gt=0, frozen=True, description="Months in which level 1 halves its skill gap"
    )
    half_life_highest: float = Field(
        4.0, gt=0, frozen=True, description="Months in which level 5 halves its skill gap"
    )

    # Left open by the paper, and tuned to its Table 4
    holding_cost_rate: float = Field(
        0.25, ge=0, description="Tuned: cost of holding a unit for a month, as a share of its price"
    )
    stockout_weight: float = Field(
        0.5, ge=0, description="Tuned: share of the sales lost in a stock-out that counts as demand"
    )
    initial_demand: float = Field(
        16.0, ge=0, frozen=True, description="Tuned: a firm's past monthly demand at each mall"
    )

    # Where the scenario "thesis" has other rules
    demand_distribution: Literal["empirical", "uniform"] = Field(
        "empirical", description="In eq. 2: past demands, or uniform from the least to the greatest"
    )
    holding_cost_per_unit: float = Field(
        0.0, ge=0, description="Cost of holding a unit for a month, on top of holding_cost_rate"
    )
    offers_follow_skill: bool = Field(
        False, description="A firm posts its offer times its workers' mean specific skill"
    )
    rank_by_specific_skill: bool = Field(
        True, description="Specific skill ranks applicants of the same general skill"
    )
    reservation_wages_fall: Literal["first_round", "every_round", "after_rejection"] = Field(
        "every_round",
        description="When the unemployed lower their reservation wage (the code: after_rejection)",
    )
    unemployment_benefit: float = Field(
        0.0, ge=0, description="Monthly pay of the unemployed, from outside the economy"
    )
    commuting_is_paid: bool = Field(
        False, description="The commuting cost is taken from wages, and leaves the economy"
    )

    # The start. Capital is the paper's; the rest is the code's.
    initial_frontier_quality: float = Field(
        1.0, gt=0, frozen=True, description="Quality of the first capital good on sale"
    )
    initial_capital_price: float = Field(1.0, gt=0, frozen=True, description="Its price")
    initial_capital: float = Field(0.0, ge=0, frozen=True, description="A firm's capital")
    initial_capital_quality: float = Field(1.0, gt=0, frozen=True, description="Its quality (A)")
    initial_wage_offer: float = Field(
        1.0, gt=0, frozen=True, description="A firm's first offer, and its first mean wage"
    )
    initial_price: float = Field(2.0, gt=0, frozen=True, description="A firm's first price")
    initial_unit_cost: float = Field(0.0, ge=0, frozen=True, description="Its first unit cost")
    initial_stock: float = Field(0.0, ge=0, frozen=True, description="Its stock at each mall")
    initial_account: float = Field(0.0, frozen=True, description="Its money; below 0, its debt")
    initial_specific_skill: float = Field(
        1.0, gt=0, frozen=True, description="A household's specific skill, and a firm's mean (B)"
    )
    initial_reservation_wage: float = Field(
        1.0, ge=0, frozen=True, description="A household's first reservation wage"
    )
    initial_cash: float = Field(0.0, ge=0, frozen=True, description="Its money")
    initial_income: float = Field(2.0, ge=0, frozen=True, description="Its past monthly income")
    initial_employment: float = Field(
        0.0, ge=0, le=1, frozen=True, description="Share of households with a job in their region"
    )
