"""The moments, the distribution and the responses of a solution by regression, from one seeded simulation.

Each period is weighted by `control_variates`, which takes out most of the sampling error. What is left is measured by
the spread over independent batches of histories.
"""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from creditcycles.analysis.raw_moments import markov_moments
from creditcycles.declarations.caveats import EVERY_RESULT, Caveat
from creditcycles.declarations.labels import LEVEL, Labels, axis
from creditcycles.methods import sampled
from creditcycles.methods.global_solution import stored as of_the_mesh
from creditcycles.methods.global_solution.mesh_solver.ergodic import fine_mesh
from creditcycles.methods.global_solution.names import SHOCK_STATE
from creditcycles.methods.global_solution.solve import as_solved
from creditcycles.methods.labelling import headline_values, label_simulation
from creditcycles.methods.protocol import Arrays, Options, Simulation
from creditcycles.methods.regression import on_a_mesh, stored
from creditcycles.methods.regression.control_variates import LinearStates, weights_by_batch
from creditcycles.methods.regression.fitting.policy import Periods
from creditcycles.methods.regression.responses import mean_responses
from creditcycles.methods.regression.sampling import draw_innovations, evenly_drawn, long_run_sample
from creditcycles.methods.regression.sizes import response_starts
from creditcycles.methods.regression.solution import RegressionSolution
from creditcycles.methods.regression.solve import meanings_of, scale_of
from creditcycles.methods.sampling_errors import ERROR_LABELS, largest_sampling_error, standard_error
from creditcycles.model.model import Model
from creditcycles.numerics.arrays import BoolArray, FloatArray, IntArray
from creditcycles.numerics.vector_chains import long_run_covariance

if TYPE_CHECKING:
    import xarray as xr

_BATCHES = 10  # of histories. Each costs a pass over the whole simulation
_VERY_RARE = 1e-4  # a share of all periods, which moves only the tails of a distribution
_IMPRECISE_SD = 0.05  # the sampling error of a state's standard deviation, beside itself
_QUANTILES = 2000  # of each state, which is enough to draw its distribution

_IF_STILL = "(NaN if it does not move)"
_LABELS: Labels = {
    **stored.ACCURACY,
    **ERROR_LABELS,
    "sd": ("standard deviation", LEVEL, "variable"),
    "correlation": (f"correlation {_IF_STILL}", "1", ("variable", "other")),
    "autocorrelation": (f"correlation with the period before {_IF_STILL}", "1", "variable"),
    "binding_probability": (
        "chance that it binds, when the shocks are nearest to this state (NaN if never met)",
        "share",
        (SHOCK_STATE, "constraint"),
    ),
    "any_binding": ("time for which a constraint binds", "share"),
    "chain_sd": ("the process's standard deviation, of the level or the log", LEVEL, "exogenous"),
    "chain_autocorrelation": (f"the process's autocorrelation {_IF_STILL}", "1", "exogenous"),
    "shock_state_frequency": ("time for which the shocks are nearest to this state", "share", SHOCK_STATE),
    "state_quantile": ("quantiles of each state, carried in", LEVEL, ("probability", "state")),
}


def _moments(values: FloatArray, by_batch: FloatArray, scale: FloatArray) -> dict[str, FloatArray]:
    """Of `values` (history, period, variable), with their errors. The weights `by_batch` lack the first period.

    That period serves only as the lag of the second.
    """
    histories, periods, count = values.shape
    flat_values = values.reshape(histories * periods, count)

    def moments_under(weights: FloatArray) -> dict[str, FloatArray]:
        mass = np.pad(weights.reshape(histories, periods - 1), ((0, 0), (1, 0))).ravel()
        # An autocorrelation is the same with time reversed, and a period's controls say more of its lag than its lead.
        return markov_moments(flat_values, mass, partial(np.roll, shift=-1), scale)

    found = moments_under(by_batch.mean(axis=0))
    of_batches = [moments_under(weights) for weights in by_batch]
    for name, moment in list(found.items()):
        # A variable may stand still in one batch and not in all, and its ratios there count as the pooled ones.
        estimates = np.array([np.where(np.isnan(each[name]), moment, each[name]) for each in of_batches])
        found[f"{name}_error"] = standard_error(estimates)
    return found


