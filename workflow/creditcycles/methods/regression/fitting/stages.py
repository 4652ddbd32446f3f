"""One stage of a fit: simulating and taking Newton's steps in turn, until the cloud and the coefficients agree."""

from dataclasses import dataclass, replace

import numpy as np

from creditcycles.methods.regression.fitting import histories
from creditcycles.methods.regression.fitting.budget import Budget
from creditcycles.methods.regression.fitting.cloud import cloud_of
from creditcycles.methods.regression.fitting.histories import Draws, Sample, Starts
from creditcycles.methods.regression.fitting.linearisation import Unsettled
from creditcycles.methods.regression.fitting.newton import take_steps
from creditcycles.methods.regression.fitting.policy import Policy
from creditcycles.numerics.arrays import FloatArray

# Of Newton's last step, in each term's spread.
ROUGH = 0.05
FINE = 1e-3

_MOST_CLOUDS = 5  # in one stage
_MOST_CLOUDS_TO_THE_LONG_RUN = 10  # in the first fine stage, since a rough fit's states may be far from it
_MOST_UNSOLVED = 0.1  # of a simulation's periods
_STALE = 0.1  # in a term's spread. After a larger change, the cloud may no longer be where the economy goes


@dataclass(frozen=True)
class Aim:
    share: float  # of their size, that the shocks have
    widest: float  # times that, in the widest of the histories
    degree: int
    tolerance: float
    transition: Starts | None = None  # from where further histories start
    may_take_logs: bool = True  # of the states that keep clear of zero


@dataclass(frozen=True)
class Stage:
    """A policy, with what the next stage takes over."""

    policy: Policy
    aim: Aim
    ends: Starts
    noise_sd: FloatArray
    damping: float = 0.0
    last_step: float = np.inf


class Stages:
    """It holds what all stages of one fit share: the random numbers and the budget."""

    def __init__(self, policy: Policy, seed: int) -> None:
        self.budget = Budget()
        self._seed = seed
        self._draws = Draws(policy, np.random.default_rng([seed, 0]))

    def fresh_numbers(self) -> np.random.Generator:
        """Numbers that no stage has used."""
        return np.random.default_rng([self._seed, 2])

    def begin(self, policy: Policy, aim: Aim, damping: float = 0.0) -> Stage:
        """Takes over a policy that was found otherwise, with its histories starting at its `cloud_states`."""
        rows = np.arange(histories.HISTORIES) % len(policy.cloud_states)
        starts = Starts(policy.cloud_states[rows], policy.process.gaps_at(policy.cloud_exogenous[rows]))
        sample = histories.trial_run(policy, starts, self._draws, aim.share, self.budget)
        _require_solved(sample)
        policy = replace(policy, guess=histories.guess_from(policy, sample))
        return Stage(policy, aim, sample.ends, histories.noise_for(policy, sample), damping)

    def _simulate(self, stage: Stage, aim: Aim) -> Sample:
        policy = stage.policy
        noise_sd = stage.noise_sd * aim.share / stage.aim.share
        sample = histories.long_run(policy, stage.ends, self._draws, noise_sd, aim.share, aim.widest, self.budget)
        if aim.transition is not None:
            further = histories.transition(policy, aim.transition, self._draws, noise_sd, aim.widest, self.budget)
            sample = histories.joined(sample, further)
        _require_solved(sample)
        return sample

    def settle(self, stage: Stage, aim: Aim) -> Stage:
        """The next stage, or else `Unsettled`."""
        is_first_fine = stage.aim.tolerance == ROUGH and aim.tolerance == FINE
        for _ in range(_MOST_CLOUDS_TO_THE_LONG_RUN if is_first_fine else _MOST_CLOUDS):
            sample = self._simulate(stage, aim)
            policy = replace(stage.policy, guess=histories.guess_from(stage.policy, sample))
            rng = np.random.default_rng([self._seed, 1])
            cloud = cloud_of(policy, sample, aim.degree, aim.share, rng, may_take_logs=aim.may_take_logs)
            steps = take_steps(policy, cloud, stage.damping, aim.tolerance, self.budget)
            if steps.has_stalled and aim.tolerance == FINE and not is_first_fine:
                raise Unsettled("Newton's method made no progress on the expectations")
            stage = Stage(
                policy=steps.policy,
                aim=aim,
                ends=sample.ends,
                noise_sd=histories.noise_for(policy, sample),
                damping=steps.damping,
                last_step=steps.last_step,
            )
            is_stale = aim.tolerance == FINE and steps.change > _STALE
            if steps.has_converged and not is_stale:
                return stage
        raise Unsettled("the expectations and the states that they lead to kept changing")


def _require_solved(sample: Sample) -> None:
    if sample.unsolved > _MOST_UNSOLVED:
        raise Unsettled(f"{sample.unsolved:.0%} of the simulated periods had no solution")
