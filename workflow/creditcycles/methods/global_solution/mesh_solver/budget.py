"""A limit on the work of one solve. It is counted and not timed, so that no result depends on the machine."""

from dataclasses import dataclass

# Moving one node's mass for a period takes about this share of one evaluation of a small model's equations.
_MOVE_OF_MASS = 0.03
_SMALL_MODEL = 30  # unknowns. Beyond that, an evaluation's time grows about with their square


class OutOfWork(Exception):
    """The budget is spent. Unlike a failure to converge, this is no reason to try something else."""


@dataclass
class Budget:
    """In evaluations of one period's equations and their Jacobian, at one state."""

    limit: float
    spent: float = 0.0
    part_of: "Budget | None" = None  # a larger one, which is charged as well
    progress: str = "before its first box"  # how far the work has got, for a refusal

    def spend(self, evaluations: float) -> None:
        self.spent += evaluations
        if self.part_of:
            self.part_of.progress = self.progress
            self.part_of.spend(evaluations)
        if self.spent > self.limit:
            raise OutOfWork(f"all its {self.limit:,.0f} evaluations of the equations")

    def spend_on_masses(self, moved: int) -> None:
        self.spend(_MOVE_OF_MASS * moved)


def for_model_of_size(evaluations: float, unknowns: int) -> float:
    """Those that take about as long as this many of a small model's."""
    return round(evaluations / max(1, unknowns / _SMALL_MODEL) ** 2)
