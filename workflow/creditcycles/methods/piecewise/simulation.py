"""The results of `method: piecewise`, and their labels."""

from functools import partial
from typing import Any

import numpy as np

from creditcycles.declarations.caveats import Caveat
from creditcycles.errors import NoEquilibrium
from creditcycles.methods.labelling import headline_values
from creditcycles.methods.local import caveats as local_caveats
from creditcycles.methods.local.expansion import Expansion
from creditcycles.methods.piecewise.labels import label
from creditcycles.methods.piecewise.long_run import RandomResults, simulate_long_run
from creditcycles.methods.piecewise.path import path_of
from creditcycles.methods.piecewise.solution import PiecewiseSolution
from creditcycles.methods.protocol import Options, Simulation
from creditcycles.methods.sampled import ESTIMATED, require_short_simulation
from creditcycles.model.linearisation import impulse_responses, natural_scale
from creditcycles.model.model import Model
from creditcycles.model.path_inputs import shown_start


def _of_the_linear_rule(expansion: Expansion, periods: int) -> RandomResults:
    """With no constraint nothing needs simulating, and every sampling error is zero."""
    count = len(expansion.variables)
    levels = expansion.steady_state[:count]
    arrays: dict[str, Any] = expansion.moments()
    arrays["mean"] = np.where(np.isnan(arrays["sd"]), np.nan, levels)
    arrays["irf"] = impulse_responses(expansion.transition, expansion.impulses, periods)[:, :count]
    arrays["irf_negative"] = -arrays["irf"]
    errors = {f"{name}_error": 0 * np.abs(arrays[name]) for name in ESTIMATED if name in arrays}
    return RandomResults(arrays | errors, [])


def _unknown(solution: PiecewiseSolution, periods: int, why: NoEquilibrium) -> RandomResults:
    """NaN in place of each simulated result, so that the points of a sweep have one shape."""
    variables = len(solution.variables)
    by_shock = (len(solution.expansion.shocks), variables, periods)
    shapes = {
        "correlation": (variables, variables),
        "binding_frequency": (len(solution.constraints),),
        "irf": by_shock,
        "irf_negative": by_shock,
    }
    arrays: dict[str, Any] = dict.fromkeys(["any_binding", "sampling_error", "share_without_path"], np.nan)
    for name in ESTIMATED:
        arrays[name] = np.full(shapes.get(name, (variables,)), np.nan)
        arrays[f"{name}_error"] = arrays[name].copy()
    text = f"The file's path was found, but the moments and responses are NaN: {why.detail}."
    return RandomResults(arrays, [Caveat(text, local_caveats.RANDOM_RESULTS)])


def _long_run(model: Model, options: Options, solution: PiecewiseSolution, look_for_another: bool) -> RandomResults:
    if not solution.constraints:
        return _of_the_linear_rule(solution.expansion, options.periods)
    require_short_simulation(len(model.file.variables), options.simulated_periods)
    scale = natural_scale(model.steady_state)
    try:
        return simulate_long_run(
            solution, scale, options.periods, options.simulated_periods, options.seed, look_for_another
        )
    except NoEquilibrium as failure:
        if not model.file.has_path:
            raise
        return _unknown(solution, options.periods, failure)


def simulate(model: Model, options: Options, solution: PiecewiseSolution) -> Simulation:
    file = model.file
    expansion = solution.expansion
    caveats = list(local_caveats.of_the_expansion(model, expansion))
    arrays: dict[str, Any] = {
        "steady_state": np.asarray(expansion.steady_state[: len(file.variables)]),
        "residual": expansion.arrays["residual"],
        "iterations": 0,
    }
    # If the solver found a second path, its warning covers every result.
    look_for_another = bool(np.isnan(expansion.arrays["is_unique"]))
    if file.has_path:
        path = path_of(model, solution.planner, options.periods)
        start = shown_start(model.steady_state, natural_scale(model.steady_state))
        arrays["path"] = path.levels[: len(file.variables)]
        arrays["path_start"] = start[: len(file.variables)]
        if solution.constraints:
            arrays["path_binds"] = path.binds.astype(float)
        caveats += path.caveats
    if file.shocks:
        long_run = _long_run(model, options, solution, look_for_another)
        arrays |= long_run.arrays
        arrays["shock_factor"] = expansion.shock_factor
        caveats += long_run.caveats
    arrays |= headline_values(file, arrays, ("steady_state", "mean", "sd"))
    return Simulation(arrays, caveats, partial(label, file))
