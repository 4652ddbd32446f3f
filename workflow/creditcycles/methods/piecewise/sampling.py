"""Random shocks for a long simulation, and what that simulation does in a rare period that has no path."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from creditcycles.declarations.solution import Step
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.methods.local.expansion import Expansion
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.qz import UNIT_ROOT

if TYPE_CHECKING:
    from creditcycles.methods.piecewise.solution import PiecewiseSolution

_LEFT_AFTER_BURN_IN = 0.01  # of a deviation that dies away at the rate of the slowest root
_SHORTEST_BURN_IN = 200
_LONGEST_BURN_IN = 5000
_SHARES_TRIED = (0.5, 0.25, 0.0)  # of a surprise that leaves no path
RARE = 0.01  # of all periods. If more have no path, the simulation stands for nothing
_ALWAYS_RARE = 10  # periods, so that a short run is not refused by chance


@dataclass(frozen=True, eq=False)
class ShockSource:
    """Normal shocks. One seed gives the same ones however the file orders or scales them."""

    expansion: Expansion

    @cached_property
    def _loadings(self) -> FloatArray:
        """(draw, shock), by the symmetric root of the correlations. The draws go to the shocks alphabetically."""
        factor = self.expansion.shock_factor
        sd = np.linalg.norm(factor, axis=1)
        standardised = factor / np.where(sd > 0, sd, 1)[:, None]
        directions, sizes, _ = np.linalg.svd(standardised)
        root = (directions * sizes) @ directions.T
        return root[np.argsort(self.expansion.shocks)] * sd

    @cached_property
    def slowest_root(self) -> float:
        """The largest modulus inside the unit circle."""
        moduli = np.hypot(self.expansion.arrays["root_real"], self.expansion.arrays["root_imag"])
        return float(moduli[moduli < 1 - UNIT_ROOT].max(initial=0))

    @property
    def burn_in(self) -> int:
        """Periods after which a history has forgotten that it started in the steady state."""
        if self.slowest_root**_SHORTEST_BURN_IN < _LEFT_AFTER_BURN_IN:
            return _SHORTEST_BURN_IN
        return min(math.ceil(math.log(_LEFT_AFTER_BURN_IN, self.slowest_root)), _LONGEST_BURN_IN)

    @property
    def left_after_burn_in(self) -> float:
        return self.slowest_root**self.burn_in

    def draw(self, periods: int, count: int, rng: np.random.Generator) -> FloatArray:
        """(period, history, shock), in levels."""
        draws = rng.standard_normal((periods, count, len(self.expansion.shocks)))
        return self.expansion.shock_mean + draws @ self._loadings


class Persevering:
    """The economy of a long simulation. A surprise that leaves no path is made smaller until it leaves one.

    It has as much of a `Solution` as histories and responses need.
    """

    def __init__(self, solution: "PiecewiseSolution") -> None:
        self.solution = solution
        self.variables = solution.variables
        self.constraints = solution.constraints
        self.periods = 0
        self.failures = 0
        self._first_failure = ""

    @property
    def warning(self) -> str:
        return (
            f"In {self.failures:,} of {self.periods:,} simulated periods the shocks left no path. The first was "
            f"{self._first_failure}. Those shocks were halved, quartered or dropped until there was one, so the "
            "results understate the worst episodes."
        )

    def _count_failures(self, states: FloatArray, shocks: FloatArray, first_row: int, count: int) -> None:
        if not self.failures:
            planner = self.solution.planner
            outcome = planner.plan(self.solution.deviations(states, shocks)[[first_row]]).outcomes[0]
            self._first_failure = (
                f"period {self.periods - len(states) + first_row + 1:,}, where {planner.why_not(outcome)}"
            )
        self.failures += count
        if self.failures > _ALWAYS_RARE + RARE * self.periods:
            raise NoEquilibrium(
                Reason.NO_PATH,
                f"in {self.failures:,} of the first {self.periods:,} simulated periods the shocks leave no path, "
                f"which is over {RARE:.0%}. The first is {self._first_failure}. Try smaller shocks",
            )

    def step_and_shocks(self, states: FloatArray, shocks: FloatArray) -> tuple[Step, FloatArray]:
        """With the shocks that it used."""
        today = self.solution.step(states, shocks)
        self.periods += len(states)
        failed = np.flatnonzero(np.isnan(today.values[:, 0]))
        if len(failed) == 0:
            return today, shocks

        self._count_failures(states, shocks, failed[0], len(failed))
        mean = self.solution.expansion.shock_mean
        used = shocks.copy()
        for share in _SHARES_TRIED:
            used[failed] = mean + share * (shocks[failed] - mean)
            again = self.solution.step(states[failed], used[failed])
            for whole, part in zip(today, again, strict=True):
                whole[failed] = part
            failed = failed[np.isnan(again.values[:, 0])]
            if len(failed) == 0:
                return today, used
        raise NoEquilibrium(
            Reason.NO_PATH,
            f"within {self.periods:,} simulated periods the economy reaches a state from which it has no path, even "
            f"with no shock. It first has none in {self._first_failure}. Try smaller shocks",
        )

    def step(self, states: FloatArray, shocks: FloatArray) -> Step:
        return self.step_and_shocks(states, shocks)[0]

    def long_run_states(self, source: ShockSource, count: int, rng: np.random.Generator) -> FloatArray:
        """(history, state), after the burn-in."""
        # A longer burn-in adds its periods at the start and changes no other draw, so results move smoothly with the
        # parameters, as a calibration needs.
        seed = int(rng.integers(2**63))
        states = np.tile(self.solution.steady_states, (count, 1))
        for block in reversed(range(math.ceil(source.burn_in / _SHORTEST_BURN_IN))):
            for shocks in source.draw(_SHORTEST_BURN_IN, count, np.random.default_rng([seed, block])):
                states = self.step(states, shocks).next_states
        return states
