"""What a fit is given: the economy, and a first guess of how its variables depend on the states."""

from dataclasses import dataclass, replace

import numpy as np

from creditcycles.equations.recursive.assembly import recursive_form
from creditcycles.equations.recursive.compiled import constants_of
from creditcycles.equations.recursive.form import expected
from creditcycles.equations.recursive.processes import endogenous_rows
from creditcycles.errors import NoEquilibrium
from creditcycles.methods.recursive.kept_states import selection, slopes_if_kept_for_ever
from creditcycles.methods.recursive.linear_processes import exogenous_process
from creditcycles.methods.recursive.steady_values import NEARLY_ZERO, named_values
from creditcycles.methods.regression.fitting import many_periods
from creditcycles.methods.regression.fitting.basis import Coordinates, basis_of, logs_where
from creditcycles.methods.regression.fitting.economy import Economy
from creditcycles.methods.regression.fitting.many_periods import Guess
from creditcycles.methods.regression.fitting.policy import Policy
from creditcycles.model.linearisation import linear_rule
from creditcycles.model.model import Model
from creditcycles.numerics.arrays import FloatArray

_WELFARE_TAG = "welfare"
_STATE_STEP = 1e-6  # of a state's usual size, for the first guess's slopes
_EXOGENOUS_STEP = 1e-4  # the same for a process, in its long-run standard deviations


@dataclass(frozen=True)
class Problem:
    economy: Economy
    slopes: FloatArray  # (unknown, exogenous variable and then state): of tomorrow's unknowns in today's values
    without_first_order: str | None  # why there is no first-order rule, if the slopes are those of states kept for ever


def _in_the_form(model: Model, economy: Economy, slopes: FloatArray) -> FloatArray:
    """`Problem.slopes`, from those (variable, variable) of the model's own variables."""
    form = economy.form
    process = economy.process
    steady = model.steady_state
    by_level = selection(steady, form.exogenous) * np.where(process.in_logs, process.steady, 1)
    # A process whose lag is a state has one column of slopes, which must count only once.
    by_level[:, np.isin(form.exogenous, form.states)] = 0
    return selection(steady, form.unknowns).T @ slopes @ np.hstack([by_level, selection(steady, form.states)])


def problem_of(model: Model) -> Problem:
    steady = model.steady_state
    process = exogenous_process(model)
    form = recursive_form(model.file, tuple(process.names), stand_ins=False)
    named = named_values(form, steady, model.shock_factor)

    system = steady.model.system
    welfare_places = [each.place for each in model.file.equations if _WELFARE_TAG in each.tags]
    rows = endogenous_rows(system, form.exogenous)
    is_welfare = [row < len(model.file.variables) and system.places[row] in welfare_places for row in rows]
    term_names = [expected(position).name for position in range(len(form.terms))]
    economy = Economy(
        form=form,
        constants=named.values_of(constants_of(form)),
        process=process,
        shock_factor=model.shock_factor,
        steady_unknowns=named.values_of(form.unknowns),
        scale=named.sizes_of(form.unknowns),
        term_scale=np.array([named.sizes.get(name, 1.0) for name in term_names]),  # a model with no lead has the term 1
        welfare_rows=np.flatnonzero(is_welfare),
    )

    try:
        slopes = linear_rule(steady).transition
        reason = None
    except NoEquilibrium as failure:
        by_lag = slopes_if_kept_for_ever(steady, form.states, form.exogenous, named.sizes_of(form.states))
        slopes = by_lag @ selection(steady, form.states).T
        reason = str(failure)
    return Problem(economy, _in_the_form(model, economy, slopes), reason)


def _linear_policy(problem: Problem) -> Policy:
    """Each expectation is its term at the unknowns that the problem's slopes give, made linear by differences."""
    economy = problem.economy
    process = economy.process
    exogenous = len(process.names)
    steady_states = economy.steady_unknowns[economy.carried]
    directions = economy.persistent_directions
    whitening = np.zeros((len(directions) + len(steady_states), exogenous + len(steady_states)))
    whitening[: len(directions), :exogenous] = directions / _EXOGENOUS_STEP
    whitening[len(directions) :, exogenous:] = np.diag(1 / (_STATE_STEP * economy.scale[economy.carried]))
    centre = np.concatenate([np.zeros(exogenous), steady_states])

    # The steady state, and then a unit step along each coordinate.
    steps = np.zeros((1 + len(whitening), len(centre)))
    steps[1 : 1 + len(directions), :exogenous] = _EXOGENOUS_STEP * economy.persistent_moves
    steps[1 + len(directions) :, exogenous:] = np.diag(_STATE_STEP * economy.scale[economy.carried])
    terms = economy.terms(
        states=steady_states + steps[:, exogenous:],
        exogenous=process.levels_at(steps[:, :exogenous] @ process.motion.T),
        unknowns=economy.steady_unknowns + steps @ problem.slopes.T,
    )
    log_signs = np.where(np.abs(terms[0]) > NEARLY_ZERO * economy.term_scale, np.sign(terms[0]), 0)
    log_signs[np.isnan(logs_where(log_signs, terms)).any(axis=0)] = 0
    coefficients = logs_where(log_signs, terms)
    coefficients[1:] -= coefficients[0]

    coordinates = Coordinates(np.zeros(len(steady_states)), centre, whitening)
    return Policy(
        economy=economy,
        basis=basis_of(coordinates, radius=np.inf, degree=1, hinges=np.zeros((0, 1 + len(whitening)))),
        log_signs=log_signs,
        coefficients=coefficients,
        guess=Guess(
            centre=steady_states,
            steady_exogenous=np.array(process.steady, float),
            level=np.array(economy.steady_unknowns, float),
            slopes=np.zeros(problem.slopes.shape),
        ),
        cloud_states=steady_states[None],
        cloud_exogenous=process.steady[None],
    )


def first_policy(problem: Problem) -> Policy:
    """Linear expectations. The branch of roots that the steady state is on becomes the only one that is accepted."""
    policy = _linear_policy(problem)
    steady = policy.given_by_levels(policy.cloud_states, policy.cloud_exogenous)
    unknowns = np.array([policy.steady_unknowns])
    sign = many_periods.determinant_signs(policy.economy.equations, policy.regression, steady, unknowns)[0]
    return replace(policy, economy=replace(policy.economy, orientation=float(sign)))
