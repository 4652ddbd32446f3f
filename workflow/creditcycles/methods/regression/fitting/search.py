"""The way to a fit, by continuation: first in the size of the shocks, and then in the degree of the basis.

With small shocks the first-order rule is nearly right, so Newton's method converges to the stable solution and to no
other. Each later stage starts from the one before. A stage that fails is tried again with a shorter stride.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.methods.regression.fitting.accuracy import Accuracy, folds_at, judge
from creditcycles.methods.regression.fitting.budget import OutOfWork
from creditcycles.methods.regression.fitting.cloud import LOWEST_DEGREE, highest_degree
from creditcycles.methods.regression.fitting.histories import HISTORIES, Starts
from creditcycles.methods.regression.fitting.linearisation import Unsettled
from creditcycles.methods.regression.fitting.policy import Policy
from creditcycles.methods.regression.fitting.problem import Problem, first_policy
from creditcycles.methods.regression.fitting.stages import FINE, ROUGH, Aim, Stage, Stages
from creditcycles.numerics.arrays import FloatArray
from creditcycles.words import listed

_FIRST_SHARES = (0.1, 0.01)  # of the shocks' size. The second is for a kink that lies very near the steady state
_STRIDE = 2.5  # the factor by which the shocks grow
_SHORTEST_STRIDE = 1.04
_WIDEST = 1.3  # the largest shocks of any history beside the model's, so that the fit holds a little beyond its need
_CAUTIOUS_DAMPING = 1.0  # from a rough guess, an undamped Newton step could head for an explosive solution
_SHORTEST_MOVE = 1 / 16  # of the way to a transition's starts


@dataclass(frozen=True)
class Fit:
    policy: Policy
    coarser: Policy | None  # the fit of one degree lower, by which the error of a result can be judged
    wanted_degree: int  # above the policy's, if the higher ones failed
    euler_mean: float  # on a fresh simulation
    euler_max: float
    folds: tuple[str, ...]  # the constraints at whose kinks a period may have two solutions
    residual: float  # Newton's last step, in each term's spread
    sweeps: int
    evaluations: int  # of one period's equations

    @property
    def degree(self) -> int:
        return self.policy.basis.degree


def _advice(policy: Policy) -> str:
    constraints = [f"'{name}'" for name in policy.form.constraints]
    return f"Lower the shocks, or loosen {listed(constraints)}" if constraints else "Lower the shocks"


def _no_start(problem: Problem, policy: Policy, cause: str) -> NoEquilibrium:
    detail = f"no solution was found even with shocks at {_FIRST_SHARES[-1]:.0%} of their size: {cause}"
    if problem.without_first_order:
        detail += f". No stable local solution exists to start from ({problem.without_first_order})"
    # The kinks are tested with the expectations held at their steady state.
    constant_terms = np.zeros(policy.coefficients.shape)
    constant_terms[0] = policy.coefficients[0]
    fixed = replace(policy, coefficients=constant_terms)
    steady = (policy.cloud_states, policy.cloud_exogenous, np.array([policy.steady_unknowns]))
    for constraint, name in enumerate(policy.form.constraints):
        if folds_at(fixed, *steady, constraint):
            detail += f". At the steady state, tightening '{name}' may feed on itself through today's prices"
            detail += ". Try a lower limit"
            break
    else:
        detail += ". Check that the steady state is stable, with method: linear"
    return NoEquilibrium(Reason.NOT_CONVERGED, detail)


def _first_stage(problem: Problem, policy: Policy, stages: Stages) -> Stage:
    damping = _CAUTIOUS_DAMPING if problem.without_first_order else 0.0
    cause = ""
    for share in _FIRST_SHARES:
        aim = Aim(share, _WIDEST, LOWEST_DEGREE, ROUGH)
        try:
            return stages.settle(stages.begin(policy, aim, damping), aim)
        except Unsettled as failure:
            cause = str(failure)
        except OutOfWork:
            cause = "the limit on its work was reached"
            break
    raise _no_start(problem, policy, cause)


def _with_full_shocks(stage: Stage, stages: Stages) -> Stage:
    stride = _STRIDE
    while stage.aim.share < 1:
        aim = replace(stage.aim, share=min(1.0, stride * stage.aim.share))
        try:
            stage = stages.settle(stage, aim)
            continue
        except Unsettled as failure:
            cause = str(failure)
            stride = (aim.share / stage.aim.share) ** 0.5
        except OutOfWork:
            cause = "the limit on the solver's work was reached"
            stride = 1.0
        if stride < _SHORTEST_STRIDE:
            raise NoEquilibrium(
                Reason.NOT_CONVERGED,
                f"the model is solved with shocks up to {stage.aim.share:.0%} of their size. Beyond that the fit does "
                f"not settle ({cause}), and there may be no equilibrium. {_advice(stage.policy)}",
            )
    return stage


class _Climb(NamedTuple):
    stages: list[Stage]  # those that settled, in order
    failure: str  # why the next did not, if one was left

    @property
    def fine_stages(self) -> list[Stage]:
        return [each for each in self.stages if each.aim.tolerance == FINE]


def _climb(stage: Stage, stages: Stages, aims: Sequence[Aim]) -> _Climb:
    settled: list[Stage] = []
    for aim in aims:
        try:
            stage = stages.settle(stage, aim)
        except (Unsettled, OutOfWork) as failure:
            return _Climb(settled, str(failure))
        settled.append(stage)
    return _Climb(settled, "")


def _fine_stages(stage: Stage, stages: Stages, degree: int) -> list[Stage]:
    """Those that could be reached, of successive degrees up to `degree`. A lower one may still be accurate enough.

    The quick way leaves all but the last two degrees rough. Where debt is very persistent, a rough fit's states are far
    from the long run, and a debt in logs could never turn into savings. So the slow way settles each degree, in levels.
    """
    first_degree = min(LOWEST_DEGREE + 1, max(degree - 1, LOWEST_DEGREE))
    quick_aims = [
        replace(stage.aim, degree=each, tolerance=FINE if each >= degree - 1 else ROUGH)
        for each in range(first_degree, degree + 1)
    ]
    quick = _climb(stage, stages, quick_aims)
    if not quick.failure:
        return quick.fine_stages

    settled = [stage, *quick.stages]
    if quick.fine_stages and quick.stages[-1].aim.degree > LOWEST_DEGREE:
        # Only the last degree failed. The one before it still needs a lower one to be compared with.
        lower = _climb(settled[-2], stages, [replace(settled[-2].aim, tolerance=FINE)])
        return [*lower.stages, *quick.fine_stages]

    stage = settled[-1]
    slow_aims = [
        replace(stage.aim, degree=each, tolerance=FINE, may_take_logs=False)
        for each in range(stage.aim.degree, degree + 1)
    ]
    slow = _climb(stage, stages, slow_aims)
    found = max(quick.fine_stages, slow.fine_stages, key=len)
    found = found or _climb(stage, stages, [replace(stage.aim, tolerance=FINE)]).stages
    if not found:
        raise NoEquilibrium(
            Reason.NOT_CONVERGED,
            f"a rough solution was found with the shocks at their full size, but could not be refined: {slow.failure}. "
            f"{_advice(stage.policy)}",
        )
    return found


def _with_ends(policy: Policy, accuracy: Accuracy) -> Policy:
    ends = accuracy.ends
    return replace(policy, cloud_states=ends.states, cloud_exogenous=policy.process.levels_at(ends.gaps))


def _judged(found: list[Stage], stages: Stages, wanted_degree: int) -> Fit:
    """The last of the stages `found` that passes on a fresh simulation."""
    faults = []
    for position in reversed(range(len(found))):
        stage = found[position]
        accuracy = judge(stage.policy, stage.ends, stages.fresh_numbers())
        if accuracy.fault is None:
            return Fit(
                policy=_with_ends(stage.policy, accuracy),
                coarser=_with_ends(found[position - 1].policy, accuracy) if position else None,
                wanted_degree=wanted_degree,
                euler_mean=accuracy.euler_mean,
                euler_max=accuracy.euler_max,
                folds=accuracy.folds,
                residual=stage.last_step,
                sweeps=stages.budget.sweeps,
                evaluations=stages.budget.evaluations,
            )
        faults.append(accuracy.fault)
    raise NoEquilibrium(
        Reason.EQUATIONS_NOT_MET,
        f"the fit converged at degree {found[-1].aim.degree}, but {faults[0]}. {_advice(found[-1].policy)}",
    )


@np.errstate(all="ignore")  # a period or a step that overflows counts as a failure
def fit(problem: Problem, *, degree: int | None = None, seed: int = 0) -> Fit:
    """Raises `NoEquilibrium` unless the fit converges and passes on a fresh simulation.

    Args:
        problem: The model.
        degree: The highest to try for the polynomials. By default it follows from the number of states and shocks.
        seed: Of all the random numbers. The same seed gives the same fit.
    """
    policy = first_policy(problem)
    stages = Stages(policy, seed)
    stage = _with_full_shocks(_first_stage(problem, policy, stages), stages)
    degree = degree or highest_degree(policy.basis.dimension)
    return _judged(_fine_stages(stage, stages, degree), stages, degree)


@np.errstate(all="ignore")
def refit(policy: Policy, states: FloatArray, exogenous: FloatArray, *, seed: int = 0) -> Fit:
    """The same model at the same degree, fitted also along histories from other starts, as a transition needs.

    `states` (start, state) are carried into the first period, and `exogenous` (start, exogenous variable) are the
    levels of the period before. Starts that lie far from the policy's own cloud are reached by stages.
    """
    stages = Stages(policy, seed)
    aim = Aim(1.0, _WIDEST, policy.basis.degree, FINE, may_take_logs=bool(policy.basis.coordinates.log_signs.any()))
    rows = np.linspace(0, len(states) - 1, HISTORIES).round().astype(int)
    goal = Starts(states[rows], policy.process.gaps_at(exogenous[rows]))
    reached = 0.0
    move = 1.0
    try:
        stage = stages.begin(policy, aim)
        own = stage.ends
        while reached < 1:
            share = min(1.0, reached + move)
            starts = Starts(*(mine + share * (theirs - mine) for mine, theirs in zip(own, goal, strict=True)))
            try:
                stage = stages.settle(stage, replace(aim, transition=starts, tolerance=FINE if share == 1 else ROUGH))
                reached = share
            except Unsettled:
                move = (share - reached) / 2
                if move < _SHORTEST_MOVE:
                    raise
    except (Unsettled, OutOfWork) as failure:
        raise NoEquilibrium(
            Reason.NOT_CONVERGED,
            f"regression on simulated states got {reached:.0%} of the way from the economy's own long run to the "
            f"states that it is to start from: {failure}. Start from states that are nearer",
        ) from None
    return _judged([stage], stages, aim.degree)
