"""The capital goods producer, who sells any amount at the technological frontier."""

from __future__ import annotations

from typing import TYPE_CHECKING

import slapp

if TYPE_CHECKING:
    from .model import Economy  # noqa: F401


class CapitalProducer(slapp.Agent["Economy"]):
    quality: float = 0.0
    price: float = 0.0
    takings: float = 0.0  # not yet paid out

    def setup(self) -> None:
        self.quality = self.world.parameters.initial_frontier_quality
        self.price = self.world.parameters.initial_capital_price

    def innovate(self) -> None:
        """By chance, offer a better capital good at a higher price (2.7, 2.8)."""
        p = self.world.parameters
        if self.random.random() < p.innovation_probability:
            self.quality *= 1 + p.innovation_step
            self.price *= 1 + p.capital_price_step

    def pay_out_takings(self) -> None:
        """Share the takings equally among all households (2.8)."""
        households = self.world.households
        households.cash += self.takings / len(households)
        self.takings = 0.0
