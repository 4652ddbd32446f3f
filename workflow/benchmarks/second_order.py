"""Pruned second order beside Dynare: one point of a sweep, from its parameters to its means and variances.

Our time includes the responses by sign, and Dynare's has no responses.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks import dynare_peer
from benchmarks.cheap_models import draw, per_point
from benchmarks.harness import Comparison, measure
from creditcycles.config import project
from creditcycles.numerics.arrays import FloatArray
from creditcycles.papers import catalogue
from creditcycles.pipeline.stages import seen_by

COUNTRIES = Path(__file__).parent / "models" / "countries.mod"
POINTS = 50
AGREEMENT = 1e-7
MOST_MEGABYTES = 1000
PEER = "Dynare with pruning, re-solving in one process"
# Dynare's first point only warms it up. It goes without pruning, which takes minutes on a large model.
SOLVE = (
    "options_.irf = 0; options_.pruning = point > 1; steady; "
    "[info, oo_, options_, M_] = stoch_simul(M_, options_, oo_, {{{variables}}});"
)
ANSWER = "[oo_.mean', sqrt(diag(oo_.var))']"


def sweep(file: Path, points: Mapping[str, Sequence[float]], variables: Sequence[str]) -> list[FloatArray]:
    """At each point, the means of these variables and then their standard deviations."""
    model = project.model(str(file))
    assert model.paper.bare
    solve = model.code(model.paper.bare.solve)
    simulate = model.code(model.paper.bare.simulate)
    assert model.file is not None
    rows = [list(model.file.variables).index(name) for name in variables]
    answers = []
    for point in zip(*points.values(), strict=True):
        keys = dict(zip(points, point, strict=True), method="second_order")
        p = seen_by(model, "simulation", model.defaults | keys)
        results = simulate(p, solve(p))
        answers.append(np.concatenate([results["mean"][rows], results["sd"][rows]]))
    return answers


def _beside_dynare(
    work: str, file: Path, points: Mapping[str, list[float]], variables: Sequence[str], times: int
) -> Comparison:
    ours = measure(sweep, file, points, variables, repeats=9)
    if not dynare_peer.installed():
        return per_point(work, PEER, times, ours, None, None, AGREEMENT)
    with_warm_up = {name: [values[0], *values] for name, values in points.items()}
    solve = SOLVE.format(variables="; ".join(f"'{name}'" for name in variables))
    theirs = measure(dynare_peer.sweep, file, with_warm_up, solve, ANSWER, repeats=0).answer
    error = np.abs(np.array(ours.answer) - theirs.answer[1:]).max()
    return per_point(work, PEER, times, ours, theirs, error, AGREEMENT)


def housing() -> Comparison:
    file = catalogue.find("housing").folder / catalogue.MODEL_FILE
    points = draw({"phib": (0, 1), "phiq": (0, 0.5), "mbar": (0.8, 0.9)}, POINTS)
    variables = ("y", "q", "b", "cs", "cb", "mu", "Ws", "Wb")
    return _beside_dynare("Second order, housing, per point", file, points, variables, times=10)


def countries() -> Comparison:
    row = _beside_dynare("Second order, 101 variables", COUNTRIES, {"phi": [4.0]}, ("c", "y1", "k1"), times=100)
    assert row.megabytes is not None
    met = None if row.met is None else row.met and row.megabytes < MOST_MEGABYTES
    return replace(row, target=f"{row.target}, under 1 GB", met=met)


def compare() -> Iterator[Comparison]:
    yield housing()
    yield countries()
