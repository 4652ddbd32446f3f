"""A model's equations with their numbers: all that is needed to solve one period, but for the expectations."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from creditcycles.equations.recursive.compiled import PeriodFunctions, functions_of
from creditcycles.equations.recursive.form import RecursiveForm
from creditcycles.methods.global_solution.chain import ShockChain
from creditcycles.methods.global_solution.mesh_solver.period import PeriodEquations
from creditcycles.numerics.arrays import BoolArray, FloatArray, IntArray

_ROUNDING = 1e-13  # of a variable's scale: what Newton's method leaves of a multiplier that is zero


@dataclass(frozen=True)
class Economy:
    """An array of `unknowns` has the form's along its last axis, and then any stand-in's next values."""

    form: RecursiveForm
    constants: FloatArray  # in the order of `constants_of(form)`
    chain: ShockChain
    scale: FloatArray  # the usual size of each unknown
    orientation: float = 0.0  # the sign of the Jacobian's determinant on the right branch, once that is known

    def __getstate__(self) -> dict[str, object]:
        """A copy in another process makes its own machine code."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @cached_property
    def _functions(self) -> PeriodFunctions:
        """Held here, since the machine code lives only as long as this does."""
        return functions_of(self.form)

    @cached_property
    def equations(self) -> PeriodEquations:
        """Arrays are copied, since numba would compile again for one that is read-only or has another layout."""
        form = self.form
        functions = self._functions
        return PeriodEquations(
            residuals_and_slopes=(functions.residuals_and_slopes.address, functions.residuals_and_slopes.context),
            terms=(functions.terms.address, functions.terms.context),
            slope_rows=functions.slope_rows,
            slope_columns=functions.slope_columns,
            constants=np.array(self.constants, float),
            chain_levels=np.array(self.chain.levels, float, order="C"),
            chain_transition=np.array(self.chain.transition, order="C"),
            carried=self._carried,
            stand_in=form.stand_in,
            size=len(form.unknowns),
            constraints=len(form.constraints),
            scale=np.array(self.scale),
            orientation=float(self.orientation),
        )

    @cached_property
    def _carried(self) -> IntArray:
        return np.array([self.form.unknowns.index(name) for name in self.form.carried], int)

    @property
    def state_scale(self) -> FloatArray:
        return self.handed_on(self.scale)[0]

    def handed_on(self, unknowns: FloatArray) -> FloatArray:
        """Next period's states, as (..., next state of the chain, state).

        Without a stand-in they are known today, and that axis has one entry, which serves for all.
        """
        states = unknowns[..., None, self._carried]
        if self.form.has_stand_in:
            states = np.repeat(states, self.chain.size, axis=-2)
            states[..., self.form.stand_in] = unknowns[..., len(self.form.unknowns) :]
        return states

    def next_states(self, unknowns: FloatArray, next_shock_states: IntArray) -> FloatArray:
        """(point, state), from the unknowns (point, unknown) and each point's next state of the chain."""
        entries = next_shock_states if self.form.has_stand_in else 0
        return np.ascontiguousarray(self.handed_on(unknowns)[np.arange(len(unknowns)), entries])

    def signed(self, unknowns: FloatArray) -> FloatArray:
        """(..., constraint): each one's signed unknown, over its usual size."""
        own = slice(self.form.first_signed, len(self.form.unknowns))
        return unknowns[..., own] / self.scale[own]

    def binds(self, unknowns: FloatArray) -> BoolArray:
        """(..., constraint)."""
        return unknowns[..., self.form.first_signed : len(self.form.unknowns)] > 0

    def without_rounding(self, unknowns: FloatArray) -> FloatArray:
        return np.where(np.abs(unknowns) < _ROUNDING * self.scale, 0.0, unknowns)

    def values(self, names: Sequence[str], unknowns: FloatArray, shock_states: IntArray) -> FloatArray:
        """(..., name). A name may be an unknown's, or that of a variable of the chain."""
        exogenous = np.broadcast_to(self.chain.levels[shock_states], (*unknowns.shape[:-1], len(self.chain.names)))
        all_values = np.concatenate([exogenous, self.without_rounding(unknowns)], axis=-1)
        all_names = [*self.form.exogenous, *self.form.unknowns]
        return all_values[..., [all_names.index(name) for name in names]]
