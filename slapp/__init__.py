"""An agent-based simulation shell whose schedule is a spreadsheet."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .version import __version__ as __version__

if TYPE_CHECKING:
    from pydantic import Field

    from .engine.modelling.agent import Agent
    from .engine.modelling.columns import NOBODY, Column, Link, Rows
    from .engine.modelling.failure import ModelError
    from .engine.modelling.groups import count_by, mean_by, pick_by, ratio, sum_by
    from .engine.modelling.notes import closed, noted, value
    from .engine.modelling.parameters import Parameters
    from .engine.modelling.pictures import Histogram, Map, Network, view
    from .engine.modelling.population import Population, only
    from .engine.modelling.series import series
    from .engine.modelling.spaces.position import Position
    from .engine.modelling.spaces.space import Grid, Plane, Space
    from .engine.modelling.turns import pick_in_turn
    from .engine.modelling.world import World
    from .experiments.api import calibrate, experiment, sensitivity
    from .inputs.problems import InputError, SlappError
    from .inputs.sheets.table import Table
    from .results.saved import load_experiment, load_run
    from .simulation import Simulation

__all__ = [
    "NOBODY",
    "Agent",
    "Column",
    "Field",
    "Grid",
    "Histogram",
    "InputError",
    "Link",
    "Map",
    "ModelError",
    "Network",
    "Parameters",
    "Plane",
    "Population",
    "Position",
    "Rows",
    "Simulation",
    "SlappError",
    "Space",
    "Table",
    "World",
    "calibrate",
    "closed",
    "count_by",
    "experiment",
    "load_experiment",
    "load_run",
    "mean_by",
    "noted",
    "only",
    "pick_by",
    "pick_in_turn",
    "ratio",
    "sensitivity",
    "series",
    "sum_by",
    "value",
    "view",
]

# Each name is imported on first use, so that `slapp --help` need not load numpy.
_HOMES = {
    "pydantic": ("Field",),
    ".engine.modelling.agent": ("Agent",),
    ".engine.modelling.columns": ("NOBODY", "Column", "Link", "Rows"),
    ".engine.modelling.failure": ("ModelError",),
    ".engine.modelling.groups": ("count_by", "mean_by", "pick_by", "ratio", "sum_by"),
    ".engine.modelling.notes": ("closed", "noted", "value"),
    ".engine.modelling.parameters": ("Parameters",),
    ".engine.modelling.pictures": ("Histogram", "Map", "Network", "view"),
    ".engine.modelling.population": ("Population", "only"),
    ".engine.modelling.series": ("series",),
    ".engine.modelling.spaces.position": ("Position",),
    ".engine.modelling.spaces.space": ("Grid", "Plane", "Space"),
    ".engine.modelling.turns": ("pick_in_turn",),
    ".engine.modelling.world": ("World",),
    ".inputs.problems": ("InputError", "SlappError"),
    ".inputs.sheets.table": ("Table",),
    ".results.saved": ("load_experiment", "load_run"),
    ".experiments.api": ("calibrate", "experiment", "sensitivity"),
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
