"""The equilibrium as one curve of portfolios, and the choice that it implies at any state.

Divide the farmers' two Euler equations by the gatherers', and today's state drops out: how farmers
split their saving between land and debt depends on that saving alone (and on productivity, when it
persists). So the solution is a curve indexed by

    saving = k'·(1 − β_g·ℓ),    ℓ = debt / (lowest next price · k') ≤ θ,

and the choice at (k, ω, A) is the point of the curve that exhausts the budget. Neither constraint is
interpolated across the two states, which is what costs a grid in (k, ω) its accuracy.

A curve is an array (row, node, column), with one row for each level of productivity or one for all.
A `position` on it is a node's index plus the fraction of the way to the next node.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from creditcycles.numerics.arrays import FloatArray, IntArray
from creditcycles.numerics.jit import kernel
from creditcycles.numerics.scalar_root import SEARCHING, UNDEFINED, advance, begin

from .. import equations
from ..equations import Economy, Period, Value

ROUNDING = 1e-14  # relative

# The columns of a curve.
SAVING = 0
SLACK = 1  # θ − ℓ where positive, and −μ where negative
DESIRED_SHARE = 2  # the share of output that farmers would eat were there no floor
LAND_VALUE = 3  # q·λ_g
BOND_VALUE = 4  # λ_g / R
PRICES = 5  # next period's price of land at each level of productivity; the first is the lowest


class Choice(NamedTuple):
    """The equilibrium at one state."""

    saving: float
    k_next: float
    debt: float
    slack: float
    q: float
    R: float
    x_f: float
    x_g: float
    desired_share: float
    omega: float  # the net worth that just pays for all this


NO_CHOICE = Choice(*[np.nan] * len(Choice._fields))


class Decisions(NamedTuple):
    """Choices at many states, with their shadow values."""

    saving: FloatArray
    k_next: FloatArray
    debt: FloatArray
    slack: FloatArray
    q: FloatArray
    R: FloatArray
    x_f: FloatArray
    x_g: FloatArray
    lambda_f: FloatArray
    lambda_g: FloatArray
    eta: FloatArray
    q_next: FloatArray  # its first axis is next period's productivity

    @property
    def mu(self) -> FloatArray:
        return np.maximum(-self.slack, 0)

    @property
    def omega_next(self) -> FloatArray:
        return equations.net_worth(self.k_next, self.debt, self.q_next)

    def period(self, A: Value, k: Value, omega: Value) -> Period:
        """With the state at which they were taken."""
        state = {"A": A, "k": k, "omega": omega}
        decided = {name: getattr(self, name) for name in Period._fields if name not in state}
        return Period(**state, **decided)

    def part(self, index: int) -> "Decisions":
        """The decisions at one index of the states' first axis."""
        return Decisions._make(field[:, index] if field is self.q_next else field[index] for field in self)


SHADOW_VALUES = ("lambda_f", "lambda_g", "eta")
FIELDS = (*Choice._fields, *SHADOW_VALUES)  # the rows that `_decide` fills, before next period's prices


