"""The names that a step of the cycle has in the different versions, for `after` and `before`."""

ADAPTING = ("adapt_production_plan", "adapt_production_plan_v6")
PLANNING = ("make_production_plan", *ADAPTING)
PRODUCING = ("produce", "produce_v5")
SPENDING = (
    "plan_consumption_in_value",
    "plan_consumption_in_value_v5",
    "plan_consumption_in_value_v6",
)
PRICING = (
    "set_market_price_v1",
    "set_market_price_v2",
    "set_market_price_v3",
    "set_market_price_v6",
)
EVALUATING = ("evaluate_profit_v0", "evaluate_profit", "evaluate_profit_v5", "evaluate_profit_v6")
REACTING_TO_PROFIT = (
    *("hire_if_profit", "fire_if_profit", "next_sell_prices_qhm"),
    *("to_entrepreneur", "to_entrepreneur_v3", "to_entrepreneur_v6", "to_worker", "to_worker_v3"),
)
