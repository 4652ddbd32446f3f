"""A run with no unique first-order rule, whose file asks for a path with a given horizon. The path needs no rule."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, NoReturn, Self

import numpy as np

from creditcycles.analysis.paths.labels import PATH_START
from creditcycles.declarations.caveats import Caveat
from creditcycles.declarations.labels import dataset
from creditcycles.errors import NoEquilibrium, ParameterError, Reason
from creditcycles.methods.labelling import headline_values, label_simulation
from creditcycles.methods.protocol import Arrays, Simulation
from creditcycles.model.compiled import compiled
from creditcycles.model.linearisation import natural_scale, pencil_of, scaled
from creditcycles.model.model import Model
from creditcycles.model.steady_state import SteadyState
from creditcycles.numerics.arrays import Array, FloatArray

if TYPE_CHECKING:
    import xarray as xr

_MARK = "path_only"  # the attribute, or the plain array, by which such a solution is known
_NO_RULE = (Reason.INDETERMINATE, Reason.EXPLOSIVE, Reason.NOT_CONVERGED)


def _has_dependent_equations(steady: SteadyState) -> bool:
    """Then no path is determined either."""
    jacobian = scaled(steady, natural_scale(steady))
    if not np.isfinite(jacobian).all():
        return False
    try:
        pencil_of(steady.model).roots(jacobian)
    except NoEquilibrium:
        return True
    return False


def _refuse(question: str) -> NoReturn:
    raise ParameterError(
        f"{question}: this run has only an exact path, since its model has no unique first-order rule. "
        "Its warning says why."
    )


@dataclass(frozen=True)
class PathOnly:
    """A `Solution` with no law of motion. It refuses every question."""

    caveats: Sequence[Caveat] = ()
    variables: Sequence[str] = ()
    constraints: Sequence[str] = ()

    @classmethod
    def instead_of_a_rule(cls, model: Model, failure: NoEquilibrium) -> Self:
        """`failure` says why there is no rule. It is raised again unless the file's path can do without one."""
        if model.file.horizon is None:
            raise failure
        steady = model.steady_state_if_any
        if steady is None:
            text = "No steady state was found, so this run has only its path, and no rule, moments or responses."
        elif failure.reason in _NO_RULE and not _has_dependent_equations(steady):
            text = (
                "There is no unique first-order rule, so this run has only its path, and no moments or responses. "
                f"The model is {failure.reason}: {failure.detail}."
            )
        else:
            raise failure
        if len(pencil_of(compiled(model.file)).forward) > 0:
            text += (
                " The path is the one that is at the file's end values after its horizon, as in Dynare. "
                "Another horizon or other end values may give a very different one."
            )
        return cls([Caveat(text)])

    @staticmethod
    def is_in(stored: Arrays) -> bool:
        """Whether a solution's attributes, or its plain arrays, are of this kind."""
        return _MARK in stored

    def to_arrays(self) -> Arrays:
        return {_MARK: 1}

    def to_dataset(self) -> "xr.Dataset":
        return dataset({}).assign_attrs(self.to_arrays())

    def simulate(self, model: Model, periods: int) -> Simulation:
        # Imported late, because numba takes longer to load than most models take to solve.
        from creditcycles.model.exact_path import path_of

        file = model.file
        path = path_of(model, periods)
        steady = model.steady_state_if_any
        count = len(file.variables)
        arrays: dict[str, Any] = {
            "steady_state": np.full(count, np.nan) if steady is None else steady.levels[:count],
            "path": path.levels,
            "path_start": path.start,
            "residual": path.residual,
            "iterations": path.iterations,
        }
        arrays |= headline_values(file, arrays, ("steady_state",))
        return Simulation(arrays, path.caveats, partial(label_simulation, file, own_labels=PATH_START))

    def step(self, states: FloatArray, shocks: FloatArray) -> NoReturn:
        _refuse("simulation")

    def draw(self, periods: int, count: int, rng: np.random.Generator) -> NoReturn:
        _refuse("histories")

    def draw_from(self, levels: FloatArray, periods: int, count: int, rng: np.random.Generator) -> NoReturn:
        _refuse("histories")

    def named_rule(self) -> NoReturn:
        raise ParameterError("this run has only its file's own path, since its model has no unique first-order rule.")

    def report(self, values: FloatArray) -> NoReturn:
        _refuse("simulation")

    def complete_state(self, given: Mapping[str, Any]) -> NoReturn:
        _refuse("policy")

    def policy(self, state: Mapping[str, Array]) -> NoReturn:
        _refuse("policy")

    def dynamics(self) -> NoReturn:
        _refuse("moments")
