"""How far the stated equations are from holding: at the curve's nodes, and between them."""

import numpy as np

from creditcycles.numerics.arrays import Array
from creditcycles.numerics.elements import basis, lagrange

from ..equations import Economy, Future, euler_equations, farmers_return, output, residuals
from ..solver import published_grid
from ..solver.fixed_point import on_published_grid
from ..solver.portfolio_curve import Decisions, choice, decide, holdings, padded
from .distribution import ErgodicDistribution

SAMPLED_NODES = 100


def _future(m: Economy, curve: Array, levels: Array, now: Decisions, on_grid: bool = False) -> Future:
    state = np.arange(len(levels)).reshape(-1, *[1] * now.q.ndim)
    if on_grid:
        axes = [lagrange(nodes, 1) for nodes in (published_grid.K, published_grid.OMEGA)]
        weights = basis(axes, [now.k_next, now.omega_next], state, len(levels))
        table = on_published_grid(m, levels, padded(curve))
        q, *logs = (weights @ table.reshape(-1, table.shape[-1])).T.reshape(-1, *now.q_next.shape)
        return Future(levels[state], q, *np.exp(logs))
    A, then = levels[state], decide(m, padded(curve), levels, state, now.k_next, now.omega_next)
    return Future(A, then.q, then.lambda_f, then.lambda_g, farmers_return(m, A, then.q, then.lambda_f, then.eta))


def euler_errors(m: Economy, curve: Array, levels: Array, transition: Array, run: ErgodicDistribution) -> Array:
    """At each state, the largest relative error in the four Euler equations and in the prices expected."""
    errors = []
    for j, chances in enumerate(transition):
        now = run.decisions.part(j)
        then = _future(m, curve, levels, now)
        missed = euler_equations(m, now.period(levels[j], run.k[j], run.omega[j]), then, chances)
        errors.append(np.abs([*missed.values(), *(then.q / now.q_next - 1)]).max(axis=0))
    return np.array(errors)


def at_nodes(m: Economy, curve: Array, levels: Array, transition: Array, on_grid: bool) -> dict[str, Array]:
    """Every residual, at states where farmers choose a node. Only the solver's tolerance is left there."""
    wide, A = padded(curve), levels[0]
    nodes = np.linspace(0, curve.shape[1] - 1, SAMPLED_NODES).astype(int)
    k = holdings(m, curve)[0][0, nodes]
    places = zip(nodes + 1.0, k, output(m, A, k), strict=True)
    omega = np.array([choice(m, wide, 0, place, A, land, Y).omega for place, land, Y in places])
    now = decide(m, wide, levels, 0, k, omega)
    return residuals(m, now.period(A, k, omega), _future(m, curve, levels, now, on_grid), transition[0])
