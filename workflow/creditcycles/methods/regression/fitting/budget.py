"""A limit on the work of one fit. It is counted and not timed, so that no result depends on the machine."""

from dataclasses import dataclass

# In evaluations of one period's equations. A model of twenty equations needs about a fortieth of this.
MOST_EVALUATIONS = 40_000_000


class OutOfWork(Exception):
    """The budget is spent. Unlike a failure to converge, this is no reason to try something else."""


@dataclass
class Budget:
    evaluations: int = 0
    sweeps: int = 0

    def spend(self, evaluations: int) -> None:
        self.evaluations += evaluations
        if self.evaluations > MOST_EVALUATIONS:
            raise OutOfWork("the limit on its work was reached")
