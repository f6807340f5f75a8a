"""Turns a plot of `svg.py` into a PDF with the same shapes and embedded fonts."""

import io
import re
import warnings
from typing import Any
from xml.etree import ElementTree

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D, Transform

INCHES = 6.5
"""The width of the text on a page."""
_LETTER_SIZE = 11.2
"""In the drawing's units. Matplotlib's own font is wider than a browser's."""
_ALIGNMENTS: dict[str, Any] = {"start": "left", "middle": "center", "end": "right"}


def _numbers(text: str) -> np.ndarray:
    return np.array(re.findall(r"-?[0-9.]+", text), float)


def _outline(tag: str, attributes: dict[str, str]) -> Path:
    if tag == "circle":
        x, y, radius = (float(attributes[name]) for name in ("cx", "cy", "r"))
        return Path.circle((x, y), radius)
    if tag == "rect":
        x, y, width, height = (float(attributes[name]) for name in ("x", "y", "width", "height"))
        return Path([(x, y), (x + width, y), (x + width, y + height), (x, y + height), (x, y)])
    return Path(_numbers(attributes.get("d") or attributes["points"]).reshape(-1, 2))


def _text(element: ElementTree.Element, transform: Transform, points: float) -> Text:
    x, y, turned = (
        float(element.attrib["x"]),
        float(element.attrib["y"]),
        "transform" in element.attrib,
    )
    return Text(
        *((y, -x) if turned else (x, y)),
        element.text or "",
        transform=transform,
        fontsize=_LETTER_SIZE * points,
        fontweight="bold" if element.get("font-weight") else "normal",
        horizontalalignment=_ALIGNMENTS[element.attrib["text-anchor"]],
        rotation=90 if turned else 0,
        rotation_mode="anchor",
        parse_math=False,
    )


def _artists(group: ElementTree.Element, transform: Transform, points: float) -> list[Artist]:
    """Neighbouring shapes that look alike become one collection, which is drawn much faster."""
    artists: list[Artist] = []
    shapes: list[tuple[dict[str, Any], list[Path]]] = []
    for element in group:
        tag, get = element.tag.rpartition("}")[2], element.attrib.get
        if tag == "g":
            shift = Affine2D().translate(*_numbers(element.attrib["transform"]))
            artists += _artists(element, shift + transform, points)
        elif tag == "text":
            artists += [_text(element, transform, points)] if element.text else []
        else:
            width, dashes = float(get("stroke-width", 1)), _numbers(get("stroke-dasharray", ""))
            look = {
                "facecolors": get("fill", "none"),
                "edgecolors": get("stroke", "none"),
                "linewidths": width * points,
                "linestyles": [(0, tuple(dashes / width))] if len(dashes) else "solid",
                "alpha": float(get("opacity", 1)),
            }
            if not shapes or shapes[-1][0] != look:
                shapes.append((look, []))
            shapes[-1][1].append(_outline(tag, element.attrib))
    return [
        *(PathCollection(paths, transform=transform, **look) for look, paths in shapes),
        *artists,
    ]


def as_pdf(svg: bytes) -> bytes:
    """The same drawing always gives the same bytes."""
    root = ElementTree.fromstring(svg)
    _, _, width, height = _numbers(root.attrib["viewBox"])
    figure = Figure((INCHES, INCHES * height / width))
    transform = Affine2D().scale(1 / width, -1 / height).translate(0, 1) + figure.transFigure
    for artist in _artists(root, transform, INCHES * 72 / width):
        figure.add_artist(artist)
    document = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # of letters that the font lacks
        figure.savefig(document, format="pdf", metadata={"CreationDate": None})
    return document.getvalue()
