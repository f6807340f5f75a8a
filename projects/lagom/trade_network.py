"""The picture of who sold to whom."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

import slapp
from slapp import NOBODY

if TYPE_CHECKING:
    from .model import Economy

MIDDLE = 0.5 + 0.5j  # places are complex numbers in the unit square
RING_RADIUS = 0.7  # as a share of the largest at which neighbouring rings would touch
CAPTION_HEIGHT = 1.15  # in ring radii
GREY, PURPLE = "#777777", "#5E3C99"


def trade_network(world: Economy) -> slapp.Network:
    """Each region is a ring of its firms, sector by sector. A link weighs what was paid."""
    firms, regions = world.firms, len(world.regions)
    radius = RING_RADIUS * np.sin(np.pi / max(regions, 2)) / 4
    centres = MIDDLE - _circle(regions) / 4
    places = np.empty(len(firms), complex)
    for region, centre in enumerate(centres):
        ring = np.flatnonzero(firms.region == region)
        ring = ring[np.argsort(firms.good[ring], kind="stable")]
        places[ring] = centre + radius * _circle(len(ring))
    captions = {
        str(name): (centre.real, centre.imag + CAPTION_HEIGHT * radius)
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
        ("sales across regions", drawn[~within], PURPLE),
    ):
        network.add_links(label, sales.seller[own], sales.buyer[own], sales.value[own], color=color)
    return network


def _circle(points: int) -> NDArray[np.complex128]:
    return np.exp(2j * np.pi * np.arange(points) / points)
