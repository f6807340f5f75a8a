"""The parameters that V4 and V5 add. Each scenario's parameters.toml changes some of V3's."""

from slapp import Field

from .. import parameters as v3


class Parameters(v3.Parameters):
    wage: float = Field(1.0, gt=0, description="Base pay per head and cycle, before its two rises")
    full_employment_threshold: float = Field(
        0.05, ge=0, le=1, description="Unemployed over all agents, at or below which the wage rises"
    )
    wage_step_in_full_employment: float = Field(
        0.1, gt=-1, description="That rise, as a share of the base wage"
    )
    max_acceptable_oligopolist_relative_increment: float = Field(
        0.2, description="Growth in the number of firms above which they raise the wage (K)"
    )
    temporary_relative_wage_increment_as_barrier: float = Field(
        0.15, gt=-1, description="That rise, as a share of the wage"
    )
    cumulatively_measuring_new_entrant_number: bool = Field(
        False, description="That growth counts from the last such rise, and not over one cycle"
    )

    plans_use_price: bool = Field(
        True, description="Plans share out demand over the lagged price, and not demand in value"
    )
    work_troubles_probability: float = Field(
        0.05, ge=0, le=1, description="V5, V6: a firm's chance of work troubles in a cycle"
    )
    production_correction_psi: float = Field(
        0.1, ge=0, le=1, description="V5, V6: largest share of output that troubles cost"
    )
    wage_cut_for_work_troubles: bool = Field(
        False, description="V5, V6: a firm with troubles pays its workers less"
    )
    penalty_value: float = Field(
        0.0, ge=0, le=1, description="V5: share of the price that a firm with troubles forfeits"
    )
