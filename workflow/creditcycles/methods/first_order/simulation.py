"""The moments and responses of a linear rule, and the exact path if the file asks for one."""

from functools import partial
from typing import Any

import numpy as np

from creditcycles.analysis import raw_moments
from creditcycles.analysis.paths.labels import PATH_START
from creditcycles.declarations.caveats import Caveat
from creditcycles.equations.model_file import ModelFile
from creditcycles.methods.first_order.solution import LinearSolution
from creditcycles.methods.labelling import headline_values, label_simulation
from creditcycles.methods.local import caveats as local_caveats
from creditcycles.methods.local import kinks
from creditcycles.methods.local.expansion import Expansion
from creditcycles.methods.protocol import Simulation
from creditcycles.model.linearisation import impulse_responses
from creditcycles.model.model import Model
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.lyapunov import second_moments

_FIRST_ORDER_RESULTS = ("irf", "sd*", "*correlation", "variance_share", "policy")


def _with_gaps(expansion: Expansion, gaps: kinks.Gaps) -> tuple[FloatArray, FloatArray]:
    """The transition and the impulses, with each kink's gap as one more variable."""
    size = len(expansion.all_variables)
    by_last = gaps.jacobian[:, :size]
    by_tomorrow = gaps.jacobian[:, 2 * size : 3 * size]
    by_today = gaps.jacobian[:, size : 2 * size] + by_tomorrow.dot(expansion.transition)
    by_shocks = gaps.jacobian[:, 3 * size : 3 * size + len(expansion.shocks)]

    transition = np.zeros((size + len(by_last), size + len(by_last)))
    transition[:size, :size] = expansion.transition
    transition[size:, :size] = by_last + by_today.dot(expansion.transition)
    gap_impulses = by_shocks.dot(expansion.shock_factor) + by_today.dot(expansion.impulses)
    return transition, np.concatenate([expansion.impulses, gap_impulses])


def _moments(model: Model, expansion: Expansion) -> tuple[dict[str, FloatArray], list[kinks.Crossing]]:
    """With how often each kink would be crossed."""
    file = model.file
    file_kinks = kinks.kinks_of(file)
    # A file that only asks for a path says nothing of risk, and its path honours the constraints.
    only_a_path = file.has_path and len(model.assumed_shocks) == len(file.shocks)
    if only_a_path or not file_kinks.each:
        return expansion.moments(), []
    gaps = kinks.gaps_at(file_kinks, expansion, np.abs(expansion.steady_state))
    covariances = second_moments(*_with_gaps(expansion, gaps), expansion.has_unit_root)
    variance = np.where(covariances.wandering, np.nan, covariances.by_shock.sum(axis=0))
    crossings = kinks.crossings(gaps, mean=gaps.steady_state, variance=variance[len(expansion.all_variables) :])
    moments = raw_moments.summary(covariances, expansion.steady_state[: len(file.variables)])
    return moments | kinks.violation_frequency(crossings), crossings


def _asks_for_more(file: ModelFile) -> Caveat:
    why = "" if file.states_order else " (Dynare's default)"
    return Caveat(
        f"The file asks for order {file.order}{why}, and these results are of first order. "
        "Use method: second_order, or write stoch_simul(order=1).",
        _FIRST_ORDER_RESULTS,
    )


def simulate(model: Model, periods: int, solution: LinearSolution) -> Simulation:
    file = model.file
    expansion = solution.expansion
    caveats = list(local_caveats.of_the_expansion(model, expansion))
    arrays: dict[str, Any] = {
        "steady_state": np.asarray(expansion.steady_state[: len(file.variables)]),
        "residual": expansion.arrays["residual"],
        "iterations": 0,
    }
    if file.shocks:
        moments, crossings = _moments(model, expansion)
        arrays |= moments
        arrays["irf"] = impulse_responses(expansion.transition, expansion.impulses, periods)[:, : len(file.variables)]
        arrays["shock_factor"] = expansion.shock_factor
        if file.order > 1 and not file.is_linear:
            caveats.append(_asks_for_more(file))
        caveats += kinks.caveats_of(crossings, "First order")
    if file.has_path:
        # Imported late, because numba takes longer to load than most models take to solve.
        from creditcycles.model.exact_path import path_of

        path = path_of(model, periods)
        arrays["path"] = path.levels
        arrays["path_start"] = path.start
        arrays["residual"] = path.residual
        arrays["iterations"] = path.iterations
        caveats += path.caveats
    arrays |= headline_values(file, arrays, ("steady_state", "sd"))
    return Simulation(arrays, caveats, partial(label_simulation, file, own_labels=PATH_START))
