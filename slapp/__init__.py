"""An agent-based simulation shell whose schedule is a spreadsheet."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .version import __version__ as __version__

if TYPE_CHECKING:
    from pydantic import Field

    from .experiments.api import experiment
    from .experiments.studies.api import calibrate, sensitivity, solve
    from .inputs.problems import InputError, SlappError
    from .inputs.sheets.table import Table
    from .model.agent import Agent
    from .model.columns import NOBODY, Column, Link, Rows
    from .model.errors import ModelError
    from .model.groups import count_by, mean_by, pick_by, ratio, sum_by
    from .model.metadata import closed, noted, value
    from .model.parameters import Parameters
    from .model.population import Population, only
    from .model.queues import pick_in_turn
    from .model.series import ByGroup, series
    from .model.views import Histogram, Map, Network, view
    from .model.world import World
    from .networks.ties import Ties
    from .results.loading import load_experiment, load_run
    from .simulation import Simulation
    from .space.base import Space
    from .space.grid import Grid
    from .space.plane import Plane
    from .space.position import Position

__all__ = [
    "NOBODY",
    "Agent",
    "ByGroup",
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
    "Ties",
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
    "solve",
    "sum_by",
    "value",
    "view",
]

# Each name is imported on first use, so that `slapp --help` need not load numpy.
_HOMES = {
    "pydantic": ("Field",),
    ".model.agent": ("Agent",),
    ".model.columns": ("NOBODY", "Column", "Link", "Rows"),
    ".model.errors": ("ModelError",),
    ".model.groups": ("count_by", "mean_by", "pick_by", "ratio", "sum_by"),
    ".model.metadata": ("closed", "noted", "value"),
    ".model.parameters": ("Parameters",),
    ".model.views": ("Histogram", "Map", "Network", "view"),
    ".model.population": ("Population", "only"),
    ".model.series": ("ByGroup", "series"),
    ".space.position": ("Position",),
    ".space.base": ("Space",),
    ".space.grid": ("Grid",),
    ".space.plane": ("Plane",),
    ".networks.ties": ("Ties",),
    ".model.queues": ("pick_in_turn",),
    ".model.world": ("World",),
    ".inputs.problems": ("InputError", "SlappError"),
    ".inputs.sheets.table": ("Table",),
    ".results.loading": ("load_experiment", "load_run"),
    ".experiments.api": ("experiment",),
    ".experiments.studies.api": ("calibrate", "sensitivity", "solve"),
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
