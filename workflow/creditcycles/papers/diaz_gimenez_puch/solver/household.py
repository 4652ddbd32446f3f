"""The dynamic program (17), solved exactly on its grid by policy iteration."""

import logging
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.monotone_argmax import best_split
from creditcycles.numerics.switching import magnitude, pick_successors, present_value

from ..calibrate import HIGH, LOW, RETIRED, STATES
from ..equations import Economy, Plan, Utility
from .grid import ROUNDING, Grid, debt_steps

logger = logging.getLogger("creditcycles.solver")

TOLERANCE = 1e-13  # on the Bellman equation, relative to the value
EXACT = 4e-15  # on the value of a plan: a few roundings
MAX_ITERATIONS = 500
COARSE_NODES = 100  # the fewest on a coarser grid that is solved for a first guess
NEARBY = np.array([0, -1, 1])
PASSES = 20  # of choosing among those nearby nodes, between two full searches


class Choice(NamedTuple):
    portfolio: Array
    works: Array
    reward: Array
    value: Array


class OptimalPlan(NamedTuple):
    plan: Plan
    value: Array
    residual: float
    iterations: int


class Household:
    """The problem of one period under one limit."""

    def __init__(self, economy: Economy, ltv: float) -> None:
        self.economy, self.grid = economy, economy.grid
        houses = self.grid.houses
        self.saving = economy.saving(self.grid.a)
        self.deepest = -debt_steps(economy.p, self.grid.step, houses, ltv)

        # An option is a house and whether to work, which leaves only a′ to search over.
        s, k_next, n = np.meshgrid(range(len(STATES)), houses, [0, 1], indexing="ij")
        self.options = [np.argwhere(allowed).tolist() for allowed in economy.may_choose(s, k_next, n)]
        self.utility = np.stack(np.broadcast_arrays(*economy.utility(s, k_next, n)))
        self.income = np.array([economy.net_income(s, k, k_next, n) for k in houses])

    def lowest(self, house: Any, a: Array, house_next: Any) -> Array:
        """The borrowing constraint, in steps from zero. A loan that is kept may stay beyond the limit."""
        kept = (house_next == house) & (self.economy.p.old_loans == "kept")
        held = np.ceil(a / self.grid.step - ROUNDING).astype(int)
        return np.minimum(self.deepest[house_next], held * kept)

    def choose(self, s: int, house: int, a: Array, future: Array) -> Choice:
        """The best choice at any rising assets `a`, when each portfolio is worth `future`."""
        grid, size = self.grid, len(a)
        transfer = self.economy.transfer(s, a, grid.houses[house])
        if 0 < (destitute := np.count_nonzero(transfer)) < size:
            # The search needs cash to rise with assets. The transfer at a = 0 breaks that, so that node goes apart.
            parts = [self.choose(s, house, each, future) for each in np.split(a, [destitute])]
            return Choice(*map(np.concatenate, zip(*parts, strict=True)))

        best = Choice(np.zeros(size, int), np.zeros(size, bool), np.zeros(size), np.full(size, -np.inf))
        for house_next, n in self.options[s]:
            block = grid.blocks[house_next]
            cash = a + transfer + self.income[house, s, house_next, n]
            first = self.lowest(house, a, house_next) + grid.below[house_next]
            level, weight, power = self.utility[:, s, house_next, n]
            node, reward = best_split(cash, first, self.saving[block], future[block], weight, power)
            portfolio, reward = node + block.start, reward + level
            value = reward + future[portfolio]
            better = value > best.value
            for held, new in zip(best, (portfolio, bool(n), reward, value), strict=True):
                np.copyto(held, new, where=better)
        return best

    def future(self, value: Array) -> Array:
        """The discounted worth of each portfolio, by today's state. The dead get nothing."""
        return self.economy.p.beta * self.economy.transition @ value

    def bellman(self, value: Array, states: tuple[int, ...] = (HIGH, LOW, RETIRED), shift: float = 0) -> Choice:
        """The right side of (17) at every portfolio, or at `shift` more assets."""
        future = self.future(value)
        choices = [
            self.choose(s, house, self.grid.a[block] + shift, future[s])
            for s in states
            for house, block in enumerate(self.grid.blocks)
        ]
        return Choice(*(np.concatenate(each).reshape(len(states), -1) for each in zip(*choices, strict=True)))

    def nearby(self, best: Choice, states: tuple[int, ...]) -> tuple[Array, Array]:
        """Each choice and those that save a little more or less, on a first axis, with their rewards."""
        grid, s, n = self.grid, np.array(states)[:, None], best.works.astype(int)
        house_next = grid.house[best.portfolio]
        zero = grid.zeros[house_next]
        lowest = zero + self.lowest(grid.house, grid.a, house_next)
        menu = np.clip(best.portfolio + NEARBY[:, None, None], lowest, zero + grid.above)
        cash = grid.a + self.economy.transfer(s, grid.a, grid.k) + self.income[grid.house, s, house_next, n]
        menu = np.where(self.saving[menu] < cash, menu, best.portfolio)
        return menu, Utility(*self.utility[:, s, house_next, n])(cash - self.saving[menu])


