"""What must hold at any calibration. None of these is an equation that the solver is given."""

import numpy as np

from creditcycles.papers.inputs import Checks, Identity, Run

from .parameters import Parameters


def walras_error(run: Run[Parameters]) -> float:
    """The goods market, C + C̃ + investment = Y, along both linear responses and relative to their size."""
    irf = run.simulation["irf"]
    Y, C, K = (float(run.steady_state[name]) * irf.sel(variable=name) for name in ("Y", "Cagg", "K"))
    excess = C + K - (1 - run.p.delta) * K.shift(period=1, fill_value=0) - Y
    return float(np.abs(excess).max() / max(float(np.abs(K).max() + np.abs(Y).max()), 1e-300))


def identities(run: Run[Parameters]) -> dict[str, Identity]:
    steady = {name: float(value) for name, value in run.steady_state.items()}
    tfp = {name: run.simulation["irf"].sel(shock="tfp", variable=name).values for name in ("Rnext", "B", "Q", "L")}
    repayment_gap = (tfp["Rnext"] + tfp["B"] - tfp["L"])[:-1] - tfp["Q"][1:]
    radius = np.abs(np.linalg.eigvals(run.solution["transition"].values)).max()
    return {
        "Walras' law at rest": Identity(
            (steady["C"] + steady["Cl"] + run.p.delta * steady["K"]) / steady["Y"] - 1, 1e-12
        ),
        "Walras' law along the responses": Identity(walras_error(run), 1e-8),
        "repayments equal pledged land": Identity(np.abs(repayment_gap).max(), 1e-9),
        "the rule is stable": Identity(max(0.0, radius - 1), 0.0),
    }


CHECKS = Checks(
    identities,
    box={
        "sigma_b": (0.5, 10.0),
        "sigma_l": (0.0, 3.0),
        "sigma_w": (0.0, 3.0),
        "beta": (0.3, 0.98),
        "beta_l": (0.95, 0.998),
        "habit": (0.0, 0.97),
        "theta": (0.3, 1.0),
        "alpha": (0.2, 0.5),
        "gamma": (0.01, 0.2),
        "delta": (0.005, 0.15),
        "rho_a": (0.0, 0.98),
        "rho_theta": (0.0, 0.98),
    },
)
