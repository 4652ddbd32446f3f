"""A limit on the work of one solve. It is counted and not timed, so that no result depends on the machine."""

from dataclasses import dataclass

# Moving one node's mass for a period takes about this share of one evaluation of a small model's equations.
_MOVE_OF_MASS = 0.03


class OutOfWork(Exception):
    """The budget is spent. Unlike a failure to converge, this is no reason to try something else."""


@dataclass
class Budget:
    """In evaluations of one period's equations and their Jacobian, at one state."""

    limit: float
    spent: float = 0.0

    def spend(self, evaluations: float) -> None:
        self.spent += evaluations
        if self.spent > self.limit:
            raise OutOfWork

    def spend_on_masses(self, moved: int) -> None:
        self.spend(_MOVE_OF_MASS * moved)
