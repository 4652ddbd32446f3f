"""The pushes and conditions of `conditions.py`, linearised at the steady state.

With A y(−1) + B y + C y(+1) + D e + E s = 0 and the first-order rule y = P y(−1) + Q e, pushes that are foreseen add

    u = R s + F u(+1),    where R = −(B + C P)⁻¹ E and F = −(B + C P)⁻¹ C.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from creditcycles.equations.constraints import Constraint, constraints
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.methods.piecewise.conditions import PushedSystem, pushed_system
from creditcycles.methods.piecewise.labels import LINEARISED
from creditcycles.methods.piecewise.regime_search import Rules
from creditcycles.methods.protocol import Arrays
from creditcycles.model.linearisation import natural_scale
from creditcycles.model.model import Model
from creditcycles.numerics.arrays import BoolArray, FloatArray, IntArray

_ROUNDING = 1e-13  # of the sum of a condition's terms
_NEGLIGIBLE = 1e-12  # of a variable's natural scale
_CANDIDATES_OF_A_KINK = 3


@dataclass(frozen=True, eq=False)
class Linearised:
    """Its arrays are those of `LINEARISED`."""

    push_impact: FloatArray
    anticipation: FloatArray
    negligible: FloatArray
    condition_level: FloatArray
    condition_rounding: FloatArray
    condition_slopes: FloatArray
    condition_by_shock: FloatArray
    condition_by_push: FloatArray
    reference_binds: BoolArray
    rules: Rules

    @classmethod
    def of_arrays(cls, arrays: Arrays) -> "Linearised":
        """A store may have changed the arrays' types, and the kernels are compiled for one each."""
        numbers = {name: np.array(arrays[name], float) for name in LINEARISED if not name.startswith("rule_")}
        reference_binds = numbers.pop("reference_binds").astype(bool)
        rules = Rules(*(np.array(arrays[f"rule_{name}"], np.intp, order="C") for name in Rules._fields))
        return cls(**numbers, reference_binds=reference_binds, rules=rules)


def _values_and_slopes(model: Model, pushed: PushedSystem) -> tuple[FloatArray, FloatArray]:
    """Of the pushed system's rows in the steady state."""
    steady = model.steady_state
    values = dict(steady.setup.values)
    pushed.compiled.complete(values)
    values.update(zip(steady.model.system.variables, steady.levels.tolist(), strict=True))
    return pushed.compiled.evaluate(pushed.compiled.steady_inputs(values))


def _condition_rows(pushed: PushedSystem, levels: FloatArray) -> tuple[IntArray, list[bool]]:
    """The row of each condition, and whether each kink binds in the steady state."""
    row = pushed.compiled.size
    rows = []
    binds = []
    for constraint in pushed.kinks:
        assert constraint.kink is not None
        takes_first = levels[row + 2] > 0
        rows.append(row + 1 if takes_first else row)
        taken = constraint.kink.arguments[0 if takes_first else 1]
        binds.append(taken == constraint.bound)
        row += _CANDIDATES_OF_A_KINK
    return np.array([*rows, *range(row, len(levels))], np.intp), binds


def _simplify_by_their_equations(
    pushed: PushedSystem, rows: IntArray, scale: FloatArray, levels: FloatArray, slopes: FloatArray
) -> None:
    """Add a kink's equation to its condition, or subtract it, where that cancels terms. It changes both arrays.

    Under a bound on x, the equation F = 0 is in the distance from that bound. If it were left in, its rounding would
    swamp an x in much smaller units.
    """
    dated_scale = np.tile(scale, 3)
    for constraint, row in zip(pushed.kinks, rows, strict=False):
        signs = np.array([0.0, 1.0, -1.0])
        candidates = slopes[row] + signs[:, None] * slopes[constraint.row]
        best = (np.abs(candidates[:, : len(dated_scale)]) @ dated_scale).argmin()
        slopes[row] = candidates[best]
        # On the kink itself, the steady state's residual must not make the distance negative.
        levels[row] = np.maximum(levels[row] + signs[best] * levels[constraint.row], 0)


def _require_finite(owners: list[Constraint], levels: FloatArray, slopes: FloatArray) -> None:
    for constraint, level, its_slopes in zip(owners, levels, slopes, strict=True):
        if not (np.isfinite(level) and np.isfinite(its_slopes).all()):
            raise NoEquilibrium(
                Reason.INFEASIBLE,
                f"the other regime of '{constraint.name}' (line {constraint.place.line}) has no finite value or slope "
                "in the steady state, where method: piecewise linearises every regime. Write it without the log, root "
                "or division that fails there",
            )


def linearise(model: Model, transition: FloatArray) -> dict[str, Any]:
    """The arrays of `LINEARISED`. `transition` is P, in levels."""
    file = model.file
    pushed = pushed_system(file)
    size = pushed.compiled.size
    scale = natural_scale(model.steady_state)
    levels, slopes = _values_and_slopes(model, pushed)
    rows, kink_binds = _condition_rows(pushed, levels)
    _simplify_by_their_equations(pushed, rows, scale, levels, slopes)

    # The columns are the three dates, the file's shocks, the regimes' switches, the pushes and then constants.
    by_date = slopes[:, : 3 * size].reshape(-1, 3, size).swapaxes(0, 1)
    first_push = 3 * size + len(file.shocks) + len(file.regimes)
    by_shock = slopes[:, 3 * size : 3 * size + len(file.shocks)]
    by_push = slopes[:, first_push : first_push + len(pushed.rules.involved)]
    _require_finite(pushed.owners, levels[rows], slopes[rows, : 3 * size + len(file.shocks)])

    _, by_today, by_next = by_date[:, :size]
    today = by_today + by_next @ transition
    # Pivoting compares rows, so they must be free of the equations' units.
    weights = 1 / np.abs(today * scale).max(axis=1, keepdims=True)
    solved = np.linalg.solve(-weights * today, weights * np.hstack([by_next, by_push[:size]]))

    regime_binds = [False] * (len(constraints(file)) - len(kink_binds))
    return {
        "push_impact": solved[:, size:],
        "anticipation": solved[:, :size],
        "negligible": _NEGLIGIBLE * scale,
        "condition_level": levels[rows],
        "condition_rounding": _ROUNDING * np.abs(by_date[:, rows]).sum(axis=0) @ scale,
        "condition_slopes": by_date[:, rows],
        "condition_by_shock": by_shock[rows],
        "condition_by_push": by_push[rows],
        "reference_binds": np.array(kink_binds + regime_binds, np.intp),
        **{f"rule_{name}": array for name, array in pushed.rules._asdict().items()},
    }
