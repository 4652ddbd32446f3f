"""The equilibrium as one curve of portfolios, and the choice that it implies at any state.

Divide the farmers' two Euler equations by the gatherers', and today's state drops out: how farmers
split their saving between land and debt depends on that saving alone (and on productivity, when it
persists). So the solution is a curve indexed by

    saving = k'·(1 − β_g·ℓ),    ℓ = debt / (lowest next price · k') ≤ θ,

and the choice at (k, ω, A) is the point of the curve that exhausts the budget. Neither constraint is
interpolated across the two states, which is what costs a grid in (k, ω) its accuracy.

A curve is an array (row, node, column), with one row for each level of productivity or one for all.
A `place` on it is a node's index plus the fraction of the way to the next node.
"""

from typing import Any, NamedTuple

import numpy as np

from creditcycles.numerics.arrays import Array
from creditcycles.numerics.jit import kernel
from creditcycles.numerics.scalar_root import SEARCHING, UNDEFINED, advance, begin

from .. import equations
from ..equations import Economy, Period

SAVING = 0
SLACK = 1  # θ − ℓ where positive, and −μ where negative
DESIRED_SHARE = 2  # the share of output that farmers would eat were there no floor
LAND_VALUE = 3  # q·λ_g
BOND_VALUE = 4  # λ_g / R
PRICES = 5  # next period's price of land at each level of productivity; the first is the lowest


class Choice(NamedTuple):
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

    saving: Array
    k_next: Array
    debt: Array
    slack: Array
    q: Array
    R: Array
    x_f: Array
    x_g: Array
    lambda_f: Array
    lambda_g: Array
    eta: Array
    q_next: Array  # its first axis is next period's productivity

    @property
    def mu(self) -> Array:
        return np.maximum(-self.slack, 0)

    @property
    def omega_next(self) -> Array:
        return equations.net_worth(self.k_next, self.debt, self.q_next)

    def period(self, A: Any, k: Any, omega: Any) -> Period:
        """With the state at which they were taken."""
        state = {"A": A, "k": k, "omega": omega}
        return Period(**state, **{name: getattr(self, name) for name in Period._fields if name not in state})

    def part(self, index: int) -> "Decisions":
        """The decisions at one index of the states' first axis."""
        return Decisions._make(field[:, index] if field is self.q_next else field[index] for field in self)


SHADOW_VALUES = ("lambda_f", "lambda_g", "eta")
FIELDS = (*Choice._fields, *SHADOW_VALUES)  # the rows that `_decide` fills, before next period's prices


def holdings(m: Economy, curve: Array) -> tuple[Array, Array]:
    """Land and debt at each node."""
    loan_to_value = m.theta - np.maximum(curve[..., SLACK], 0)
    k = curve[..., SAVING] / (1 - m.beta_g * loan_to_value)
    return k, loan_to_value * curve[..., PRICES] * k


def padded(curve: Array) -> Array:
    """The curve with a node at zero saving and one far above the top.

    Out to both, farmers' consumption goes on moving with their saving. If it stayed flat above the top, the
    richest would never spend their wealth, and the iteration would settle on a false solution.
    """
    wide = np.concatenate([curve[:, :1], curve, curve[:, -1:]], axis=1)
    wide[:, 0, [SAVING, DESIRED_SHARE]] = 0
    wide[:, -1, SAVING] *= 2
    wide[:, -1, DESIRED_SHARE] *= 2 / (1 + curve[:, -1, DESIRED_SHARE])
    return wide


@kernel(inline="always")
def read(curve: Array, row: int, place: float, column: int) -> float:
    node = min(int(place), curve.shape[1] - 2)
    return curve[row, node, column] + (place - node) * (curve[row, node + 1, column] - curve[row, node, column])


@kernel(inline="always")
def choice(m: Economy, curve: Array, row: int, place: float, A: float, k: float, Y: float) -> Choice:
    """All that follows, in closed form, when farmers who hold k pick this place on the curve."""
    saving, slack = read(curve, row, place, SAVING), read(curve, row, place, SLACK)
    loan_to_value = m.theta - max(slack, 0.0)
    k_next = saving / (1 - m.beta_g * loan_to_value)
    debt = loan_to_value * read(curve, row, place, PRICES) * k_next
    desired_share = read(curve, row, place, DESIRED_SHARE)
    x_f = max(desired_share * Y, m.c * A * k)
    lambda_g = equations.marginal_utility(m, Y - x_f)
    q = read(curve, row, place, LAND_VALUE) / lambda_g
    R = lambda_g / read(curve, row, place, BOND_VALUE)
    omega = equations.farmers_budget(m, A, k, 0.0, x_f, q, R, k_next, debt)
    return Choice(saving, k_next, debt, slack, q, R, x_f, Y - x_f, desired_share, omega)


@kernel
def afford(
    m: Economy, curve: Array, row: int, A: float, k: float, Y: float, debt: float, least: float, guess: float
) -> tuple[float, Choice]:
    """The place that farmers can just afford when they owe `debt`, and are worth no less than `least`.

    So an infinite debt asks for the place at a net worth of exactly `least`. Farmers too poor or too rich for
    the curve get its nearer end, which lies beyond the nodes: callers that must not go there check `saving`.
    """
    search = begin(guess, 1.0, 0.0, curve.shape[1] - 1.0, 1e-14 * k)
    while True:
        chosen = choice(m, curve, row, search.x, A, k, Y)
        search = advance(search, chosen.omega - max(equations.net_worth(k, debt, chosen.q), least))
        if search.status == UNDEFINED:
            return guess, NO_CHOICE
        if search.status != SEARCHING:
            return search.x, chosen


@kernel
def shadow_values(m: Economy, chosen: Choice) -> tuple[float, float, float]:
    """λ_f, λ_g and η."""
    lambda_g = equations.marginal_utility(m, chosen.x_g)
    lambda_f = lambda_g * equations.marginal_utility(m, chosen.desired_share / (1 - chosen.desired_share))
    at_floor = chosen.x_f > chosen.desired_share * (chosen.x_f + chosen.x_g) * (1 + 1e-14)
    return lambda_f, lambda_g, 1 - equations.marginal_utility(m, chosen.x_f) / lambda_f if at_floor else 0.0


@kernel
def _decide(m: Economy, curve: Array, levels: Array, state: Array, k: Array, omega: Array) -> Array:
    found = np.empty((len(FIELDS) + len(levels), len(k)))
    place = 1.0
    for i in range(len(k)):
        A, row = levels[state[i]], state[i] % len(curve)
        place, chosen = afford(m, curve, row, A, k[i], equations.output(m, A, k[i]), np.inf, omega[i], place)
        for field, value in enumerate(chosen):
            found[field, i] = value
        for field, value in enumerate(shadow_values(m, chosen)):
            found[len(chosen) + field, i] = value
        for j in range(len(levels)):
            found[len(FIELDS) + j, i] = read(curve, row, place, PRICES + j)
    return found


def decide(m: Economy, curve: Array, levels: Array, state: Any, k: Any, omega: Any) -> Decisions:
    """The equilibrium at any states, which broadcast. `state` indexes `levels`; `curve` is padded."""
    state, k, omega = np.broadcast_arrays(state, k, omega)
    flat = state.astype(np.int64).ravel(), k.astype(float).ravel(), omega.astype(float).ravel()
    found = _decide(m, curve, levels, *flat).reshape(-1, *k.shape)
    named = dict(zip(FIELDS, found, strict=False)) | {"q_next": found[len(FIELDS) :]}
    return Decisions._make(named[name] for name in Decisions._fields)
