"""Where we have a routine of our own in place of SciPy's: the same work with either, which must justify ours."""

from typing import Any
from unittest.mock import patch

import numpy as np
from scipy import linalg

from benchmarks import cheap_models
from benchmarks.harness import Comparison, measure
from creditcycles.numerics import qz
from creditcycles.numerics.arrays import Array

WORTH_KEEPING = 1.1


def _scipys_qz(future: Array, present: Array, stable_below: float) -> tuple[list[complex], Array]:
    def is_stable(top: Array, bottom: Array) -> Array:
        return np.abs(top) < stable_below * np.abs(bottom)

    _, _, top, bottom, _, vectors = linalg.ordqz(present, future, sort=is_stable, check_finite=False)
    return [a / b if b else complex(np.inf) for a, b in zip(top.tolist(), bottom.tolist(), strict=True)], vectors


def _pintus_wen(scipys: bool) -> Any:
    with patch.object(qz, "_decompose", _scipys_qz if scipys else qz._decompose):
        return cheap_models.sweep("pintus_wen", {"habit": np.linspace(0.3, 0.95, cheap_models.POINTS).tolist()})


def compare() -> list[Comparison]:
    # In turns, and the quickest of each, since a tenth is within one timing's noise.
    turns = [[measure(_pintus_wen, scipys, repeats=9) for scipys in (False, True)] for _ in range(3)]
    ours, theirs = (min(each, key=lambda timing: timing.seconds) for each in zip(*turns, strict=True))
    row = Comparison(
        "Pintus–Wen, 200 points, with direct calls of LAPACK",
        "the same with scipy.linalg.ordqz",
        f"{WORTH_KEEPING} times faster",
        ours.seconds,
        theirs.seconds,
        theirs.seconds >= WORTH_KEEPING * ours.seconds,
        error=np.abs(np.subtract(ours.answer, theirs.answer)).max(),
        error_allowed=1e-8,
    )
    return [row]
