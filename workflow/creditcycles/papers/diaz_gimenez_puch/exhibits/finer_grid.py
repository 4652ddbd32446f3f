"""The same economy on a finer grid, for our own figures. The stored scenarios keep the paper's."""

from creditcycles.papers.inputs import Run

from ..calibrate import calibrate
from ..parameters import Parameters
from ..simulate import simulate
from ..solve import solve
from ..steady_state import steady_state


def solved(p: Parameters, step: float) -> Run[Parameters]:
    """The steady state under `ltv` alone, on the finer of `step` and its own grid."""
    alone = {"reference_ltv": p.ltv, "reform_years": (), "interim_ltv": (), "round_limit": False}
    p = p.model_copy(update=alone | {"grid_step": min(step, p.grid_step)})
    calibration = calibrate(p)
    steady = steady_state(p, calibration)
    solution = solve(p, calibration, steady)
    return Run(p, calibration, steady, solution, simulate(p, calibration, steady, solution))
