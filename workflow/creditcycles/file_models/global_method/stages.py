"""The solution and the simulation of a model file, with `method: global`."""

from typing import Any

import numpy as np
import xarray as xr

from creditcycles.declarations.labels import IN_LEVELS, LEVEL, axis, dataset, describe, quantity, responses
from creditcycles.equations.recursive.form import Recursive, recursive
from creditcycles.file_models.global_method import caveats, stored
from creditcycles.file_models.global_method.stored import CHAIN
from creditcycles.file_models.keys import FileSettings, given_bounds, overrides
from creditcycles.file_models.results import headline_scalars, shock_coordinates, shock_factor_of, variable_coordinates
from creditcycles.numerics.markov import Chain, moments
from creditcycles.solvers.global_solution import refinement
from creditcycles.solvers.global_solution.accuracy import euler_errors
from creditcycles.solvers.global_solution.box import Choices
from creditcycles.solvers.global_solution.long_run import LongRun
from creditcycles.solvers.global_solution.responses import responses as generalised
from creditcycles.solvers.global_solution.shocks import Shocks, chain_of
from creditcycles.solvers.steady_state import at_rest

STILL = "(NaN if it does not move)"
SIMULATION = stored.SETTLING | {
    "steady_state": ("steady state", LEVEL, "variable"),
    "mean": ("long-run mean", LEVEL, "variable"),
    "sd": ("standard deviation", LEVEL, "variable"),
    "correlation": (f"correlation {STILL}", "1", ("variable", "other")),
    "autocorrelation": (f"correlation with the period before {STILL}", "1", "variable"),
    "binding_frequency": ("time for which the constraint binds", "share", "constraint"),
    "binding_probability": (
        "chance that it binds, given the shocks (NaN if never met)",
        "share",
        (CHAIN, "constraint"),
    ),
    "any_binding": ("time for which a constraint binds", "share"),
    "euler_error": ("mean relative error of the expectations, between nodes", "1"),
    "euler_error_max": ("largest relative error of the expectations, between nodes", "1"),
    "chain_sd": ("the chain's own standard deviation, of the level or the log", LEVEL, "exogenous"),
    "chain_autocorrelation": (f"the chain's own autocorrelation {STILL}", "1", "exogenous"),
}


def _choices(p: FileSettings, form: Recursive) -> Choices:
    bounds = {form.states.index(name): ends for name, ends in given_bounds(p).items() if name in form.states}
    return Choices([p.nodes] * len(form.states) if p.nodes else [], bounds)


def solve(p: FileSettings) -> xr.Dataset:
    file, rest = p.file, at_rest(p.file, overrides(p))
    factor, assumed = shock_factor_of(p)
    shocks = chain_of(file, rest, factor, p.chain, p.shock_states)
    form = recursive(file, shocks.names)
    found = refinement.solve(form, rest, shocks, factor, _choices(p, form), list(file.variables))
    warnings = [*caveats.of_the_file(file, rest), *caveats.of_the_chain(shocks), *caveats.of_the_mesh(found)]
    warnings += [assumed] * bool(assumed and shocks.processes)
    return stored.as_dataset(found, shocks, file.variables | file.shocks, list(file.shocks), warnings)


def _moments(run: LongRun, names: list[str]) -> dict[str, Any]:
    mean, sd, binding = run.moments(names)
    today, with_the_last = run.correlations(names)
    with np.errstate(invalid="ignore"):
        given = binding[:, :-1] / run.mass.sum(axis=1, keepdims=True)
    found = {"mean": mean, "sd": sd, "correlation": today, "autocorrelation": with_the_last}
    found |= {"binding_frequency": binding.sum(axis=0)[:-1], "binding_probability": np.clip(given, 0, 1)}
    return found | ({"any_binding": binding[:, -1].sum()} if run.rule.economy.form.constraints else {})


def _chain_moments(shocks: Shocks) -> dict[str, Any]:
    own = [moments(Chain(each, shocks.transition))[1:3] if np.ptp(each) else (0, np.nan) for each in shocks.units.T]
    return dict(zip(("chain_sd", "chain_autocorrelation"), np.reshape(own, (-1, 2)).T, strict=True))


def simulation(p: FileSettings, solution: xr.Dataset, run: LongRun) -> xr.Dataset:
    """For a paper that goes on to derive results of its own from `run`."""
    file, form, shocks = p.file, run.rule.economy.form, stored.shocks_of(solution)
    names, errors, symbols = list(file.variables), euler_errors(run), file.variables | file.shocks
    rest = at_rest(file, overrides(p))
    arrays: dict[str, Any] = {
        "steady_state": rest.levels[: len(names)],
        **_moments(run, names),
        **_chain_moments(shocks),
        "euler_error": errors.mean(),
        "euler_error_max": errors.max(),
        **{name: solution[name].values for name in stored.SETTLING},
    }
    dims, coords = stored.mesh_coordinates(form, run.mesh, symbols)
    variables = headline_scalars(file, arrays, ("mean", "sd")) | describe(arrays, SIMULATION)
    distribution = run.distribution.reshape(-1, *run.mesh.shape)
    variables["distribution"] = quantity(distribution, "long-run probability of each node", "share", (CHAIN, *dims))
    if file.shocks:
        rise, fall = (generalised(run, shocks, names, p.periods, sign) for sign in (1, -1))
        variables["irf"], of_responses = responses(rise, list(file.shocks), names, IN_LEVELS)
        variables["irf_negative"] = quantity(fall, "response to a fall in the shock", IN_LEVELS, tuple(of_responses))
        coords |= of_responses | shock_coordinates(file)
    coords |= variable_coordinates(file) | axis("other", names, "other variable")
    coords |= axis("constraint", np.array(form.constraints, str), "constraint")
    coords |= {"exogenous": solution["exogenous"].variable}
    coords |= stored.chain_coordinates(shocks, symbols, {*variables, *coords})
    warnings = list(caveats.of_the_long_run(run, errors))
    if not p.shock_states and not rest.setup.chains:  # the chain is our choice, and not the user's
        frequencies, given_the_shocks = arrays["binding_frequency"], arrays["binding_probability"]
        warnings += caveats.of_a_coarse_chain(form.constraints, frequencies, given_the_shocks)
    return dataset(variables, coords, residual=solution.attrs["residual"], warnings=warnings)


def simulate(p: FileSettings, solution: xr.Dataset) -> xr.Dataset:
    return simulation(p, solution, stored.long_run_of(solution))
