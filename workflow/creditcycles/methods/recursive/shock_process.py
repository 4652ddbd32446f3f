"""How a file's own shocks move the exogenous variables of a recursive form. Both global solvers store this."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from creditcycles.declarations.labels import LEVEL, Labels, axis, describe
from creditcycles.methods.recursive.linear_processes import (
    VectorProcess,
    curves_from_json,
    linear_processes,
    with_direct_shocks,
)
from creditcycles.model.model import Model
from creditcycles.numerics.arrays import BoolArray, FloatArray
from creditcycles.numerics.vector_chains import long_run_covariance

if TYPE_CHECKING:
    import xarray as xr

_LABELS: Labels = {
    "process_steady": ("steady state of each exogenous variable", LEVEL, "exogenous"),
    "process_in_logs": ("whether its process is linear in its log", "1", "exogenous"),
    "process_motion": ("effect of last period's gap from the steady state", "1", ("exogenous", "last_exogenous")),
    "process_impact": ("effect of a unit shock on that gap", LEVEL, ("exogenous", "shock")),
    "process_shock_mean": ("value of each shock in the steady state", LEVEL, "shock"),
    "process_shock_factor": ("Cholesky factor of the shocks' covariance", LEVEL, ("other_shock", "shock")),
}
_CURVES = "process_curves"  # an attribute, since a curve is an equation


def _only(process: VectorProcess, names: Sequence[str]) -> VectorProcess:
    """The part of a VAR that holds these variables, in their order. They must depend on no others."""
    rows = [process.names.index(name) for name in names]
    return VectorProcess(
        names=list(names),
        steady=process.steady[rows],
        in_logs=process.in_logs[rows],
        motion=process.motion[np.ix_(rows, rows)],
        impact=process.impact[rows],
        curves={position: process.curves[row] for position, row in enumerate(rows) if row in process.curves},
    )


class ShockProcess(NamedTuple):
    """A VAR(1) of the exogenous variables, with the normal shocks that drive it."""

    var: VectorProcess
    shocks: Sequence[str]
    shock_means: FloatArray  # (shock)
    shock_factor: FloatArray  # (shock, shock): the Cholesky factor of their covariance

    @classmethod
    def of_model(cls, model: Model, exogenous: Sequence[str]) -> Self | None:
        """None if one of these variables has no linear process, as can happen where the file states its chain."""
        steady = model.steady_state
        shocks = list(model.file.shocks)
        var, _ = linear_processes(steady, model.shock_factor, stated=())
        var = with_direct_shocks(var, steady, [name for name in exogenous if name in shocks])
        if not set(exogenous) <= set(var.names):
            return None
        means = np.array([steady.setup.values[name] for name in shocks], float)
        return cls(_only(var, exogenous), shocks, means, model.shock_factor)

    @classmethod
    def of_dataset(cls, solution: "xr.Dataset") -> Self | None:
        """None if the solution holds none, as those of earlier versions do not."""
        if _CURVES not in solution.attrs:
            return None
        var = VectorProcess(
            names=solution["exogenous"].values.tolist(),
            steady=solution["process_steady"].values,
            in_logs=solution["process_in_logs"].values.astype(bool),
            motion=solution["process_motion"].values,
            impact=solution["process_impact"].values,
            curves=curves_from_json(solution.attrs[_CURVES]),
        )
        shocks = solution["shock"].values.tolist()
        return cls(var, shocks, solution["process_shock_mean"].values, solution["process_shock_factor"].values)

    def added_to(self, solution: "xr.Dataset") -> "xr.Dataset":
        """The dataset must have the coordinates `exogenous` and `shock`."""
        arrays = {
            "process_steady": self.var.steady,
            "process_in_logs": self.var.in_logs,
            "process_motion": self.var.motion,
            "process_impact": self.var.impact,
            "process_shock_mean": self.shock_means,
            "process_shock_factor": self.shock_factor,
        }
        coords = axis("last_exogenous", np.array(self.var.names, str), "exogenous variable, a period earlier")
        coords |= axis("other_shock", np.array(self.shocks, str), "shock that is moved")
        solution = solution.assign(describe(arrays, _LABELS)).assign_coords(coords)
        return solution.assign_attrs({_CURVES: self.var.curves_as_json()})

    @property
    def impulses(self) -> FloatArray:
        """(exogenous, shock): the effect on each gap of one standard deviation of each orthogonalised shock."""
        return self.var.impact @ self.shock_factor

    @property
    def has_memory(self) -> BoolArray:
        """(exogenous): whether its value of today says anything of tomorrow."""
        return np.asarray(self.var.motion.any(axis=0))

    @property
    def has_variance(self) -> BoolArray:
        """(exogenous)."""
        return np.diag(long_run_covariance(self.var.motion, self.impulses)) > 0

    def shocks_at(self, innovations: FloatArray) -> FloatArray:
        """The file's shocks in levels, from standard normal `innovations`. Both are (..., shock)."""
        return self.shock_means + innovations @ self.shock_factor.T

    def today(self, last_exogenous: FloatArray, shocks: FloatArray) -> FloatArray:
        """The levels (..., exogenous) that follow last period's, when `shocks` (..., shock) arrive in levels."""
        var = self.var
        gaps = var.gaps_at(last_exogenous) @ var.motion.T + (shocks - self.shock_means) @ var.impact.T
        return var.levels_at(gaps)
