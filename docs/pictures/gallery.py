"""Draws the pictures of the page's gallery from the models: `python docs/pictures/gallery.py`."""

from collections.abc import Callable
from pathlib import Path

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from PIL import Image

from slapp import Simulation
from slapp.browser.gallery import PICTURES
from slapp.plotting.palette import COLORS

BLUE, RED, GREEN = COLORS[:3]
WIDE, NARROW = (3.2, 1.04), (2.1, 0.8)  # inches, in the proportions of a card's picture
Drawing = Callable[[Axes, Simulation], None]


def lines(*names: str, together: bool = False) -> Drawing:
    """The series whose names start with these. Unless `together`, each has its own scale."""

    def draw(axes: Axes, run: Simulation) -> None:
        table = run.series[[column for column in run.series if column.startswith(names)]]
        low, high = (
            (table.min().min(), table.max().max()) if together else (table.min(), table.max())
        )
        for color, (_, values) in zip(COLORS, ((table - low) / (high - low)).items(), strict=False):
            axes.plot(values, color=color, linewidth=1.2)
            axes.fill_between(values.index, -0.2, values, color=color, alpha=0.07, linewidth=0)
        axes.set(xlim=(1, len(table)), ylim=(-0.2, 1.2))

    return draw


def ages(axes: Axes, run: Simulation) -> None:
    counts = np.bincount(run.agents("people")["age"].astype(int) // 2)
    shades = [GREEN if age < 10 else BLUE if age < 33 else RED for age in range(len(counts))]
    axes.bar(range(len(counts)), counts, color=shades, alpha=0.75)
    axes.set(xlim=(-2, len(counts) + 1), ylim=(0, 1.2 * counts.max()))


def money(axes: Axes, run: Simulation) -> None:
    axes.hist(
        run.agents("people")["money"], np.arange(0, 450, 18), color=BLUE, alpha=0.75, rwidth=0.85
    )
    axes.margins(0.04, 0.15)


def city(axes: Axes, run: Simulation) -> None:
    people = run.agents("people")
    kinds = people["group"].astype("category").cat.codes
    palette = ListedColormap([BLUE, COLORS[4]])
    axes.scatter(
        people["home_x"], people["home_y"], 7, kinds, marker="s", cmap=palette, linewidths=0
    )
    axes.set(xlim=(-0.5, 50.5), ylim=(9.5, 29))


def sugar(axes: Axes, run: Simulation) -> None:
    land, people = (
        run.agents("land").pivot(index="y", columns="x", values="sugar"),
        run.agents("people"),
    )
    axes.imshow(land, cmap="YlOrBr", vmax=8, origin="lower", aspect="auto")
    axes.scatter(people["home_x"], people["home_y"], 4, BLUE, linewidths=0)
    axes.set(xlim=(-0.5, 49.5), ylim=(15.5, 34.5))


def network(name: str) -> Drawing:
    """The agents on an ellipse, and their ties with widths in proportion to their weights."""

    def draw(axes: Axes, run: Simulation) -> None:
        graph = run.network(name).to_undirected()
        graph.remove_edges_from(list(nx.selfloop_edges(graph)))
        weights = np.array([weight for *_, weight in graph.edges(data="weight")])
        places, widths = nx.circular_layout(graph), 2 * weights / weights.max()
        nx.draw_networkx_edges(graph, places, width=widths, edge_color=BLUE, alpha=0.5, ax=axes)
        nx.draw_networkx_nodes(graph, places, node_size=18, node_color=RED, ax=axes)
        axes.set(xlim=(-1.2, 1.2), ylim=(-1.3, 1.3))

    return draw


def incomes(axes: Axes, run: Simulation) -> None:
    homes, edges = run.agents("households"), np.arange(0, 90_000, 4000)
    for values, color in ((homes["market"] / homes["scale"], RED), (homes["equivalised"], BLUE)):
        axes.hist(values, edges, weights=homes["persons"], color=color, alpha=0.55, rwidth=0.85)
    axes.margins(0.04, 0.15)


MODELS: dict[str, tuple[Drawing, int, tuple[float, float]]] = {
    "oligopoly": (lines("unemployed", "entrepreneurs"), 100, WIDE),
    "regional_labor": (lines("output_", together=True), 150, WIDE),
    "ifsim": (ages, 1, WIDE),
    "lagom": (lines("output_", together=True), 40, WIDE),
    "ants": (lines("share_left"), 400, NARROW),
    "auction": (lines("price"), 30, NARROW),
    "clearing": (network("debts"), 1, NARROW),
    "diffusion": (lines("informed", "adopted", together=True), 60, NARROW),
    "hotelling": (lines("price", together=True), 20, NARROW),
    "lengnick": (lines("unemployment", "vacancies"), 120, NARROW),
    "money_exchange": (money, 50, NARROW),
    "pc": (lines("income", "wealth", "money_held", together=True), 90, NARROW),
    "production": (network("routes"), 60, NARROW),
    "schelling": (city, 30, NARROW),
    "sim": (lines("output", "money", "consumption", together=True), 30, NARROW),
    "sugarscape": (sugar, 10, NARROW),
    "tax_benefit": (incomes, 1, NARROW),
}


def save(name: str, path: Path) -> None:
    draw, cycles, size = MODELS[name]
    figure = Figure(size, facecolor="#fbfcfe")
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    draw(axes, Simulation(name, seed=1, cycles=cycles).run())
    figure.savefig(path, dpi=200)
    Image.open(path).convert("RGB").quantize(64).save(path, optimize=True)


if __name__ == "__main__":
    for model in MODELS:
        save(model, PICTURES / f"{model}.png")
