"""The exact moments of a pruned second-order rule, and its responses to a rise and to a fall in each shock."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from creditcycles.analysis import raw_moments
from creditcycles.declarations.caveats import Caveat
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.one_period import under_risk
from creditcycles.methods.labelling import headline_values, label_simulation
from creditcycles.methods.local import caveats as local_caveats
from creditcycles.methods.local import kinks
from creditcycles.methods.protocol import Simulation
from creditcycles.methods.second_order.expansion import ScaledExpansion
from creditcycles.methods.second_order.pruned import PrunedProcess
from creditcycles.methods.second_order.rule import QuadraticRule, rule_of_formulas
from creditcycles.methods.second_order.solution import PrunedSolution
from creditcycles.methods.second_order.stationary import StationaryRule
from creditcycles.model.model import Model
from creditcycles.numerics.arrays import BoolArray, FloatArray
from creditcycles.numerics.lyapunov import Covariances
from creditcycles.numerics.qz import propagate
from creditcycles.words import listed

_MOST_NAMED = 6


def _responses(solution: PrunedSolution, periods: int) -> dict[str, FloatArray]:
    """The path from the steady state with a shock, less that without. It is also the mean over the long run.

    The first-order part changes sign with the shock and the second-order part does not. So both are found once, for
    all periods together, which takes a fifth of the time of stepping through them.
    """
    expansion = solution.expansion
    states = expansion.state_rows
    first_order = propagate(expansion.transition, expansion.impulses.T, periods)  # (period, shock, variable)
    z = np.zeros((periods, len(expansion.shocks), expansion.slopes.shape[1]))
    z[0, :, len(states) :] = expansion.shock_factor.T
    z[1:, :, : len(states)] = first_order[:-1, :, states]

    second_order = solution.rule.quadratic_term(z.reshape(-1, z.shape[-1])).reshape(first_order.shape)
    transposed = expansion.transition.T
    for earlier, later in pairwise(second_order):
        later += earlier.dot(transposed)

    count = len(expansion.variables)
    rise = (second_order + first_order).transpose(1, 2, 0)
    fall = (second_order - first_order).transpose(1, 2, 0)
    return {"irf": rise[:, :count].copy(), "irf_negative": fall[:, :count].copy()}


def _with_gaps(solution: PrunedSolution, gaps: kinks.Gaps) -> StationaryRule:
    """Each kink's gap joins the rule as one more variable."""
    expansion = solution.expansion
    own = solution.rule
    of_gaps = rule_of_formulas(gaps.kinks.gaps, gaps.inputs, gaps.jacobian, expansion, own)
    joined = QuadraticRule(
        slopes=np.concatenate([own.slopes, of_gaps.slopes]),
        curvature=np.concatenate([own.curvature, of_gaps.curvature]),
        risk_correction=np.concatenate([own.risk_correction, of_gaps.risk_correction]),
    )
    gap_scale = np.where(gaps.scale > 0, gaps.scale, 1)
    return StationaryRule(joined, expansion, np.concatenate([expansion.scale, gap_scale]))


def _stored_moments(expansion: ScaledExpansion, process: PrunedProcess, wandering: BoolArray) -> dict[str, FloatArray]:
    count = len(expansion.variables)
    covariances = Covariances(process.covariance, process.autocovariance, process.variance[None], wandering)
    moments = raw_moments.summary(covariances, expansion.steady_state[:count])
    del moments["variance_share"]  # products of shocks belong to no one shock
    moments["mean"] = np.where(wandering[:count], np.nan, expansion.steady_state[:count] + process.mean[:count])
    return moments


def _moments(file: ModelFile, solution: PrunedSolution) -> tuple[dict[str, FloatArray], list[Caveat]]:
    """With how often each constraint would be violated."""
    expansion = solution.expansion
    file_kinks = kinks.kinks_of(file)
    gaps = kinks.gaps_at(file_kinks, expansion, expansion.scale) if file_kinks.each else None
    rule = solution.stationary_rule() if gaps is None else _with_gaps(solution, gaps)
    process = PrunedProcess(rule)
    moments = _stored_moments(expansion, process, rule.wandering)
    caveats = list(_unit_root_caveats(expansion, rule))
    if gaps is not None:
        first_gap = len(expansion.all_variables)
        mean = gaps.steady_state + process.mean[first_gap:]
        variance = np.where(rule.wandering, np.nan, process.variance)[first_gap:]
        bends = [process.bend(first_gap + gap) for gap in range(len(mean))]
        crossings = kinks.crossings(gaps, mean, variance, bends)
        moments |= kinks.violation_frequency(crossings)
        caveats += kinks.caveats_of(crossings, "Second order")
    return moments, caveats


def _unit_root_caveats(expansion: ScaledExpansion, rule: StationaryRule) -> Iterator[Caveat]:
    """A variable that wanders at first order needs no warning, as its NaN is no surprise."""
    if not rule.wandering.any():
        return
    only_now = rule.wandering & ~rule.wandering_at_first_order
    names = [name for row, name in enumerate(expansion.variables) if only_now[row]]
    if len(names) > _MOST_NAMED:
        names = [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED} more"]
    if names:
        yield Caveat(
            f"A unit root enters the second-order terms of {listed(names)}, whose moments are therefore NaN. "
            "Write the model in stationary variables, such as ratios and growth rates.",
            ("mean*", "sd*", "*correlation"),
        )


def _file_caveats(file: ModelFile) -> Iterator[Caveat]:
    if file.shocks and file.order > 2 and not file.is_linear:
        yield Caveat(
            f"The file asks for order {file.order}, and these results are of second order, so premia for risk do not "
            "vary over time. Write stoch_simul(order=2), or use method: global.",
            (*local_caveats.RANDOM_RESULTS, "policy"),
        )
    if file.has_path:
        yield Caveat(
            "Second order does not follow the file's path of given shocks. For that path, use method: linear.",
            ("path",),
        )


def simulate(model: Model, periods: int, solution: PrunedSolution) -> Simulation:
    file = model.file
    expansion = solution.expansion
    count = len(file.variables)
    caveats = [*local_caveats.of_the_expansion(model, expansion), *_file_caveats(file)]
    if file.has_path and model.assumed_shocks:
        # Here the size of the shocks shapes every result, and there is no path for which it would not matter.
        caveats.append(Caveat(model.assumption, local_caveats.RANDOM_RESULTS))
    arrays: dict[str, Any] = {
        "steady_state": expansion.steady_state[:count],
        "mean": expansion.steady_state[:count],
        "risk_correction": solution.rule.risk_correction[:count],
        "residual": expansion.arrays["residual"],
        "iterations": 0,
    }
    if file.shocks:
        moments, moment_caveats = _moments(under_risk(file), solution)
        arrays |= moments | _responses(solution, periods)
        arrays["shock_factor"] = expansion.shock_factor
        caveats += moment_caveats
    arrays |= headline_values(file, arrays, ("steady_state", "mean", "sd"))
    return Simulation(arrays, caveats, partial(label_simulation, file))
