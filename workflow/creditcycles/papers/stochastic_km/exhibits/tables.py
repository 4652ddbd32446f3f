"""The source's numbers beside ours."""

import pandas as pd

from creditcycles.papers.inputs import Inputs

from ..parameters import Parameters
from .scorecard import LEVELS, NUMBERS

RESPONSES = {
    "q": "Land price on impact",
    "k": "Farmers' land on impact",
    "debt": "Debt on impact",
    "Y": "Output in period 2",
}
PUBLISHED = {f"binds_{level}": f"Collateral binds, {level} productivity (%)" for level in LEVELS} | {
    f"{name}_{shock}": f"{label}, {shock} shock (%)"
    for name, label in RESPONSES.items()
    for shock in ("positive", "negative")
}
OURS = {
    "mean_k": "Mean of farmers' land",
    "sd_k": "Standard deviation of farmers' land",
    "mean_q": "Mean land price",
    "mean_debt": "Mean debt",
    "euler_error": "Mean Euler error",
}


def results(inputs: Inputs[Parameters]) -> pd.DataFrame:
    on_grid = inputs.runs["published_grid"].simulation
    converged = inputs.runs["baseline"].simulation
    rows = []
    for name, label in PUBLISHED.items():
        measure = NUMBERS[name]
        rows.append([label, inputs.published[name], measure(on_grid), measure(converged)])
    for name, label in OURS.items():
        rows.append([label, float("nan"), float(on_grid[name]), float(converged[name])])
    return pd.DataFrame(rows, columns=["Quantity", "Published", "On its grid", "Converged"])
