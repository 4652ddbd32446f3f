"""The solved stochastic economy as a `Solution`. It follows the curve of portfolios, and is not tied to its nodes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from creditcycles.analysis.queries import states as checked_states
from creditcycles.analysis.valuation import Starts
from creditcycles.declarations import caveats
from creditcycles.declarations.dynamics import Markov
from creditcycles.declarations.solution import Draws, Report, Step
from creditcycles.errors import ParameterError
from creditcycles.gains.record import Record
from creditcycles.numerics.arrays import Array, FloatArray, IntArray
from creditcycles.numerics.markov import draw_next
from creditcycles.papers.inputs import Run

from .. import equations
from ..analysis import welfare
from ..analysis.distribution import ErgodicDistribution, stored_distribution
from ..equations import POLICIES, VARIABLES, Economy
from ..parameters import Parameters
from .portfolio_curve import Decisions, decide, padded
from .storage import curve_of, least_land

STATE = ("A", "k", "omega")


@dataclass(frozen=True, eq=False)
class StochasticSolution:
    """The shock is the index of productivity.

    Net worth depends on today's price of land, and so on the shock. The states are therefore the land k that farmers
    inherit, followed by their net worth ω at each level of productivity.
    """

    run: Run[Parameters]
    variables: Sequence[str] = (*STATE, *POLICIES, "q_lowest", "Y")
    constraints: Sequence[str] = ("collateral", "consumption_floor")

    @property
    def caveats(self) -> Sequence[caveats.Caveat]:
        return caveats.parse(self.run.solution.attrs.get("warning", ""))

    @cached_property
    def _economy(self) -> Economy:
        return equations.economy(self.run.p)

    @cached_property
    def _levels(self) -> FloatArray:
        return self.run.calibration["A"].values.copy()

    @cached_property
    def _curve(self) -> FloatArray:
        return padded(curve_of(self.run.p, self.run.solution))

    @cached_property
    def _ergodic(self) -> ErgodicDistribution:
        return stored_distribution(self.run.p, self.run.calibration, self.run.solution)

    def _decide(self, i: IntArray, k: FloatArray, omega: FloatArray) -> Decisions:
        return decide(self._economy, self._curve, self._levels, i, k, omega)

    def _period(self, A: FloatArray, k: FloatArray, omega: FloatArray, now: Decisions) -> dict[str, FloatArray]:
        values = {"A": A, "k": k, "omega": omega}
        values |= {name: getattr(now, name) for name in POLICIES}
        values["q_lowest"] = now.q_next.min(axis=0)
        values["Y"] = equations.output(self._economy, A, k)
        return values

    def step(self, states: FloatArray, shocks: FloatArray) -> Step:
        i = shocks[:, 0].astype(np.intp)
        k = states[:, 0]
        omega = states[np.arange(len(states)), 1 + i]
        now = self._decide(i, k, omega)
        period = self._period(self._levels[i], k, omega, now)
        scale = np.maximum(least_land(self.run.p) / now.k_next, 1)
        return Step(
            values=np.column_stack([period[name] for name in self.variables]),
            next_states=scale[:, None] * np.column_stack([now.k_next, now.omega_next.T]),
            binds=np.column_stack([now.slack <= 0, now.eta > 0]),
        )

    def draw(self, periods: int, count: int, rng: np.random.Generator) -> Draws:
        """The first period of each history is a state of the ergodic distribution."""
        ergodic = self._ergodic
        drawn = rng.choice(ergodic.mass.size, count, p=ergodic.mass.ravel())
        i, row, node = np.unravel_index(drawn, ergodic.mass.shape)
        inherited = np.column_stack([ergodic.k[i, row, node], ergodic.omega[:, row, node].T])
        transition = self.run.calibration["transition"].values
        shocks = np.empty((periods, count, 1))
        for period in range(periods):
            shocks[period, :, 0] = i
            i = draw_next(transition, i, rng)
        return Draws(inherited, shocks)

    def report(self, values: FloatArray) -> Report:
        return Report({name: values[..., column] for column, name in enumerate(self.variables)}, labels=VARIABLES)

    def complete_state(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """What is left out is at the steady state, or for productivity at its middle level."""
        steady = self.run.steady_state
        middle = self._levels[len(self._levels) // 2]
        state = {"A": middle, "k": float(steady["k"]), "omega": float(steady["omega"]), **given}
        checked_states(state, STATE)
        return state

    def policy(self, state: Mapping[str, Array]) -> Report:
        asked = checked_states(state, STATE)
        i = asked.level("A", self._levels)
        k = asked.values["k"]
        omega = asked.values["omega"]
        if not np.all((k > 0) & (k < 1)):
            raise ParameterError("policy: k must lie strictly between 0 and 1.")
        now = self._decide(i, k, omega)
        stored = self.run.solution
        if not np.all((omega >= 0) & (now.saving <= float(stored["saving"][-1]))):
            raise ParameterError(f"policy: omega must lie between 0 and about {float(stored['omega'][-1]):g}.")
        return Report(self._period(self._levels[i], k, omega, now), labels=VARIABLES)

    def dynamics(self) -> Markov:
        """Land `k` is as chosen, as in the responses."""
        ergodic = self._ergodic
        A = np.broadcast_to(self._levels[:, None, None], ergodic.k.shape)
        values = self._period(A, ergodic.k, ergodic.omega, ergodic.decisions)
        values["k"] = ergodic.decisions.k_next

        def forward(mass: FloatArray) -> FloatArray:
            portfolios = ergodic.transition.landed(mass)
            return ergodic.transition.arrivals(portfolios).ravel()

        flat = {name: each.ravel() for name, each in values.items()}
        return Markov(flat, ergodic.mass.ravel(), forward, ["productivity"])

    def agents(self) -> Record:
        return welfare.record(self.run)

    @property
    def refinements(self) -> Sequence[int]:
        return (-1, 0)

    def steady_start(self, levels: Mapping[str, float], processes: Sequence[str]) -> Starts:
        states = np.array([[levels["k"], levels["debt"], levels["omega"]]])
        return Starts(weights=np.ones(1), states=states, shocks=np.ones((1, 1)))

    def valuation(self, refinement: int, starts: Sequence[Starts], processes: Sequence[str]) -> welfare.CurveValuation:
        return welfare.CurveValuation(self.run, refinement)

    def to_dataset(self) -> xr.Dataset:
        return self.run.solution
