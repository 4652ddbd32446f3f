"""A model's equations with their numbers: all that is needed to solve one period, but for the expectations."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from creditcycles.equations.recursive.compiled import PeriodFunctions, WithSlopes, functions_of, terms_with_slopes
from creditcycles.equations.recursive.form import RecursiveForm
from creditcycles.methods.recursive.linear_processes import VectorProcess
from creditcycles.methods.regression.fitting.equations import Equations, evaluate_rows
from creditcycles.numerics.arrays import FloatArray, IntArray
from creditcycles.numerics.native import Native
from creditcycles.numerics.vector_chains import long_run_covariance

_NO_PERSISTENCE = 1e-12  # of a forecast's variance, beside the variable's own. It is what rounding leaves of zero


@dataclass(frozen=True, eq=False)
class Economy:
    """Arrays of states, exogenous variables, unknowns and terms have the form's along their last axis."""

    form: RecursiveForm
    constants: FloatArray  # in the order of `constants_of(form)`
    process: VectorProcess  # of the form's exogenous variables
    shock_factor: FloatArray  # the Cholesky factor of the shocks' covariance
    steady_unknowns: FloatArray
    scale: FloatArray  # the usual size of each unknown
    term_scale: FloatArray
    welfare_rows: IntArray  # the residuals that only add up an agent's utility
    orientation: float = 0.0  # the sign of the Jacobian's determinant on the right branch, once that is known

    def __getstate__(self) -> dict[str, object]:
        """A copy in another process makes its own machine code."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @cached_property
    def _functions(self) -> PeriodFunctions:
        """Held here, since the machine code lives only as long as this does."""
        return functions_of(self.form)

    @cached_property
    def _terms(self) -> WithSlopes:
        return terms_with_slopes(self.form)

    @cached_property
    def carried(self) -> IntArray:
        return np.array([self.form.unknowns.index(name) for name in self.form.carried], int)

    @cached_property
    def equations(self) -> Equations:
        """Arrays are copied, since numba would compile again for one that is read-only or has another layout."""
        functions = self._functions
        return Equations(
            residuals_and_slopes=(functions.residuals_and_slopes.address, functions.residuals_and_slopes.context),
            terms=(functions.terms.address, functions.terms.context),
            slope_rows=functions.slope_rows,
            slope_columns=functions.slope_columns,
            constants=np.array(self.constants, float),
            size=len(self.form.unknowns),
            constraints=len(self.form.constraints),
            scale=np.array(self.scale, float),
            orientation=float(self.orientation),
            carried=self.carried,
            terms_and_slopes=(self._terms.function.address, self._terms.function.context),
            term_slope_rows=self._terms.rows,
            term_slope_columns=self._terms.columns,
        )

    @cached_property
    def impulses(self) -> FloatArray:
        """(exogenous variable, shock): the effect of a standard normal innovation. Those with none are left out."""
        impulses = self.process.impact @ self.shock_factor
        return impulses[:, impulses.any(axis=0)]

    @cached_property
    def persistent_directions(self) -> FloatArray:
        """(direction, exogenous variable): the combinations of today's gaps that move, and that tomorrow depends on."""
        motion = self.process.motion
        if not self.impulses.size:
            return np.zeros((0, len(motion)))
        covariance = long_run_covariance(motion, self.impulses)
        sd = np.sqrt(np.diag(covariance).clip(0))
        forecast = motion[sd > 0] / sd[sd > 0, None]
        variances, directions = np.linalg.eigh(forecast @ covariance @ forecast.T)
        is_kept = variances > _NO_PERSISTENCE
        return (directions[:, is_kept] / np.sqrt(variances[is_kept])).T @ forecast

    @property
    def persistent_moves(self) -> FloatArray:
        """(direction, exogenous variable): the likeliest gaps that raise one of those directions by one."""
        if not self.persistent_directions.size:
            return self.persistent_directions
        return self.persistent_directions @ long_run_covariance(self.process.motion, self.impulses)

    @cached_property
    def welfare_terms(self) -> IntArray:
        """The terms that only the `welfare_rows` use, so that no choice depends on them."""
        functions = self._functions
        used_elsewhere = functions.slope_columns[~np.isin(functions.slope_rows, self.welfare_rows)]
        return np.setdiff1d(np.arange(len(self.form.terms)), used_elsewhere - len(self.form.unknowns))

    def _evaluate(
        self, function: Native, states: FloatArray, exogenous: FloatArray, unknowns: FloatArray, means: FloatArray
    ) -> FloatArray:
        constants = np.broadcast_to(self.constants, (len(unknowns), len(self.constants)))
        inputs = np.ascontiguousarray(np.hstack([unknowns, means, exogenous, states, constants]))
        outputs = np.empty((len(inputs), function.outputs))
        evaluate_rows(function.address, function.context, inputs, outputs)
        return outputs

    def terms(self, states: FloatArray, exogenous: FloatArray, unknowns: FloatArray) -> FloatArray:
        """(point, term): what the period before took expectations of."""
        unused_means = np.zeros((len(unknowns), len(self.form.terms)))
        return self._evaluate(self._functions.terms, states, exogenous, unknowns, unused_means)

    def residuals_and_sizes(
        self, states: FloatArray, exogenous: FloatArray, unknowns: FloatArray, expectations: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Both are (point, equation). A size is the largest |slope × level| of any variable in it, at either date.

        An expectation may be a small difference of large parts, as an excess return is. So it counts with the largest
        |slope × level| inside it, for which today's unknowns stand in for tomorrow's.
        """
        functions = self._functions
        count = len(self.form.unknowns)
        terms = len(self.form.terms)
        levels = np.maximum(np.abs(unknowns), self.scale)

        term_slopes = self._evaluate(self._terms.function, states, exogenous, unknowns, expectations)[:, terms:]
        inside_terms = _largest_by_row(term_slopes * levels[:, self._terms.columns], self._terms.rows, terms)
        levels = np.hstack([levels, np.fmax(np.abs(expectations), inside_terms)])

        outputs = self._evaluate(functions.residuals_and_slopes, states, exogenous, unknowns, expectations)
        effects = outputs[:, count:] * levels[:, functions.slope_columns]
        return outputs[:, :count], _largest_by_row(effects, functions.slope_rows, count)


def _largest_by_row(entries: FloatArray, rows: IntArray, count: int) -> FloatArray:
    """(point, row): the largest size among the `entries` (point, entry) of a sparse matrix that lie in each row."""
    largest = np.zeros((len(entries), count))
    for row in range(count):
        largest[:, row] = np.abs(entries[:, rows == row]).max(axis=1, initial=0)
    return largest
