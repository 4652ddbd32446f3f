"""A model's nonlinear equations, as a local solution stores them. With these, a path needs no model file."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from creditcycles.equations.constraints import constraints
from creditcycles.equations.expressions import Call, Expression, Name, difference, from_json, operand
from creditcycles.equations.model_file import NOWHERE, ModelFile
from creditcycles.equations.one_period import DynamicSystem, one_period
from creditcycles.equations.statements import Setup
from creditcycles.model.compiled import Compiled, Formulas, compiled
from creditcycles.model.steady_state import SteadyState
from creditcycles.numerics.arrays import FloatArray


class Sides(NamedTuple):
    """Of each constraint, at some points: (point, constraint)."""

    gap: FloatArray  # on an exact path, it is positive exactly while the constraint binds
    multiplier: FloatArray
    slack: FloatArray


def steady_name(variable: str) -> str:
    return f"STEADY_STATE({variable})"


def _with_named_steady_states(part: Expression) -> Expression:
    """Each STEADY_STATE(x) becomes a constant, so that a reform can change it as it does a parameter."""
    variable = operand(part, "steady_state")
    if isinstance(variable, Name):
        return Name(steady_name(variable.name))
    if isinstance(part, Call):
        return Call(part.function, tuple(map(_with_named_steady_states, part.arguments)))
    return part


def _values_at(formulas: Formulas, steady: SteadyState, points: FloatArray) -> FloatArray:
    values = np.empty((len(points), len(formulas.values)))
    inputs = steady.inputs.copy()
    for row, point in enumerate(points):
        inputs[: len(point)] = point
        values[row], _ = formulas.evaluate(inputs)
    return values


@lru_cache(maxsize=16)
def as_json(file: ModelFile) -> str:
    system = one_period(file)
    sides = {}
    for each in constraints(file):
        gap = difference(each.multiplier, each.slack) if each.kink is None else each.gap
        sides[each.name] = [_with_named_steady_states(part) for part in (gap, each.multiplier, each.slack)]
    stored = {
        "variables": system.variables,
        "shocks": list(file.shocks),
        "switches": system.shocks[len(file.shocks) :],
        "regimes": list(file.regimes),
        "constants": compiled(file).layout.constants,
        "residuals": [_with_named_steady_states(each) for each in system.residuals[: len(system.variables)]],
        "titles": system.titles[: len(system.variables)],
        "conditions": [_with_named_steady_states(each) for each in system.conditions],
        "constraints": sides,
        "qz_criterium": file.qz_criterium,
    }
    return json.dumps(stored, ensure_ascii=False, separators=(",", ":"))


@dataclass(frozen=True, eq=False)
class StoredEquations:
    """They are those of `one_period`: f(last, now, next, shocks) = 0."""

    variables: list[str]  # the file's, and then the auxiliary ones
    shocks: list[str]
    switches: list[str]  # one for each of the `regimes`
    regimes: list[str]  # the entries of occbin_constraints
    constants: list[str]  # in the order of the solution's array of that name
    residuals: list[Expression]
    titles: list[str]
    conditions: list[Expression]
    constraints: Mapping[str, Sequence[Expression]]  # for each, the three of `Sides`
    qz_criterium: float | None

    @cached_property
    def compiled(self) -> Compiled:
        system = DynamicSystem(
            variables=self.variables,
            shocks=[*self.shocks, *self.switches],
            residuals=self.residuals,
            titles=self.titles,
            places=[NOWHERE] * len(self.residuals),
            conditions=self.conditions,
        )
        return Compiled(system)

    @cached_property
    def _side_formulas(self) -> Formulas:
        expressions = [each for sides in self.constraints.values() for each in sides]
        return Formulas(self.compiled.layout, expressions, [NOWHERE] * len(expressions))

    def with_more_shocks(self, constants: Sequence[str]) -> "StoredEquations":
        """The same equations, in which these constants may change from period to period."""
        return replace(self, shocks=[*self.shocks, *constants])

    def steady_state(self, values: Mapping[str, float]) -> SteadyState:
        """`values` has the steady state of every variable, shock and constant."""
        model = self.compiled
        inputs = model.steady_inputs(values)
        _, jacobian = model.evaluate(inputs)
        setup = Setup(dict(values), qz_criterium=self.qz_criterium)
        return SteadyState(model, setup, inputs, jacobian[:, : -model.size], residual=0.0)

    def residuals_at(self, steady: SteadyState, points: FloatArray) -> FloatArray:
        """(point, equation). A row of `points` has all variables last period, now and next period, and the shocks."""
        return _values_at(self.compiled.residuals, steady, points)

    def sides_at(self, steady: SteadyState, points: FloatArray) -> Sides:
        """At such points."""
        values = _values_at(self._side_formulas, steady, points) if self.constraints else np.empty(0)
        by_constraint = values.reshape(len(points), len(self.constraints), len(Sides._fields))
        return Sides(*np.moveaxis(by_constraint, -1, 0))


@lru_cache(maxsize=16)
def from_text(text: str) -> StoredEquations:
    """The same object for the same text, so that its machine code is made once."""
    stored = json.loads(text)
    stored["residuals"] = [from_json(each) for each in stored["residuals"]]
    stored["conditions"] = [from_json(each) for each in stored["conditions"]]
    stored["constraints"] = {name: list(map(from_json, sides)) for name, sides in stored["constraints"].items()}
    return StoredEquations(**stored)
