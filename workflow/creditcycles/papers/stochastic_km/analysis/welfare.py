"""Lifetime utility on the curve of portfolios, in the form that the shared welfare gains ask for.

Two economies start from the same land and debt, and the price of land jumps. A given debt often admits two prices, so a
start also holds the baseline's net worth, and the policy takes the equilibrium that is nearest to it. It may have
none, if it lowers the price when farmers are already at their limit. Their debt is then written down by the least that
restores one, with a warning.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize.elementwise import find_minimum

from creditcycles.analysis.valuation import Recursion, Starts
from creditcycles.equations.expressions import Expression, Name, call, difference
from creditcycles.errors import ParameterError
from creditcycles.gains.agents import Agent, Good
from creditcycles.gains.on_a_chain import DiscountedSums
from creditcycles.gains.record import Record
from creditcycles.numerics.arrays import FloatArray, IntArray
from creditcycles.numerics.distribution import lottery
from creditcycles.numerics.nearest_root import nearest_roots
from creditcycles.papers.inputs import Run

from .. import equations
from ..parameters import Parameters
from ..solver.portfolio_curve import SAVING, Decisions, decide, padded
from ..solver.storage import curve_of, least_land
from .distribution import ergodic_distribution

NEGLIGIBLE_MASS = 1e-10  # of a state, which is then no start
SAME_NET_WORTH = 1e-9  # a gap, per unit of land, that is only rounding
NOTABLE_WRITE_DOWN = 1e-5  # as a share of the value of farmers' land. A smaller one is the error of interpolation
NOTABLE_MASS = 1e-4
# The changes in the log of net worth at which an equilibrium is looked for. Small ones lie close together.
LOG_CHANGES = np.linspace(-1.5, 1.5, 41) ** 3


def _utility(consumption: Name, sigma: float) -> Expression:
    if sigma == 1:
        return call("log", consumption)
    exponent = difference(1.0, Name("sigma"))
    return call("*", difference(call("^", consumption, exponent), 1.0), call("over", exponent))


def record(run: Run[Parameters]) -> Record:
    """The two agents. The farmers' consumption includes the part of output that they cannot sell."""
    p = run.p
    agents = []
    for name, consumption, discount in (("farmers", "x_f", "beta_f"), ("gatherers", "x_g", "beta_g")):
        flow = _utility(Name(consumption), p.sigma)
        agents.append(Agent(name, f"V of {name}", (Good(consumption, in_logs=False),), flow, Name(discount)))
    constants = {"sigma": p.sigma, "beta_f": p.beta_f, "beta_g": p.beta_g}
    steady_state = {str(name): float(level) for name, level in run.steady_state.items()}
    return Record(agents, constants, steady_state, states=["k", "debt"], processes=["A"])


