"""The pictures that a run can show, chosen by name or by the Observer's words."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..engine.words import NET, PLOT
from ..inputs.names import find, hint, quoted
from ..inputs.problems import InputError
from ..model.views import Histogram, Map, Network
from .driver import Driver

if TYPE_CHECKING:
    import networkx as nx

    from ..plotting.figures import Picture
    from ..plotting.series import Chart


class Figures:
    def __init__(self, driver: Driver) -> None:
        self.driver = driver
        self.views = driver.run.aesop.binder.definition.views
        self.words = [word for word in (PLOT, NET) if driver.run.vocabulary.has(word)]

    def usual(self) -> dict[str, Picture]:
        """What the Observer draws: `visualizeNet` the networks, `visualizePlot` the rest."""
        found: dict[str, Picture] = {}
        if PLOT in self.words and self.driver.run.recorder.declared:
            found["series"] = self._chart()
        for name in self.views if self.words and not self.driver.broken else ():
            picture = self._picture(name)
            if (NET if isinstance(picture, Network) else PLOT) in self.words:
                found[name] = picture
        return found

    def save(self, folder: Path) -> list[Path]:
        from ..plotting.figures import save_figure

        pictures = {folder / f"{name}.png": picture for name, picture in self.usual().items()}
        for path, picture in pictures.items():
            save_figure(picture, self.driver.when, path)
        return list(pictures)

    def named(self, names: tuple[str, ...]) -> Picture:
        """A view, the distribution of a set's field, or a chart of these series."""
        from ..plotting.shapes import histogram_of

        if len(names) == 1 and find(names[0], self.views):
            return self._picture(names[0])
        listing, series = self.driver.listing, self.driver.run.recorder.columns
        set_name = find(names[0], listing.sets) if len(names) in (1, 2) else None
        if set_name and len(names) == 1 and not find(set_name, series):
            raise InputError(f"{set_name} is a set. For one of its fields: plot {set_name} FIELD")
        if set_name and len(names) == 2:
            table = listing.members(set_name)
            if find(names[1], table) or not find(names[1], series):
                return histogram_of(set_name, names[1], table)
        return self._chart(names)

    def graph(self, view: str | None) -> nx.Graph[Any]:
        """The view of this name, or else the first network, as a networkx graph."""
        for name in [view] if view else self.views:
            picture = self._view(name)
            if not isinstance(picture, Histogram | Map):
                return picture.to_networkx() if isinstance(picture, Network) else picture.copy()
        raise InputError(f"{view or self.driver.project.name} has no network.")

    def _chart(self, names: Iterable[str] = ()) -> Chart:
        from ..plotting.series import chart

        driver = self.driver
        return chart(driver.title, driver.labels, driver.columns(), driver.abandoned, names)

    def _view(self, name: str) -> Any:
        if (found := find(name, self.views)) is None:
            raise InputError(f"there is no view {quoted(name)}. {hint(name, self.views)}")
        return self.driver.run.look(f'drawing "{found}"', self.views[found], self.driver.world)

    def _picture(self, name: str) -> Network | Histogram | Map:
        run = self.driver.run
        picture: Network | Histogram | Map = self._view(name)
        if not isinstance(picture, Network | Histogram | Map):
            picture = run.look(f'drawing "{name}"', Network.from_networkx, picture)
        if isinstance(picture, Network) and run.vocabulary.has("prune"):
            picture.prune(run.vocabulary.prune_below)
        return picture


def save(
    driver: Driver, folder: str | Path | None, figures: bool = True, error: str | None = None
) -> Path:
    """Write a run to a new folder, with its pictures."""
    claimed = driver.claim_folder(folder)
    driver.write(claimed, "failed" if error else "finished" if driver.at_end else "stopped", error)
    if figures:
        Figures(driver).save(claimed)
    return claimed
