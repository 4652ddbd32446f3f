"""An exact path through regimes, each with its own equations, by OccBin's guess and verify.

A regime's switch is one of the last shocks: 1 in the periods in which it binds, and 0 in the others.
"""

from collections.abc import Sequence

import numpy as np

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import Array, BoolArray, FloatArray
from creditcycles.numerics.native import Native
from creditcycles.numerics.newton import Root
from creditcycles.numerics.path_residuals import along
from creditcycles.numerics.perfect_foresight import Disturbance, PathSolver, PathSystem, with_boundary

_MOST_GUESSES = 100
_ROUNDING = 1e-11  # of a path's largest deviation


def _with_rows(array: Array, rows: int) -> Array:
    """A copy with zeros added below, if it has fewer rows than this."""
    longer = np.zeros((max(rows, len(array)), array.shape[1]), array.dtype)
    longer[: len(array)] = array
    return longer


def _are_alike(first: FloatArray, second: FloatArray, scale: FloatArray) -> bool:
    if first.shape != second.shape:
        return False
    return bool(np.abs((first - second) / scale).max() <= _ROUNDING * np.abs(first / scale).max())


class RegimeSolver:
    """A `PathSolver` that guesses when each regime binds, solves, and guesses again until the path bears that out.

    It starts from the regimes of its last success. So continuation carries them from one stage to the next, and never
    needs a path in regimes that are far from the right ones, where there may be none.
    """

    def __init__(self, conditions: Native, names: Sequence[str], solve: PathSolver) -> None:
        """`conditions` says whether each regime binds, given its switch. `solve` finds the path in given regimes."""
        self._conditions = conditions
        self._names = names
        self._solve = solve
        self._binds: BoolArray = np.zeros((0, len(names)), bool)  # (period, regime)

    def _switched(self, disturbance: Disturbance, binds: BoolArray) -> Disturbance:
        shocks = _with_rows(disturbance.shocks, len(binds))
        shocks[: len(binds), -len(self._names) :] = binds
        return disturbance._replace(shocks=shocks)

    def _implied(self, system: PathSystem, disturbance: Disturbance, path: FloatArray, binds: BoolArray) -> BoolArray:
        """When each regime should bind on this path, which was found for `binds`."""
        shocks = self._switched(disturbance, binds).shocks
        return along(self._conditions, system.reference, with_boundary(system, disturbance, path), shocks) > 0

    def __call__(self, system: PathSystem, disturbance: Disturbance, guess: FloatArray) -> Root:
        path = guess
        binds = self._implied(system, disturbance, path, self._binds)
        tried: set[bytes] = set()
        one_at_a_time = False
        iterations = 0
        for count in range(_MOST_GUESSES):
            root = self._solve(system, self._switched(disturbance, binds), path)
            iterations += root.iterations
            # On the very border of a regime, one path serves both sides and rounding picks the side.
            is_on_a_border = count > 0 and not one_at_a_time and _are_alike(root.x, path, system.scale)
            path = root.x
            binds = _with_rows(binds, len(path))
            implied = self._implied(system, disturbance, path, binds)
            wrong = np.argwhere(implied != binds)
            if len(wrong) == 0 or is_on_a_border:
                self._binds = binds
                return Root(path, root.residual, iterations)

            period, regime = wrong[0]
            if binds.tobytes() in tried:
                if one_at_a_time:
                    break
                # The guesses go round in a circle. Murty's rule, to change only the first that is wrong, may break it.
                one_at_a_time = True
                tried.clear()
            tried.add(binds.tobytes())
            if one_at_a_time:
                binds[period, regime] = implied[period, regime]
            else:
                binds = implied
        raise NoEquilibrium(
            Reason.NO_PATH,
            f"no sequence of regimes bears itself out: '{self._names[regime]}' keeps changing in period {period + 1}",
        )
