"""What `from Pen import *` gives a classic project: all of `turtle`, with a `Pen` of its own."""

import turtle as _turtle
from turtle import *  # noqa: F403


class Pen(_turtle.Turtle):  # type: ignore[no-redef]
    def __init__(self, x: float, y: float) -> None:
        super().__init__()
        self.goto(x, y)
        print("pen created")

    def black(self, x: float, y: float) -> None:
        self._draw("black", x, y)

    def white(self, x: float, y: float) -> None:
        self._draw("white", x, y)

    def label(self, text: object) -> None:
        self.write(text)

    def _draw(self, colour: str, x: float, y: float) -> None:
        self.color(colour)
        self.setx(x)
        self.sety(y)