def _frequencies(binds: BoolArray, by_batch: FloatArray) -> dict[str, Any]:
    """Of `binds` (period of all histories, constraint)."""
    estimates = by_batch @ binds
    found = {
        "binding_frequency": estimates.mean(axis=0).clip(0, 1),
        "binding_frequency_error": standard_error(estimates),
    }
    if binds.shape[1]:
        found["any_binding"] = (by_batch @ binds.any(axis=1)).mean().clip(0, 1)
    return found


def _by_shock_state(size: int, shock_states: IntArray, chances: FloatArray, binds: BoolArray) -> dict[str, FloatArray]:
    """`size` is the number of the chain's states, and the other arrays have a row for each simulated period."""
    frequencies = np.bincount(shock_states, chances, size)
    joint = np.zeros((size, binds.shape[1]))
    np.add.at(joint, shock_states, chances[:, None] * binds)
    with np.errstate(invalid="ignore"):
        given_the_shocks = joint / frequencies[:, None]
    return {"shock_state_frequency": frequencies, "binding_probability": given_the_shocks.clip(0, 1)}


def _quantiles(lags: FloatArray, chances: FloatArray) -> FloatArray:
    """(probability, state)."""
    quantiles = np.empty((_QUANTILES, lags.shape[1]))
    for state, levels in enumerate(lags.T):
        order = np.argsort(levels)
        quantiles[:, state] = levels[order[evenly_drawn(chances[order], _QUANTILES)]]
    return quantiles


def _distributions(solution: RegressionSolution, sample: Periods, weights: FloatArray) -> dict[str, FloatArray]:
    """These are shown as chances, so the few weights below zero count as none."""
    chances = weights.clip(0) / weights.clip(0).sum()
    chain = solution.chain
    lags = sample.states.reshape(len(chances), -1)
    on_the_chain = on_a_mesh.moved_onto(chain, sample)
    binds = solution.fitted.binds(sample.unknowns).reshape(len(chances), -1)
    found = _by_shock_state(chain.size, on_the_chain.shock_states, chances, binds)
    found["state_quantile"] = _quantiles(lags, chances)
    mesh = solution.record.mesh
    if mesh is not None:
        found["distribution"] = on_a_mesh.distribution(solution.fitted, chain, mesh, chances, on_the_chain)
    return found


def _process_moments(solution: RegressionSolution) -> dict[str, FloatArray]:
    motion = solution.process.var.motion
    covariance = long_run_covariance(motion, solution.process.impulses)
    variances = covariance.diagonal().clip(0)
    autocorrelation = (motion @ covariance).diagonal() / np.where(variances > 0, variances, np.nan)
    return {"chain_sd": np.sqrt(variances), "chain_autocorrelation": autocorrelation}


def _labelled(model: Model, solution: RegressionSolution, arrays: Arrays) -> "xr.Dataset":
    form = solution.fitted.form
    meanings = meanings_of(model.file)
    labels = dict(_LABELS)
    coords = axis("exogenous", np.array(form.exogenous, str), "exogenous variable")
    coords |= axis("state", np.array([f"{name}_lag" for name in form.states], str), "state")
    coords |= axis("probability", (np.arange(_QUANTILES) + 0.5) / _QUANTILES, "chance of a lower value", "share")
    if solution.record.mesh is not None:
        dims, mesh_coords = of_the_mesh.mesh_coordinates(form, fine_mesh(solution.record.mesh), meanings)
        labels["distribution"] = ("long-run probability of each node", "share", (SHOCK_STATE, *dims))
        coords |= mesh_coords
    data = label_simulation(model.file, arrays, labels, solution.constraints)
    coords |= of_the_mesh.chain_coordinates(solution.chain, meanings, taken={*map(str, data.variables), *coords})
    return data.assign_coords(coords)


