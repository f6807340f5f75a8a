"""The network of jobs: the regions side by side, each with its households around its firms."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import slapp
from slapp import NOBODY, Rows

from .arrays import Floats

if TYPE_CHECKING:
    from .model import Economy

GREY, BLUE, RED, GREEN = "#AAAAAA", "#0072B2", "#D55E00", "#009E73"
REGION_SPACING = 2.5  # in radii of a region
FIRM_RING, HOME_RING, CAPTION_HEIGHT = 0.4, (0.65, 1.0), 1.15
GOLDEN_SECTION = (np.sqrt(5) - 1) / 2  # steps of this size spread points evenly
FIRM_SIZE = 2.5


def _on_rings(mall: Rows, radius: Floats | float) -> tuple[Floats, Floats]:
    """Space each region's agents evenly around its centre."""
    angle = np.zeros(len(mall))
    for own in np.unique(mall):
        members = np.flatnonzero(mall == own)
        angle[members] = np.linspace(0, 2 * np.pi, len(members), endpoint=False)
    return REGION_SPACING * mall + radius * np.sin(angle), radius * np.cos(angle)


def jobs_picture(world: Economy) -> slapp.Network:
    households, firms = world.households, world.firms
    employed = households.employer != NOBODY
    commuting = employed.copy()
    commuting[employed] = firms.mall[households.employer[employed]] != households.mall[employed]
    captions = {
        f"Region {mall + 1}": (REGION_SPACING * mall, CAPTION_HEIGHT)
        for mall in range(len(world.malls))
    }
    network = slapp.Network("Who works where", captions=captions)
    radius = np.interp(np.arange(len(households)) * GOLDEN_SECTION % 1, (0, 1), HOME_RING)
    x, y = _on_rings(households.mall, radius)
    for label, members, color in (
        ("unemployed", ~employed, GREY),
        ("working in their region", employed & ~commuting, BLUE),
        ("commuters", commuting, RED),
    ):
        network.add_nodes(label, households.number[members], x[members], y[members], color=color)
    x, y = _on_rings(firms.mall, FIRM_RING)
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
