"""Draws a chart or view as a standalone figure. This avoids pyplot, and so needs no screen."""

import io
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from ..model.views import Map, Network
from ..results.files import replacing
from .map_shapes import is_area
from .model_views import View, draw_on
from .series import Chart, SeriesView, grid
from .style import styled

Picture = Chart | View

PRINT_DPI = 200
_UNDATED = {"png": None, "pdf": {"CreationDate": None}, "svg": {"Date": None}}


class InlineFigure(Figure):
    """A figure that a notebook shows, whether or not matplotlib is set up there."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with styled():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=110)
        return buffer.getvalue()


def size_of(picture: Picture) -> tuple[float, float]:
    if isinstance(picture, Chart):
        rows, columns = grid(len(picture.panels))
        return (6.4 if columns == 1 else 4.2 * columns), max(3.6, 2.2 * rows + 0.4)
    if isinstance(picture, Map):
        return (6.4, 6.4) if is_area(picture) else (6.4, 2.8)
    return (6.4, 7) if isinstance(picture, Network) else (6.4, 4.4)


def draw_alone(figure: Figure, picture: Picture, when: str) -> None:
    with styled():
        figure.set_layout_engine("constrained")
        if isinstance(picture, Chart):
            SeriesView(figure).draw(picture)
        else:
            draw_on(figure.add_subplot(), picture, when)


def figure_of(picture: Picture, when: str) -> Figure:
    figure = InlineFigure(size_of(picture))
    draw_alone(figure, picture, when)
    return figure


def save_figure(picture: Picture, when: str, path: Path) -> None:
    """The file's extension decides its format."""
    with replacing(path) as draft:
        write_figure(figure_of(picture, when), path.suffix[1:].lower(), draft)


def write_figure(figure: Figure, kind: str, target: Path | io.BytesIO) -> None:
    figure.savefig(target, format=kind, dpi=PRINT_DPI, metadata=_UNDATED[kind])
