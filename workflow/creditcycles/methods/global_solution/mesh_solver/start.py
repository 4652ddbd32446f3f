"""First guesses: a cloud of states near the steady state, and how the variables depend on the states there."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from creditcycles.equations.expressions import Call, evaluator
from creditcycles.equations.recursive.compiled import constants_of
from creditcycles.equations.recursive.constraints import is_kink, stripped
from creditcycles.equations.recursive.expectations import looks_ahead
from creditcycles.equations.recursive.form import Recursive
from creditcycles.equations.recursive.processes import processes
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.methods.global_solution.mesh_solver import many_periods
from creditcycles.methods.global_solution.mesh_solver.iteration import nearest_solved
from creditcycles.methods.global_solution.mesh_solver.rule import Economy, Rule, common_signs, table_of, tabulated
from creditcycles.methods.global_solution.mesh_solver.shocks import Shocks
from creditcycles.model.linearisation import NEARLY_ZERO, linear_rule, relative_scale
from creditcycles.model.steady_state import SteadyState
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.lyapunov import random_paths
from creditcycles.numerics.mesh import Mesh

_POINTS = 2000
_WIDE_SPREAD = 0.12
_FIRST_SPREAD = 0.02  # at most, as a standard deviation beside a state's level. The box then grows as it needs.


class Start(NamedTuple):
    name: str
    cloud: Array  # (point, state)
    slopes: Array  # (the model's variable, lagged state)


def values_at_rest(form: Recursive, rest: SteadyState) -> dict[str, float]:
    values = dict(rest.setup.values)
    for name, definition in form.definitions:
        values[name] = evaluator(definition)(values)
    return values


def unknowns_at_rest(form: Recursive, rest: SteadyState, chain_states: int) -> Array:
    values = values_at_rest(form, rest)
    return np.array(
        [
            values[name]
            for name in (*form.unknowns, *[*form.states[form.stand_in :][:1]] * chain_states * (form.stand_in >= 0))
        ]
    )


def economy_of(form: Recursive, rest: SteadyState, shocks: Shocks) -> Economy:
    values, scale = values_at_rest(form, rest), np.abs(unknowns_at_rest(form, rest, len(shocks.levels)))
    constants = np.array([values[name] for name in constants_of(form)])
    return Economy(form, constants, shocks.levels, shocks.transition, np.where(scale < NEARLY_ZERO, 1, scale))


def _columns(form: Recursive, rest: SteadyState) -> tuple[list[int], list[int]]:
    """Among the model's variables: the states, and the lags that they are or stand in for."""
    variables = rest.model.system.variables
    own = [variables.index(name) if name in variables else -1 for name in form.states]
    return own, [variables.index(form.carried[i]) if i == form.stand_in else each for i, each in enumerate(own)]


def _kept_for_ever(form: Recursive, rest: SteadyState, lags: list[int]) -> Array:
    """Slopes if the states never changed again. That breaks the constraints first, and next the Euler equations."""
    size, system, scale = rest.model.size, rest.model.system, relative_scale(rest)
    static = sum(rest.jacobian[:, date * size : (date + 1) * size] for date in range(3)) * scale
    static /= np.abs(rest.jacobian[:, : 3 * size] * np.tile(scale, 3)).max(axis=1, keepdims=True) + 1e-300
    for row, residual in enumerate(system.residuals[:size]):
        static[row] *= 1e-5 if is_kink(stripped(residual)) else 1e-2 if looks_ahead(residual) else 1
    fixed = [*lags, *(system.variables.index(name) for name in processes(system) if name in form.exogenous)]
    free, slopes = np.setdiff1d(range(size), fixed), np.eye(size)[:, lags]
    slopes[free] = np.linalg.lstsq(static[:, free], -static[:, lags], rcond=1e-12)[0]
    return slopes * scale[:, None] / scale[lags]


def _towards_slack(rest: SteadyState, slopes: Array, scale: Array) -> Array | None:
    """In units of `scale`: the direction in which states that are kept for ever relax the constraints."""
    size, direction = rest.model.size, np.zeros(len(scale))
    for row, residual in enumerate(rest.model.system.residuals[:size]):
        if isinstance(kink := stripped(residual), Call) and is_kink(kink):
            gradient = rest.jacobian[row, : 3 * size].reshape(3, size).sum(axis=0) @ slopes * scale
            direction += gradient / (np.linalg.norm(gradient) + 1e-300) * (1 if kink.function == "min" else -1)
    return direction / length if (length := np.linalg.norm(direction)) > 1e-6 else None


