"""The solved usury economy as a `Solution`, whichever of the two methods found its policy."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from creditcycles.analysis.queries import states as checked_states
from creditcycles.declarations import caveats
from creditcycles.declarations.dynamics import Markov
from creditcycles.declarations.solution import Draws, Report, Step
from creditcycles.errors import ParameterError
from creditcycles.numerics.arrays import Array, FloatArray, IntArray
from creditcycles.numerics.markov import draw_next
from creditcycles.papers.inputs import Run

from ..analysis.accuracy import fine_distribution
from ..analysis.distribution import ErgodicDistribution
from ..analysis.responses import RESPONDING
from ..equations import VARIABLES, Action
from ..parameters import Parameters
from .policy import Policy, outcome
from .storage import restore

STATE = ("h", "b", "A")
# Lifetime utility is known only on the grid that `solve` reports.
_OF_A_QUARTER = tuple(name for name in VARIABLES if name not in ("V_f", "V_g"))
_ALSO_WITH_MOMENTS = ("h_next", "b_next", "Y_f", "Y_g", "n_f", "n_g", "mu", "informal_rate")


@dataclass(frozen=True, eq=False)
class UsurySolution:
    """The states are the land h and the loan b that farmers carry in. The shock is the index of productivity."""

    run: Run[Parameters]
    variables: Sequence[str] = _OF_A_QUARTER
    constraints: Sequence[str] = ("ceiling",)

    @property
    def caveats(self) -> Sequence[caveats.Caveat]:
        return caveats.parse(self.run.solution.attrs.get("warning", ""))

    @cached_property
    def _policy(self) -> Policy:
        return restore(self.run.p, self.run.calibration, self.run.solution)

    @cached_property
    def _ergodic(self) -> ErgodicDistribution:
        box = self.run.solution["long_run_box"].values
        return fine_distribution(self._policy, box, self.run.p.distribution_nodes)

    def _quarter(self, i: IntArray, h: FloatArray, b: FloatArray, action: Action) -> dict[str, FloatArray]:
        state = {"A": self._policy.setting.a[i], "h": h, "b": b}
        return state | outcome(self._policy, i, h, b, action)

    def step(self, states: FloatArray, shocks: FloatArray) -> Step:
        i = shocks[:, 0].astype(np.intp)
        h, b = states.T
        action = self._policy.act(i, h, b)
        quarter = self._quarter(i, h, b, action)
        at_ceiling = quarter["R"] >= self._policy.setting.ceiling[i]
        return Step(
            values=np.column_stack([quarter[name] for name in self.variables]),
            next_states=np.column_stack([action.h_next, action.b_next]),
            binds=at_ceiling[:, None],
        )

    def draw(self, periods: int, count: int, rng: np.random.Generator) -> Draws:
        """The quarter before each history is a node of the ergodic distribution."""
        ergodic = self._ergodic
        nodes = rng.choice(len(ergodic.mass), count, p=ergodic.mass)
        carried_in = np.column_stack([ergodic.action.h_next[nodes], ergodic.action.b_next[nodes]])
        i = ergodic.states[0][nodes]
        shocks = np.empty((periods, count, 1))
        for period in range(periods):
            i = draw_next(self._policy.setting.transition, i, rng)
            shocks[period, :, 0] = i
        return Draws(carried_in, shocks)

    def report(self, values: FloatArray) -> Report:
        return Report({name: values[..., column] for column, name in enumerate(self.variables)}, labels=VARIABLES)

    def complete_state(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """What is left out is at the steady state."""
        steady = self.run.steady_state
        state = {"h": float(steady["h"]), "b": float(steady["b"]), "A": self.run.p.a_f, **given}
        checked_states(state, STATE)
        return state

    def policy(self, state: Mapping[str, Array]) -> Report:
        asked = checked_states(state, STATE)
        i = asked.level("A", self._policy.setting.a).flatten()
        h = asked.values["h"].flatten()
        b = asked.values["b"].flatten()
        self._require_an_answer(i, h, b)
        quarter = self._quarter(i, h, b, self._policy.act(i, h, b))
        warnings = []
        if (quarter["mu"] < 0).any():
            warnings.append("Where mu is negative, farmers would borrow less than the model assumes.")
        shape = asked.values["h"].shape
        return Report({name: values.reshape(shape) for name, values in quarter.items()}, warnings, VARIABLES)

    def _require_an_answer(self, i: IntArray, h: FloatArray, b: FloatArray) -> None:
        if not ((h > 0) & (h < 1) & (b >= 0)).all():
            raise ParameterError("policy: h must lie strictly between 0 and 1, and b must not be negative.")
        if np.isinf(self.run.p.usury_rate) and not b.all():
            raise ParameterError("policy: without a ceiling the rate is repayment over loan, so b must be positive.")
        in_range = self._policy.answers(i, h, b)
        if not in_range.all():
            first = in_range.argmin()
            land = self.run.solution["h"].values
            loans = self.run.solution["b"].values
            raise ParameterError(
                f"policy: h = {h[first]:g}, b = {b[first]:g} is out of the solution's range, which includes "
                f"h from {land[0]:.4g} to {land[-1]:.4g} with b from {loans[0]:.4g} to {loans[-1]:.4g}."
            )

    def dynamics(self) -> Markov:
        """Land `h` and the loan `b` are as chosen, as in the responses."""
        ergodic = self._ergodic
        quarter = self._quarter(*ergodic.states, ergodic.action)
        values = {name: quarter[variable] for name, variable in RESPONDING.items()}
        values |= {name: quarter[name] for name in _ALSO_WITH_MOMENTS}
        return Markov(values, ergodic.mass, ergodic.transition.forward, ["productivity"])

    def to_dataset(self) -> xr.Dataset:
        return self.run.solution