def holdings(economy: Economy, curve: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Land and debt at each node."""
    loan_to_value = economy.theta - np.maximum(curve[..., SLACK], 0)
    k = curve[..., SAVING] / (1 - economy.beta_g * loan_to_value)
    return k, loan_to_value * curve[..., PRICES] * k


def padded(curve: FloatArray) -> FloatArray:
    """The curve with a node at zero saving and one far above the top.

    Out to both, farmers' consumption goes on moving with their saving. If it stayed flat above the top, the
    richest would never spend their wealth, and the iteration would settle on a false solution.
    """
    wide = np.concatenate([curve[:, :1], curve, curve[:, -1:]], axis=1)
    wide[:, 0, [SAVING, DESIRED_SHARE]] = 0
    wide[:, -1, SAVING] *= 2
    wide[:, -1, DESIRED_SHARE] *= 2 / (1 + curve[:, -1, DESIRED_SHARE])  # which doubles its odds
    return wide


@kernel(inline="always")
def read(curve: FloatArray, row: int, position: float, column: int) -> float:
    """A column at any position, by a straight line between nodes."""
    node = min(int(position), curve.shape[1] - 2)
    below = curve[row, node, column]
    above = curve[row, node + 1, column]
    return below + (position - node) * (above - below)


@kernel(inline="always")
def choice(economy: Economy, curve: FloatArray, row: int, position: float, A: float, k: float, Y: float) -> Choice:
    """All that follows, in closed form, when farmers who hold k pick this position on the curve."""
    saving = read(curve, row, position, SAVING)
    slack = read(curve, row, position, SLACK)
    loan_to_value = economy.theta - max(slack, 0.0)
    k_next = saving / (1 - economy.beta_g * loan_to_value)
    debt = loan_to_value * read(curve, row, position, PRICES) * k_next
    desired_share = read(curve, row, position, DESIRED_SHARE)
    x_f = max(desired_share * Y, economy.c * A * k)
    lambda_g = equations.marginal_utility(economy, Y - x_f)
    q = read(curve, row, position, LAND_VALUE) / lambda_g
    R = lambda_g / read(curve, row, position, BOND_VALUE)
    # The budget's shortfall with no net worth is the net worth that is needed.
    omega = equations.farmers_budget(economy, A, k, omega=0.0, x_f=x_f, q=q, R=R, k_next=k_next, debt=debt)
    return Choice(
        saving=saving,
        k_next=k_next,
        debt=debt,
        slack=slack,
        q=q,
        R=R,
        x_f=x_f,
        x_g=Y - x_f,
        desired_share=desired_share,
        omega=omega,
    )


@kernel
def afford(
    economy: Economy,
    curve: FloatArray,
    row: int,
    A: float,
    k: float,
    Y: float,
    debt: float,
    least_net_worth: float,
    guess: float,
) -> tuple[float, Choice]:
    """The position that farmers can just afford when they owe `debt`, and are worth at least `least_net_worth`.

    So an infinite debt asks for the position at exactly that net worth. Farmers too poor or too rich for the curve get
    its nearer end, which lies beyond the nodes: callers that must not go there check `saving`.
    """
    search = begin(guess, step=1.0, lowest=0.0, highest=curve.shape[1] - 1.0, tolerance=ROUNDING * k)
    while True:
        chosen = choice(economy, curve, row, search.x, A, k, Y)
        net_worth = max(equations.net_worth(k, debt, chosen.q), least_net_worth)
        search = advance(search, chosen.omega - net_worth)
        if search.status == UNDEFINED:
            return guess, NO_CHOICE
        if search.status != SEARCHING:
            return search.x, chosen


@kernel
def shadow_values(economy: Economy, chosen: Choice) -> tuple[float, float, float]:
    """λ_f, λ_g and η."""
    lambda_g = equations.marginal_utility(economy, chosen.x_g)
    lambda_f = lambda_g * equations.marginal_utility(economy, chosen.desired_share / (1 - chosen.desired_share))
    desired_consumption = chosen.desired_share * (chosen.x_f + chosen.x_g)
    eta = 0.0
    if chosen.x_f > desired_consumption * (1 + ROUNDING):
        eta = 1 - equations.marginal_utility(economy, chosen.x_f) / lambda_f
    return lambda_f, lambda_g, eta


@kernel
def _decide(
    economy: Economy, curve: FloatArray, levels: FloatArray, state: IntArray, k: FloatArray, omega: FloatArray
) -> FloatArray:
    """(`FIELDS` and then next period's prices, state)."""
    found = np.empty((len(FIELDS) + len(levels), len(k)))
    position = 1.0  # each search starts where the last ended, as neighbouring states are usually alike
    for i in range(len(k)):
        A = levels[state[i]]
        row = state[i] % len(curve)
        Y = equations.output(economy, A, k[i])
        position, chosen = afford(
            economy, curve, row, A, k[i], Y, debt=np.inf, least_net_worth=omega[i], guess=position
        )
        for field, value in enumerate(chosen):
            found[field, i] = value
        for field, value in enumerate(shadow_values(economy, chosen)):
            found[len(chosen) + field, i] = value
        for j in range(len(levels)):
            found[len(FIELDS) + j, i] = read(curve, row, position, PRICES + j)
    return found


def decide(
    economy: Economy, curve: FloatArray, levels: FloatArray, state: ArrayLike, k: ArrayLike, omega: ArrayLike
) -> Decisions:
    """The equilibrium at any states, which broadcast. `state` indexes `levels`; `curve` is padded."""
    state, k, omega = np.broadcast_arrays(state, k, omega)
    flat = _decide(
        economy, curve, levels, state.astype(np.int64).ravel(), k.astype(float).ravel(), omega.astype(float).ravel()
    )
    found = flat.reshape(len(flat), *k.shape)
    named = dict(zip(FIELDS, found[: len(FIELDS)], strict=True))
    named["q_next"] = found[len(FIELDS) :]
    return Decisions._make(named[name] for name in Decisions._fields)