class CurveValuation:
    """A start's states are land, debt and net worth, and its shock is the level of productivity.

    A `refinement` of −1 keeps every second node of the curve.
    """

    def __init__(self, run: Run[Parameters], refinement: int) -> None:
        curve = curve_of(run.p, run.solution)
        if refinement < 0:
            curve = np.concatenate([curve[:, :-1:2], curve[:, -1:]], axis=1)
        self._economy = equations.economy(run.p)
        self._levels = run.calibration["A"].values.copy()
        self._curve = curve
        self._padded_curve = padded(curve)
        chances = run.calibration["transition"].values
        self._ergodic = ergodic_distribution(self._economy, curve, self._levels, chances, least_land(run.p))
        self._sums: dict[float, DiscountedSums] = {}  # by the discount factor
        self._first_periods: list[tuple[Starts, IntArray, FloatArray]] = []

    def long_run(self) -> Starts:
        ergodic = self._ergodic
        is_visited = ergodic.mass > NEGLIGIBLE_MASS
        debt = (ergodic.k - ergodic.omega) * ergodic.decisions.q
        states = np.stack([ergodic.k, debt, ergodic.omega], axis=-1)[is_visited]
        productivity = np.broadcast_to(self._levels[:, None, None], is_visited.shape)[is_visited]
        mass = ergodic.mass[is_visited]
        return Starts(mass / mass.sum(), states, productivity[:, None])

    def _decide(self, state: IntArray, k: FloatArray, omega: FloatArray) -> Decisions:
        return decide(self._economy, self._padded_curve, self._levels, state, k, omega)

    def _net_worth_gap(self, omega: FloatArray, state: IntArray, k: FloatArray, debt: FloatArray) -> FloatArray:
        """Zero where the price of land that `omega` brings about makes these holdings worth `omega`."""
        return (omega - equations.net_worth(k, debt, self._decide(state, k, omega).q)) / k

    def _net_worth(self, state: IntArray, states: FloatArray) -> FloatArray:
        """(start): in the nearest equilibrium, or else after the least write-down of debt. NaN if there is neither."""
        k, debt, usual = states.T
        found = usual.copy()
        moves = np.abs(self._net_worth_gap(usual, state, k, debt)) > SAME_NET_WORTH
        holdings = (state[moves], k[moves], debt[moves])
        ladder = usual[moves, None] * np.exp(LOG_CHANGES)  # (start, rung)
        omega, gaps = nearest_roots(self._net_worth_gap, ladder, holdings)

        # Where the gap never closes, the least write-down is at its lowest point.
        rows = np.flatnonzero(np.isnan(omega))
        lowest = gaps[rows].argmin(axis=1).clip(1, len(LOG_CHANGES) - 2)
        bracket = tuple(ladder[rows, lowest + step] for step in (-1, 0, 1))
        least = find_minimum(self._net_worth_gap, bracket, args=tuple(each[rows] for each in holdings))
        omega[rows] = np.where(least.success, least.x, np.nan)
        found[moves] = omega
        return found

    def _first_period(self, starts: Starts) -> tuple[IntArray, FloatArray]:
        """The index of productivity and the net worth. They are found once, for all the flows that are valued."""
        for known, state, omega in self._first_periods:
            if known is starts:
                return state, omega
        matches = np.isclose(starts.shocks, self._levels, rtol=0, atol=1e-12)
        if not matches[starts.weights < 1].any(axis=1).all():
            raise ParameterError("welfare: the two runs need the same `shock` and `shock_states`.")
        state = matches.argmax(axis=1)
        # An even number of levels has none at the steady state.
        omega = np.where(matches.any(axis=1), self._net_worth(state, starts.states), np.nan)
        self._first_periods.append((starts, state, omega))
        return state, omega

    def present_values(self, periods: Sequence[Recursion], starts: Starts) -> FloatArray:
        (recursion,) = periods  # utility has no lag
        (consumption,) = recursion.inputs
        transition = self._ergodic.transition
        flow, discount = recursion.at([getattr(self._ergodic.decisions, consumption.name).ravel()])
        beta = float(discount[0])
        if beta not in self._sums:
            self._sums[beta] = DiscountedSums(transition.matrix, beta)
        of_portfolios = self._sums[beta](transition.expectation(flow))

        state, omega = self._first_period(starts)
        is_solved = np.isfinite(omega)
        now = self._decide(state[is_solved], starts.states[is_solved, 0], omega[is_solved])
        saving = self._curve[0, :, SAVING]
        rows = len(self._curve)
        moves = lottery([np.log(saving)], [np.log(now.saving)], state[is_solved] % rows, rows)
        first_flow, _ = recursion.at([getattr(now, consumption.name)])
        values = np.full(len(omega), np.nan)
        values[is_solved] = np.where(now.saving <= saving[-1], first_flow + beta * (moves @ of_portfolios), np.nan)
        return values

    def bias(self, recursion: Recursion, starts: Starts) -> float:
        """The shocks are matched exactly, so all of the error shows in a refinement."""
        return 0.0

    def warnings(self, starts: Starts) -> list[str]:
        state, omega = self._first_period(starts)
        is_solved = np.isfinite(omega)
        k, debt, _ = starts.states[is_solved].T
        written_down = self._net_worth_gap(omega[is_solved], state[is_solved], k, debt)
        mass = starts.weights[is_solved][written_down > NOTABLE_WRITE_DOWN].sum()
        if mass < NOTABLE_MASS:
            return []
        where = f"{mass:.1%} of the baseline's states" if len(omega) > 1 else "the baseline's steady state"
        return [
            f"In {where}, no price of land lets farmers repay once the policy is known. The gain has their debt "
            f"written down there, by at most {written_down.max():.2%} of the value of their land."
        ]
