"""A root of a square system from a guess that may be poor, by one method after another."""

import logging
from collections.abc import Callable, Iterator
from contextlib import suppress
from graphlib import TopologicalSorter

import numpy as np
from scipy.linalg import lapack

from creditcycles.errors import NoEquilibrium
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.newton import newton

logger = logging.getLogger(__name__)

Function = Callable[[Array], tuple[Array, Array]]  # the residuals, and their Jacobian

TOLERANCE = 1e-11  # on a residual, relative to the size of its terms if that is above one
_SETTLED = 1e-5  # a Newton step from a root. Where the residuals only fade as x runs off, it is far longer
_RANDOM_STARTS = 6


def term_sizes(jacobian: Array, x: Array) -> Array:
    """About the largest term of each equation, and at least one."""
    return np.fmax.reduce(np.abs(jacobian * x), axis=1, initial=1.0)


def _step(jacobian: Array, residuals: Array) -> Array:
    """Where the Jacobian is singular, as with a unit root, the shortest step that does best."""
    if not np.isfinite(jacobian).all():
        raise np.linalg.LinAlgError
    factors, _, step, singular = lapack.dgesv(jacobian, residuals)
    pivots = np.abs(factors.diagonal())
    return step if not singular and pivots.min() > 1e-13 * pivots.max() else np.linalg.lstsq(jacobian, residuals)[0]


def by_newton(function: Function, x: Array) -> Array | None:
    """A root near x, if Newton's method finds one."""
    jacobian = np.empty(0)

    def residuals(x: Array) -> Array:
        nonlocal jacobian
        values, jacobian = function(x)
        return values / sizes

    def direction(_: Array, r: Array) -> Array:
        return _step(jacobian / sizes[:, None], r)

    with suppress(NoEquilibrium, np.linalg.LinAlgError):
        # The sizes are known only roughly at the guess, so a second pass measures by those at the root.
        for tolerance in (1e3 * TOLERANCE, TOLERANCE):
            sizes = term_sizes(function(x)[1], x)
            x = newton(residuals, direction, x, tolerance=tolerance, max_iterations=60, name="the steady state").x
        if not (r := residuals(x)).any():
            return x
        last = direction(x, r)
        if (np.abs(last) <= _SETTLED * np.maximum(np.abs(x), 1)).all():
            return x - last if np.abs(residuals(x - last)).max() <= np.abs(r).max() else x
    return None


def _by_least_squares(function: Function, x: Array) -> Array | None:
    from scipy.optimize import least_squares

    with suppress(ValueError, np.linalg.LinAlgError):
        sizes = term_sizes(function(x)[1], x)
        nearest = least_squares(
            lambda x: function(x)[0] / sizes, x, lambda x: function(x)[1] / sizes[:, None], x_scale="jac", max_nfev=200
        )
        return by_newton(function, nearest.x)
    return None


def _blocks(pattern: Array) -> list[tuple[Array, Array]]:
    """The equations and unknowns of each block of the triangular form, in the order in which they can be solved."""
    from scipy.sparse import csgraph, csr_array

    unknown_of = csgraph.maximum_bipartite_matching(csr_array(pattern), perm_type="column")
    if (unknown_of < 0).any():
        return []
    needs = pattern[:, unknown_of]
    count, block_of = csgraph.connected_components(csr_array(needs), connection="strong")
    earlier = {b: set(block_of[needs[block_of == b].any(axis=0)].tolist()) - {b} for b in range(count)}
    return [
        (np.flatnonzero(block_of == b), unknown_of[block_of == b]) for b in TopologicalSorter(earlier).static_order()
    ]


def _starts(guess: Array) -> Iterator[Array]:
    """The guess; then with its zeros, where a logarithm or a ratio fails, moved; then at random around it."""
    yield guess
    for level in (1.0, 0.5, 0.1) if not guess.all() else ():
        yield np.where(guess == 0, level, guess)
    rng = np.random.default_rng(0)
    for _ in range(_RANDOM_STARTS):
        yield np.where(guess == 0, 0.5, guess) * rng.lognormal(0, 0.7, len(guess))


def _from_any_start(function: Function, guess: Array) -> Array | None:
    attempts = (method(function, start) for start in _starts(guess) for method in (by_newton, _by_least_squares))
    return next((root for root in attempts if root is not None), None)


def _by_blocks(function: Function, guess: Array, pattern: Array) -> tuple[Array, Array | None]:
    """How far it got, and the equations of the block that stopped it, if one did."""
    x = guess.copy()
    for equations, unknowns in _blocks(pattern):

        def block(values: Array, equations: Array = equations, unknowns: Array = unknowns) -> tuple[Array, Array]:
            x[unknowns] = values
            residuals, jacobian = function(x)
            return residuals[equations], jacobian[np.ix_(equations, unknowns)]

        root = _from_any_start(block, guess[unknowns])
        x[unknowns] = guess[unknowns] if root is None else root
        if root is None:
            return x, equations
    return x, None


@np.errstate(all="ignore")
def search(function: Function, guess: Array, pattern: Array) -> tuple[Array, bool]:
    """A root and True. Or else False, with the guess in which all equations that could be solved first are solved.

    `pattern` says which unknowns each equation has.
    """
    if (root := by_newton(function, guess)) is not None:
        return root, True
    logger.info("Trying the equations block by block")
    x, stopped_by = _by_blocks(function, guess, pattern)
    if stopped_by is None or len(stopped_by) < len(guess):
        root = _from_any_start(function, x)
    return (x, False) if root is None else (root, True)
