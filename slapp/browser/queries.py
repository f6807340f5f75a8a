"""Read-only queries from the page: a view, and the members of a set."""

import csv
import io
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..inputs.problems import InputError
from ..interactive.terminal import shown
from ..model.views import Histogram, Map, Network
from ..plotting import shapes
from ..plotting.by_group import Profile
from ..plotting.map_shapes import shapes_of
from ..plotting.palette import color, dashes, drawable
from ..results import files
from ..running.driver import Driver
from ..running.figures import Figures

PAGE = 20
SKETCH_LINES, SKETCH_POINTS = 3, 60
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
    if isinstance(picture, Profile):
        return _profile(picture)
    raise InputError(f"{name} is not a view.")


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


def _profile(profile: Profile) -> dict[str, Any]:
    lines = [
        {"label": label, "color": color(at), "dashes": dashes(at), "values": numbers(values)}
        for at, (label, values) in enumerate(profile.lines.items())
    ]
    return profile._asdict() | {"kind": "profile", "lines": lines}


def _network(network: Network) -> dict[str, Any]:
    def plain(marks: shapes.Marks) -> dict[str, Any]:
        widths = None if marks.widths is None else marks.widths.tolist()
        drawn = {"color": css(marks.color), "points": _places(marks.points), "widths": widths}
        return marks._asdict() | drawn

    return {
        "kind": "network",
        "title": network.title,
        "arrow_at": shapes.ARROW_AT if network.directed else None,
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


def members(driver: Driver, set_name: str, by: str, descending: bool, first: int) -> dict[str, Any]:
    """One page of a set, sorted by a field with missing values last, and that field's histogram."""
    listing = driver.listing_with(labels=True, properties=False)
    fields = listing.fields(set_name)
    by = by if by in fields else "number"
    table = listing.members(set_name, only=by)
    total = len(table["number"])
    known, keys = _known_values(table.get(by) or [None] * total)
    order = np.flatnonzero(known)[keys.argsort(kind="stable")]
    order = np.concatenate([order[::-1] if descending else order, np.flatnonzero(~known)])
    first = max(0, min(first // PAGE, math.ceil(total / PAGE) - 1)) * PAGE
    chosen = [table["number"][at] for at in order[first:][:PAGE]]
    drawn = by != "number" and known.any()
    return {
        "total": total,
        "first": first,
        "page": PAGE,
        "by": by,
        **agents(driver, set_name, chosen),
        "picture": _histogram(shapes.histogram_of_values(set_name, by, keys)) if drawn else None,
    }


def _known_values(column: list[Any]) -> tuple[NDArray[np.bool_], NDArray[Any]]:
    """Which values are not missing, and those values."""
    values = np.array(column)
    if values.dtype.kind in "biuf":
        return (known := values == values), values[known]
    values = np.array(column, object)
    known = np.not_equal(values, None) & (values == values)  # type: ignore[call-overload]
    return known, np.array(values[known].tolist())


def agents(driver: Driver, set_name: str, chosen: list[int]) -> dict[str, Any]:
    table = driver.listing_with(labels=True, properties=False).members(set_name, numbers=chosen)
    rows = dict(zip(table["number"], zip(*table.values(), strict=True), strict=True))
    found = [list(map(shown, rows[number])) for number in chosen if number in rows]
    return {"fields": list(table), "rows": found}


def members_csv(driver: Driver, set_name: str) -> str:
    table, text = (
        driver.listing_with(labels=True, properties=False).members(set_name),
        io.StringIO(),
    )
    rows = (map(files.inert, row) for row in zip(*table.values(), strict=True))
    csv.writer(text, lineterminator="\n").writerows([table, *rows])
    return text.getvalue()


def sketch(driver: Driver) -> list[list[float]]:
    """A few points of the first series that are plotted."""
    recorder = driver.run.recorder
    rows = recorder.rows[:: math.ceil(len(recorder.rows) / SKETCH_POINTS)]
    plotted = [at for at, item in enumerate(recorder.columns.values()) if item.plot]
    lines = ([row[at] for row in rows if at < len(row)] for at in plotted[:SKETCH_LINES])
    return [[value for value in numbers(line) if value is not None] for line in lines]