def solve_household(economy: Economy, ltv: float) -> OptimalPlan:
    """Retirees never work again, so they are solved first and workers after."""
    household = Household(economy, ltv)
    value = _guess(economy, ltv)
    retirees = _iterate(household, value, (RETIRED,))
    workers = _iterate(household, retirees.value, (HIGH, LOW))
    return OptimalPlan(
        Plan(*map(np.concatenate, zip(workers.plan, retirees.plan, strict=True))),
        workers.value,
        max(workers.residual, retirees.residual),
        workers.iterations + retirees.iterations,
    )


def _guess(economy: Economy, ltv: float) -> Array:
    grid = economy.grid
    if grid.above < 4 * COARSE_NODES:
        return np.zeros((3, len(grid.a)))
    coarse = Grid.spanning(economy.p, grid.houses, 4 * grid.step, grid.assets[-1])
    value = solve_household(replace(economy, grid=coarse), ltv).value
    blocks = list(zip(grid.blocks, coarse.blocks, strict=True))
    return np.array(
        [np.concatenate([np.interp(grid.a[new], coarse.a[old], v[old]) for new, old in blocks]) for v in value]
    )


def _iterate(household: Household, value: Array, states: tuple[int, ...]) -> OptimalPlan:
    """Policy iteration on `states`, given the value of the others."""
    rows, value = list(states), value.copy()
    discounted = household.economy.p.beta * household.economy.transition[rows]
    switch = np.ascontiguousarray(discounted[:, rows])
    discounted[:, rows] = 0
    leaving = discounted @ value

    precision = np.inf
    for iteration in range(1, MAX_ITERATIONS + 1):
        best = household.bellman(value, states)
        gap = float(np.max(np.abs(best.value - value[rows]) / magnitude(best.value)))
        logger.info("Policy iteration on %d states, step %d: Bellman error %.1e", best.value.size, iteration, gap)
        if gap <= TOLERANCE and precision == EXACT:
            return OptimalPlan(Plan(best.portfolio, best.works), value, gap, iteration)
        if not np.isfinite(gap):
            break
        # Most of the remaining changes are of one node, and are found without another full search.
        menu, reward = household.nearby(best, states)
        reward += np.take_along_axis(leaving[None], menu, axis=2)
        picked = pick_successors(menu, switch, reward, best.value, PASSES)[None]
        portfolio, reward = (np.take_along_axis(each, picked, axis=0)[0] for each in (menu, reward))
        # While the plan is still changing, its value is needed only to a hundredth of the Bellman error.
        precision = 0.01 * gap if picked.any() else EXACT
        value[rows] = present_value(portfolio, switch, reward, best.value, max(precision, EXACT))
    raise NoEquilibrium(
        Reason.NOT_CONVERGED, f"after {iteration} policy iterations the Bellman equation is off by {gap:.1e}"
    )
