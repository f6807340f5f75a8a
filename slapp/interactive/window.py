"""The live window: the run's pictures side by side, with Step, Run/Pause and Back buttons."""

from __future__ import annotations

import math
import os
import sys
import time
import warnings
from collections import deque
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..plotting.figures import Picture
    from ..plotting.series import SeriesView

STEP, RUN, BACK = "Step", "Run", "Back"
DRAWING_SHARE = 0.1
"""The share of a running model's time that may go to drawing. Other frames are skipped."""


def _new_figure(title: str, size: tuple[float, float]) -> Figure | None:
    """A figure in a window, or None where no window can open."""
    on_desktop = sys.platform in ("darwin", "win32")
    if not (on_desktop or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        return None
    try:
        import matplotlib.pyplot as plt

        with (
            warnings.catch_warnings(action="ignore"),
            plt.rc_context({"figure.raise_window": False}),
        ):
            figure = plt.figure(figsize=size)
    except Exception:  # each toolkit has its own way to say that there is no screen
        return None
    if not figure.canvas.required_interactive_framework or not figure.canvas.manager:
        plt.close(figure)
        return None
    figure.canvas.manager.set_window_title(title)
    return figure


class Window:
    """The plot window. `pressed` holds the button presses that have not been handled yet."""

    @classmethod
    def open(cls, title: str) -> Window | None:
        figure = _new_figure(title, (12.4, 6.8))
        return None if figure is None else cls(figure)

    def __init__(self, figure: Figure) -> None:
        self.figure = figure
        self.pressed: deque[str] = deque()
        self.closed = False
        self._names: list[str] | None = None
        self._series: SeriesView | None = None
        self._axes: dict[str, Axes] = {}
        self._buttons: dict[str, Any] = {}
        self._others: list[Figure] = []
        self._scales: object = None
        self._frame_due = self._events_due = 0.0
        figure.canvas.mpl_connect("close_event", lambda _: setattr(self, "closed", True))
        figure.canvas.mpl_connect("resize_event", lambda _: self._lay_out())
        assert figure.canvas.manager
        figure.canvas.manager.show()

    def _arrange(self, names: list[str]) -> None:
        from matplotlib.widgets import Button

        from ..plotting.series import SeriesView

        for button in self._buttons.values():
            button.disconnect_events()
        self.figure.clear()
        self._names, self._series, self._axes = names, None, {}
        others = [name for name in names if name != "series"]
        widths = [3] * ("series" in names) + [2] * bool(others) or [1]
        grid = self.figure.add_gridspec(2, len(widths), height_ratios=[15, 1], width_ratios=widths)
        if "series" in names:
            self._series = SeriesView(self.figure.add_subfigure(grid[0, 0]))
        if others:
            side = self.figure.add_subfigure(grid[0, -1])
            self._axes = {n: side.add_subplot(len(others), 1, i) for i, n in enumerate(others, 1)}
        bar = self.figure.add_subfigure(grid[1, :])
        for index, name in enumerate((BACK, STEP, RUN)):
            area = bar.add_axes((0.36 + 0.1 * index, 0.15, 0.08, 0.7))
            area.spines[:].set_visible(False)
            area.set_navigate(False)
            self._buttons[name] = Button(
                area, name, color="#DDE5F0", hovercolor="#DDE5F0", useblit=False
            )
            self._buttons[name].on_clicked(lambda _, name=name: self.pressed.append(name))

    def frame(self, pictures: Callable[[], Mapping[str, Picture]], when: str) -> None:
        """Draw while the model runs, unless that would slow it."""
        start = time.monotonic()
        if start >= self._frame_due and not self.closed:
            self.draw(pictures(), when, running=True)
            self._frame_due = start + (time.monotonic() - start) / DRAWING_SHARE

    def draw(self, pictures: Mapping[str, Picture], when: str, running: bool = False) -> None:
        from ..plotting.model_views import draw_on
        from ..plotting.series import Chart
        from ..plotting.style import styled

        if self.closed:
            return
        with styled():
            fresh = list(pictures) != self._names
            if fresh:
                self._arrange(list(pictures))
            for name, picture in pictures.items():
                if not isinstance(picture, Chart):
                    self._axes[name].clear()
                    draw_on(self._axes[name], picture, when, live=True)
                elif self._series:
                    fresh |= self._series.draw(picture)
            self._buttons[RUN].label.set_text("Pause" if running else RUN)
            scales = [_digits(axes) for axes in self.figure.axes if axes.axison]
            if fresh or scales != self._scales:
                self._scales = scales
                self._lay_out()
            if self.figure.canvas.toolbar:
                self.figure.canvas.toolbar.update()
            self.figure.canvas.draw()
        self.process_events()

    def _lay_out(self) -> None:
        """Recompute the layout. This is slow, so it is done only when labels change size."""
        from matplotlib.layout_engine import ConstrainedLayoutEngine

        if self._names:
            with warnings.catch_warnings(action="ignore"):  # a window may be too small for it
                ConstrainedLayoutEngine(w_pad=0.12, h_pad=0.04).execute(self.figure)

    def show_separately(self, picture: Picture, when: str, title: str) -> None:
        """Open one more window, for one picture."""
        from ..plotting.figures import draw_alone, size_of

        if figure := _new_figure(title, size_of(picture)):
            draw_alone(figure, picture, when)
            figure.show()
            self._others.append(figure)

    def process_events_if_due(self) -> None:
        if (now := time.monotonic()) >= self._events_due:
            self._events_due = now + 0.05
            self.process_events()

    def process_events(self) -> None:
        """Let the windows respond to the mouse."""
        import matplotlib.pyplot as plt

        for figure in [self.figure, *self._others]:
            if plt.fignum_exists(figure.number):
                figure.canvas.flush_events()

    def remove_buttons(self) -> None:
        if not self.closed:
            for button in self._buttons.values():
                button.set_active(False)
                button.ax.set_visible(False)
            self.figure.canvas.draw_idle()

    def close(self) -> None:
        import matplotlib.pyplot as plt

        for figure in [self.figure, *self._others]:
            plt.close(figure)


def _digits(axes: Axes) -> int:
    """Roughly how long the labels of the vertical axis are."""
    low, high = axes.get_ylim()
    whole = len(str(int(max(abs(low), abs(high))))) + (low < 0)
    return whole + max(0, -math.floor(math.log10(abs(high - low) / 5)))
