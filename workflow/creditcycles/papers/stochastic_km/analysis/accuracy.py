"""How far the stated equations are from holding: at the curve's nodes, and between them."""

import numpy as np

from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.elements import basis, lagrange

from ..equations import Economy, Future, euler_equations, farmers_return, output, residuals
from ..solver import published_grid
from ..solver.fixed_point import on_published_grid
from ..solver.portfolio_curve import Decisions, choice, decide, holdings, padded
from .distribution import ErgodicDistribution

SAMPLED_NODES = 100


def _future(economy: Economy, curve: FloatArray, levels: FloatArray, now: Decisions, on_grid: bool = False) -> Future:
    """Next period after each level of productivity, from the curve or through the source's grid."""
    state = np.arange(len(levels)).reshape((-1,) + (1,) * now.q.ndim)
    if on_grid:
        axes = [lagrange(nodes, 1) for nodes in (published_grid.K, published_grid.OMEGA)]
        weights = basis(axes, [now.k_next, now.omega_next], state, len(levels))
        table = on_published_grid(economy, levels, padded(curve))
        interpolated = weights @ table.reshape(-1, table.shape[-1])
        q, *logs = interpolated.T.reshape(-1, *now.q_next.shape)
        return Future(levels[state], q, *np.exp(logs))
    A = levels[state]
    then = decide(economy, padded(curve), levels, state, now.k_next, now.omega_next)
    return Future(A, then.q, then.lambda_f, then.lambda_g, farmers_return(economy, A, then.q, then.lambda_f, then.eta))


def euler_errors(
    economy: Economy, curve: FloatArray, levels: FloatArray, transition: FloatArray, ergodic: ErgodicDistribution
) -> FloatArray:
    """At each state, the largest relative error in the four Euler equations and in the prices expected."""
    errors = []
    for j, chances in enumerate(transition):
        now = ergodic.decisions.part(j)
        then = _future(economy, curve, levels, now)
        missed = euler_equations(economy, now.period(levels[j], ergodic.k[j], ergodic.omega[j]), then, chances)
        price_errors = then.q / now.q_next - 1
        errors.append(np.abs([*missed.values(), *price_errors]).max(axis=0))
    return np.array(errors)


def at_nodes(
    economy: Economy, curve: FloatArray, levels: FloatArray, transition: FloatArray, on_grid: bool
) -> dict[str, FloatArray]:
    """Every residual, at states where farmers choose a node. Only the solver's tolerance is left there."""
    wide = padded(curve)
    A = levels[0]
    nodes = np.linspace(0, curve.shape[1] - 1, SAMPLED_NODES).astype(int)
    land, _ = holdings(economy, curve)
    k = land[0, nodes]
    Y = output(economy, A, k)
    # Padding puts one node before the first.
    omega = np.array([choice(economy, wide, 0, node + 1.0, A, k[n], Y[n]).omega for n, node in enumerate(nodes)])
    now = decide(economy, wide, levels, 0, k, omega)
    return residuals(economy, now.period(A, k, omega), _future(economy, curve, levels, now, on_grid), transition[0])
