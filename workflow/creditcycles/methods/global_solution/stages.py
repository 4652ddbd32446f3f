"""The solution and the simulation of a model file, with `method: global`."""

from typing import Any

import numpy as np

from creditcycles.declarations.caveats import Caveat
from creditcycles.declarations.labels import IN_LEVELS, LEVEL, arrays_of, axis, dataset, describe, quantity, responses
from creditcycles.equations.recursive.form import Recursive, recursive
from creditcycles.methods.global_solution import caveats, stored
from creditcycles.methods.global_solution.mesh_solver import refinement
from creditcycles.methods.global_solution.mesh_solver.accuracy import euler_errors
from creditcycles.methods.global_solution.mesh_solver.box import Choices
from creditcycles.methods.global_solution.mesh_solver.long_run import LongRun
from creditcycles.methods.global_solution.mesh_solver.responses import responses as generalised
from creditcycles.methods.global_solution.mesh_solver.shocks import Shocks, chain_of
from creditcycles.methods.global_solution.solution import GlobalSolution
from creditcycles.methods.global_solution.stored import CHAIN
from creditcycles.methods.labelling import headline_scalars, shock_coordinates, variable_coordinates
from creditcycles.methods.protocol import Options, Simulation
from creditcycles.model.model import Model
from creditcycles.numerics.markov import Chain, moments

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


def _choices(options: Options, form: Recursive) -> Choices:
    given = vars(options)
    bounds = {i: ends for i, name in enumerate(form.states) if (ends := given.get(f"bounds_{name}"))}
    return Choices([options.nodes] * len(form.states) if options.nodes else [], bounds)


def solve(model: Model, options: Options) -> GlobalSolution:
    file, rest, factor = model.file, model.steady_state, model.shock_factor
    shocks = chain_of(file, rest, factor, options.chain, options.shock_states)
    form = recursive(file, shocks.names)
    found = refinement.solve(form, rest, shocks, factor, _choices(options, form), list(file.variables))
    warnings = [*caveats.of_the_file(file, rest), *caveats.of_the_chain(shocks), *caveats.of_the_mesh(found)]
    if model.assumed_shocks and shocks.processes:
        warnings.append(Caveat(model.assumption))
    data = stored.as_dataset(found, shocks, file.variables | file.shocks, list(file.shocks))
    return GlobalSolution(data.assign_attrs(own_variables=" ".join(file.variables)), caveats=warnings)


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


def simulate(model: Model, options: Options, solved: GlobalSolution) -> Simulation:
    solution, run = solved.data, solved.long_run
    file, form, shocks = model.file, run.rule.economy.form, stored.shocks_of(solution)
    names, errors, symbols = list(file.variables), euler_errors(run), file.variables | file.shocks
    rest = model.steady_state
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
        rise, fall = (generalised(run, shocks, names, options.periods, sign) for sign in (1, -1))
        variables["irf"], of_responses = responses(rise, list(file.shocks), names, IN_LEVELS)
        variables["irf_negative"] = quantity(fall, "response to a fall in the shock", IN_LEVELS, tuple(of_responses))
        coords |= of_responses | shock_coordinates(file)
    coords |= variable_coordinates(file) | axis("other", names, "other variable")
    coords |= axis("constraint", np.array(form.constraints, str), "constraint")
    coords |= {"exogenous": solution["exogenous"].variable}
    coords |= stored.chain_coordinates(shocks, symbols, {*variables, *coords})
    warnings = list(caveats.of_the_long_run(run, errors))
    if not options.shock_states and not rest.setup.chains:  # the chain is our choice, and not the user's
        frequencies, given_the_shocks = arrays["binding_frequency"], arrays["binding_probability"]
        warnings += caveats.of_a_coarse_chain(form.constraints, frequencies, given_the_shocks)
    data = dataset(variables, coords, residual=solution.attrs["residual"])
    return Simulation(arrays_of(data) | data.attrs, warnings, lambda _: data)
