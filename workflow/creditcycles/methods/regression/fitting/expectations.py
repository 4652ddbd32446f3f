"""The fitted expectations and their slopes in the states, as the solve of one period reads them."""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from creditcycles.methods.recursive import period
from creditcycles.methods.recursive.period import Workspace, inner_kernel
from creditcycles.methods.regression.fitting import basis as bases
from creditcycles.methods.regression.fitting.basis import Basis, BasisScratch
from creditcycles.methods.regression.fitting.equations import Equations
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.jit import kernel

_DIFFERENCE_STEP = 1e-5  # in the whitened coordinates, for slopes outside the cloud


class Scratch(NamedTuple):
    of_basis: BasisScratch
    gaps: FloatArray  # today's, of the exogenous variables
    values: FloatArray  # of the basis
    fitted: FloatArray  # each term's B·θ
    slopes: FloatArray  # (term, state): of B·θ, in the state or in its log
    shifted: FloatArray  # coordinates, after a small step


class Regression(NamedTuple):
    """A fit, with what its slopes need. Slopes are in each state, or in its log if the coordinates have that."""

    basis: Basis
    trusted_radius: float  # a root that hands on states beyond this is rejected
    log_signs: FloatArray  # ±1 for a term whose fit is the log of its size, and else 0
    coefficients: FloatArray  # (term, function)
    polynomial_slopes: FloatArray  # (term, state, polynomial of lower degree)
    argument_slopes: FloatArray  # (hinge, state): of each hinge's argument
    factor_slopes: FloatArray  # (term, hinge, state): of the linear factor that multiplies each hinge

    def read(self, equations: Equations, work: Workspace, x: FloatArray) -> None:
        """See `period.Expectations`."""
        scratch = work.scratch
        coordinates = self.basis.coordinates
        _whiten(self.basis, scratch, equations, x)
        _evaluate(self, scratch)
        for k in range(len(self.log_signs)):
            expectation = scratch.fitted[k]
            by_fit = 1.0
            if self.log_signs[k]:
                expectation = self.log_signs[k] * np.exp(expectation)
                by_fit = expectation
            work.inputs[equations.size + k] = expectation
            for i in range(len(equations.carried)):
                slope = by_fit * scratch.slopes[k, i]
                if coordinates.log_signs[i]:
                    slope /= x[equations.carried[i]]
                work.expectation_slopes[k, i] = slope


def regression_of(basis: Basis, trusted_radius: float, log_signs: FloatArray, coefficients: FloatArray) -> Regression:
    """`coefficients` are (function, term)."""
    whitening = basis.coordinates.whitening
    by_state = whitening[:, whitening.shape[1] - len(basis.coordinates.log_signs) :]
    derivatives = bases.derivative_coefficients(basis, coefficients)
    of_hinges = coefficients[len(basis.parents) :].reshape(*basis.hinges.shape, len(log_signs))
    return Regression(
        basis=basis,
        trusted_radius=trusted_radius,
        log_signs=np.array(log_signs, float),
        coefficients=np.array(coefficients.T, float, order="C"),
        polynomial_slopes=np.ascontiguousarray(np.einsum("apk,as->ksp", derivatives, by_state)),
        argument_slopes=np.ascontiguousarray(basis.hinges[:, 1:] @ by_state),
        factor_slopes=np.ascontiguousarray(np.einsum("hak,as->khs", of_hinges[:, 1:], by_state)),
    )


@register_jitable
def allocate_workspace(equations: Equations, regression: Regression, tolerance: float) -> Workspace:
    terms, functions = regression.coefficients.shape
    dimension, given = regression.basis.coordinates.whitening.shape
    states = len(equations.carried)
    scratch = Scratch(
        of_basis=bases.allocate_scratch(regression.basis),
        gaps=np.zeros(given - states),
        values=np.zeros(functions),
        fitted=np.zeros(terms),
        slopes=np.zeros((terms, states)),
        shifted=np.zeros(dimension),
    )
    return period.allocate_workspace(equations, terms, given, equations.carried, tolerance, scratch)


@inner_kernel
def _whiten(basis: Basis, scratch: Scratch, equations: Equations, x: FloatArray) -> None:
    """Fills in the coordinates of today's gaps and of the states that `x` hands on."""
    log_signs, centre, whitening = basis.coordinates
    w = scratch.of_basis.w
    exogenous = len(scratch.gaps)
    for axis in range(len(w)):
        w[axis] = 0
    for j in range(len(centre)):
        if j < exogenous:
            value = scratch.gaps[j]
        elif log_signs[j - exogenous]:
            value = np.log(log_signs[j - exogenous] * x[equations.carried[j - exogenous]])
        else:
            value = x[equations.carried[j - exogenous]]
        for axis in range(len(w)):
            w[axis] += whitening[axis, j] * (value - centre[j])


# Summing in any order lets the processor take several products at once. The order is still the same in every run.
@kernel(_nrt=False, fastmath={"reassoc", "contract"})
def _dot(first: FloatArray, second: FloatArray) -> float:
    """Over the length of `first`."""
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@inner_kernel
def _evaluate_inside(regression: Regression, scratch: Scratch) -> None:
    basis = regression.basis
    w = scratch.of_basis.w
    values = scratch.values
    bases.fill_inside(basis, scratch.of_basis, w, values)
    terms, states = scratch.slopes.shape
    for k in range(terms):
        coefficients = regression.coefficients[k]
        scratch.fitted[k] = _dot(coefficients, values)
        for i in range(states):
            scratch.slopes[k, i] = _dot(regression.polynomial_slopes[k, i], values)

        # The product rule, for each softplus times its linear factor.
        for hinge in range(len(basis.hinges)):
            first = len(basis.parents) + hinge * (1 + len(w))
            factor = coefficients[first]
            for axis in range(len(w)):
                factor += coefficients[first + 1 + axis] * w[axis]
            by_argument = factor * scratch.of_basis.hinge_slopes[hinge]
            for i in range(states):
                through_softplus = by_argument * regression.argument_slopes[hinge, i]
                through_factor = values[first] * regression.factor_slopes[k, hinge, i]
                scratch.slopes[k, i] += through_softplus + through_factor


@inner_kernel
def _evaluate_outside(regression: Regression, scratch: Scratch) -> None:
    """Few periods get here, so forward differences serve for the slopes."""
    basis = regression.basis
    w = scratch.of_basis.w
    whitening = basis.coordinates.whitening
    terms, states = scratch.slopes.shape
    bases.fill(basis, scratch.of_basis, w, scratch.values)
    for k in range(terms):
        scratch.fitted[k] = _dot(regression.coefficients[k], scratch.values)

    for i in range(states):
        for axis in range(len(w)):
            scratch.shifted[axis] = whitening[axis, len(scratch.gaps) + i]
        step = _DIFFERENCE_STEP / bases.length_of(scratch.shifted)
        for axis in range(len(w)):
            scratch.shifted[axis] = w[axis] + step * scratch.shifted[axis]
        bases.fill(basis, scratch.of_basis, scratch.shifted, scratch.values)
        for k in range(terms):
            scratch.slopes[k, i] = (_dot(regression.coefficients[k], scratch.values) - scratch.fitted[k]) / step


@kernel(_nrt=False)
def _evaluate(regression: Regression, scratch: Scratch) -> None:
    """Fills `scratch.fitted` and `scratch.slopes`, at the coordinates that `_whiten` left."""
    if bases.length_of(scratch.of_basis.w) > regression.basis.radius:
        _evaluate_outside(regression, scratch)
    else:
        _evaluate_inside(regression, scratch)
