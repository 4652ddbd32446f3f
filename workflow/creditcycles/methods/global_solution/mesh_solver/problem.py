"""What the search for a solution is given, with the steady-state value and the usual size of all that it solves for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from creditcycles.equations.recursive.compiled import constants_of
from creditcycles.equations.recursive.form import RecursiveForm, expected
from creditcycles.methods.global_solution.chain import PlannedChain, ShockChain
from creditcycles.methods.global_solution.mesh_solver.domain import Domain
from creditcycles.methods.global_solution.mesh_solver.economy import Economy
from creditcycles.methods.recursive.steady_values import NamedValues, named_values
from creditcycles.model.linearisation import natural_scale
from creditcycles.model.steady_state import SteadyState
from creditcycles.numerics.arrays import FloatArray


@dataclass(frozen=True)
class Problem:
    form: RecursiveForm
    chain: ShockChain
    steady: SteadyState
    shock_factor: FloatArray  # the Cholesky factor of the shocks' covariance
    reported: Sequence[str]  # the variables whose moments must settle
    domain: Domain
    nodes: int | None  # along each state, if the user has fixed that
    bounds: Mapping[int, Sequence[float]]  # the ends that the user has fixed, by the position of their state
    finer_chains: Sequence[PlannedChain] = ()  # to follow `chain`, where it stands for continuous shocks

    @cached_property
    def variable_scale(self) -> FloatArray:
        """The usual size of each of the model's variables."""
        return natural_scale(self.steady)

    @cached_property
    def _in_steady_state(self) -> NamedValues:
        return named_values(self.form, self.steady, self.shock_factor)

    def steady_values(self, names: Sequence[str]) -> FloatArray:
        return self._in_steady_state.values_of(names)

    def usual_sizes(self, names: Sequence[str]) -> FloatArray:
        return self._in_steady_state.sizes_of(names)

    def within_domain(self, states: FloatArray) -> FloatArray:
        """A rough policy may lead to `states` (point, state) that the economy cannot be in."""
        return self.domain.holding(states, self.steady_values(self.form.states))

    @property
    def _unknown_names(self) -> list[str]:
        """A stand-in's next values all have its name."""
        names = list(self.form.unknowns)
        if self.form.has_stand_in:
            names += [self.form.states[self.form.stand_in]] * self.chain.size
        return names

    @property
    def steady_unknowns(self) -> FloatArray:
        return self.steady_values(self._unknown_names)

    @cached_property
    def term_scale(self) -> FloatArray:
        """The usual size of each term."""
        sizes = self._in_steady_state.sizes
        names = [expected(position).name for position in range(len(self.form.terms))]
        if self.form.has_stand_in:
            names[-1] = self.form.carried[self.form.stand_in]
        return np.array([sizes.get(name, 1.0) for name in names])  # a model with no lead has the one term 1

    @cached_property
    def economy(self) -> Economy:
        constants = self.steady_values(constants_of(self.form))
        return Economy(self.form, constants, self.chain, self.usual_sizes(self._unknown_names))
