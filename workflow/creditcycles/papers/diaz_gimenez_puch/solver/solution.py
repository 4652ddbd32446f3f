"""A household in the steady state under `ltv`, as a `Solution`. One that dies is followed by a newborn."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from creditcycles.analysis.queries import States
from creditcycles.analysis.queries import states as checked_states
from creditcycles.declarations import caveats
from creditcycles.declarations.solution import Draws, Report, Step
from creditcycles.errors import ParameterError
from creditcycles.numerics.arrays import Array, FloatArray, IntArray
from creditcycles.numerics.markov import draw_next
from creditcycles.papers.inputs import Run

from ..calibrate import HIGH, RETIRED, STATES
from ..equations import NOTHING, Plan
from ..parameters import GOODS, Parameters
from .grid import ROUNDING
from .household import Household
from .storage import restore

STATE = ("state", "assets", "house")
VARIABLES = {
    "state": ("household's shock s", "1"),
    "assets": ("financial assets a", GOODS),
    "house": ("house k", GOODS),
    "next_assets": ("assets a′ carried on", GOODS),
    "next_house": ("house k′", GOODS),
    "works": ("1 if the household works", "1"),
    "consumption": ("spending c a period", GOODS),
    "value": ("value v₁", "utility"),
}


def asked_states(given: Mapping[str, Any]) -> States:
    return checked_states(given, ("assets", "house", "state"), words=["state"])


class HouseholdSolution:
    """The state is the number of the portfolio carried in. The shocks are the index s, and 1 for a newborn."""

    variables: Sequence[str] = (*STATE, "next_assets", "next_house", "works", "consumption")
    constraints: Sequence[str] = ()

    def __init__(self, run: Run[Parameters]) -> None:
        self._run = run
        self._economy, plans = restore(run.p, run.calibration, run.steady_state, run.solution)
        self._grid = self._economy.grid
        self._plan = plans[max(plans)]

    @property
    def caveats(self) -> Sequence[caveats.Caveat]:
        return caveats.parse(self._run.solution.attrs.get("warning", ""))

    def _period(self, s: IntArray, a: FloatArray, k: FloatArray, plan: Plan) -> FloatArray:
        """The `variables`, along a new last axis."""
        a_next = self._grid.a[plan.portfolio]
        k_next = self._grid.k[plan.portfolio]
        consumption = self._economy.consumption(s, a, k, plan)
        return np.stack(np.broadcast_arrays(s, a, k, a_next, k_next, plan.works, consumption), axis=-1)

    @cached_property
    def _at_nodes(self) -> FloatArray:
        """(s, portfolio, variable). A household never leaves the grid, so a step only looks these up."""
        s = np.arange(len(STATES))[:, None]
        return self._period(s, self._grid.a, self._grid.k, self._plan)

    def step(self, states: FloatArray, shocks: FloatArray) -> Step:
        s, newborn = shocks.T.astype(np.intp)
        portfolio = np.where(newborn, NOTHING, states[:, 0].astype(np.intp))
        return Step(
            values=self._at_nodes[s, portfolio],
            next_states=self._plan.portfolio[s, portfolio, None].astype(float),
            binds=np.empty((len(s), 0), bool),
        )

    def draw(self, periods: int, count: int, rng: np.random.Generator) -> Draws:
        mass = self._run.simulation["distribution"].values[:, self._grid.exists]
        s, portfolio = np.unravel_index(rng.choice(mass.size, count, p=mass.ravel()), mass.shape)
        with_births = self._economy.transition.copy()
        with_births[RETIRED] += self._run.p.death * self._economy.newborn

        shocks = np.empty((periods, count, 2))
        newborn = np.zeros(count, bool)
        for period in range(periods):
            shocks[period, :, 0] = s
            shocks[period, :, 1] = newborn
            s_next = draw_next(with_births, s, rng)
            newborn = (s == RETIRED) & (s_next != RETIRED)
            s = s_next
        return Draws(portfolio[:, None].astype(float), shocks)

    def report(self, values: FloatArray) -> Report:
        named: dict[str, Array] = {name: values[..., column] for column, name in enumerate(self.variables)}
        named["state"] = np.array(STATES)[named["state"].astype(np.intp)]
        named["works"] = named["works"].astype(np.int8)
        return Report(named, labels=VARIABLES)

    def complete_state(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """What is left out is as for a newborn with the high wage."""
        state = {"assets": 0.0, "house": 0.0, "state": STATES[HIGH], **given}
        asked_states(state)
        return state

    def policy(self, state: Mapping[str, Array]) -> Report:
        """Choices are lumpy, so they are not interpolated: the period's problem is solved at the given assets."""
        asked = asked_states(state)
        s = asked.level("state", np.array(STATES))
        house = asked.level("house", self._grid.houses)
        a = self._within_the_grid(asked.values["assets"], house)
        household = Household(self._economy, self._run.p.ltv)
        future = household.future(self._run.solution["value"].values[:, self._grid.exists])

        plan = Plan(portfolio=np.zeros(a.shape, int), works=np.zeros(a.shape, bool))
        value = np.zeros(a.shape)
        for each_s, each_house in set(zip(s.flat, house.flat, strict=True)):
            group = (s == each_s) & (house == each_house)
            rising_assets, position = np.unique(a[group], return_inverse=True)
            best = household.choose(each_s, each_house, rising_assets, future[each_s])
            plan.portfolio[group] = best.portfolio[position]
            plan.works[group] = best.works[position]
            value[group] = best.value[position]
        report = self.report(self._period(s, a, self._grid.houses[house], plan))
        return report._replace(values=report.values | {"value": value})

    def _within_the_grid(self, a: FloatArray, house: IntArray) -> FloatArray:
        """Assets that are outside the grid only by rounding are moved onto its end. Any others are refused."""
        grid = self._grid
        lowest = grid.step * -grid.below[house]
        highest = grid.assets[-1]
        rounding = ROUNDING * grid.step
        outside = (a < lowest - rounding) | (a > highest + rounding)
        if outside.any():
            raise ParameterError(
                f"policy: assets = {a[outside][0]:g} is outside the grid, which for house = "
                f"{grid.houses[house][outside][0]:g} runs from {lowest[outside][0]:.6g} to {highest:.6g}."
            )
        return np.clip(a, lowest, highest)

    def dynamics(self) -> None:
        """Households' moments are simulated."""

    def to_dataset(self) -> xr.Dataset:
        return self._run.solution
