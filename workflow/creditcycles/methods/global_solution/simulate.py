"""The moments, the distribution and the responses of a global solution."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from creditcycles.analysis.raw_moments import markov_moments
from creditcycles.declarations.labels import LEVEL, Labels, axis
from creditcycles.methods.global_solution import caveats, missed_tails, stored
from creditcycles.methods.global_solution.chain import ShockChain, stated_variables
from creditcycles.methods.global_solution.mesh_solver import kink_placement
from creditcycles.methods.global_solution.mesh_solver.accuracy import euler_errors
from creditcycles.methods.global_solution.mesh_solver.ergodic import ErgodicDistribution
from creditcycles.methods.global_solution.mesh_solver.responses import mean_responses
from creditcycles.methods.global_solution.names import SHOCK_STATE
from creditcycles.methods.global_solution.solution import GlobalSolution
from creditcycles.methods.global_solution.solve import as_solved
from creditcycles.methods.labelling import headline_values, label_simulation
from creditcycles.methods.protocol import Arrays, Options, Simulation
from creditcycles.model.model import Model
from creditcycles.numerics import markov, threads
from creditcycles.numerics.arrays import FloatArray

if TYPE_CHECKING:
    import xarray as xr

_IF_STILL = "(NaN if it does not move)"
_LABELS: Labels = {
    **stored.SETTLING,
    "sd": ("standard deviation", LEVEL, "variable"),
    "correlation": (f"correlation {_IF_STILL}", "1", ("variable", "other")),
    "autocorrelation": (f"correlation with the period before {_IF_STILL}", "1", "variable"),
    "binding_probability": (
        "chance that it binds, given the shocks (NaN if never met)",
        "share",
        (SHOCK_STATE, "constraint"),
    ),
    "any_binding": ("time for which a constraint binds", "share"),
    "euler_error": ("mean relative error of the expectations, between nodes", "1"),
    "euler_error_max": ("largest relative error of the expectations, between nodes", "1"),
    "chain_sd": ("the chain's own standard deviation, of the level or the log", LEVEL, "exogenous"),
    "chain_autocorrelation": (f"the chain's own autocorrelation {_IF_STILL}", "1", "exogenous"),
}


def _binding(ergodic: ErgodicDistribution) -> dict[str, FloatArray]:
    economy = ergodic.economy
    if not economy.form.constraints:
        return {"binding_frequency": np.zeros(0), "binding_probability": np.zeros((economy.chain.size, 0))}
    if economy.chain.is_continuous:
        frequencies, given_the_shocks = kink_placement.binding(ergodic)
        return {
            "binding_frequency": frequencies[:-1],
            "binding_probability": given_the_shocks,
            "any_binding": frequencies[-1],
        }
    joint = ergodic.binding()
    of_each = joint[:, :-1]
    with np.errstate(invalid="ignore"):
        given_the_shocks = of_each / ergodic.mass.sum(axis=1, keepdims=True)
    return {
        "binding_frequency": of_each.sum(axis=0),
        "binding_probability": np.clip(given_the_shocks, 0, 1),
        "any_binding": joint[:, -1].sum(),
    }


def _chain_moments(chain: ShockChain) -> dict[str, FloatArray]:
    sd = np.zeros(len(chain.names))
    autocorrelation = np.full(len(chain.names), np.nan)
    for column, values in enumerate(chain.linear_values.T):
        if np.ptp(values) > 0:
            own = markov.moments(markov.Chain(values, chain.transition))
            sd[column] = own.sd
            autocorrelation[column] = own.autocorrelation
    return {"chain_sd": sd, "chain_autocorrelation": autocorrelation}


def _labelled(model: Model, solution: GlobalSolution, arrays: Arrays) -> "xr.Dataset":
    economy = solution.mesh_policy.economy
    meanings = solution.record.meanings
    dims, mesh_coords = stored.mesh_coordinates(economy.form, solution.ergodic.mesh, meanings)
    labels = {**_LABELS, "distribution": ("long-run probability of each node", "share", (SHOCK_STATE, *dims))}
    data = label_simulation(model.file, arrays, labels, solution.constraints)

    coords = mesh_coords | axis("exogenous", np.array(economy.chain.names, str), "variable of the Markov chain")
    coords |= stored.chain_coordinates(economy.chain, meanings, taken={*map(str, data.variables), *coords})
    return data.assign_coords(coords)


def simulate(model: Model, options: Options, solution: GlobalSolution) -> Simulation:
    model = as_solved(model)
    names = list(model.file.variables)
    ergodic = solution.ergodic
    errors = euler_errors(ergodic)
    arrays: dict[str, Any] = {
        "steady_state": model.steady_state.levels[: len(names)],
        **markov_moments(ergodic.values(names), ergodic.mass.ravel(), ergodic.forward, ergodic.scale_of(names)),
        **_binding(ergodic),
        **_chain_moments(ergodic.economy.chain),
        "distribution": ergodic.probabilities.reshape(-1, *ergodic.mesh.shape),
        "euler_error": errors.mean(),
        "euler_error_max": errors.max(),
        "moments_moved": solution.record.moments_moved,
        "binding_moved": solution.record.binding_moved,
        "residual": solution.record.residual,
        "iterations": 0,  # the sweeps are the solution's, and are stored with it
    }
    arrays |= headline_values(model.file, arrays, ("mean", "sd"))
    if model.file.shocks:
        responses = threads.on_threads(partial(mean_responses, ergodic, names, options.periods), [1, -1])
        arrays["irf"], arrays["irf_negative"] = responses

    warnings = list(caveats.of_the_long_run(ergodic, errors))
    is_our_chain = not options.shock_states and not stated_variables(model)
    if is_our_chain and not ergodic.economy.chain.is_continuous:
        warnings += caveats.of_a_coarse_chain(
            solution.constraints, arrays["binding_frequency"], arrays["binding_probability"]
        )
        warnings += missed_tails.caveats(model, solution.constraints, arrays["binding_frequency"])
    return Simulation(arrays, warnings, partial(_labelled, model, solution))
