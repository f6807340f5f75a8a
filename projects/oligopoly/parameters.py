"""The parameters of V0 to V3, which the later versions have too. The defaults are those of V3."""

import slapp
from slapp import Field


class Parameters(slapp.Parameters):
    wage: float = Field(1.0, gt=0, description="Pay per head and cycle, the entrepreneur included")
    labor_productivity: float = Field(1.0, gt=0, description="Output per head")
    revenues_of_sales_for_each_worker: float = Field(1.005, description="V0: R in eq. 1.10")
    hiring_threshold: float = Field(0.0, description="V0: hire one worker at a profit above this")
    firing_threshold: float = Field(0.0, description="Fire one worker at a profit below this")

    adaptive_plans: bool = Field(
        True, description="From V3: plans are random in cycle 1 only, with the mean of eq. 1.4"
    )
    lambda_: float = Field(5.0, ge=0, description="V1, V2: Poisson mean of a firm's plan")
    rho: float = Field(0.8, ge=0, description="From V3: share of agents that the first plans need")
    random_component_of_planned_production: float = Field(
        0.1, ge=0, description="From V3: largest relative shock to a firm's plan (k)"
    )

    a1: float = Field(0.4, description="From V2: autonomous consumption of entrepreneurs")
    b1: float = Field(0.55, description="From V2: their propensity to consume")
    a2: float = Field(0.3, description="From V2: autonomous consumption of employed workers")
    b2: float = Field(0.65, description="From V2: their propensity to consume")
    a3: float = Field(0.0, description="From V2: autonomous consumption of the unemployed")
    b3: float = Field(1.0, description="From V2: their propensity to consume")
    social_welfare_compensation: float = Field(
        0.3, ge=0, description="From V2: income of the unemployed"
    )
    consumption_random_component_sd: float = Field(
        0.3, ge=0, description="From V2: standard deviation of u in eq. 1.7"
    )
    max_demand_relative_random_shock: float = Field(
        0.2, ge=0, description="From V3: largest relative shock to total demand (L)"
    )

    threshold_to_entrepreneur: float = Field(
        0.2, description="From V2: employer's profit (V3 on: over costs) from which a worker enters"
    )
    threshold_to_worker: float = Field(
        -0.2, description="From V2: profit (V3 on: over costs) at or below which a firm exits"
    )
    new_entrant_extra_costs: float = Field(
        2.0, ge=0, description="From V2: an entrant's extra costs per cycle (C)"
    )
    extra_costs_duration: int = Field(3, ge=0, description="From V2: cycles for which it pays them")
    absolute_barrier_to_become_entrepreneur: float = Field(
        20.0, ge=0, description="From V3: over all agents, a worker's chance to consider entry"
    )

    sigma: float = Field(
        1.2, ge=0, frozen=True, description="Spread of the agents in the network picture"
    )
