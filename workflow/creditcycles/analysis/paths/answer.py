"""From a request by names to a path's arrays, whatever the method."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from creditcycles.analysis.paths.following import Experiment, StepByStep, follow, usual_levels
from creditcycles.analysis.paths.request import Request, check_names, with_plain_names
from creditcycles.analysis.paths.starts import Economy, Start, ready_for_reform, start_of
from creditcycles.analysis.paths.targets import Target, meet
from creditcycles.declarations.foresight import (
    LATE_REFORM,
    NEWS,
    REFUSALS,
    Foresight,
    JudgesPaths,
    TakesLateReforms,
    TakesNews,
)
from creditcycles.declarations.solution import NamedRule
from creditcycles.errors import NoEquilibrium, ParameterError
from creditcycles.numerics.arrays import FloatArray

_REFORM_AT_ONCE = (
    "The reform takes effect at once, since `announced` concerns only shocks. To announce a reform, give it a `delay`."
)


class Answer(NamedTuple):
    arrays: dict[str, FloatArray]  # by the names of `labels.LABELS`
    shocks: list[str]
    constraints: list[str]
    doubts: list[str]


def _foresight_of(request: Request, economy: Economy) -> Foresight:
    solution = economy.solution
    if isinstance(solution, TakesNews):
        return solution.foresight()
    if request.announced and request.last_period > 1 and not request.delay:
        raise request.error(REFUSALS[NEWS])
    return StepByStep(solution.named_rule())


def _as_array(by_name: Mapping[str, float]) -> FloatArray:
    return np.array(list(by_name.values()), float)


def _experiment(request: Request, foresight: Foresight, start: Start, calm: FloatArray) -> Experiment:
    """`calm` (period, shock) is what the shocks are unless the request says otherwise."""
    names = list(foresight.usual_shocks)
    shocks = calm.copy()
    for name, values in request.shocks.items():
        for period, value in enumerate(values):
            if value is not None:
                shocks[period, names.index(name)] = value
    states = foresight.states_at(start.levels[None])[0]
    return Experiment(states, shocks, shocks if request.announced else calm)


def _targets(request: Request, foresight: Foresight, economy: Economy, bases: Mapping[str, float]) -> list[Target]:
    """`bases` holds the level from which each variable's changes are taken."""
    targets = []
    for (name, levels), shock in zip(request.targets.items(), request.by, strict=True):
        variable_column = list(foresight.variables).index(name)
        shock_column = list(foresight.usual_shocks).index(shock)
        for period, level in enumerate(levels):
            if level is not None:
                wanted = economy.level_from(bases[name], level, name, f"{request.where}: targets")
                targets.append(Target(period, variable_column, shock_column, wanted))
    return targets


def _rule_behind(foresight: Foresight) -> NamedRule | Foresight:
    return foresight.rule if isinstance(foresight, StepByStep) else foresight


def _baseline(request: Request, economy: Economy, before: Economy | None, periods: int) -> FloatArray:
    """(variable, period): the path from the same start with no shock and no reform. Under risk, it moves even so.

    It is NaN where there is no such path, and for a variable that the economy `before` lacks.
    """
    variables = list(economy.steady_state)
    nothing = Request(request.where, start=request.start)
    baseline = np.full((len(variables), periods), np.nan)
    try:
        unreformed = ready_for_reform(nothing, before or economy, before)
        foresight = _foresight_of(nothing, unreformed)
        start = start_of(nothing, _rule_behind(foresight), unreformed, before)
        calm = usual_levels(foresight)[None]
        values = follow(foresight, _experiment(nothing, foresight, start, calm), periods).values
    except (NoEquilibrium, ParameterError):
        return baseline
    for name, levels in zip(foresight.variables, values.T, strict=True):
        if name in variables:
            baseline[variables.index(name)] = levels
    return baseline


def _with_any_delay(
    request: Request, foresight: Foresight, economy: Economy, before: Economy | None, periods: int
) -> tuple[Foresight, FloatArray]:
    """What makes the plans, and the shocks (period, shock) if none is given.

    Until a late reform takes effect, the old parameters act as further shocks that everyone foresees.
    """
    if not (request.delay and before):
        return foresight, np.tile(usual_levels(foresight), (periods, 1))
    if not isinstance(economy.solution, TakesLateReforms):
        raise request.error(REFUSALS[LATE_REFORM])
    foresight, old_levels = economy.solution.foresight_of_reform(before.solution)
    calm = np.tile(usual_levels(foresight), (periods, 1))
    calm[: request.delay] = list(old_levels.values())
    return foresight, calm


def _wanted_levels(targets: Sequence[Target], variables: int, periods: int) -> FloatArray:
    """(variable, period), and NaN where there is no target."""
    wanted = np.full((variables, periods), np.nan)
    for target in targets:
        if target.period < periods:
            wanted[target.variable, target.period] = target.level
    return wanted


def _answer(request: Request, economy: Economy, before: Economy | None, periods: int) -> Answer:
    foresight = _foresight_of(request, economy)
    rule = _rule_behind(foresight)
    variables = list(economy.steady_state)
    states = list(rule.usual_start)
    check_names(with_plain_names(request, states), variables, states, rule.usual_shocks)

    # A global solution is centred on its mean, which may be far from the steady state.
    is_centred_on_its_mean = bool(economy.mean) and not economy.is_steady_at(rule.usual_start)
    centre = economy.mean if is_centred_on_its_mean else economy.steady_state
    start = start_of(request, rule, economy, before)
    bases = {name: centre[name] if np.isnan(level) else level for name, level in start.shown.items()}

    foresight, calm = _with_any_delay(request, foresight, economy, before, max(periods, request.last_period))
    experiment = _experiment(request, foresight, start, calm)
    targets = _targets(request, foresight, economy, bases)
    if targets:
        experiment = meet(foresight, experiment, targets, request.announced)
    path = follow(foresight, experiment, periods)
    shocks = experiment.shocks[:periods, : len(rule.usual_shocks)]
    doubts = list(path.doubts)
    if before and request.announced and not (request.delay or request.shocks or request.targets):
        doubts.append(_REFORM_AT_ONCE)
    if isinstance(rule, JudgesPaths):
        doubts += rule.doubts_on(path, _as_array(bases), shocks)

    # A method may have columns of its own, such as the state of a Markov chain, and those are left out.
    columns = [list(rule.variables).index(name) for name in variables]
    arrays = {
        "path": path.values[:, columns].T,
        "path_start": _as_array(start.shown),
        "steady_state": _as_array(economy.steady_state),
        "baseline": _baseline(request, economy, before, periods),
        "shocks": shocks.T,
        "shock_mean": _as_array(rule.usual_shocks),
    }
    if is_centred_on_its_mean:
        arrays["mean"] = _as_array(economy.mean)
    if rule.constraints:
        arrays["path_binds"] = path.binds.T.astype(float)
    if targets:
        arrays["target"] = _wanted_levels(targets, len(rule.variables), periods)[columns]
    return Answer(arrays, list(rule.usual_shocks), list(rule.constraints), doubts)


def answer(request: Request, economy: Economy, before: Economy | None, periods: int) -> Answer:
    """The first `periods` of the path. `before` is the economy from whose steady state a reform starts."""
    try:
        return _answer(request, ready_for_reform(request, economy, before), before, periods)
    except ParameterError as refusal:
        # A method's refusal does not know where the request was made.
        problem = str(refusal).removeprefix(f"{request.where}: ").removeprefix("path: ")
        raise request.error(problem) from None
