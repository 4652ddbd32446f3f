"""A global solution: the table of expectations, from which today's equations give all else at any state."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from creditcycles.equations.recursive.compiled import Functions, functions_of
from creditcycles.equations.recursive.form import Recursive
from creditcycles.methods.global_solution.mesh_solver import many_periods
from creditcycles.methods.global_solution.mesh_solver.period import Period, Table
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.hermite import coefficients, frame_of
from creditcycles.numerics.mesh import Mesh
from creditcycles.words import listed

_ROUNDING = 1e-13  # of a variable's scale: what is left of a multiplier that is zero


@dataclass(frozen=True)
class Economy:
    form: Recursive
    constants: Array
    levels: Array  # (state of the chain, exogenous variable)
    transition: Array
    scale: Array  # of each unknown
    orientation: float = 0.0

    @cached_property
    def _functions(self) -> Functions:
        """Held here, since the machine code lives only as long as this does."""
        return functions_of(self.form)

    @cached_property
    def period(self) -> Period:
        form, functions = self.form, self._functions
        return Period(
            (functions.system.address, functions.system.context),
            (functions.terms.address, functions.terms.context),
            functions.rows,
            functions.columns,
            np.array(self.constants, float),
            np.array(self.levels, float, order="C"),
            np.array(self.transition, order="C"),
            np.array([form.unknowns.index(name) for name in form.carried], int),
            form.stand_in,
            len(form.unknowns),
            len(form.constraints),
            np.array(self.scale),
            float(self.orientation),
        )

    @cached_property
    def cumulative(self) -> Array:
        return np.cumsum(self.transition, axis=1)

    def handed_on(self, x: Array) -> Array:
        """(..., next state of the chain, state). Without a stand-in that axis has one entry, which serves for all."""
        p = self.period
        states = x[..., None, p.carried]
        if p.stand_in >= 0:
            states = np.repeat(states, len(self.levels), axis=-2)
            states[..., p.stand_in] = x[..., p.size :]
        return states

    def binds(self, x: Array) -> Array:
        """(..., constraint)."""
        return x[..., self.period.size - self.period.constraints : self.period.size] > 0

    def without_rounding(self, x: Array) -> Array:
        return np.where(np.abs(x) < _ROUNDING * self.scale, 0.0, x)

    def values(self, names: list[str], x: Array, levels: Array) -> Array:
        """(..., variable), of unknowns and of the chain's variables."""
        known = [*self.form.exogenous, *self.form.unknowns]
        exact = self.without_rounding(x)
        both = np.concatenate([np.broadcast_to(self.levels[levels], (*x.shape[:-1], self.levels.shape[1])), exact], -1)
        return both[..., [known.index(name) for name in names]]


@dataclass(frozen=True)
class Rule:
    economy: Economy
    mesh: Mesh
    expectations: Array  # (state of the chain, node, term); logs of their sizes where `log_signs` is not 0
    log_signs: Array
    x: Array  # (state of the chain, node, unknown). A node with no solution has that of the nearest that has one.
    solved: Array

    @cached_property
    def table(self) -> Table:
        return table_of(self.mesh, self.expectations, self.log_signs)

    def at(self, states: Array, levels: Array) -> Array:
        """The unknowns (point, unknown), solved for at each point. They are NaN where there is no solution."""
        points = np.array(states, float, order="C"), np.array(levels, int)
        return many_periods.at_states(self.economy.period, self.table, self.x, *points)

    def along(self, starts: Array, levels: Array) -> tuple[Array, Array]:
        """The states and the unknowns, by history and period, from the first states and the chain's paths."""
        starts, levels = np.array(starts, float, order="C"), np.array(levels, int, order="C")
        return many_periods.along_histories(self.economy.period, self.table, self.x, starts, levels)

    def everywhere(self, mesh: Mesh) -> Array:
        """(state of the chain, node, unknown)."""
        count = len(self.economy.levels)
        x = self.at(np.tile(mesh.states, (count, 1)), np.repeat(np.arange(count), mesh.size))
        return x.reshape(count, mesh.size, -1)


def described(rule: Rule, lead: str = "") -> str:
    """The box in words, after `lead`. With no states, nothing."""
    ranges = zip(rule.economy.form.states, rule.mesh.states.min(axis=0), rule.mesh.states.max(axis=0), strict=True)
    return lead + listed(f"{name} from {low:.4g} to {high:.4g}" for name, low, high in ranges) if rule.mesh.axes else ""


def table_of(mesh: Mesh, expectations: Array, log_signs: Array) -> Table:
    return Table(frame_of(mesh), coefficients(mesh, expectations), np.array(log_signs, float))


def common_signs(values: Array) -> Array:
    """Of each term: its sign if it has the same one at every node, and else 0."""
    return np.where((values > 0).all(axis=(0, 1)), 1.0, np.where((values < 0).all(axis=(0, 1)), -1.0, 0.0))


def tabulated(values: Array, log_signs: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.where(log_signs != 0, np.log(log_signs * values), values)


def untabulated(values: Array, log_signs: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.where(log_signs != 0, log_signs * np.exp(values), values)
