"""A fitted solution: the economy with its expectations, which together solve any period."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from creditcycles.equations.recursive.form import RecursiveForm
from creditcycles.methods.recursive.linear_processes import VectorProcess
from creditcycles.methods.recursive.period import EXACT
from creditcycles.methods.regression.fitting import many_periods
from creditcycles.methods.regression.fitting.basis import Basis, Coordinates, basis_of, values_at, whitened
from creditcycles.methods.regression.fitting.economy import Economy
from creditcycles.methods.regression.fitting.expectations import Regression, regression_of
from creditcycles.methods.regression.fitting.many_periods import Given, Guess
from creditcycles.methods.regression.fitting.quadrature import (
    FOR_JUDGING,
    Quadrature,
    draw_quadrature,
    weights_of_solved,
)
from creditcycles.numerics.arrays import Array, BoolArray, FloatArray
from creditcycles.numerics.threads import in_chunks

# Both are multiples of the radius of the cloud's farthest point.
POLYNOMIAL_REACH = 1.2  # beyond this the basis goes on linearly
TRUSTED_REACH = 10.0  # a root that hands on states beyond this owes more to extrapolation than to the model

_ROUNDING = 1e-13  # of a variable's scale: what Newton's method leaves of a multiplier that is zero
_POINTS_AT_ONCE = 500  # under the finer quadrature, to bound the memory
_PERIODS_FOR_A_THREAD = 128


class Periods(NamedTuple):
    """Each is (history, period, ...)."""

    states: FloatArray  # carried in
    exogenous: FloatArray
    unknowns: FloatArray  # NaN from a period with no solution on


def _own_copy(values: FloatArray) -> FloatArray:
    """Numba would compile again for an array that is read-only or has another layout."""
    return np.array(values, float, order="C")


@dataclass(frozen=True, eq=False)
class Policy:
    """A period is given by the `states` that are carried in and by today's levels of the `exogenous` variables.

    Unless a method says otherwise, those and the `unknowns` are (point, ...), in the order of the form.
    """

    economy: Economy
    basis: Basis
    log_signs: FloatArray  # ±1 for a term whose fit is the log of its size, and else 0
    coefficients: FloatArray  # (function of the basis, term)
    guess: Guess
    # The ends of some long histories: the states that a period hands on, and that period's exogenous variables.
    cloud_states: FloatArray
    cloud_exogenous: FloatArray

    @property
    def form(self) -> RecursiveForm:
        return self.economy.form

    @property
    def process(self) -> VectorProcess:
        return self.economy.process

    @property
    def shock_factor(self) -> FloatArray:
        return self.economy.shock_factor

    @property
    def scale(self) -> FloatArray:
        return self.economy.scale

    @property
    def steady_unknowns(self) -> FloatArray:
        return self.economy.steady_unknowns

    @property
    def steady_states(self) -> FloatArray:
        return self.handed_on(self.steady_unknowns)

    @property
    def steady_exogenous(self) -> FloatArray:
        return self.process.steady

    @cached_property
    def regression(self) -> Regression:
        return regression_of(
            self.basis, self.basis.radius * TRUSTED_REACH / POLYNOMIAL_REACH, self.log_signs, self.coefficients
        )

    def handed_on(self, unknowns: FloatArray) -> FloatArray:
        """(..., state)."""
        return unknowns[..., self.economy.carried]

    def binds(self, unknowns: FloatArray) -> BoolArray:
        """(..., constraint)."""
        return unknowns[..., self.form.first_signed :] > 0

    def values(self, names: Sequence[str], unknowns: FloatArray, exogenous: FloatArray) -> FloatArray:
        """(..., name). A name may be an unknown's, or that of an exogenous variable."""
        without_rounding = np.where(np.abs(unknowns) < _ROUNDING * self.scale, 0.0, unknowns)
        all_names = [*self.form.exogenous, *self.form.unknowns]
        all_values = np.concatenate([exogenous, without_rounding], axis=-1)
        return all_values[..., [all_names.index(name) for name in names]]

    def next_exogenous(self, exogenous: FloatArray, innovations: FloatArray) -> FloatArray:
        """(..., exogenous variable), a period on. The `innovations` (..., shock) are standard normal."""
        process = self.process
        surprises = innovations @ (process.impact @ self.shock_factor).T
        return process.levels_at(process.gaps_at(exogenous) @ process.motion.T + surprises)

    def given_by_gaps(self, states: FloatArray, gaps: FloatArray) -> Given:
        return Given(_own_copy(states), _own_copy(self.process.levels_at(gaps)), _own_copy(gaps))

    def given_by_levels(self, states: FloatArray, exogenous: FloatArray) -> Given:
        return Given(_own_copy(states), _own_copy(exogenous), _own_copy(self.process.gaps_at(exogenous)))

    def _solved(self, given: Given) -> FloatArray:
        model = (self.economy.equations, self.regression, self.guess)
        unknowns = np.full((len(given.states), len(self.scale)), np.nan)

        def solve_rows(rows: slice) -> int:
            return many_periods.solve_points(*model, given.rows(rows), unknowns[rows], EXACT, False)

        in_chunks(solve_rows, len(unknowns))
        return unknowns

    def solve(self, states: FloatArray, exogenous: FloatArray) -> FloatArray:
        """The unknowns, with a row of NaN where there is no root, or none that is near enough to the cloud."""
        return self._solved(self.given_by_levels(states, exogenous))

    def run_histories(
        self, starts: FloatArray, last_gaps: FloatArray, surprises: FloatArray, noise: FloatArray, tolerance: float
    ) -> tuple[Given, FloatArray, int]:
        """`many_periods.simulate`, on threads. Returns what each period was given, its unknowns, and the work done.

        `surprises` (history, period, exogenous variable) are added to the gaps.
        """
        histories, periods, _ = surprises.shape
        gaps = np.empty(surprises.shape)
        for t in range(periods):
            last_gaps = last_gaps @ self.process.motion.T + surprises[:, t]
            gaps[:, t] = last_gaps
        states = np.full((histories, periods, len(self.form.states)), np.nan)
        states[:, :1] = starts[:, None]
        given = self.given_by_gaps(states, gaps)
        unknowns = np.full((histories, periods, len(self.scale)), np.nan)
        if not periods:
            return given, unknowns, 0
        model = (self.economy.equations, self.regression, self.guess)

        def simulate_rows(rows: slice) -> int:
            return many_periods.simulate(*model, given.rows(rows), noise[rows], unknowns[rows], tolerance)

        evaluations = in_chunks(simulate_rows, histories, max(1, _PERIODS_FOR_A_THREAD // periods))
        return given, unknowns, sum(evaluations)

    def simulate(self, states: FloatArray, last_exogenous: FloatArray, innovations: FloatArray) -> Periods:
        """Histories from these starts (history, ...), under standard normal `innovations` (history, period, shock)."""
        surprises = innovations @ (self.process.impact @ self.shock_factor).T
        no_noise = np.zeros((len(states), 0, len(self.form.states)))
        last_gaps = self.process.gaps_at(last_exogenous)
        given, unknowns, _ = self.run_histories(states, last_gaps, surprises, no_noise, EXACT)
        return Periods(given.states, given.exogenous, unknowns)

    def regressors(self, unknowns: FloatArray, exogenous: FloatArray) -> FloatArray:
        """(point, function): the basis at the states that these unknowns hand on."""
        return values_at(self.basis, self.process.gaps_at(exogenous), self.handed_on(unknowns))

    def distance(self, unknowns: FloatArray, exogenous: FloatArray) -> FloatArray:
        """(point): how far out the states that are handed on lie, where the cloud's farthest point is at 1."""
        w = whitened(self.basis.coordinates, self.process.gaps_at(exogenous), self.handed_on(unknowns))
        return np.linalg.norm(w, axis=1) * POLYNOMIAL_REACH / self.basis.radius

    def expectations_at(self, gaps: FloatArray, handed_on: FloatArray) -> FloatArray:
        """(point, term)."""
        fitted = values_at(self.basis, gaps, handed_on) @ self.coefficients
        in_logs = self.log_signs != 0
        with np.errstate(over="ignore"):
            fitted[:, in_logs] = self.log_signs[in_logs] * np.exp(fitted[:, in_logs])
        return fitted

    def fitted_expectations(self, unknowns: FloatArray, exogenous: FloatArray) -> FloatArray:
        """(point, term), at the states that these unknowns hand on."""
        return self.expectations_at(self.process.gaps_at(exogenous), self.handed_on(unknowns))

    def next_periods(self, gaps: FloatArray, handed_on: FloatArray, nodes: FloatArray) -> Given:
        """One for each point and node, with the node changing fastest. `nodes` (point, node, shock) are innovations."""
        points, count, _ = nodes.shape
        next_gaps = (gaps @ self.process.motion.T)[:, None] + nodes @ self.economy.impulses.T
        states = np.repeat(handed_on, count, axis=0)
        return self.given_by_gaps(states, next_gaps.reshape(points * count, gaps.shape[1]))

    def _mean_terms(self, gaps: FloatArray, handed_on: FloatArray, quadrature: Quadrature) -> FloatArray:
        tomorrow = self.next_periods(gaps, handed_on, quadrature.nodes)
        unknowns = self._solved(tomorrow)
        terms = self.economy.terms(tomorrow.states, tomorrow.exogenous, unknowns)
        is_solved = np.isfinite(terms.sum(axis=1) + unknowns[:, 0]).reshape(quadrature.weights.shape)
        terms = np.where(is_solved[..., None], terms.reshape(*is_solved.shape, -1), 0)
        return np.einsum("pn,pnk->pk", weights_of_solved(quadrature.weights, is_solved), terms)

    def quadrature_expectations(self, unknowns: FloatArray, exogenous: FloatArray) -> FloatArray:
        """(point, term), from solving next period at the nodes of a finer rule than the fit's.

        It is NaN where next period has more than a negligible chance of having no solution.
        """
        gaps = self.process.gaps_at(exogenous)
        handed_on = self.handed_on(unknowns)
        shocks = self.economy.impulses.shape[1]
        rng = np.random.default_rng(0)
        means = np.full((len(unknowns), len(self.log_signs)), np.nan)
        solved = np.flatnonzero(~np.isnan(unknowns[:, 0]))
        for first in range(0, len(solved), _POINTS_AT_ONCE):
            rows = solved[first : first + _POINTS_AT_ONCE]
            quadrature = draw_quadrature(len(rows), shocks, FOR_JUDGING, rng)
            means[rows] = self._mean_terms(gaps[rows], handed_on[rows], quadrature)
        return means

    def residuals(
        self, states: FloatArray, exogenous: FloatArray, unknowns: FloatArray, expectations: FloatArray
    ) -> FloatArray:
        """(point, equation), each in its own units."""
        return self.economy.residuals_and_sizes(states, exogenous, unknowns, expectations)[0]

    def euler_errors(self, states: FloatArray, exogenous: FloatArray, unknowns: FloatArray) -> FloatArray:
        """(point): the worst equation's residual under `quadrature_expectations`, over its size, but for welfare."""
        expectations = self.quadrature_expectations(unknowns, exogenous)
        residuals, sizes = self.economy.residuals_and_sizes(states, exogenous, unknowns, expectations)
        with np.errstate(invalid="ignore", divide="ignore"):
            errors = np.abs(residuals) / sizes
        return np.delete(errors, self.economy.welfare_rows, axis=1).max(axis=1, initial=0)

    def to_arrays(self) -> dict[str, Array]:
        """All of it but the form and the process, as numbers with at most two axes."""
        economy = self.economy
        coordinates = self.basis.coordinates
        return {
            "constants": economy.constants,
            "shock_factor": economy.shock_factor,
            "steady_unknowns": economy.steady_unknowns,
            "scale": economy.scale,
            "term_scale": economy.term_scale,
            "welfare_rows": economy.welfare_rows,
            "orientation": np.array(economy.orientation),
            "state_log_signs": coordinates.log_signs,
            "centre": coordinates.centre,
            "whitening": coordinates.whitening,
            "radius": np.array(self.basis.radius),
            "degree": np.array(self.basis.degree),
            "hinges": self.basis.hinges,
            "term_log_signs": self.log_signs,
            "coefficients": self.coefficients,
            "guess_centre": self.guess.centre,
            "guess_level": self.guess.level,
            "guess_slopes": self.guess.slopes,
            "cloud_states": self.cloud_states,
            "cloud_exogenous": self.cloud_exogenous,
        }

    @staticmethod
    def from_arrays(form: RecursiveForm, arrays: Mapping[str, Array], process: VectorProcess) -> "Policy":
        numbers = {name: _own_copy(values) for name, values in arrays.items()}
        economy = Economy(
            form=form,
            constants=numbers["constants"],
            process=process,
            shock_factor=numbers["shock_factor"],
            steady_unknowns=numbers["steady_unknowns"],
            scale=numbers["scale"],
            term_scale=numbers["term_scale"],
            welfare_rows=numbers["welfare_rows"].astype(int),
            orientation=float(numbers["orientation"]),
        )
        coordinates = Coordinates(numbers["state_log_signs"], numbers["centre"], numbers["whitening"])
        return Policy(
            economy=economy,
            basis=basis_of(coordinates, float(numbers["radius"]), int(numbers["degree"]), numbers["hinges"]),
            log_signs=numbers["term_log_signs"],
            coefficients=numbers["coefficients"],
            guess=Guess(
                centre=numbers["guess_centre"],
                steady_exogenous=_own_copy(process.steady),
                level=numbers["guess_level"],
                slopes=numbers["guess_slopes"],
            ),
            cloud_states=numbers["cloud_states"],
            cloud_exogenous=numbers["cloud_exogenous"],
        )
