"""The paper's tables, with the published value beside ours."""

import numpy as np
import pandas as pd

from creditcycles.papers.inputs import Inputs

from ..parameters import Parameters
from . import rows

# Tables 1 and 2 are the paper's inputs, so they are not among the results in published.csv.
PRINTED_TRANSITIONS = {
    "High wage": (0.9783, 0.0179, 0.0038, 0),
    "Low wage": (0.0996, 0.8966, 0.0038, 0),
    "Retired": (0, 0, 0.9869, 0.0131),
    "Dead": (0, 0, 0, 1),
}
PRINTED_PARAMETERS = {
    "reserve_ratio": 0.06,
    "tax_rate": 0.2,
    "bill_rate": 0.019,
    "inflation": 1.015,
    "transfer": 0.02,
    "deposit_cost": 0.00821,
    "loan_cost": 0.0025,
    "consumption_share": 0.333,
    "housing_share": 0.108,
    "risk_aversion": 4.0,
    "beta": 0.9994,
    "public_weight": 0.0083,
    "time_endowment": 2.22,
    "retiree_weight": 0.45,
    "houses": 3.0,
    "maintenance_cost": 0.00625,
    "rental_cost": 0.027,
    "resale_value": 1 - 0.10,
    "high_wage": 0.125,
    "low_wage": 0.0265,
    "born_high": 0.85,
}
GRIDS = {"Computed": "", "Inferred grid": "_inferred"}


def table_1(inputs: Inputs[Parameters]) -> pd.DataFrame:
    run = inputs.runs["ltv50"]
    used = np.zeros((4, 4))  # the three states of life, and death
    used[:3, :3] = run.calibration.transition.values
    used[2, 3] = run.p.death
    used[3, 3] = 1
    table = []
    for (origin, printed), ours in zip(PRINTED_TRANSITIONS.items(), used, strict=True):
        table.append([origin, "published", *map(float, printed)])
        table.append([origin, "used", *map(float, ours)])
    destinations = [f"To {name.lower()}" for name in PRINTED_TRANSITIONS]
    return pd.DataFrame(table, columns=["From", "Source", *destinations])


def table_2(inputs: Inputs[Parameters]) -> pd.DataFrame:
    p = inputs.runs["ltv50"].p
    used = {key: getattr(p, key) for key in PRINTED_PARAMETERS} | {"houses": max(p.houses)}
    meanings = {key: field.description for key, field in Parameters.model_fields.items()}
    meanings["houses"] = "largest house"
    return pd.DataFrame(
        [(meanings[key], key, printed, used[key]) for key, printed in PRINTED_PARAMETERS.items()],
        columns=["Parameter", "Key", "Published", "Used"],
    )


def table_3(inputs: Inputs[Parameters]) -> pd.DataFrame:
    return _accounts(inputs, "table3")


def table_4(inputs: Inputs[Parameters]) -> pd.DataFrame:
    return _accounts(inputs, "table4")


def table_5(inputs: Inputs[Parameters]) -> pd.DataFrame:
    return _accounts(inputs, "table5")


def _accounts(inputs: Inputs[Parameters], table: str) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Entry": label,
            "50%, paper": inputs.published[f"{table}_{name}_50"],
            "50%, ours": rows.level(inputs, name, 50),
            "80%, paper": inputs.published[f"{table}_{name}_80"],
            "80%, ours": rows.level(inputs, name, 80),
            "% change, paper": inputs.published[f"{table}_{name}_change"],
            "% change, ours": rows.change(inputs, name),
            "On inferred grid": rows.change(inputs, name, "_inferred"),
        }
        for name, label in rows.ACCOUNTS[table].items()
    )


def table_6(inputs: Inputs[Parameters]) -> pd.DataFrame:
    table = []
    for name, label in rows.WELFARE.items():
        row = {"Benefit": label, "Published": inputs.published[name]}
        for grid, variant in GRIDS.items():
            row[grid] = float(inputs.runs[f"ltv80{variant}"].simulation[name])
        table.append(row)
    return pd.DataFrame(table)


def thresholds(inputs: Inputs[Parameters]) -> pd.DataFrame:
    table = []
    for limit in (50, 80):
        for name, (words, *_) in rows.THRESHOLDS.items():
            row = {"Limit": f"{limit}%", "Threshold": words, "Published": inputs.published[f"{name}_{limit}"]}
            for grid, variant in GRIDS.items():
                row[grid] = rows.threshold(inputs.runs[f"ltv{limit}{variant}"], name)
            table.append(row)
    return pd.DataFrame(table)


def house_sizes(inputs: Inputs[Parameters]) -> pd.DataFrame:
    entries = {"output": "Output", **rows.BALANCE_SHEETS, "ownership": "Owners"}
    table: dict[str, list[str] | list[float]] = {
        "Effect": [*(f"{label}, % change" for label in entries.values()), "Welfare, % of wealth"]
    }
    for variant, heading in (("", "Baseline"), ("_four_houses", "Footnote 23")):
        run = inputs.runs[f"ltv80{variant}"]
        sizes = ", ".join(f"{size:g}" for size in run.solution.house.values)
        changes = [rows.change(inputs, name, variant) for name in entries]
        table[f"{heading}: houses {sizes}"] = [*changes, float(run.simulation.welfare_gain)]
    return pd.DataFrame(table)
