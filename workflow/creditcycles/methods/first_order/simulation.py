"""The moments and responses of a linear rule, and the exact path if the file asks for one."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from creditcycles.analysis.raw_moments import linear_moments
from creditcycles.declarations.caveats import Caveat
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.one_period import one_period
from creditcycles.methods.first_order.solution import LinearSolution
from creditcycles.methods.labelling import headline_values, label_simulation
from creditcycles.methods.local import caveats as local_caveats
from creditcycles.methods.local.expansion import Expansion
from creditcycles.methods.protocol import Simulation
from creditcycles.model.linearisation import impulse_responses
from creditcycles.model.model import Model

_FIRST_ORDER_RESULTS = ("irf", "sd*", "*correlation", "variance_share", "policy")


def _moments_and_responses(expansion: Expansion, periods: int) -> dict[str, Any]:
    count = len(expansion.variables)
    impulses = expansion.impulses
    moments = linear_moments(expansion.transition, impulses, expansion.steady_state[:count], expansion.has_unit_root)
    return {
        "irf": impulse_responses(expansion.transition, impulses, periods)[:, :count],
        **moments,
        "shock_factor": expansion.shock_factor,
    }


def _caveats(file: ModelFile) -> Iterator[Caveat]:
    if file.shocks and file.order > 1 and not file.is_linear:
        why = " (Dynare's default)" if file.order == 2 else ""
        yield Caveat(
            f"The file asks for order {file.order}{why}, and these results are of first order. "
            "Write stoch_simul(order=1).",
            _FIRST_ORDER_RESULTS,
        )
    if file.shocks and one_period(file).has_kinks:
        yield Caveat(
            "First order ignores that a constraint may switch: each stays as it is in the steady state. "
            "For that, use method: global.",
            _FIRST_ORDER_RESULTS,
        )


def simulate(model: Model, periods: int, solution: LinearSolution) -> Simulation:
    file = model.file
    expansion = solution.expansion
    caveats = [*local_caveats.of_the_expansion(model, expansion), *_caveats(file)]
    arrays: dict[str, Any] = {
        "steady_state": np.asarray(expansion.steady_state[: len(file.variables)]),
        "residual": expansion.arrays["residual"],
        "iterations": 0,
    }
    if file.shocks:
        arrays |= _moments_and_responses(expansion, periods)
    if file.has_path:
        # Imported late, because numba takes longer to load than most models take to solve.
        from creditcycles.model.exact_path import path_of

        path = path_of(model, periods)
        arrays |= {"path": path.levels, "residual": path.residual, "iterations": path.iterations}
        caveats += path.caveats
    arrays |= headline_values(file, arrays, ("steady_state", "sd"))
    return Simulation(arrays, caveats, partial(label_simulation, file))
