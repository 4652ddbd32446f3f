"""Time iteration on one mesh: solve every node given the expectations, and take the expectations of the result."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.ndimage import distance_transform_edt

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.methods.global_solution.mesh_solver import many_periods
from creditcycles.methods.global_solution.mesh_solver.period import Table
from creditcycles.methods.global_solution.mesh_solver.rule import Rule, described, table_of, tabulated
from creditcycles.numerics.anderson import anderson
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.newton import Root

_MOST_LOSSES = 6  # of its solution. Then a node is given up on this mesh, or it could come and go for ever
_PATIENCE = 8  # sweeps. A node that has failed for this long is tried only once in as many, since failing is slow
_SUDDEN_LOSS = 0.1  # a sweep that newly fails at this share of the nodes was given wild expectations
_LEAST_SPREAD = 1e-4  # of a term, beside its size. Changes are measured in units of the spread.


class _SignChanged(Exception):
    """A term that is tabulated as a log has reached zero."""


def nearest_solved(solved: Array, shape: tuple[int, ...]) -> Array:
    """For each row, that of the nearest node that is solved in the same state of the chain."""
    rows = np.arange(solved.size).reshape(len(solved), *shape)
    for layer in np.flatnonzero(~solved.all(axis=1)):
        nearest = distance_transform_edt(~solved[layer].reshape(shape), return_distances=False, return_indices=True)
        rows[layer] = rows[layer][tuple(nearest)]
    return rows.ravel()


class Iteration:
    """`rule` is the latest sweep's: the expectations that it gave, with the unknowns that gave them."""

    def __init__(self, start: Rule) -> None:
        self.rule, self.sweeps = start, 0
        self._x = start.x.reshape(-1, start.x.shape[-1]).copy()
        self._terms: Array = np.empty((len(self._x), len(start.log_signs)))
        self._signs, self._tried = np.zeros(len(self._x)), np.ones(len(self._x), bool)
        self._losses, self._failing_for = np.zeros((2, len(self._x)), int)

    def _solve(self, table: Table, rows: Array, starts: Array) -> None:
        period, states = self.rule.economy.period, self.rule.mesh.states
        many_periods.at_nodes(period, table, states, rows, starts, self._x, self._terms, self._signs)

    def _spread_solutions(self, table: Table) -> None:
        """Tries each node that failed from its neighbours, and then theirs, for as long as that helps."""
        shape = (len(self.rule.economy.levels), *self.rule.mesh.shape)
        strides, fresh = np.cumprod([1, *shape[:0:-1]])[::-1], self._signs != 0
        while len(failed := np.flatnonzero((self._signs == 0) & self._tried)) and fresh.any():
            for place, length, stride in reversed(
                list(zip(np.unravel_index(failed, shape), shape, strides, strict=True))
            ):
                for step in (-1, 1):
                    rows = failed[(place + step >= 0) & (place + step < length) & (self._signs[failed] == 0)]
                    rows = rows[fresh[rows + step * stride]]
                    self._solve(table, rows, rows + step * stride)
            fresh[:] = False
            fresh[failed] = self._signs[failed] != 0

    def _orient(self, table: Table) -> None:
        """Most nodes find the branch that the steady state is on. Any on another branch are solved again."""
        orientation = 1.0 if self._signs.sum() >= 0 else -1.0
        self.rule = replace(self.rule, economy=replace(self.rule.economy, orientation=orientation))
        self._signs[self._signs != orientation] = 0
        self._spread_solutions(table)

    def sweep(self, expectations: Array, most_lost: float = 1.0) -> Array:
        """The next expectations. They are NaN if no node is solved, or more than the share `most_lost` fail anew."""
        mesh, log_signs = self.rule.mesh, self.rule.log_signs
        self._tried = (self._losses < _MOST_LOSSES) & ((self._failing_for < _PATIENCE) | (self.sweeps % _PATIENCE == 0))
        table, rows = table_of(mesh, expectations, log_signs), np.flatnonzero(self._tried)
        before, self._signs[:] = self._signs != 0, 0
        self._solve(table, rows, rows)
        self._spread_solutions(table)
        if not self.rule.economy.orientation:
            self._orient(table)
        solved = ((self._signs != 0) & np.isfinite(self._terms.sum(axis=1))).reshape(len(expectations), -1)
        if not solved.any(axis=1).all() or (before & ~solved.ravel()).mean() > most_lost:
            self._signs[:] = before
            return np.full_like(expectations, np.nan)
        self._losses += before & ~solved.ravel()
        self._failing_for = (self._failing_for + 1) * ~solved.ravel()
        x, terms, economy = self._x, self._terms, self.rule.economy
        if not solved.all():
            nearest = nearest_solved(solved, mesh.shape)
            x, terms = x[nearest], terms[nearest]
        if economy.form.stand_in < 0:
            terms = economy.transition @ terms.reshape(len(expectations), -1)
        terms = terms.reshape(expectations.shape)
        fresh = tabulated(terms, log_signs)
        lost = ~np.isfinite(fresh).all(axis=(0, 1)) if not np.isfinite(fresh.sum()) else None
        if lost is not None:
            log_signs = np.where(lost, 0, log_signs)
            fresh = tabulated(terms, log_signs)
        self.rule = Rule(economy, mesh, fresh, log_signs, x.reshape(*solved.shape, -1), solved)
        self.sweeps += 1
        if lost is not None:
            raise _SignChanged
        return fresh

    def plain(self, sweeps: int) -> None:
        """Unlike an accelerated iteration, this cannot be drawn to an explosive solution."""
        for _ in range(sweeps):
            with suppress(_SignChanged):
                if np.isnan(self.sweep(self.rule.expectations)).any():
                    break
        if not self.sweeps:
            raise NoEquilibrium(
                Reason.INFEASIBLE,
                f"in some state of the shocks, the equations have no solution{described(self.rule, ' with ')}",
            )

    def _units(self) -> Array:
        values = self.rule.expectations.reshape(-1, len(self.rule.log_signs))
        middle = np.median(values, axis=0)
        size = np.where((self.rule.log_signs != 0) | (middle == 0), 1, np.abs(middle))
        return np.maximum(np.abs(values - middle).mean(axis=0), _LEAST_SPREAD * size)

    def converge(self, tolerance: float, sweeps: int) -> Root:
        """Its residual is the largest change of an expectation, beside that expectation's spread over the nodes."""
        while True:
            units = self._units()
            with suppress(_SignChanged):
                return anderson(
                    lambda scaled, units=units: self.sweep(scaled * units, _SUDDEN_LOSS) / units,  # type: ignore[misc]
                    self.rule.expectations / units,
                    tolerance=tolerance,
                    max_iterations=sweeps,
                    name="the expectations",
                )
