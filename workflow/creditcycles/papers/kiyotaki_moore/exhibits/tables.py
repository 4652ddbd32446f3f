"""Tables of Kiyotaki and Moore's model."""

import pandas as pd

from creditcycles.papers.inputs import Inputs, require

from ..parameters import Parameters

READINGS = {"baseline": "ν of the prose", "notebook_nu": "ν of the code", "notebook": "ν of the code, shooting"}


def steady_state(inputs: Inputs[Parameters]) -> pd.DataFrame:
    rows = {"q_star": "Land price q*", "K_star": "Farmers' land K*", "B_star": "Farmers' debt B*", "nu": "Intercept ν"}
    table = pd.DataFrame({"Quantity": rows.values(), "Notebook": [inputs.published[row] for row in rows]})
    for name, run in inputs.runs.items():
        table[READINGS[name]] = [*(float(run.steady_state[each]) for each in "qKB"), float(run.calibration["nu"])]
    return table


def figure3(inputs: Inputs[Parameters]) -> pd.DataFrame:
    rows = {
        "impact_q": ("Land price on impact (%)", 100),
        "impact_K": ("Land on impact (%)", 100),
        "impact_B": ("Debt on impact (%)", 100),
        "peak_K": ("Peak of land (%)", 100),
        "peak_K_period": ("Period of that peak", 1),
        "peak_B": ("Peak of debt (%)", 100),
        "peak_B_period": ("Period of that peak", 1),
        "cycle_length": ("Cycle length (periods)", 1),
    }
    published = {**inputs.published, "impact_q": inputs.published["impact_prose"]}
    table = pd.DataFrame(
        {"Quantity": [title for title, _ in rows.values()], "Published": [published[row] for row in rows]}
    )
    for name, run in inputs.runs.items():
        table[READINGS[name]] = [scale * float(run.simulation[row]) for row, (_, scale) in rows.items()]
    return table


def fold(inputs: Inputs[Parameters]) -> pd.DataFrame:
    sweep = inputs.sweeps["fold"]
    cells = (100 * require(sweep, "lowest_shock", "find_fold: true")).to_series().astype(object).fillna("below −100")
    status = sweep["status"].to_series()
    cells = cells.where(status == "solved", status)
    if sweep["status"].dims != ("pi", "eta"):
        return cells.rename("Lowest shock (%)").reset_index()
    return cells.unstack().rename(columns=lambda eta: f"η = {eta:g}").rename_axis("π").reset_index()
