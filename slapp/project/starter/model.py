"""A bread market: bakers set their prices, and households buy where bread is cheap."""

import slapp
from slapp import Field


class Parameters(slapp.Parameters):
    """Numbers that you can change without touching the code."""

    income: float = Field(3.0, ge=0, description="What a household earns in a cycle")
    bakers_compared: int = Field(2, ge=1, description="How many prices a shopper compares")
    price_step: float = Field(0.04, ge=0, lt=1, description="A price change, as a share")
    pension: float = Field(0.0, ge=0, description="What a pensioner gets on top of the income")


class Town(slapp.World[Parameters]):
    """What all agents share. The schedule calls it WorldState."""

    @slapp.series
    def price(self) -> float:
        """The mean price of a loaf."""
        prices: list[float] = [baker.price for baker in self.agents("bakers")]
        return slapp.ratio(sum(prices), len(prices))

    @slapp.series(panel="Loaves")
    def eaten(self) -> int:
        """Loaves bought in this cycle."""
        return sum(household.loaves for household in self.agents("households"))

    @slapp.series(panel="Loaves")
    def unsold(self) -> int:
        """Loaves left on the shelves."""
        return sum(baker.stock for baker in self.agents("bakers"))

    @slapp.series
    def loaves_per_pensioner(self) -> float:
        """What the mean pensioner bought in this cycle."""
        loaves: list[int] = [household.loaves for household in self.agents("pensioners")]
        return slapp.ratio(sum(loaves), len(loaves))


class Baker(slapp.Agent[Town]):
    """The agents of the type bakers. A field with no default comes from bakers.txt."""

    price: float = slapp.value(about="What a loaf costs here", ge=0)
    capacity: int = slapp.value(about="Loaves baked in a cycle", ge=0)
    stock: int = slapp.value(
        0, about="Loaves on the shelves; bake replaces them", ge=0, after="bake", before="buy_bread"
    )

    def bake(self) -> None:
        """Fill the shelves with fresh bread."""
        self.stock = self.capacity

    def adjust_price(self) -> None:
        """Raise the price if the bread sold out, and lower it if not."""
        step = self.world.parameters.price_step
        if self.stock == 0:
            self.price *= 1 + step
        else:
            self.price *= 1 - step


class Household(slapp.Agent[Town]):
    """The agents of the type households."""

    money: float = slapp.value(about="Cash held. What is not spent is kept")
    loaves: int = slapp.value(0, about="Loaves bought so far in this cycle", ge=0)

    def set_new_cycle_values(self) -> None:
        """Start the cycle with an empty bread bin. The word reset calls this."""
        self.loaves = 0

    def earn(self) -> None:
        """Receive the income."""
        self.money += self.world.parameters.income

    def draw_pension(self) -> None:
        """Receive the pension."""
        self.money += self.world.parameters.pension

    def buy_bread(self) -> None:
        """Visit a few bakers, and buy a loaf from the cheapest that has one."""
        visited = [self.world.pick("bakers") for _ in range(self.world.parameters.bakers_compared)]
        offers = [baker for baker in visited if baker and baker.stock and baker.price <= self.money]
        if offers:
            cheapest = min(offers, key=lambda baker: baker.price)
            cheapest.stock -= 1
            self.money -= cheapest.price
            self.loaves += 1
