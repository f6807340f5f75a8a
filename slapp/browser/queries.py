"""Read-only queries from the page: a view, the members of a set, and names for completion."""

import math
from typing import Any

import numpy as np

from ..inputs.problems import InputError
from ..inputs.schedule.records import DECLARATIONS, SAME
from ..interactive.terminal import shown
from ..model.views import Histogram, Map, Network
from ..plotting import shapes
from ..plotting.map_shapes import shapes_of
from ..plotting.palette import color, drawable
from ..rules.registry import all_functions
from ..running.driver import Driver
from ..running.figures import Figures

PAGE = 20
MOST_NODES, MOST_LINKS, MOST_PIXELS_ACROSS = 2_000, 2_000, 200


def numbers(values: Any) -> list[Any]:
    """Convert values to a list for JSON, with null for a missing value."""
    floats = drawable(values)
    return list(np.where(np.isnan(floats), None, floats).tolist())  # type: ignore[call-overload]


def view(driver: Driver, name: str) -> dict[str, Any]:
    picture = Figures(driver).named((name,))
    if isinstance(picture, Network):
        return _network(picture)
    if isinstance(picture, Histogram):
        return _histogram(picture)
    if isinstance(picture, Map):
        return _map(picture)
    raise InputError(f"{name} is no view.")


def _histogram(histogram: Histogram) -> dict[str, Any]:
    counts, edges, names = shapes.bars_of(histogram)
    return {
        "kind": "histogram",
        "title": histogram.title,
        "label": histogram.label,
        "pyramid": histogram.pyramid,
        "edges": None if edges is None else numbers(edges),
        "names": names,
        "groups": [
            {"label": str(label), "color": color(at), "counts": heights.tolist()}
            for at, (label, heights) in enumerate(counts.items())
        ],
    }


def _network(network: Network) -> dict[str, Any]:
    def plain(marks: shapes.Marks) -> dict[str, Any]:
        return marks._asdict() | {"color": css(marks.color), "points": _places(marks.points)}

    return {
        "kind": "network",
        "title": network.title,
        "nodes": list(map(plain, shapes.nodes_of(network, MOST_NODES))),
        "links": list(map(plain, shapes.links_of(network, MOST_LINKS))),
        "captions": [(str(text), *numbers(at)) for text, at in network.captions.items()],
    }


def _map(picture: Map) -> dict[str, Any]:
    drawn = shapes_of(picture, MOST_NODES, MOST_PIXELS_ACROSS)
    return drawn._asdict() | {
        "kind": "map",
        "title": picture.title,
        "line": not picture.height,
        "palette": list(map(css, drawn.palette)),
        "pixels": None if drawn.pixels is None else drawn.pixels.tolist(),
        "dots": _places(drawn.dots),
        "shades": drawn.shades.tolist(),
        "sizes": drawn.sizes.round(1).tolist(),
        "legend": [(label, css(shade)) for label, shade in drawn.legend],
    }


def _places(points: Any) -> list[Any]:
    return numbers(points.astype(np.float32).astype(str).astype(float))  # fewer digits to send


def css(shade: str) -> str:
    """Convert any matplotlib colour to a CSS colour."""
    if shade.startswith("#"):
        return shade
    from matplotlib.colors import is_color_like, to_hex

    return to_hex(shade) if is_color_like(shade) else color(0)


def members(driver: Driver, set_name: str, by: str, descending: bool, page: int) -> dict[str, Any]:
    """One page of a set, sorted by a field with missing values last, and that field's histogram."""
    listing = driver.listing
    fields = listing.fields(set_name)
    by = by if by in fields else "number"
    table = listing.members(set_name, only=by)
    total = len(table["number"])
    values = np.array(table.get(by) or [None] * total, object)
    known = np.not_equal(values, None) & (values == values)  # type: ignore[call-overload]
    keys = np.array(values[known].tolist())
    order = np.flatnonzero(known)[keys.argsort(kind="stable")]
    order = np.concatenate([order[::-1] if descending else order, np.flatnonzero(~known)])
    page = max(0, min(page, math.ceil(total / PAGE) - 1))
    chosen = [table["number"][at] for at in order[page * PAGE :][:PAGE]]
    drawn = by != "number" and known.any()
    return {
        "total": total,
        "first": page * PAGE,
        "page": page,
        "by": by,
        **agents(driver, set_name, chosen),
        "picture": _histogram(shapes.histogram_of(set_name, by, table)) if drawn else None,
    }


def agents(driver: Driver, set_name: str, chosen: list[int]) -> dict[str, Any]:
    table = driver.listing.members(set_name, numbers=chosen)
    rows = dict(zip(table["number"], zip(*table.values(), strict=True), strict=True))
    found = [list(map(shown, rows[number])) for number in chosen if number in rows]
    return {"fields": list(table), "rows": found}


def names(driver: Driver) -> dict[str, Any]:
    """Names for completion: those for column A, each set's methods, and those for formulas."""
    from ..project.convert_schedule import methods_by_set
    from ..rules.query import glossary

    methods = methods_by_set(driver.run.aesop.binder)
    words = {entry.name: entry.about for entry in glossary(driver.run)}
    words |= {f"${name}": "a parameter" for name in driver.parameters}
    calls = {f"{f.name}(" if f.arguments else f.name: f.description for f in all_functions()}
    plain = [*driver.listing.sets, "where", "cycle"]
    return {
        "first": list(dict.fromkeys([*methods, *driver.listing.sets, SAME, "#", *DECLARATIONS])),
        "methods": methods,
        "words": dict.fromkeys(plain, "") | calls | words,
    }
