"""The network of jobs: the regions side by side, each with its households around its firms."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import slapp
from slapp import NOBODY, Rows

from .inventories import Floats

if TYPE_CHECKING:
    from .model import Economy

GREY, BLUE, RED, GREEN = "#AAAAAA", "#0072B2", "#D55E00", "#009E73"
# The picture is the unit square, with a strip for each region. Radii are shares of a strip.
CENTRE, FIRM_RING, HOME_RING, CAPTION_HEIGHT = 0.5, 0.15, (0.27, 0.42), 0.97
GOLDEN_SECTION = (np.sqrt(5) - 1) / 2  # steps of this size spread points evenly
FIRM_SIZE = 2.5


def _on_rings(mall: Rows, regions: int, radius: Floats | float) -> tuple[Floats, Floats]:
    """Space each region's agents evenly around its centre."""
    angle = np.zeros(len(mall))
    for own in np.unique(mall):
        members = np.flatnonzero(mall == own)
        angle[members] = np.linspace(0, 2 * np.pi, len(members), endpoint=False)
    return (mall + CENTRE + radius * np.sin(angle)) / regions, CENTRE + radius * np.cos(angle)


def jobs_picture(world: Economy) -> slapp.Network:
    households, firms, regions = world.households, world.firms, len(world.malls)
    employed = households.employer != NOBODY
    commuting = employed.copy()
    commuting[employed] = firms.mall[households.employer[employed]] != households.mall[employed]
    captions = {
        f"Region {mall + 1}": ((mall + CENTRE) / regions, CAPTION_HEIGHT) for mall in range(regions)
    }
    network = slapp.Network("Who works where", captions=captions)
    radius = np.interp(np.arange(len(households)) * GOLDEN_SECTION % 1, (0, 1), HOME_RING)
    x, y = _on_rings(households.mall, regions, radius)
    for label, members, color in (
        ("unemployed", ~employed, GREY),
        ("working in their region", employed & ~commuting, BLUE),
        ("commuters", commuting, RED),
    ):
        network.add_nodes(label, households.number[members], x[members], y[members], color=color)
    x, y = _on_rings(firms.mall, regions, FIRM_RING)
    network.add_nodes("firms", firms.number, x, y, color=GREEN, size=FIRM_SIZE)
    for label, members, color in (
        ("local jobs", employed & ~commuting, BLUE),
        ("commuters' jobs", commuting, RED),
    ):
        employers = firms.number[households.employer[members]]
        network.add_links(
            label, employers, households.number[members], households.wage[members], color=color
        )
    return network
