"""The Python entry point: one run of a project."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from .diagnostics.rule_report import COLUMNS
from .engine.state.module_state import MODEL_LOCK
from .inputs.problems import InputError, Problem, Problems
from .project.loading import Project, Scenarios
from .results.dataframes import series_frame
from .results.trace import TraceLine
from .running.driver import Driver, log, log_warnings, settings_from
from .running.figures import Figures, formats_named, save

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    from matplotlib.figure import Figure


class Simulation:
    """One run of a project, set up and ready for its first cycle.

    It opens no window, never pauses, and writes nothing until you call `save`. The methods `step`,
    `run`, `set`, `back` and `reload` return the simulation itself, so calls can be chained.

    Parameters
    ----------
    project : str or Path
        The name of a bundled project, a project's folder, or a schedule that is a whole model.
    scenario : str, Path or a list of them, optional
        The name or the folder of a scenario. Several scenarios are applied in order.
    seed : int, optional
        The seed of the random numbers. By default, one is taken from the clock.
    parameters : mapping, optional
        Values of parameters by name, which replace those of the project and its scenarios.
    cycles : int, optional
        The cycle at which `run` stops. By default it is the project's usual number of cycles.
    schedule : str or Path, optional
        A schedule file to use in place of the project's own.
    explain : bool, default False
        Whether `rules` covers every rule of a model that has no Python code. Otherwise it covers
        only the rows of policies there, since the totals cost some time for each row.
    policy : str, Path or a list of them, optional
        The name or the path of a policy to apply, or several of them.

    Raises
    ------
    InputError
        If a file or an argument cannot be used.
    ModelError
        If the model's code fails, during set-up or later in the run.

    Examples
    --------
    >>> run = slapp.Simulation("oligopoly", "v0", seed=1, parameters={"wage": 1.1}, cycles=5)
    >>> run.run()
    <Simulation of oligopoly v0, seed 1, after cycle 5>
    >>> run.series["entrepreneurs"].tolist()
    [5, 5, 5, 5, 5]
    """

    _warned: frozenset[Problem] = frozenset()

    def __init__(
        self,
        project: str | Path,
        scenario: Scenarios = None,
        *,
        seed: int | None = None,
        parameters: Mapping[str, object] | None = None,
        cycles: int | None = None,
        schedule: str | Path | None = None,
        policy: str | Path | Sequence[str | Path] | None = None,
        explain: bool = False,
    ) -> None:
        opened, problems = Project.open(project, scenario, schedule, policy), Problems()
        settings = settings_from(parameters)
        with MODEL_LOCK:
            self._driver = Driver(opened, settings, seed, cycles, problems, explain)
        log_warnings(problems)

    @property
    def seed(self) -> int:
        """The seed that repeats this run."""
        return self._driver.seed

    @property
    def world(self) -> Any:
        """The model's world, with its agents and parameters as they are now.

        Changes that you make to it directly are unknown to `back` and to ``slapp replay``.
        """
        return self._driver.world

    @property
    def cycle(self) -> int:
        """The number of cycles that have been finished."""
        return self._driver.cycle

    @property
    def cycles(self) -> int:
        """The cycle at which `run` stops."""
        return self._driver.cycles

    @property
    def parameters(self) -> dict[str, Any]:
        """A copy of the parameters' current values, by name. Use `set` to change one."""
        return self._driver.parameters

    @property
    def series(self) -> pd.DataFrame:
        """The recorded series as a DataFrame, indexed by cycle. A missing value is NaN."""
        recorder = self._driver.run.recorder
        return series_frame(list(recorder.columns), recorder.table(self.cycle))

    @property
    def rules(self) -> pd.DataFrame:
        """What each rule has done so far: the columns of ``rules.csv``, and a `sentence`."""
        import pandas as pd

        lines = [line[:-1] for line in self._driver.rule_report().lines]
        return pd.DataFrame(lines, columns=[*COLUMNS, "sentence"])

    def agents(
        self, set: str = "all", *, labels: bool = False, properties: bool = False
    ) -> pd.DataFrame:
        """Make a table of the members of a set, with the current values of their fields.

        Parameters
        ----------
        set : str, default "all"
            The name of a type or of an operating set.
        labels : bool, default False
            Whether to show a code as its label, where the model gives labels with ``words``.
        properties : bool, default False
            Whether to add a column for each property of the agents' class.

        Returns
        -------
        pandas.DataFrame
            A row for each member, indexed by agent number, with its type and its fields. A link is
            shown as the number of the agent that it points to.

        Examples
        --------
        >>> run = slapp.Simulation("oligopoly", "v0", seed=1)
        >>> firms = run.agents("entrepreneurs")
        >>> firms.index.tolist(), firms["staff"].tolist()
        ([1, 2, 3, 4, 5], [0, 0, 0, 0, 0])
        """
        import pandas as pd

        with self._driver.run.module_state.in_place():
            members = self._driver.listing_with(labels, properties).members(set)
        return pd.DataFrame(members).set_index("number")

    def value(self, formula: str) -> Any:
        """Evaluate a formula on the current state of the run.

        Parameters
        ----------
        formula : str
            A formula as in a rule, such as ``"gini(households, cash)"``.

        Returns
        -------
        object
            The value, or None if it is missing. A formula with ``by`` gives a dict, and
            ``SET where CONDITION`` gives a list of the members' numbers.

        Examples
        --------
        >>> run = slapp.Simulation("oligopoly", "v0", seed=1)
        >>> run.value("count(workers) / count(all)")
        0.8
        >>> run.value("entrepreneurs where number > 3")
        [4, 5]
        """
        from .rules.query import Chosen

        value = self._driver.value(formula)
        return value.numbers if isinstance(value, Chosen) else value

    def step(self, cycles: int = 1) -> Self:
        """Run a number of cycles, even beyond the planned number.

        It stops sooner if the run ends, as it does at the Observer's word ``end``.

        Parameters
        ----------
        cycles : int, default 1
            The number of cycles to run.

        Returns
        -------
        Simulation
            This simulation.

        Examples
        --------
        >>> run = slapp.Simulation("oligopoly", "v0", seed=1)
        >>> run.step(3).cycle
        3
        """
        if operator.index(cycles) < 0:
            raise InputError(f"cannot step {cycles} cycles. To go back, use back({-cycles}).")
        self._driver.step(cycles)
        self._warn_once(self._driver.run.state.warnings.values())
        return self

    def _warn_once(self, warnings: Iterable[Problem]) -> None:
        for warning in (warning for warning in warnings if warning not in self._warned):
            self._warned |= {warning}
            log.warning("Warning: %s", warning)

    def run(self) -> Self:
        """Run the remaining cycles, up to the planned number `cycles`.

        Returns
        -------
        Simulation
            This simulation.

        Examples
        --------
        >>> slapp.Simulation("oligopoly", "v0", seed=1, cycles=4).run().cycle
        4
        """
        if not self._driver.at_end:
            self.step(self.cycles - self.cycle)
            self._warn_once(self._driver.rule_warnings())
        return self.step(0)

    def row(self) -> TraceLine | None:
        """Run the next row of the schedule.

        Returns
        -------
        TraceLine or None
            The row's line of the trace, which is a named tuple of ``cycle``, ``cell``, ``set``,
            ``method`` and ``agents`` (how many acted). It is None after a cycle that had no rows.

        Examples
        --------
        >>> line = slapp.Simulation("oligopoly", "v0", seed=1).row()
        >>> line.cycle, line.set, line.method, line.agents
        (1, 'entrepreneurs', 'produce', 5)
        """
        acted = self._driver.row()
        return TraceLine.of(acted) if acted else None

    def set(self, name: str, value: object) -> Self:
        """Change a parameter for the rest of the run.

        Parameters
        ----------
        name : str
            The name of the parameter.
        value : object
            Its new value.

        Returns
        -------
        Simulation
            This simulation.

        Raises
        ------
        InputError
            If the parameter is unknown, cannot have this value, or is read only when a run starts.

        Examples
        --------
        >>> run = slapp.Simulation("oligopoly", "v0", seed=1)
        >>> run.step(2).set("wage", 1.3).parameters["wage"]
        1.3
        """
        self._driver.set(name, value)
        return self

    def reload(self, schedule: str | Path | None = None) -> Self:
        r"""Read the schedule again, or switch to another, for the cycles that have not yet begun.

        If the new schedule has an error, the old one stays in use.

        Parameters
        ----------
        schedule : str or Path, optional
            Another schedule file. By default, the file in use is read as it is now saved.

        Returns
        -------
        Simulation
            This simulation.

        Examples
        --------
        >>> from pathlib import Path
        >>> _ = Path("emigration.txt").write_text("# 1 end\nworkers -2 emigrate")
        >>> run = slapp.Simulation("oligopoly", "v0", seed=1)
        >>> run.step(2).reload("emigration.txt").step(3).world.count("workers")
        14
        """
        self._driver.reload(Path(schedule).expanduser() if schedule else None)
        return self

    def back(self, cycles: int = 1) -> Self:
        """Return to the exact state at the end of an earlier cycle.

        Changes that `set` and `reload` have made since then are undone.

        Parameters
        ----------
        cycles : int, default 1
            The number of cycles to go back. A cycle that has begun but not finished counts as one.

        Returns
        -------
        Simulation
            This simulation.

        Examples
        --------
        >>> run = slapp.Simulation("oligopoly", "v0", seed=1)
        >>> run.step(3).set("wage", 1.3).step(2).back(4)
        <Simulation of oligopoly v0, seed 1, after cycle 1>
        >>> run.parameters["wage"]
        1.0
        """
        self._driver.back(cycles)
        return self

    def fork(self) -> Self:
        """Make an independent copy of the run, for example to try a change on it.

        A world that holds an open file or a Python generator cannot be copied.

        Returns
        -------
        Simulation
            A copy that continues exactly as this run would, with the same random numbers.

        Examples
        --------
        >>> run = slapp.Simulation("oligopoly", "v0", seed=1).step(2)
        >>> branch = run.fork()
        >>> branch.step(3).series.equals(run.step(3).series)
        True
        """
        twin = copy(self)
        twin._driver = self._driver.fork()
        return twin

    def network(self, view: str | None = None) -> nx.Graph[Any]:
        """Get the model's network as it is now.

        Parameters
        ----------
        view : str, optional
            The name of a declared network, or of a view that returns a network. By default, the
            first of these is used.

        Returns
        -------
        networkx.Graph
            A copy of the network, with all its links. The nodes are the agents' numbers, and the
            fields of a declared network's ties are attributes of the edges.

        Examples
        --------
        >>> run = slapp.Simulation("oligopoly", "v0", seed=1)
        >>> run.network().number_of_nodes()
        25
        """
        return Figures(self._driver).graph(view)

    def plot(
        self, *names: str, by: str | None = None, cycles: int | Iterable[int | tuple[int, int]] = ()
    ) -> Figure:
        """Draw series, a view, or the distribution of a field.

        Parameters
        ----------
        *names : str
            What to draw. With no names, the figure shows all series. Otherwise give the names of
            some series, the name of one view, or the name of a set and of one of its fields.
        by : str, optional
            Draw a family of series across its groups, such as "age", and not over time. "group"
            fits any family. A family with more than 12 groups that are numbers is drawn in this way
            unless `by` is "cycle".
        cycles : int or list, optional
            With `by`, the cycles to draw, as for `ByGroup`. By default, the latest cycle is drawn.

        Returns
        -------
        matplotlib.figure.Figure
            The figure, which its method ``savefig`` writes to a PNG, PDF or SVG file.

        Examples
        --------
        >>> run = slapp.Simulation("oligopoly", "v0", seed=1).step(3)
        >>> series = run.plot("employed", "unemployed")
        >>> view = run.plot("network")
        >>> histogram = run.plot("entrepreneurs", "profit")
        >>> len(histogram.axes)
        1
        """
        from .plotting.figures import figure_of

        chosen = list(cycles) if isinstance(cycles, Iterable) else [cycles]
        return figure_of(Figures(self._driver).named(names, by, chosen), self._driver.when)

    def save(
        self,
        folder: str | Path | None = None,
        *,
        figures: bool = True,
        format: str | Iterable[str] = "png",
    ) -> Path:
        """Write the run so far to a new folder, which `load_run` and ``slapp replay`` can read.

        Parameters
        ----------
        folder : str or Path, optional
            The folder, which must be new or empty. By default, one is made under ``runs/``.
        figures : bool, default True
            Whether to save the figures too.
        format : str or list of str, default "png"
            The file format of the figures: "png", "pdf", "svg", or a list of these.

        Returns
        -------
        Path
            The folder that was written.

        Examples
        --------
        >>> run = slapp.Simulation("oligopoly", "v0", seed=1, cycles=3).run()
        >>> folder = run.save(figures=False)
        >>> (folder / "series.csv").exists()
        True
        """
        return save(self._driver, folder, figures, formats=formats_named(format))

    def __repr__(self) -> str:
        return f"<Simulation of {self._driver.title}, after cycle {self.cycle}>"
