"""The capital goods producer, who sells any amount at the technological frontier."""

from __future__ import annotations

from typing import TYPE_CHECKING

import slapp

if TYPE_CHECKING:
    from .model import Economy  # noqa: F401

ONLY_ONE = "The economy has exactly one capital producer. Change its price or quality."


@slapp.closed(remove=ONLY_ONE, create=ONLY_ONE, become=ONLY_ONE)
class CapitalProducer(slapp.Agent["Economy"]):
    quality: float = slapp.value(
        0.0, gt=0, about="Quality of the capital good on sale. It rises in innovate"
    )
    price: float = slapp.value(0.0, gt=0, about="Price of a unit of capital. It rises in innovate")
    takings: float = slapp.value(
        0.0,
        about="Money from buy_capital; 0 after pay_out_takings gives it to the households. Book "
        "the other side of each payment",
        anywhere=True,
    )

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
        self.world.households._receive(self.takings)
        self.takings = 0.0
