"""Reaching a ceiling from the economy without one."""

from dataclasses import replace
from typing import TypeVar

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.papers.cao_alvira.rule import Rule, Setting

R = TypeVar("R", bound=Rule)

SHORTEST_STEP = 0.02


def lower_ceiling(guess: R, target: Setting, height: float, tolerance: float) -> R:
    """Bring the ceiling down from `height` above its target: at once if that works, else in steps."""
    rule, left, step = guess, 1.0, 1.0
    while left > 0:
        step = min(step, left)
        # Squared, since the last basis points change the economy most.
        trial = target._replace(ceiling=target.ceiling + max(height, 0) * (left - step) ** 2)
        try:
            rule = replace(rule, setting=trial).solved(tolerance)
        except NoEquilibrium as failure:
            step /= 2
            if step < SHORTEST_STEP:
                detail = f"at a ceiling of {trial.ceiling.mean():.5f}, {failure.detail}"
                raise NoEquilibrium(Reason.NOT_CONVERGED, detail) from None
        else:
            left, step = left - step, 1.5 * step
    return rule
