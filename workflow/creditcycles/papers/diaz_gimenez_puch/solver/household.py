"""The household's dynamic program (17), solved exactly on its grid by Howard's policy iteration.

    v(s, a, k) = max over a′, k′ and n of  u(c, k′, n) + β·Σ π(s, s′)·v(s′, a′, k′),

where s is the household's shock, a its financial assets, k its house and n whether it works. The budget gives c, and
a′ may not go below the limit on loans. The first guess is the solution on a coarser grid.

Values and plans are arrays (s, portfolio), where a portfolio is the number that `Grid` gives to a pair (a, k).
"""

import logging
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import BoolArray, FloatArray, IntArray
from creditcycles.numerics.monotone_argmax import best_split
from creditcycles.numerics.switching import magnitude, pick_successors, present_value

from ..calibrate import HIGH, LOW, RETIRED, STATES
from ..equations import Economy, Plan, Utility
from .grid import ROUNDING, Grid, debt_steps

logger = logging.getLogger("creditcycles.solver")

TOLERANCE = 1e-13  # on the Bellman equation, relative to the value
EXACT = 4e-15  # on the value of a plan: a few roundings
ERROR_SHARE = 0.01  # while a plan is still changing, its value is needed only to this share of the Bellman error
MAX_ITERATIONS = 500
COARSENING = 4  # the step of the grid that is solved for a first guess, in steps of the grid itself
COARSE_NODES = 100  # the fewest on that grid
NEARBY = np.array([0, -1, 1])  # in nodes of assets from the best choice, which comes first
PASSES = 20  # of choosing among those nearby nodes, between two full searches


class Choice(NamedTuple):
    """The best choice at each of some states."""

    portfolio: IntArray
    works: BoolArray
    reward: FloatArray  # this period's utility
    value: FloatArray


class OptimalPlan(NamedTuple):
    plan: Plan
    value: FloatArray
    residual: float
    iterations: int


def _joined(parts: list[Choice], shape: tuple[int, ...]) -> Choice:
    return Choice(
        portfolio=np.concatenate([part.portfolio for part in parts]).reshape(shape),
        works=np.concatenate([part.works for part in parts]).reshape(shape),
        reward=np.concatenate([part.reward for part in parts]).reshape(shape),
        value=np.concatenate([part.value for part in parts]).reshape(shape),
    )


class Household:
    """The problem of one period under one limit. A `house` is an index of the grid's house sizes."""

    def __init__(self, economy: Economy, ltv: float) -> None:
        self.economy = economy
        self.grid = economy.grid
        houses = self.grid.houses
        self.saving = economy.saving(self.grid.a)  # (portfolio,): what its assets cost today
        self.deepest = -debt_steps(economy.p, self.grid.step, houses, ltv)  # (house,), in steps from zero

        # An option is a house and whether to work, which leaves only a′ to search over.
        s, k_next, n = np.meshgrid(range(len(STATES)), houses, [0, 1], indexing="ij")
        self.options = [np.argwhere(allowed).tolist() for allowed in economy.may_choose(s, k_next, n)]
        self.utility = np.stack(np.broadcast_arrays(*economy.utility(s, k_next, n)))  # (field, s, next house, n)
        self.income = np.array([economy.net_income(s, k, k_next, n) for k in houses])  # (house, s, next house, n)

    def lowest(self, house: IntArray | int, a: FloatArray, house_next: IntArray | int) -> IntArray:
        """The borrowing constraint, in steps from zero. A loan that is kept may stay beyond the limit."""
        is_kept = (house_next == house) & (self.economy.p.old_loans == "kept")
        held = np.ceil(a / self.grid.step - ROUNDING).astype(int)
        return np.minimum(self.deepest[house_next], np.where(is_kept, held, 0))

    def choose(self, s: int, house: int, a: FloatArray, future: FloatArray) -> Choice:
        """The best choice at any rising assets `a`, when each portfolio is worth `future`."""
        grid = self.grid
        size = len(a)
        transfer = self.economy.transfer(s, a, grid.houses[house])
        destitute = np.count_nonzero(transfer)
        if 0 < destitute < size:
            # The search needs cash to rise with assets. The transfer at a = 0 breaks that, so that node goes apart.
            parts = [self.choose(s, house, assets, future) for assets in np.split(a, [destitute])]
            return _joined(parts, a.shape)

        best = Choice(np.zeros(size, int), np.zeros(size, bool), np.zeros(size), np.full(size, -np.inf))
        for house_next, n in self.options[s]:
            block = grid.blocks[house_next]
            cash = a + transfer + self.income[house, s, house_next, n]
            first_allowed = self.lowest(house, a, house_next) + grid.below[house_next]
            level, weight, power = self.utility[:, s, house_next, n]
            node, utility = best_split(cash, first_allowed, self.saving[block], future[block], weight, power)
            portfolio = node + block.start
            reward = utility + level
            value = reward + future[portfolio]

            is_better = value > best.value
            np.copyto(best.portfolio, portfolio, where=is_better)
            np.copyto(best.works, bool(n), where=is_better)
            np.copyto(best.reward, reward, where=is_better)
            np.copyto(best.value, value, where=is_better)
        return best

    def future(self, value: FloatArray) -> FloatArray:
        """The discounted worth of each portfolio, by today's state. The dead get nothing."""
        return self.economy.p.beta * self.economy.transition @ value

    def bellman(self, value: FloatArray, states: tuple[int, ...] = (HIGH, LOW, RETIRED), shift: float = 0) -> Choice:
        """The right side of (17) at every portfolio, or at `shift` more assets."""
        future = self.future(value)
        parts = []
        for s in states:
            for house, block in enumerate(self.grid.blocks):
                parts.append(self.choose(s, house, self.grid.a[block] + shift, future[s]))
        return _joined(parts, (len(states), -1))

    def nearby(self, best: Choice, states: tuple[int, ...]) -> tuple[IntArray, FloatArray]:
        """Each choice and those that save a little more or less, with their rewards. Each is (nearby, s, portfolio)."""
        grid = self.grid
        s = np.array(states)[:, None]
        n = best.works.astype(int)
        house_next = grid.house[best.portfolio]
        no_assets = grid.zeros[house_next]
        lowest = no_assets + self.lowest(grid.house, grid.a, house_next)
        menu = np.clip(best.portfolio + NEARBY[:, None, None], lowest, no_assets + grid.above)
        cash = grid.a + self.economy.transfer(s, grid.a, grid.k) + self.income[grid.house, s, house_next, n]
        menu = np.where(self.saving[menu] < cash, menu, best.portfolio)
        utility = Utility(*self.utility[:, s, house_next, n])
        return menu, utility(cash - self.saving[menu])


