"""The pictures that a run can show, chosen by name or by the Observer's words."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..engine.words import NET, PLOT
from ..inputs.names import find, hint, key, quoted
from ..inputs.problems import InputError
from ..model.series import ByGroup
from ..model.views import Histogram, Map, Network
from ..results.files import file_name
from .driver import Driver

if TYPE_CHECKING:
    import networkx as nx

    from ..plotting.figures import Picture
    from ..plotting.model_views import View
    from ..plotting.series import Chart

FORMATS = ("png", "pdf", "svg")


def formats_named(names: str | Iterable[str] | None) -> list[str]:
    """The file formats in texts such as "PDF" or "pdf,svg". With none, figures are PNG."""
    text = names if isinstance(names, str) else " ".join(names or ())
    found = [name.strip(".").lower() for name in text.replace(",", " ").split()]
    if unknown := [name for name in found if name not in FORMATS]:
        raise InputError(
            f"figures cannot be saved as {quoted(unknown[0])}. Choose png, pdf or svg."
        )
    return list(dict.fromkeys(found or FORMATS[:1]))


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

    def save(self, folder: Path, formats: Sequence[str] = FORMATS[:1]) -> list[Path]:
        """Save the usual pictures, and each plotted family that is best read across its groups."""
        from ..plotting.by_group import is_curve
        from ..plotting.figures import save_figure

        found, labels = self.usual(), self.driver.labels
        for name in dict.fromkeys(item.name for item in labels.columns.values() if item.plot):
            if "series" in found and is_curve(labels, name):
                found.setdefault(f"{name}_by_group", self.by_group([name]))
        pictures = {
            folder / file_name(name, f".{kind}"): found[name] for name in found for kind in formats
        }
        for path, picture in pictures.items():
            save_figure(picture, self.driver.when, path)
        return list(pictures)

    def named(
        self, names: tuple[str, ...], by: str | None = None, cycles: Sequence[Any] = ()
    ) -> Picture:
        """A view, the distribution of a set's field, or these series by cycle or by group."""
        from ..plotting.by_group import GROUP, is_curve
        from ..plotting.shapes import histogram_of

        labels = self.driver.labels
        groups = {key(item.by or "") for item in labels.columns.values()}  # may be years of birth
        if by and key(by) in {"cycle", key(labels.time_unit)} - groups and not cycles:
            return self._chart(names)
        if by or cycles:
            return self.by_group(names, by or GROUP, cycles)
        if len(names) == 1 and find(names[0], self.views):
            return self._picture(names[0])
        if names and all(is_curve(labels, name) for name in names):
            return self.by_group(names)
        listing, series = self.driver.listing, self.driver.run.recorder.columns
        set_name = find(names[0], listing.sets) if len(names) in (1, 2) else None
        if set_name and len(names) == 1 and not find(set_name, series):
            raise InputError(f"{set_name} is a set. For one of its fields: plot {set_name} FIELD")
        if set_name and len(names) == 2:
            table = listing.members(set_name)
            if find(names[1], table) or not find(names[1], series):
                return histogram_of(set_name, names[1], table)
        return self._chart(names)

    def by_group(self, names: Sequence[str], by: str = "group", cycles: Sequence[Any] = ()) -> View:
        """Families of series across their groups, in cycles that have all run."""
        from ..plotting.by_group import family_named, profile_of, window_of

        labels, latest = self.driver.labels, self.driver.cycle
        if not names:
            raise InputError(f"name the series that you want to see by {by}.")
        for window in (window_of(entry, latest) for entry in cycles):
            if window.stop > latest + 1:
                raise InputError(f"cycle {window[-1]} has not run yet. The latest is {latest}.")
        families = [family_named(labels, name, by) for name in names]
        return profile_of(ByGroup(families, cycles), labels, self.driver.columns())

    def graph(self, view: str | None) -> nx.Graph[Any]:
        """The view of this name, or else the first network, as a networkx graph."""
        for name in [view] if view else self.views:
            picture = self._view(name)
            if not isinstance(picture, Histogram | Map | ByGroup):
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

    def _picture(self, name: str) -> View:
        run = self.driver.run
        picture: Network | Histogram | Map | ByGroup = self._view(name)
        if isinstance(picture, ByGroup):
            from ..plotting.by_group import profile_of

            recorded = self.driver.labels, self.driver.columns()
            profile: View = run.look(f'drawing "{name}"', profile_of, picture, *recorded)
            return profile
        if not isinstance(picture, Network | Histogram | Map):
            picture = run.look(f'drawing "{name}"', Network.from_networkx, picture)
        if isinstance(picture, Network) and run.vocabulary.has("prune"):
            picture.prune(run.vocabulary.prune_below)
        return picture


def save(
    driver: Driver,
    folder: str | Path | None,
    figures: bool = True,
    error: str | None = None,
    formats: Sequence[str] = FORMATS[:1],
) -> Path:
    """Write a run to a new folder, with its pictures."""
    claimed = driver.claim_folder(folder)
    driver.write(claimed, "failed" if error else "finished" if driver.at_end else "stopped", error)
    if figures:
        Figures(driver).save(claimed, formats)
    return claimed