def _of_fat_tails(solution: RegressionSolution, arrays: Arrays) -> Iterator[Caveat]:
    """A few long episodes, as of a patient saver's great wealth, can make most of a state's variance."""
    for name, sd, error in zip(solution.record.variables, arrays["sd"], arrays["sd_error"], strict=True):
        if name in solution.fitted.form.states and error > _IMPRECISE_SD * sd > 0:
            yield Caveat(
                f"The standard deviation of {name} has a sampling error of {error / sd:.0%}, since rare episodes weigh "
                "much in it. Raise simulated_periods.",
                ("sd*", "*correlation"),
            )
            return


def _caveats(solution: RegressionSolution, restarts: int, periods: int, arrays: Arrays) -> Iterator[Caveat]:
    if restarts:
        yield Caveat(
            f"In {restarts:,} of {periods:,} simulated periods no solution was found. The history then went on "
            "from an ordinary state. It may first have run far beyond the states that were fitted, so see that the "
            "results hold with another seed.",
            ("sd*", "distribution", "state_quantile") if restarts < _VERY_RARE * periods else EVERY_RESULT,
        )
    affected = ("irf*", "mean*", "sd*", "*correlation", "*binding*")
    yield from list(sampled.caveats_of_precision(arrays["sampling_error"], affected)) or _of_fat_tails(solution, arrays)
    if not solution.process.shock_factor.any():
        yield Caveat("No shock has a variance, so the long run is the steady state.", ("sd*", "irf*", "distribution"))


def simulate(model: Model, options: Options, solution: RegressionSolution) -> Simulation:
    model = as_solved(model)
    policy = solution.fitted
    names = solution.record.variables
    burn_in = solution.record.burn_in
    sampled.require_short_simulation(len(policy.form.unknowns), options.simulated_periods)

    # A stream each, so that the moments do not depend on the length of the responses.
    for_moments, for_controls, for_responses = np.random.default_rng(options.seed).spawn(3)
    length = sampled.history_length(options.simulated_periods)
    innovations = draw_innovations(policy, sampled.HISTORIES, burn_in, 1 + length, for_moments)
    with_first_lags, restarts = long_run_sample(policy, innovations, burn_in)
    sample = Periods(*(each[:, 1:] for each in with_first_lags))
    controls = LinearStates.of_model(model, solution.process).controls(innovations, burn_in + 1, for_controls)
    by_batch = weights_by_batch(controls.reshape(_BATCHES, sampled.HISTORIES * length // _BATCHES, -1))
    weights = by_batch.mean(axis=0)

    values = policy.values(names, with_first_lags.unknowns, with_first_lags.exogenous)
    arrays: dict[str, Any] = {
        "steady_state": model.steady_state.levels[: len(names)],
        **_moments(values, by_batch, scale_of(policy, names)),
        **_frequencies(policy.binds(sample.unknowns).reshape(len(weights), -1), by_batch),
        **_distributions(solution, sample, weights),
        **_process_moments(solution),
        **solution.record.accuracy,
        "residual": solution.record.residual,
        "iterations": 0,  # the sweeps are the solution's, and are stored with it
    }
    arrays["sampling_error"] = largest_sampling_error(arrays)
    arrays |= headline_values(model.file, arrays, ("mean", "sd"))
    if model.file.shocks:
        random_shocks = int(model.shock_factor.any(axis=0).sum())
        count = response_starts(options.simulated_periods, options.periods, random_shocks)
        arrays |= mean_responses(solution, sample, weights, count=count, periods=options.periods, rng=for_responses)
    caveats = _caveats(solution, restarts, sampled.HISTORIES * (burn_in + length), arrays)
    return Simulation(arrays, list(caveats), partial(_labelled, model, solution))
