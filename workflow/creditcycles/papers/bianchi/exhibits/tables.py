"""The published figures beside ours."""

import math

import pandas as pd

from creditcycles.file_models.keys import FileSettings
from creditcycles.papers.inputs import Inputs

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
