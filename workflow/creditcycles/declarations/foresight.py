"""What a solution offers if its agents can be told of the future, as on an exact path or in OccBin."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol, Self, runtime_checkable

from creditcycles.numerics.arrays import BoolArray, FloatArray

# What a method may list as `foresees`, so that a parameter file can be checked before anything is solved.
NEWS = "news"  # its solutions are `TakesNews`
LATE_REFORM = "late reform"  # they are `TakesLateReforms`
REFUSALS = {
    NEWS: (
        "this method takes shocks only as surprises. For announced ones, solve the model with method: linear, which "
        "gives the exact path, or with method: piecewise."
    ),
    LATE_REFORM: (
        "this method takes a reform only at once. For one with a `delay`, solve the model before and after it with "
        "method: linear, which gives the exact path."
    ),
}


class Plan(NamedTuple):
    """What one economy does from today on, if no further surprise comes."""

    values: FloatArray  # (period, variable)
    next_states: FloatArray  # (period, state), as each period hands them on
    binds: BoolArray  # (period, constraint)
    doubts: Sequence[str] = ()  # sentences on what may spoil it


class Path(NamedTuple):
    """What one economy does, from one plan to the next."""

    values: FloatArray  # (period, variable)
    expected: FloatArray  # (period, variable): the next period's values, if that were to bring no surprise
    binds: BoolArray  # (period, constraint)
    doubts: list[str]


class Foresight(Protocol):
    """It makes plans. Apart from `plan`, its members mean what those of a `NamedRule` do."""

    @property
    def variables(self) -> Sequence[str]: ...

    @property
    def constraints(self) -> Sequence[str]: ...

    @property
    def usual_start(self) -> Mapping[str, float]: ...

    @property
    def usual_shocks(self) -> Mapping[str, float]: ...

    def states_at(self, levels: FloatArray) -> FloatArray: ...

    def plan(self, states: FloatArray, shocks: FloatArray, periods: int) -> Plan:
        """From `states` (state), when everyone learns today of `shocks` (period, shock), which are levels.

        After their last row the shocks are at their usual levels. Where there is no path, it raises NoEquilibrium.
        """


@runtime_checkable
class TakesNews(Protocol):
    """A solution that can answer shocks that are announced."""

    def foresight(self) -> Foresight: ...


@runtime_checkable
class TakesLateReforms(Protocol):
    """A solution that can answer a reform that is announced before it takes effect."""

    def foresight_of_reform(self, before: object) -> tuple[Foresight, Mapping[str, float]]:
        """Plans whose last shocks are the parameters that differ in `before`; and every shock's old level."""


@runtime_checkable
class SolvesFromElsewhere(Protocol):
    """A solution that holds only near its own long run, and can be extended to the way there from another start."""

    def solved_from(self, levels: FloatArray) -> Self:
        """`levels` (name) are in the order of the named rule's `usual_start`. It may raise NoEquilibrium."""


@runtime_checkable
class JudgesPaths(Protocol):
    """An approximate rule that can check a path of its own against the model's equations."""

    def doubts_on(self, path: Path, start: FloatArray, shocks: FloatArray) -> list[str]:
        """A sentence on each fault. `start` (variable) is period 0, and `shocks` is (period, shock)."""