def solve_household(economy: Economy, ltv: float) -> OptimalPlan:
    """The plan under a limit that lasts for ever. Retirees never work again, so they are solved first."""
    household = Household(economy, ltv)
    retirees = _policy_iteration(household, _first_guess(economy, ltv), (RETIRED,))
    workers = _policy_iteration(household, retirees.value, (HIGH, LOW))
    plan = Plan(
        portfolio=np.concatenate([workers.plan.portfolio, retirees.plan.portfolio]),
        works=np.concatenate([workers.plan.works, retirees.plan.works]),
    )
    return OptimalPlan(
        plan,
        workers.value,
        residual=max(workers.residual, retirees.residual),
        iterations=workers.iterations + retirees.iterations,
    )


def _first_guess(economy: Economy, ltv: float) -> FloatArray:
    """The value on a coarser grid, interpolated. On a grid that is already coarse it is zero."""
    grid = economy.grid
    guess = np.zeros((len(STATES), len(grid.a)))
    if grid.above < COARSENING * COARSE_NODES:
        return guess
    coarse = Grid.spanning(economy.p, grid.houses, COARSENING * grid.step, grid.assets[-1])
    value = solve_household(replace(economy, grid=coarse), ltv).value
    for s in range(len(STATES)):
        for block, coarse_block in zip(grid.blocks, coarse.blocks, strict=True):
            guess[s, block] = np.interp(grid.a[block], coarse.a[coarse_block], value[s, coarse_block])
    return guess


def _policy_iteration(household: Household, guess: FloatArray, states: tuple[int, ...]) -> OptimalPlan:
    """The plan in `states`, given the value that `guess` has for the others. The value that it returns has them all."""
    rows = list(states)
    value = guess.copy()
    # Next period a household either stays among `states`, or leaves for one whose value is known.
    discounted = household.economy.p.beta * household.economy.transition[rows]
    staying = np.ascontiguousarray(discounted[:, rows])
    discounted[:, rows] = 0
    value_of_leaving = discounted @ value

    precision = np.inf  # to which `value` is that of the last plan
    for iteration in range(1, MAX_ITERATIONS + 1):
        best = household.bellman(value, states)
        gap = float(np.max(np.abs(best.value - value[rows]) / magnitude(best.value)))
        logger.info("Policy iteration on %d states, step %d: Bellman error %.1e", best.value.size, iteration, gap)
        if gap <= TOLERANCE and precision == EXACT:
            return OptimalPlan(Plan(best.portfolio, best.works), value, gap, iteration)
        if not np.isfinite(gap):
            break

        # Most of the remaining changes are of one node, and are found without another full search.
        menu, rewards = household.nearby(best, states)
        rewards += np.take_along_axis(value_of_leaving[None], menu, axis=2)
        picked = pick_successors(menu, staying, rewards, best.value, PASSES)[None]
        portfolio = np.take_along_axis(menu, picked, axis=0)[0]
        reward = np.take_along_axis(rewards, picked, axis=0)[0]

        precision = ERROR_SHARE * gap if picked.any() else EXACT
        value[rows] = present_value(portfolio, staying, reward, best.value, max(precision, EXACT))
    raise NoEquilibrium(
        Reason.NOT_CONVERGED, f"after {iteration} policy iterations the Bellman equation is off by {gap:.1e}"
    )
