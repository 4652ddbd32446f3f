"""The paper's Table 1, and our tables of accuracy and of what a ceiling costs."""

import numpy as np
import pandas as pd

from creditcycles.papers.inputs import Inputs

from ..equations import ceiling_at
from ..parameters import Parameters
from .costs import COSTS, costs
from .slices import LOAN, at_mean_productivity

# Symbol, meaning, the key that holds it (or the value that the model fixes), and the value as printed.
TABLE_1: tuple[tuple[str, str, str | float, str], ...] = (
    ("A_g", "Gatherers' productivity", "a_g", "0.86"),
    ("A_f", "Farmers' mean productivity", "a_f", "0.90"),
    ("α_g", "Land's share, gatherers", "alpha_g", "0.33"),
    ("α_f", "Land's share, farmers", "alpha_f", "0.33"),
    ("β_f", "Farmers' discount factor", "beta_f", "0.97"),
    ("β_g", "Gatherers' discount factor", "beta_g", "0.99"),
    ("τ", "Risk aversion", "tau", "1.0"),
    ("γ", "Inverse elasticity of labour", "gamma", "0.0"),
    ("M", "Loan to value", "ltv", "0.50"),
    ("ρ_g", "Persistence, gatherers", 1.0, "1.0"),
    ("ρ_f", "Persistence, farmers", "rho", "0.9"),
    ("σ_g", "Innovation, gatherers", 0.0, "0.0"),
    ("σ_f", "Innovation, farmers (printed as a variance)", "sigma", "0.03"),
    ("R̄", "Ceiling", "usury_rate", "inf"),
    ("γ_f", "Farmers' weight on labour", "gamma_f", "not given"),
    ("γ_g", "Gatherers' weight on labour", "gamma_g", "not given"),
)


def table1(inputs: Inputs[Parameters]) -> pd.DataFrame:
    p = inputs.runs["baseline"].p
    rows = []
    for symbol, meaning, key, printed in TABLE_1:
        used = getattr(p, key) if isinstance(key, str) else key
        rows.append((symbol, meaning, printed, f"{used:g}"))
    return pd.DataFrame(rows, columns=["Parameter", "Meaning", "Published", "Used"])


def methods(inputs: Inputs[Parameters]) -> pd.DataFrame:
    rows = []
    for fine, coarse in (("baseline", "galerkin"), ("paper_ceiling", "galerkin_ceiling")):
        exact = inputs.runs[fine]
        h = np.array(exact.p.mesh_h)
        price = at_mean_productivity(exact, h, LOAN)["q"]
        for run in (exact, inputs.runs[coarse]):
            gap = 100 * np.abs(at_mean_productivity(run, h, LOAN)["q"] / price - 1).max()
            rows.append(
                {
                    "Ceiling": "none" if np.isinf(run.p.usury_rate) else f"{run.p.usury_rate:g}",
                    "Method": run.p.method,
                    "Mean h": float(run.simulation["mean_h"]),
                    "Sd h": float(run.simulation["sd_h"]),
                    "Mean q": float(run.simulation["mean_q"]),
                    "Mean Euler residual": float(run.simulation["euler_error_mean"]),
                    "Largest gap in q (%)": float(gap),
                }
            )
    return pd.DataFrame(rows)


def ceiling_rules(inputs: Inputs[Parameters]) -> pd.DataFrame:
    free = inputs.runs["baseline"].simulation
    table: dict[str, list[str] | list[float]] = {
        "Quantity": [
            "Ceiling at the lowest productivity (percent a quarter)",
            "Ceiling at the highest productivity (percent a quarter)",
            "Credit is rationed (percent of quarters)",
            *(f"{title} ({unit})" for title, unit in COSTS.values()),
        ]
    }
    titles = {"countercyclical": "Countercyclical", "ceiling": "Fixed", "procyclical": "Procyclical"}
    for name, title in titles.items():
        run = inputs.runs[name]
        ends = 100 * (ceiling_at(run.p, run.calibration["A"].values[[0, -1]]) - 1)
        moments = run.simulation
        values = (*ends, 100 * moments["rationing_probability"].round(6), *costs(moments, free).values())
        table[title] = [float(value) for value in values]
    return pd.DataFrame(table)
