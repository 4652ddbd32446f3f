"""Where we have a routine of our own in place of SciPy's: the same work with either, which must justify ours."""

from collections.abc import Callable
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy import linalg
from scipy.sparse import linalg as sparse_linalg

from benchmarks import cao_alvira, cheap_models
from benchmarks.harness import Comparison, measure
from creditcycles.numerics import qz
from creditcycles.numerics.arrays import Array
from creditcycles.papers.cao_alvira.solver import collocation

WORTH_KEEPING = 1.1


def _scipys_gmres(apply: Callable[[Array], Array], b: Array, tolerance: float) -> tuple[Array, float]:
    matrix = sparse_linalg.LinearOperator((b.size, b.size), lambda x: apply(x.reshape(b.shape)).ravel(), dtype=float)
    x, _ = sparse_linalg.gmres(matrix, b.ravel(), rtol=tolerance, restart=300, maxiter=1)
    return x.reshape(b.shape), np.nan


def _scipys_qz(future: Array, present: Array) -> tuple[list[complex], Array]:
    _, _, top, bottom, _, vectors = linalg.ordqz(present, future, sort="iuc", check_finite=False)
    return [a / b if b else complex(np.inf) for a, b in zip(top.tolist(), bottom.tolist(), strict=True)], vectors


def _usury(scipys: bool) -> Array:
    with patch.object(collocation, "gmres", _scipys_gmres if scipys else collocation.gmres):
        return cao_alvira.product(cao_alvira.P.elements, cao_alvira.P.tolerance).values


def _pintus_wen(scipys: bool) -> Any:
    with patch.object(qz, "_decompose", _scipys_qz if scipys else qz._decompose):
        return cheap_models.sweep("pintus_wen", {"habit": np.linspace(0.3, 0.95, cheap_models.POINTS).tolist()})


def compare() -> list[Comparison]:
    rows = []
    for work, peer, function in (
        ("Usury model with our GMRES", "the same with scipy.sparse.linalg.gmres", _usury),
        ("Pintus–Wen, 200 points, with direct calls of LAPACK", "the same with scipy.linalg.ordqz", _pintus_wen),
    ):
        # In turns, and the quickest of each, since a tenth is within one timing's noise.
        turns = [[measure(function, scipys, repeats=9) for scipys in (False, True)] for _ in range(3)]
        ours, theirs = (min(each, key=lambda timing: timing.seconds) for each in zip(*turns, strict=True))
        met, gap = theirs.seconds >= WORTH_KEEPING * ours.seconds, np.abs(np.subtract(ours.answer, theirs.answer)).max()
        target = f"{WORTH_KEEPING} times faster"
        rows.append(Comparison(work, peer, target, ours.seconds, theirs.seconds, met, error=gap, error_allowed=1e-8))
    return rows
