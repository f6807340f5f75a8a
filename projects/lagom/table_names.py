"""The names of the data tables' rows and columns."""

import logging

IMPORTS, TAXES = "imports", "net_product_taxes"
CONSUMPTION = ("household_consumption", "government_consumption")
INVESTMENT, INVENTORY_CHANGE, EXPORTS = "fixed_investment", "inventory_change", "exports"
OTHER_PRODUCTS = (IMPORTS, TAXES)
FINAL_USES = (*CONSUMPTION, INVESTMENT, INVENTORY_CHANGE, EXPORTS)

VALUE, OUTPUT, WAGES = "million_eur", "output_million_eur", "wages_million_eur"
DEPRECIATION, SURPLUS = "depreciation_million_eur", "net_surplus_million_eur"
OTHER_TAXES, CAPITAL = "other_net_taxes_million_eur", "capital_stock_million_eur"
WORKERS, CO2 = "workers_thousand", "co2_thousand_tonnes"
VALUE_ADDED = (WAGES, OTHER_TAXES, DEPRECIATION, SURPLUS)
UNEMPLOYMENT, PRODUCTIVITY = "initial_unemployment_rate", "productivity_growth_rate"
REGION, GROWTH, SPOILAGE = "region", "initial_growth_rate", "inventory_depreciation_rate"
ACCOUNTS = (OUTPUT, *VALUE_ADDED, WORKERS, CO2)  # what every sector must have
AMOUNTS, RATES = (*ACCOUNTS, CAPITAL), (GROWTH, SPOILAGE)


def name_key(name: str) -> str:
    return name.casefold().replace("_", "").replace(" ", "")


def warn(message: str) -> None:
    logging.getLogger("slapp").warning(f"Warning: {message}")
