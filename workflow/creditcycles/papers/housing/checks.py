"""What must hold at any calibration, and the calibrations that try it."""

from creditcycles.file_models.keys import FileSettings
from creditcycles.papers.inputs import Checks, Identity, Run


def identities(run: Run[FileSettings]) -> dict[str, Identity]:
    p = run.p
    x = {str(name): float(value) for name, value in run.steady_state.items()}
    # The model file leaves the savers' budget out, since by Walras' law the other equations imply it.
    profits = (1 - x["mc"]) * x["y"]
    savers_income = x["ws"] * x["ns"] + profits + (x["R"] - 1) * x["b"]
    impact = run.simulation["irf"].sel(period=1, shock="ej")
    return {
        "savers consume their income in the steady state": Identity(x["cs"] / savers_income - 1, 1e-10),
        "the multiplier is the gap in patience": Identity(x["mu"] - (1 - p.bb / p.bs), 1e-12),
        "more demand for housing raises its price": Identity(max(0.0, -float(impact.sel(variable="q"))), 0.0),
    }


CHECKS = Checks(
    identities,
    box={
        "bb": (0.96, 0.98),
        "jbar": (0.05, 0.15),
        "alpha": (0.55, 0.8),
        "mbar": (0.7, 0.9),
        "kap": (30.0, 100.0),
        "rhoR": (0.6, 0.85),
        "phipi": (1.3, 2.0),
        "rhoj": (0.9, 0.97),
        "phib": (0.0, 0.5),
    },
    global_draws=100,
)
