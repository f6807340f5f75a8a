"""The picture of who sold to whom."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import slapp
from slapp import NOBODY

if TYPE_CHECKING:
    from .model import Economy

REGION_SPACING = 0.5  # the radius of the circle of regions, for each region beyond a margin
CAPTION_HEIGHT = 1.15
GREY, RED = "#555555", "#D55E00"


def trade_network(world: Economy) -> slapp.Network:
    """Each region is a ring of its firms, sector by sector. A link weighs what was paid."""
    firms, regions = world.firms, len(world.regions)
    centres = -(1 + REGION_SPACING * (regions - 1)) * np.exp(
        2j * np.pi * np.arange(regions) / regions
    )
    places = np.empty(len(firms), complex)
    for region, centre in enumerate(centres):
        ring = np.flatnonzero(firms.region == region)
        ring = ring[np.argsort(firms.good[ring], kind="stable")]
        places[ring] = centre + np.exp(2j * np.pi * np.arange(len(ring)) / len(ring))
    captions = {
        str(name): (centre.real, centre.imag + CAPTION_HEIGHT)
        for name, centre in zip(world.regions.name, centres, strict=True)
    }
    network = slapp.Network("Sales between firms", directed=True, captions=captions)
    for good, name in enumerate(world.data.goods):
        own = firms.good == good
        network.add_nodes(name, firms.number[own], places[own].real, places[own].imag)

    sales = world.market.flows.all_sales()
    seller, buyer = firms.rows_of(sales.seller), firms.rows_of(sales.buyer)
    drawn = np.flatnonzero((seller != NOBODY) & (buyer != NOBODY) & (seller != buyer))
    within = firms.region[seller[drawn]] == firms.region[buyer[drawn]]
    for label, own, color in (
        ("sales within a region", drawn[within], GREY),
        ("sales across regions", drawn[~within], RED),
    ):
        network.add_links(label, sales.seller[own], sales.buyer[own], sales.value[own], color=color)
    return network
