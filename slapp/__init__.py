"""An agent-based simulation shell whose schedule is a spreadsheet."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pydantic import Field

    from .engine.agent import Agent
    from .engine.columns import NOBODY, Column, Link, Rows
    from .engine.failure import ModelError
    from .engine.groups import count_by, mean_by, pick_by, ratio, sum_by
    from .engine.parameters import Parameters
    from .engine.pictures import Histogram, Network, view
    from .engine.population import Population, only
    from .engine.series import series
    from .engine.world import World
    from .experiments.conduct import experiment
    from .inputs.problems import InputError, SlappError
    from .inputs.table import Table
    from .results.saved import load_experiment, load_run
    from .simulation import Simulation

__version__ = "1.0.0"

__all__ = [
    "NOBODY",
    "Agent",
    "Column",
    "Field",
    "Histogram",
    "InputError",
    "Link",
    "ModelError",
    "Network",
    "Parameters",
    "Population",
    "Rows",
    "Simulation",
    "SlappError",
    "Table",
    "World",
    "count_by",
    "experiment",
    "load_experiment",
    "load_run",
    "mean_by",
    "only",
    "pick_by",
    "ratio",
    "series",
    "sum_by",
    "view",
]

# Each name is imported on first use, so that `slapp --help` need not load numpy.
_HOMES = {
    "pydantic": ("Field",),
    ".engine.agent": ("Agent",),
    ".engine.columns": ("NOBODY", "Column", "Link", "Rows"),
    ".engine.failure": ("ModelError",),
    ".engine.groups": ("count_by", "mean_by", "pick_by", "ratio", "sum_by"),
    ".engine.parameters": ("Parameters",),
    ".engine.pictures": ("Histogram", "Network", "view"),
    ".engine.population": ("Population", "only"),
    ".engine.series": ("series",),
    ".engine.world": ("World",),
    ".inputs.problems": ("InputError", "SlappError"),
    ".inputs.table": ("Table",),
    ".results.saved": ("load_experiment", "load_run"),
    ".experiments.conduct": ("experiment",),
    ".simulation": ("Simulation",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(import_module(home, __name__), name)
                return globals()[name]
        raise AttributeError(f"module 'slapp' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
