"""From a request by names to a path's arrays, whatever the method."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from creditcycles.analysis.paths.following import Experiment, StepByStep, follow, usual_levels
from creditcycles.analysis.paths.request import Request, check_names, with_plain_names
from creditcycles.analysis.paths.starts import Economy, Start, start_of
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


def _foresight_of_reform(request: Request, economy: Economy, before: Economy) -> tuple[Foresight, Mapping[str, float]]:
    if not isinstance(economy.solution, TakesLateReforms):
        raise request.error(REFUSALS[LATE_REFORM])
    return economy.solution.foresight_of_reform(before.solution)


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


def _targets(request: Request, foresight: Foresight, bases: Mapping[str, float]) -> list[Target]:
    """`bases` holds the level from which each variable's percentages are taken."""
    targets = []
    for (name, levels), shock in zip(request.targets.items(), request.by, strict=True):
        variable_column = list(foresight.variables).index(name)
        shock_column = list(foresight.usual_shocks).index(shock)
        for period, level in enumerate(levels):
            if level is None:
                continue
            if level.is_a_percentage and bases[name] == 0:
                raise request.error(f"targets: {name} starts at zero, so give it levels and no percentages.")
            targets.append(Target(period, variable_column, shock_column, level.given(bases[name])))
    return targets


def _rule_behind(foresight: Foresight) -> NamedRule | Foresight:
    return foresight.rule if isinstance(foresight, StepByStep) else foresight


def _baseline(request: Request, economy: Economy, before: Economy | None, periods: int) -> FloatArray:
    """(variable, period): the path from the same start with no shock and no reform. Under risk, it moves even so.

    It is NaN where there is no such path, and for a variable that the economy `before` lacks.
    """
    variables = list(economy.steady_state)
    unreformed = before or economy
    nothing = Request(request.where, start=request.start)
    baseline = np.full((len(variables), periods), np.nan)
    foresight = _foresight_of(nothing, unreformed)
    start = start_of(nothing, _rule_behind(foresight), unreformed, before)
    calm = usual_levels(foresight)[None]
    try:
        values = follow(foresight, _experiment(nothing, foresight, start, calm), periods).values
    except NoEquilibrium:
        return baseline
    for name, levels in zip(foresight.variables, values.T, strict=True):
        if name in variables:
            baseline[variables.index(name)] = levels
    return baseline


def _answer(request: Request, economy: Economy, before: Economy | None, periods: int) -> Answer:
    foresight = _foresight_of(request, economy)
    variables = list(economy.steady_state)
    shock_names = list(foresight.usual_shocks)
    states = list(foresight.usual_start)
    check_names(with_plain_names(request, states), variables, states, shock_names)
    rule = _rule_behind(foresight)
    start = start_of(request, rule, economy, before)

    # Until a late reform takes effect, the old parameters act as shocks that everyone foresees.
    length = max(periods, request.last_period)
    if request.delay and before:
        foresight, old_levels = _foresight_of_reform(request, economy, before)
        calm = np.tile(usual_levels(foresight), (length, 1))
        calm[: request.delay] = list(old_levels.values())
    else:
        calm = np.tile(usual_levels(foresight), (length, 1))

    experiment = _experiment(request, foresight, start, calm)
    has_own_centre = bool(economy.mean) and not economy.is_steady_at(foresight.usual_start)
    centre = economy.mean if has_own_centre else economy.steady_state
    bases = {name: centre[name] if np.isnan(level) else level for name, level in start.shown.items()}
    targets = _targets(request, foresight, bases)
    if targets:
        experiment = meet(foresight, experiment, targets, request.announced)
    path = follow(foresight, experiment, periods)

    # A method may have columns of its own, such as the state of a Markov chain, and those are left out.
    columns = [list(foresight.variables).index(name) for name in variables]
    shocks = experiment.shocks[:periods, : len(shock_names)]
    arrays = {
        "path": path.values[:, columns].T,
        "path_start": np.array(list(start.shown.values())),
        "steady_state": np.array(list(economy.steady_state.values())),
        "shocks": shocks.T,
        "shock_mean": usual_levels(foresight)[: len(shock_names)],
        "baseline": _baseline(request, economy, before, periods),
    }
    if has_own_centre:
        arrays["mean"] = np.array([economy.mean[name] for name in variables])
    if foresight.constraints:
        arrays["path_binds"] = path.binds.T.astype(float)
    if targets:
        wanted = np.full((len(foresight.variables), length), np.nan)
        for target in targets:
            wanted[target.variable, target.period] = target.level
        arrays["target"] = wanted[columns, :periods]
    doubts = list(path.doubts)
    if isinstance(rule, JudgesPaths):
        doubts += rule.doubts_on(path, np.array(list(bases.values())), shocks)
    return Answer(arrays, shock_names, list(foresight.constraints), doubts)


def answer(request: Request, economy: Economy, before: Economy | None, periods: int) -> Answer:
    """The first `periods` of the path. `before` is the economy from whose steady state a reform starts."""
    try:
        return _answer(request, economy, before, periods)
    except ParameterError as refusal:
        # A method's refusal does not know where the request was made.
        problem = str(refusal).removeprefix(f"{request.where}: ").removeprefix("path: ")
        raise request.error(problem) from None
