"""What every solved economy can do, whichever method or paper solved it.

A solution holds plain arrays, so that a sweep or a search pays for no labels. `analysis` builds histories, events,
responses and moments on these few verbs.
"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from creditcycles.declarations.caveats import Caveat
from creditcycles.declarations.dynamics import Dynamics
from creditcycles.numerics.arrays import Array, BoolArray, FloatArray

if TYPE_CHECKING:
    import xarray as xr


class Step(NamedTuple):
    """One period of many economies at once. A row is NaN where the equations have no solution."""

    values: FloatArray  # (economy, variable)
    next_states: FloatArray  # (economy, state)
    binds: BoolArray  # (economy, constraint)


class Draws(NamedTuple):
    """All that is random in some histories."""

    states: FloatArray  # (history, state), from the long-run distribution
    shocks: FloatArray  # (period, history, shock), as `step` takes them
    burn_in: int = 0  # this many periods come before those that were asked for, and are thrown away


class Report(NamedTuple):
    """Values as the user is to see them."""

    values: dict[str, Array]
    warnings: Sequence[str] = ()  # on these very values, such as a state outside the mesh
    labels: Mapping[str, tuple[str, str]] = {}  # the long name and the unit of any that is not a model's variable


class Solution(Protocol):
    """A law of motion. What a column of its states or shocks holds is the solution's own affair."""

    @property
    def variables(self) -> Sequence[str]:
        """The columns of `Step.values`."""

    @property
    def constraints(self) -> Sequence[str]:
        """The columns of `Step.binds`. A solution in which no constraint can switch has none."""

    @property
    def caveats(self) -> Sequence[Caveat]:
        """What the solver found that may spoil a result."""

    def step(self, states: FloatArray, shocks: FloatArray) -> Step:
        """Today, from the states (economy, state) that were carried in and today's shocks (economy, shock)."""

    def draw(self, periods: int, count: int, rng: np.random.Generator) -> Draws:
        """The first states and the shocks of `count` histories."""

    def report(self, values: FloatArray) -> Report:
        """Gives names to the last axis of what `step` returned."""

    def complete_state(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The keywords of `cc.policy`, with the usual value of any that is left out. It refuses a stray one."""

    def policy(self, state: Mapping[str, Array]) -> Report:
        """Today's values at a complete state, whose arrays all have one shape."""

    def dynamics(self) -> Dynamics | None:
        """The form from which moments follow exactly, or None if they must be simulated."""

    def to_dataset(self) -> "xr.Dataset":
        """What is stored as solution.nc."""


class NamedRule(Protocol):
    """A solution in the terms of its model file: states by their names, and shocks as `varexo` declares them.

    Whatever the method, the same names and numbers then describe the same experiment.
    """

    @property
    def variables(self) -> Sequence[str]:
        """The columns of `Step.values`, which `Solution.report` can name."""

    @property
    def constraints(self) -> Sequence[str]:
        """The columns of `Step.binds`."""

    @property
    def usual_start(self) -> Mapping[str, float]:
        """Each value of the past that matters, at the level that `cc.policy` gives it by default.

        "k" is last period's k, and "k(-2)" that of the period before. An exogenous process is among them.
        """

    @property
    def usual_shocks(self) -> Mapping[str, float]:
        """Each shock, at the level that it has when nothing happens."""

    def states_at(self, levels: FloatArray) -> FloatArray:
        """The states as `step` takes them, from `levels` (economy, name) in the order of `usual_start`."""

    def step(self, states: FloatArray, shocks: FloatArray) -> Step:
        """Today, when `shocks` (economy, shock) come as a surprise. They are levels, in the order of `usual_shocks`."""

    def outside(self, states: FloatArray, shocks: FloatArray) -> str:
        """A clause on any of these rows that lie beyond where the model was solved, as on a mesh. Else it is empty."""

    def with_auxiliaries(self) -> "NamedRule":
        """The same rule, whose `variables` go on with the auxiliary ones that stand for longer leads and lags."""


class FileSolution(Solution, Protocol):
    """What a method makes of a model file."""

    def named_rule(self) -> NamedRule:
        """The rule that `cc.path` follows."""

    def draw_from(self, levels: FloatArray, periods: int, count: int, rng: np.random.Generator) -> Draws:
        """As `draw`, but all histories start from `levels` (name), in the order of the named rule's `usual_start`."""
