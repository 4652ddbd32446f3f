"""The rows of the paper's tables, shared by our tables and the scorecard."""

from creditcycles.papers.inputs import Inputs, Run

from ..parameters import Parameters

PRODUCT = {
    "output": "Output",
    "labor_income": "Labour income",
    "capital_income": "Capital income",
    "private_consumption": "Private consumption",
    "goods": "Goods",
    "housing": "Housing",
    "imputed_rent": "Imputed rent",
    "maintenance": "Maintenance",
    "banking_services": "Banking services",
    "investment": "Investment",
    "public_consumption": "Public consumption",
}
GOVERNMENT = {
    "tax_revenues": "Tax revenues",
    "public_consumption": "Public consumption",
    "transfers": "Transfers",
    "interest_payments": "Interest payments",
    "deficit": "Deficit",
}
BALANCE_SHEETS = {
    "total_assets": "Assets",
    "capital": "Capital",
    "deposits": "Deposits",
    "loans": "Loans",
    "net_worth": "Net worth",
}
ACCOUNTS = {"table3": PRODUCT, "table4": GOVERNMENT, "table5": BALANCE_SHEETS}
WELFARE = {"welfare_gain": "Total", "welfare_private": "Private", "welfare_public": "Public"}

# id: (words, event, end)
THRESHOLDS = {
    "buys_from": ("High-wage renters buy from a", "buy_high", "lowest"),
    "buys_up_to": ("Highest a at which they are seen to buy", "buy_high_reached", "highest"),
    "sells_from": ("Low-wage owners sell from a", "sell_low", "lowest"),
    "sells_up_to": ("Low-wage owners sell up to a", "sell_low", "highest"),
    "works_up_to": ("Low-wage renters work up to a", "work_low_renter", "highest"),
    "idle_from": ("High-wage households stop work from a + k", "idle_high_wealth", "lowest"),
    "lowest_assets": ("Lowest a of the ergodic set", "assets_reached", "lowest"),
    "highest_wealth": ("Highest a + k of the ergodic set", "wealth_reached", "highest"),
}


def level(inputs: Inputs[Parameters], name: str, limit: int, variant: str = "") -> float:
    """An entry under the limit 50 or 80, over output under 50."""
    runs = inputs.runs
    return float(runs[f"ltv{limit}{variant}"].simulation[name] / runs[f"ltv50{variant}"].simulation.output)


def change(inputs: Inputs[Parameters], name: str, variant: str = "") -> float:
    before, after = (inputs.runs[f"ltv{limit}{variant}"].simulation[name] for limit in (50, 80))
    return float(100 * (after / before - 1))


def threshold(run: Run[Parameters], name: str) -> float:
    _, event, end = THRESHOLDS[name]
    return float(run.simulation.threshold.sel(event=event, end=end))
