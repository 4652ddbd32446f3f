"""Holding a solution to the equations that its paper states.

A closed form or a fast method solves equations that were derived by hand from the stated ones. After an edit to
those it would go on solving the old model, with nothing to show for it.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.words import listed

MARGIN = 100  # a residual this many times the method's own error is not that error
CLOSED_FORM_ERROR = 1e-11  # rounding, in a formula that subtracts large terms


def require_stated(residuals: Mapping[str, Any], own_error: float, module: str, *next_modules: str) -> None:
    """Refuse what `module` gave if it leaves these residuals, by equation, in the stated equations.

    `next_modules` also derive their own forms, and are checked only once this one is right.
    """
    missed = []
    for name, residual in residuals.items():
        gap = abs(residual) if isinstance(residual, float) else np.abs(residual).max()
        if not gap <= MARGIN * own_error:
            missed.append(f"{name} by {gap:.1e}")
    if missed:
        then = f" So may {listed(next_modules)}." if next_modules else ""
        raise NoEquilibrium(
            Reason.EQUATIONS_NOT_MET,
            f"the result of {module} misses {listed(missed)}, where its own error is about {own_error:.0e}. "
            f"That module derives its formulas from the stated equations by hand, and must follow them.{then}",
        )


def typical(residuals: Mapping[str, Any]) -> dict[str, float]:
    """The size that nine in ten of each equation's residuals stay within: a few nodes lie on kinks and jumps."""
    return {name: float(np.nanquantile(np.abs(residual), 0.9)) for name, residual in residuals.items()}
