"""The published figures beside ours."""

import math

import pandas as pd

from creditcycles.file_models.keys import FileSettings
from creditcycles.papers.inputs import Inputs, require

from .scorecard import ECONOMIES, MEASURES

ROWS = {
    "debt": "Mean debt (% of mean GDP)",
    "crisis": "Probability of a crisis (%)",
    "sd_c": "Standard deviation of consumption (%)",
    "sd_rer": "Standard deviation of the real exchange rate (%)",
    "sd_ca": "Standard deviation of the current account (% of GDP)",
    "corr_ca": "Its correlation with GDP",
    "tax": "Mean tax on debt (%)",
    "welfare": "Welfare gain (% of consumption)",
}
# What each scenario of the table of taxes needs.
SETTINGS = {
    "market": "method: global",
    "flat_tax": "against: market and method: global",
    "planner": "planner: true and method: global",
}


def results(inputs: Inputs[FileSettings]) -> pd.DataFrame:
    table = {"Quantity": list(ROWS.values())}
    columns: dict[str, list[float]] = {}
    for economy in ECONOMIES:
        ids = [f"{name}_{economy}" for name in ROWS]
        columns[f"{economy.capitalize()}, published"] = [inputs.published.get(each, math.nan) for each in ids]
        columns[f"{economy.capitalize()}, ours"] = [
            MEASURES[each](inputs) if each in MEASURES else math.nan for each in ids
        ]
    return pd.DataFrame({**table, **columns})


def taxes(inputs: Inputs[FileSettings]) -> pd.DataFrame:
    def result(scenario: str, name: str) -> float:
        if scenario == "market" and name.startswith("welfare_gain"):
            return 0.0
        return require(inputs.runs[scenario].simulation, name, SETTINGS[scenario]).item()

    planners_gain = result("planner", "welfare_gain")
    mean_taxes = {scenario: inputs.runs[scenario].p.tax for scenario in ("market", "flat_tax")}
    mean_taxes["planner"] = result("planner", "mean_tax")
    columns = {}
    for scenario, mean_tax in mean_taxes.items():
        gain = result(scenario, "welfare_gain")
        columns[scenario.replace("_", " ").capitalize()] = {
            ROWS["tax"]: 100 * mean_tax,
            ROWS["debt"]: 100 * result(scenario, "debt_to_gdp"),
            ROWS["crisis"]: 100 * result(scenario, "crisis_probability"),
            ROWS["welfare"]: gain,
            "Its share of the planner's gain (%)": 100 * gain / planners_gain if planners_gain else math.nan,
            "Gain in the long run only (% of consumption)": result(scenario, "welfare_gain_unconditional"),
        }
    return pd.DataFrame(columns).rename_axis("Quantity").reset_index()
