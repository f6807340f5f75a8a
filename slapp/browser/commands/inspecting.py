"""Commands that only look at the run."""

from typing import Annotated

from pydantic import Field

from .. import queries
from ..controller import Controller, Index, Reply, command


@command
def view(page: Controller, name: str) -> Reply:
    return queries.view(page.opened.running.driver, name)


@command
def members(
    page: Controller, set_name: str, by: str = "number", descending: bool = False, first: Index = 0
) -> Reply:
    return queries.members(page.opened.running.driver, set_name, by, descending, first)


@command
def agent(page: Controller, set_name: str, number: Annotated[int, Field(ge=0, lt=2**62)]) -> Reply:
    return queries.agents(page.opened.running.driver, set_name, [number])


@command
def members_csv(page: Controller, set_name: str) -> Reply:
    return {"text": queries.members_csv(page.opened.running.driver, set_name)}


@command
def plot(page: Controller, series: dict[str, bool]) -> None:
    """Show or hide these series."""
    page.opened.memory.plotted |= series
