"""`Plane`, a continuous space."""

from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike

from .base import Space
from .geometry import Continuum


class Plane(Space):
    """A rectangular space in which agents can be anywhere.

    A position on a plane is the complex number ``x + y * 1j``, and a distance is the length of a
    straight line. See `Space` for the methods that move agents and find their neighbours.

    Parameters
    ----------
    width : float
        The greatest x. The coordinates start at 0.
    height : float, optional
        The greatest y. Without a height, the space is a line, or a circle if it wraps.
    wrap : bool, default False
        Whether opposite edges are joined.

    Examples
    --------
    >>> street = slapp.Plane(100)
    >>> street.width, street.height
    (100.0, 0.0)
    """

    def __init__(self, width: float, height: float | None = None, wrap: bool = False) -> None:
        self._geometry = Continuum(width, height or 0, wrap)

    def point(self, x: ArrayLike, y: ArrayLike = 0) -> Any:
        """Convert coordinates to a position.

        Parameters
        ----------
        x : float or array_like
            The x coordinate. Beyond an edge, a coordinate wraps round if the plane wraps, and is an
            error otherwise.
        y : float or array_like, default 0
            The y coordinate.

        Returns
        -------
        complex or array of complex
            The position, ``x + y * 1j``.

        Examples
        --------
        >>> slapp.Plane(10, 10, wrap=True).point(12.5, 4)
        (2.5+4j)
        """
        return self._geometry.checked(self._geometry.at(x, y))
