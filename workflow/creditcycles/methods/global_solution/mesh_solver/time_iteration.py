"""Time iteration on one mesh (Coleman, 1990), with the table of expectations as the function that is iterated on.

A sweep maps a table e to the next: it solves f(x, e, z, s) = 0 at every node, evaluates the terms g there, and takes
their mean over the chain. A solution is a table that a sweep leaves as it is.

Corners of the mesh may have no solution. Such a node takes the terms of its nearest solved neighbour, and it is checked
at the end that the economy does not go there.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.methods.global_solution.mesh_solver import many_periods
from creditcycles.methods.global_solution.mesh_solver.budget import Budget
from creditcycles.methods.global_solution.mesh_solver.mesh_policy import (
    MeshPolicy,
    filled_from_nearest,
    table_of,
    tabulated,
)
from creditcycles.methods.global_solution.mesh_solver.period import NO_ROOT, ExpectationTable
from creditcycles.methods.global_solution.mesh_solver.winsorising import bounded_near_poles
from creditcycles.numerics.anderson import anderson
from creditcycles.numerics.arrays import BoolArray, FloatArray, IntArray

_MOST_LOSSES = 6  # of its solution. Then a node is given up on this mesh, or it could come and go for ever
_PATIENCE = 8  # sweeps. A node that has failed for this long is tried only once in as many, since failing is slow
_SUDDEN_LOSS = 0.1  # a sweep that newly fails at this share of the nodes was given wild expectations
_SAMPLE_STRIDE = 37  # rows. It is a prime, so that a sample does not follow the lines of the mesh
_FEWEST_SAMPLED = 20
_LEAST_SPREAD = 1e-4  # of a term, beside its size, so that a term that is nearly constant can converge
_SWEEPS_TO_CALM_DOWN = 20  # by when a sound iteration has changed by less than the expectations' whole spread
_ROUNDED_ZERO = 1e-12  # of a term's usual size


class _SignChanged(Exception):
    """A term that was tabulated as a log has reached zero. From now on it is tabulated as it is."""


class Astray(Exception):
    """The iteration shows no sign of converging, as where the mesh reaches far into states with wild solutions."""


class TimeIteration:
    """`policy` is the latest sweep's: the expectations that it gave, with the unknowns that gave them.

    Its private arrays have a row for each state of the chain and node, with the node changing fastest.
    """

    def __init__(self, start: MeshPolicy, term_scale: FloatArray, budget: Budget, *, impatient: bool = False) -> None:
        """If it is `impatient`, it raises `Astray` and does not use up its sweeps in that case."""
        self.policy = start
        self.sweeps = 0
        self._term_scale = term_scale
        self._budget = budget
        self._must_calm_down = impatient
        rows = start.solved.size
        self._nodes = many_periods.NodeSolutions(
            unknowns=start.unknowns.reshape(rows, -1).copy(),
            terms=np.empty((rows, len(start.log_signs))),
            signs=np.full(rows, NO_ROOT),
        )
        self._losses = np.zeros(rows, int)  # how often a row that was solved has failed
        self._failing_for = np.zeros(rows, int)  # sweeps

    @property
    def _has_root(self) -> BoolArray:
        return self._nodes.signs != NO_ROOT

    def _solve(self, table: ExpectationTable, rows: IntArray, guess_rows: IntArray) -> None:
        equations = self.policy.economy.equations
        states = self.policy.mesh.states
        self._budget.spend(many_periods.solve_nodes(equations, table, states, rows, guess_rows, self._nodes))

    def _retry_from_neighbours(self, table: ExpectationTable, worth_trying: BoolArray) -> None:
        """Tries each row that failed from its solved neighbours, and then from those that this has solved, and so on.

        Neighbours lie along each axis of the mesh, and last along the chain.
        """
        shape = (self.policy.economy.chain.size, *self.policy.mesh.shape)
        newly_solved = self._has_root
        while newly_solved.any():
            failed = np.flatnonzero(~self._has_root & worth_trying)
            if not len(failed):
                return
            positions = np.unravel_index(failed, shape)
            for axis in reversed(range(len(shape))):
                stride = int(np.prod(shape[axis + 1 :]))
                for direction in (-1, 1):
                    neighbour = positions[axis] + direction
                    has_neighbour = (neighbour >= 0) & (neighbour < shape[axis])
                    rows = failed[has_neighbour & (self._nodes.signs[failed] == NO_ROOT)]
                    rows = rows[newly_solved[rows + direction * stride]]
                    self._solve(table, rows, rows + direction * stride)
            newly_solved[:] = False
            newly_solved[failed] = self._nodes.signs[failed] != NO_ROOT

    def _choose_orientation(self) -> None:
        """Most nodes find the branch of solutions that the steady state is on. The others then count as failed."""
        signs = self._nodes.signs
        orientation = 1.0 if signs.sum() >= 0 else -1.0
        self.policy = replace(self.policy, economy=replace(self.policy.economy, orientation=orientation))
        signs[signs != orientation] = NO_ROOT

    def _solve_all_nodes(self, expectations: FloatArray, *, may_give_up: bool) -> BoolArray:
        """Each starts from its last solution. Returns which rows are solved.

        Failing is slow. So if it `may_give_up`, it does when most of a sample of the nodes lose their solution.
        """
        table = table_of(self.policy.mesh, expectations, self.policy.log_signs)
        is_due = (self._failing_for < _PATIENCE) | (self.sweeps % _PATIENCE == 0)
        worth_trying = (self._losses < _MOST_LOSSES) & is_due
        is_sampled = np.zeros_like(worth_trying)
        if may_give_up and self.sweeps:
            is_sampled[::_SAMPLE_STRIDE] = True
            is_sampled &= worth_trying & self._has_root
        self._nodes.signs[:] = NO_ROOT
        sample = np.flatnonzero(is_sampled)
        self._solve(table, sample, sample)
        if len(sample) >= _FEWEST_SAMPLED and self._has_root[sample].mean() < 1 / 2:
            return np.zeros_like(worth_trying)
        rows = np.flatnonzero(worth_trying & ~is_sampled)
        self._solve(table, rows, rows)
        self._retry_from_neighbours(table, worth_trying)
        if not self.policy.economy.orientation:
            self._choose_orientation()
            self._retry_from_neighbours(table, worth_trying)
        return self._has_root & np.isfinite(self._nodes.terms.sum(axis=1))

    def _take_expectations(self, solved: BoolArray) -> None:
        """Makes the next `policy` from the nodes' solutions. `solved` is (state of the chain, node)."""
        economy = self.policy.economy
        mesh = self.policy.mesh
        unknowns = filled_from_nearest(self._nodes.unknowns.reshape(*solved.shape, -1), solved, mesh)
        terms = filled_from_nearest(self._nodes.terms.reshape(*solved.shape, -1), solved, mesh)
        if economy.chain.is_continuous:
            terms = bounded_near_poles(terms, solved, keeps_its_sign=self.policy.log_signs != 0)
        if not economy.form.has_stand_in:  # with one, `period` takes the mean
            terms = (economy.chain.transition @ terms.reshape(len(terms), -1)).reshape(terms.shape)

        log_signs = self.policy.log_signs
        expectations = tabulated(terms, log_signs)
        has_changed_sign = not np.isfinite(expectations.sum())
        if has_changed_sign:
            log_signs = np.where(np.isfinite(expectations).all(axis=(0, 1)), log_signs, 0)
            expectations = tabulated(terms, log_signs)
        self.policy = MeshPolicy(economy, mesh, expectations, log_signs, unknowns, solved)
        self.sweeps += 1
        if has_changed_sign:
            raise _SignChanged

    def _sweep(self, expectations: FloatArray, most_lost: float) -> bool:
        """Returns whether it succeeded, and has then replaced `policy`.

        It fails if a state of the chain has no solved node, or over the share `most_lost` of the nodes fail anew.
        """
        signs_before = self._nodes.signs.copy()
        solved = self._solve_all_nodes(expectations, may_give_up=most_lost < 1)
        newly_lost = (signs_before != NO_ROOT) & ~solved
        by_shock_state = solved.reshape(self.policy.solved.shape)
        if not by_shock_state.any(axis=1).all() or newly_lost.mean() > most_lost:
            self._nodes.signs[:] = signs_before
            return False
        self._losses += newly_lost
        self._failing_for = np.where(solved, 0, self._failing_for + 1)
        self._take_expectations(by_shock_state)
        return True

    def iterate_plainly(self, sweeps: int) -> None:
        """Unlike an accelerated iteration, this cannot be drawn to an explosive solution."""
        for _ in range(sweeps):
            try:
                if not self._sweep(self.policy.expectations, most_lost=1.0):
                    break
            except _SignChanged:
                continue
        if not self.sweeps:
            where = f" {self.policy.box_in_words}" if self.policy.mesh.axes else ""
            raise NoEquilibrium(
                Reason.INFEASIBLE, f"in some state of the shocks, the equations have no solution{where}"
            )

    def _spreads(self) -> FloatArray:
        """Of each tabulated expectation over the nodes. Changes are measured in these units."""
        values = self.policy.expectations.reshape(-1, len(self.policy.log_signs))
        median = np.median(values, axis=0)
        size = np.where(np.abs(median) > _ROUNDED_ZERO * self._term_scale, np.abs(median), self._term_scale)
        size[self.policy.log_signs != 0] = 1  # a change in a log is relative already
        return np.maximum(np.abs(values - median).mean(axis=0), _LEAST_SPREAD * size)

    def _sweep_in_units(self, spreads: FloatArray, scaled: FloatArray) -> FloatArray:
        if not self._sweep(scaled * spreads, _SUDDEN_LOSS):
            return np.full_like(scaled, np.nan)  # Anderson's method then takes its step back
        image = self.policy.expectations / spreads
        if self._must_calm_down and np.abs(image - scaled).max() < 1:
            self._must_calm_down = False
        if self._must_calm_down and self.sweeps >= _SWEEPS_TO_CALM_DOWN:
            raise Astray
        return image

    def converge(self, tolerance: float, most_sweeps: int) -> float:
        """Sweeps with Anderson's acceleration until no expectation changes by `tolerance` of its spread.

        Returns that last change, or raises `NoEquilibrium`.
        """
        # The iteration starts again whenever a term stops being a log, which each can do only once.
        for _ in range(len(self.policy.log_signs) + 1):
            spreads = self._spreads()
            try:
                return anderson(
                    partial(self._sweep_in_units, spreads),
                    self.policy.expectations / spreads,
                    tolerance=tolerance,
                    max_iterations=most_sweeps,
                    name="the expectations",
                ).residual
            except _SignChanged:
                continue
        raise NoEquilibrium(Reason.NOT_CONVERGED, "the expectations grew beyond all bounds")