def starts(form: Recursive, rest: SteadyState, factor: Array) -> list[Start]:
    """The first-order rule, if it is unique and stable. Then the guess that the states are kept for ever."""
    own, lags = _columns(form, rest)
    centre, scale, rng = rest.levels[own], relative_scale(rest)[own], np.random.default_rng(0)
    noise = rng.standard_normal((_POINTS, len(own)))
    narrow, wide = list[Start](), list[Start]()
    with suppress(NoEquilibrium):
        rule = linear_rule(rest)
        gaps = random_paths(rule.transition, rule.impact @ factor, 1, _POINTS, rng)[:, 0, own]
        gaps /= max((gaps.std(axis=0) / scale).max(initial=0) / _FIRST_SPREAD, 1)
        width = np.where(gaps.std(axis=0) > 1e-9 * scale, 0.1 * gaps.std(axis=0), _FIRST_SPREAD * scale)
        narrow.append(Start("the first-order rule", centre + gaps + width * noise, rule.transition[:, lags]))
    narrow.append(
        Start("states kept for ever", centre + _FIRST_SPREAD * scale * noise, _kept_for_ever(form, rest, lags))
    )
    away, spread = _towards_slack(rest, narrow[-1].slopes, relative_scale(rest)[lags]), noise.copy()
    if (i := form.stand_in) >= 0 and away is not None:  # a stand-in moves with prices, and jumps far off its limit
        spread[:, i] = 1.2 * noise[:, i] + 1.7 * np.sign(away[i] * narrow[-1].slopes[own[i], i])
    for name, _, slopes in narrow if own else ():
        wide.append(Start(f"{name}, in a wide box", centre + _WIDE_SPREAD * scale * spread, slopes))
    if form.stand_in >= 0:
        return wide
    # Deep in a binding constraint, a first guess can have no solution at all.
    if away is not None:
        cloud = centre + _WIDE_SPREAD * scale * (2 * away + 0.5 * noise)
        narrow.insert(
            len(narrow) - 1, Start("states kept for ever, where constraints are slack", cloud, narrow[-1].slopes)
        )
    return narrow + wide


def first_rule(economy: Economy, rest: SteadyState, start: Start, mesh: Mesh) -> Rule:
    """Tomorrow is as the slopes say, with the shocks at rest. A positive variable moves in logs, to stay so."""
    form, count, variables = economy.form, len(economy.levels), rest.model.system.variables
    own, _ = _columns(form, rest)
    to_states = np.eye(len(own))
    if form.stand_in >= 0:
        to_states[form.stand_in] = start.slopes[own[form.stand_in]]
    lag_gaps = (mesh.states - rest.levels[own]) @ np.linalg.pinv(to_states).T
    gaps, is_positive = lag_gaps @ start.slopes.T, rest.levels > NEARLY_ZERO
    guess = np.where(is_positive, rest.levels * np.exp(np.clip(gaps / relative_scale(rest), -5, 5)), rest.levels + gaps)
    at_rest = unknowns_at_rest(form, rest, count)
    x, shared = np.tile(at_rest, (mesh.size, 1)), [name for name in form.unknowns if name in variables]
    x[:, : len(shared)] = guess[:, [variables.index(name) for name in shared]]
    if form.stand_in >= 0:
        x[:, len(form.unknowns) - len(form.constraints) - 1] += lag_gaps[:, form.stand_in]  # the lag that it replaces

    unused = np.zeros(len(form.terms))
    table = table_of(mesh, np.zeros((count, mesh.size, len(unused))), unused)
    terms = np.array(
        [
            many_periods.terms_of(economy.period, table, x, mesh.states, np.full(mesh.size, level))
            for level in range(count)
        ]
    )
    if not (finite := np.isfinite(terms).all(axis=-1)).any(axis=1).all():
        raise NoEquilibrium(Reason.INFEASIBLE, "in some state of the shocks, an expectation has no real value")
    terms = terms.reshape(-1, len(unused))[nearest_solved(finite, mesh.shape)].reshape(terms.shape)
    if form.stand_in < 0:
        terms = np.tensordot(economy.transition, terms, 1)
    log_signs = common_signs(terms)
    log_signs[-1] *= form.stand_in < 0
    return Rule(economy, mesh, tabulated(terms, log_signs), log_signs, np.tile(at_rest, (count, mesh.size, 1)), finite)
