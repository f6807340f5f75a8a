"""The parameters. A description that ends in (chosen) or (tuned) marks a value not published."""

import math
from itertools import pairwise
from typing import Literal

from pydantic import field_validator

import slapp
from slapp import Field

Three = tuple[float, float, float]
FASTEST_WORK_LEARNING = 0.1  # keeps human capital above 0 at every age in eq. 16


class Parameters(slapp.Parameters):
    # Shocks and rules
    shock_year: int = Field(60, ge=1, description="Year from which the next three take effect")
    child_cost_shock: bool = Field(
        False, description="The cost of a child rises with output per head (eq. 5)"
    )
    child_benefit_share: float = Field(
        0.0, ge=0, le=1, description="Child benefits as a share of last year's earnings"
    )
    leave_minimum_factor: float = Field(1.0, ge=0, description="Multiplies leave_minimum")
    fertility_rule: Literal["main", "alternative"] = Field(
        "main", description="Eqs. 3 to 8, or the appendix's probability of a birth"
    )
    university_rule: Literal["main", "alternative"] = Field(
        "main", description="Eqs. 11 and 12, or the appendix's probability of applying"
    )

    # Networks and demography
    age_group_starts: tuple[int, ...] = Field(
        (0, 7, 15, 20, 30, 65, 75, 85),
        frozen=True,
        description="First age of each group that has networks of its own (tuned)",
    )
    network_size: int = Field(
        40, ge=1, frozen=True, description="Mean members of a network at the start (chosen)"
    )
    angle_sd: float = Field(
        0.05, ge=0, description="Spread of a newborn's angle, in full turns (chosen)"
    )
    max_age: int = Field(110, gt=40, le=150, description="Whoever reaches this age dies")
    leave_home_age: float = Field(20.0, ge=0, description="δ in eq. 1")
    leave_home_scale: float = Field(2.0, gt=0, description="η in eq. 1")
    match_probability: float = Field(
        0.55, ge=0, le=1, description="Chance that two singles of one age who meet match (tuned)"
    )
    max_man_older: float = Field(
        15.0, gt=0, description="Years by which the man is older that rule out a match"
    )
    max_woman_older: float = Field(
        5.0, gt=0, description="Years by which the woman is older that rule out a match"
    )

    # Fertility
    boy_share: float = Field(0.514, ge=0, le=1, description="Share of boys among births")
    min_birth_gap: int = Field(2, ge=1, description="Minimum years between a woman's births")
    wanted_spread: float = Field(
        1.0,
        ge=0,
        le=1,
        description="Largest relative gap between wanted children and the children in one's "
        "childhood family (tuned)",
    )
    social_exponent: float = Field(0.92, ge=0, description="φ in eq. 6")
    norm_window: int = Field(
        0,
        ge=0,
        le=50,
        description="Eq. 6: ages around her own whose networks set a woman's norm; 0 is her own "
        "network alone, as in the handbook. parameters.toml sets 12 (chosen)",
    )
    aspiration_weight: float = Field(
        0.5, ge=0, le=1, description="γ in eq. 7: weight of the relative position in childhood"
    )
    alt_fertility_alpha: float = Field(
        0.25, ge=0, lt=1, description="Alternative rule: α of the baseline by age (tuned)"
    )
    alt_fertility_beta: float = Field(
        -0.03, le=0, description="Alternative rule: β of the baseline by age (tuned)"
    )
    planning_years: int = Field(
        6, ge=1, le=100, description="Alternative rule: years of income that a woman compares"
    )
    discount_rate: float = Field(
        0.03, ge=0, le=1, description="Alternative rules: yearly discount on income (chosen)"
    )

    # Education
    gymnasium_probability: Three = Field(
        (0.9, 0.6, 0.6), description="Baseline chance of entering gymnasium at 16, 17 and 18"
    )
    adjustment_factor: float = Field(0.95, ge=0, description="The factor in eqs. 11 and 12")
    apply_anyway: float = Field(
        0.1, ge=0, le=1, description="Chance of applying to university against eqs. 11 and 12"
    )
    university_aspiration_weight: float = Field(
        0.8, ge=0, le=1, description="Eq. 12: weight of childhood income in the aspiration (chosen)"
    )
    university_child_cost: float = Field(
        0.5, ge=0, description="Eq. 12: cost of a child over output per head (chosen)"
    )
    university_places: float = Field(
        0.135, ge=0, le=1, description="University places per person aged 19 to 30 (chosen)"
    )
    university_intake: float = Field(
        1.0,
        gt=0,
        le=1,
        description="Largest share of the places that new students can take in one year (chosen)",
    )
    alt_university_baseline: float = Field(
        0.05, ge=0, le=1, description="Alternative rule: baseline chance of applying (chosen)"
    )
    teachers_per_student: float = Field(0.1, ge=0, description="Teachers per active student")

    # Work and human capital
    retirement_age: int = Field(65, gt=40, le=150, description="Everyone retires at this age")
    university_elasticity: float = Field(
        0.35, gt=0, lt=1, description="α₃ in eq. 13: graduates' share of output (chosen)"
    )
    ability_sd: float = Field(
        0.7, ge=0, description="Spread of a newborn's ability around its parents' (tuned)"
    )
    birth_capital_share: float = Field(
        0.15, gt=0, description="Human capital at birth over that of the employed (chosen)"
    )
    preschool_productivity: float = Field(0.03, ge=0, description="A in eq. 14 (chosen)")
    preschool_own: float = Field(
        0.7, ge=0, le=1, description="Eq. 14: own elasticity; the parents have the rest (chosen)"
    )
    school_productivity: float = Field(
        0.155, ge=0, description="A in eq. 15, at every level (tuned)"
    )
    school_own: float = Field(0.7, ge=0, le=1, description="Eq. 15: own elasticity (chosen)")
    school_parents: float = Field(
        0.15, ge=0, le=1, description="Eq. 15: the parents' elasticity (chosen)"
    )
    school_teachers: float = Field(
        0.15, ge=0, le=1, description="Eq. 15: the teachers' elasticity (chosen)"
    )
    work_learning: Three = Field(
        (0.01, 0.015, 0.025), description="edu in eq. 16: basic school, gymnasium, university"
    )
    leave_depreciation: float = Field(
        0.015, ge=0, lt=1, description="Human capital that a worker loses in a year of leave"
    )

    # Pensions
    contribution_rate: float = Field(
        0.16, ge=0, lt=1, description="Pension contribution as a share of earnings"
    )
    annuity_divisor: float = Field(20.0, gt=0, description="L in eq. 19: fund over yearly pension")
    basic_amount_share: float = Field(
        0.14, ge=0, description="The basic amount as a share of the mean wage (chosen)"
    )
    guarantee_single: float = Field(
        2.13, ge=0, description="Full guarantee pension of a single, in basic amounts"
    )
    guarantee_couple: float = Field(
        1.9, ge=0, description="Full guarantee pension of a partner, in basic amounts"
    )
    guarantee_knee_single: float = Field(
        1.26,
        ge=0,
        description="A single's income pension that is deducted in full, in basic amounts",
    )
    guarantee_knee_couple: float = Field(
        1.14,
        ge=0,
        description="A partner's income pension that is deducted in full, in basic amounts",
    )
    guarantee_taper: float = Field(
        0.48, ge=0, le=1, description="α in eq. 20: share deducted above the knee"
    )

    # Benefits and taxes
    leave_years: int = Field(3, ge=0, description="Years of parental leave, from the birth year")
    leave_replacement: float = Field(0.8, ge=0, description="Leave benefit over the base income")
    leave_income_factor: float = Field(
        0.97, ge=0, description="Base income over the earnings before the leave (chosen)"
    )
    leave_ceiling: float = Field(10.0, ge=0, description="Highest base income, in basic amounts")
    leave_minimum: float = Field(1.62, ge=0, description="Minimum leave benefit, in basic amounts")
    student_allowance_share: float = Field(
        0.2, ge=0, description="A university student's allowance over the mean wage"
    )
    welfare_floor_share: float = Field(
        0.05, ge=0, description="An adult's minimum income over output per head"
    )
    state_tax_rate: float = Field(0.2, ge=0, le=1, description="Tax on income above the threshold")
    state_tax_quantile: float = Field(
        0.8, ge=0, le=1, description="Share of the employed below that threshold"
    )

    # The start population
    start_population: int = Field(
        12000, ge=1, le=50_000_000, frozen=True, description="People in year 0 (chosen)"
    )
    start_degree_shares: Three = Field(
        (0.1, 0.6, 0.3),
        frozen=True,
        description="Shares who end with basic school, gymnasium, university (chosen)",
    )
    start_couple_share: float = Field(
        0.8, ge=0, le=1, frozen=True, description="Share of men from 29 with a partner (chosen)"
    )
    start_siblings: float = Field(
        2.4, ge=0, frozen=True, description="Mean brothers and sisters in childhood (tuned)"
    )
    start_growth: float = Field(
        0.03, gt=-1, frozen=True, description="Yearly growth per head before year 0 (tuned)"
    )
    start_birth_delay: int = Field(
        4,
        ge=1,
        frozen=True,
        description="Years over which couples become ready for a birth (chosen)",
    )

    @field_validator("age_group_starts")
    @classmethod
    def _rise_from_zero(cls, ages: tuple[int, ...]) -> tuple[int, ...]:
        if ages[:1] != (0,) or any(later <= earlier for earlier, later in pairwise(ages)):
            raise ValueError("the ages must start at 0 and rise")
        return ages

    @field_validator("gymnasium_probability", "start_degree_shares")
    @classmethod
    def _lie_in_the_unit_interval(cls, shares: Three) -> Three:
        if not all(0 <= share <= 1 for share in shares):
            raise ValueError("each value must lie between 0 and 1")
        return shares

    @field_validator("start_degree_shares")
    @classmethod
    def _sum_to_one(cls, shares: Three) -> Three:
        if not math.isclose(sum(shares), 1):
            raise ValueError("the shares must sum to 1")
        return shares

    @field_validator("work_learning")
    @classmethod
    def _stay_small(cls, rates: Three) -> Three:
        if not all(0 <= rate <= FASTEST_WORK_LEARNING for rate in rates):
            raise ValueError(f"each value must lie between 0 and {FASTEST_WORK_LEARNING}")
        return rates
