"""The regions are those of the malls. These checks of lists and rules guard the compiled code."""

from __future__ import annotations

from typing import TYPE_CHECKING

import slapp
from slapp import Rows

if TYPE_CHECKING:
    from .firms import Firms
    from .households import Households
    from .model import Economy


def check_lists(world: Economy) -> None:
    """Refuse lists with which there is no economy."""
    for name in ("households", "firms", "malls"):
        if not world.count(name):
            raise slapp.InputError(
                f"there are no {name}. List them in {name}.txt or {name}.txtx, "
                "each with its number and its region."
            )
    if (producers := world.count("capitalProducer")) != 1:
        raise slapp.InputError(f"capitalProducer.txt must list one agent, not {producers}.")
    for region, (number, listed) in enumerate(
        zip(world.malls.number, world.malls.region, strict=True), 1
    ):
        if listed != region:
            raise slapp.InputError(
                f"in the list of malls, agent {number} has region {listed} where {region} is due. "
                "List one mall for each region, in the order 1, 2, 3."
            )


def malls_of(agents: Households | Firms, who: Rows) -> Rows:
    """The mall in each agent's region."""
    regions, last = agents.region[who], len(agents.world.malls)
    for lost in who[(regions < 1) | (regions > last)]:
        if agents.world.cycle:
            raise slapp.ModelError(
                f"Agent {agents.number[lost]} cannot have region {agents.region[lost]}, which has "
                f"no mall. The regions are 1 to {last}."
            )
        raise slapp.InputError(
            f"in the list of {type(agents).__name__.lower()}, agent {agents.number[lost]} has "
            f"region {agents.region[lost]}, which has no mall. Give it a region from 1 to {last}, "
            "or add a line to malls.txt."
        )
    return regions - 1
