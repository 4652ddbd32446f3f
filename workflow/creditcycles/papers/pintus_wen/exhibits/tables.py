"""Tables of Pintus and Wen's model."""

import numpy as np
import pandas as pd

from creditcycles.papers.inputs import Inputs

from ..parameters import Parameters
from ..solve import roots_of


def steady_state(inputs: Inputs[Parameters]) -> pd.DataFrame:
    names = ("Y", "K", "Cagg", "Cl", "Q", "B", "R", "mu")
    first = next(iter(inputs.runs.values()))
    rows = [
        each.attrs["long_name"]
        for each in (*map(first.steady_state.get, names), first.calibration["b"])
        if each is not None
    ]
    columns = {
        scenario: [*(float(run.steady_state[name]) for name in names), float(run.calibration["b"])]
        for scenario, run in inputs.runs.items()
    }
    return pd.DataFrame({"Quantity": [row[0].upper() + row[1:] for row in rows], **columns})


def _root(root: complex) -> str:
    return f"{root.real:.3f} ± {root.imag:.3f}i" if root.imag > 1e-7 else f"{root.real:.3f}"


def eq38_roots(inputs: Inputs[Parameters]) -> pd.DataFrame:
    rows = []
    for scenario, run in inputs.runs.items():
        for printed in (False, True):
            # Without persistence in the shocks, only the economy's own roots are left.
            p = run.p.model_copy(update={"printed_eq38": printed, "rho_a": 0.0, "rho_theta": 0.0})
            roots, unstable, forward = roots_of(p)
            rows.append(
                {
                    "Scenario": scenario,
                    "Eq. (38)": "printed" if printed else "corrected",
                    "Roots": ", ".join(_root(root) for root in roots if root.imag > -1e-7),
                    "Solution": ("indeterminate", "unique", "explosive")[1 + np.sign(unstable - forward)],
                }
            )
    return pd.DataFrame(rows)
