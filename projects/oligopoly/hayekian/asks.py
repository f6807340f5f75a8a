"""How firms change their asks between one cycle's market and the next."""

import slapp
from slapp import Rows

from ..market import shocked
from ..register import ENTREPRENEURS
from .register import Register

CHANCE_OF_UP = {"raise": 0.6, "lower": 0.4}


class Sellers(Register):
    @slapp.only(ENTREPRENEURS)
    def next_sell_price_jump_fhm(self, who: Rows) -> None:
        """Under h_paradigm full: by chance, let the ask jump up, or back from its last jump."""
        if self.world.parameters.h_paradigm == "full":
            self._toggle(who)

    @slapp.only(ENTREPRENEURS)
    def next_sell_prices_qhm(self, who: Rows) -> None:
        """Under h_paradigm quasi: set the next cycle's ask, by the rule of quasi_h_choice."""
        p = self.world.parameters
        if p.h_paradigm != "quasi":
            return
        if p.quasi_h_choice == "random_up":
            self._toggle(who)
        elif p.quasi_h_choice == "unsold" and self.world.bilateral:
            self._follow_sales(who)
        elif p.quasi_h_choice == "profit" and self.world.bilateral:
            self._follow_profit(who)

    def _toggle(self, who: Rows) -> None:
        firms = who[self.random.random(len(who)) < self.world.parameters.p_jump]
        self.jumped[firms] = ~self.jumped[firms]
        self._jump(up=firms[self.jumped[firms]], down=firms[~self.jumped[firms]])

    def _follow_sales(self, who: Rows) -> None:
        """Cut if total plans fall. Else cut if too little was sold, and then always rise."""
        p = self.world.parameters
        if p.entrepreneurs_mind_if_planned_production_falls and self.world._plans_have_fallen():
            self._move_ask(who, p.decreasing_rate_range, 0)
            return
        share_sold = slapp.ratio(self.sold[who], self.production[who], otherwise=1.0)
        self._move_ask(who[share_sold <= p.sold_threshold_1], p.decreasing_rate_range, 0)
        self._move_ask(who, 0, p.increasing_rate_range)

    def _follow_profit(self, who: Rows) -> None:
        """After a loss, perhaps try a higher or a lower ask for some cycles, and then undo it."""
        p = self.world.parameters
        waiting, free = who[self.countdown[who] > 0], who[self.countdown[who] == 0]
        self.countdown[waiting] -= 1
        due = waiting[self.countdown[waiting] == 0]
        self._jump(up=due[~self.jumped_up[due]], down=due[self.jumped_up[due]])

        trying = free[(self.profit[free] < 0) & (self.random.random(len(free)) < p.p_jump)]
        up = self.random.random(len(trying)) < CHANCE_OF_UP[p.price_switch_if_profit_falls]
        self._jump(up=trying[up], down=trying[~up])
        self.jumped_up[trying] = up
        self.countdown[trying] = p.profit_strategy_reverse_after_n

    def _jump(self, up: Rows, down: Rows) -> None:
        factor = 1 + self.world.parameters.jump
        self.ask[up] *= factor
        self.ask[down] /= factor

    def _move_ask(self, firms: Rows, low: float, high: float) -> None:
        self.ask[firms] = shocked(self.ask[firms], self.random.uniform(low, high, len(firms)))
