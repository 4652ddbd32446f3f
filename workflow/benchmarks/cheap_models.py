"""Pintus–Wen and Kiyotaki–Moore beside Dynare and the notebook, per point of a sweep over seeded calibrations."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy.optimize import fsolve

from benchmarks import dynare_peer
from benchmarks.harness import Comparison, Timing, measure
from creditcycles.config import project
from creditcycles.numerics.arrays import Array
from creditcycles.papers import catalogue
from creditcycles.papers.pintus_wen.analysis.linear_responses import REPORTED
from creditcycles.pipeline.stages import run_chain, seen_by

POINTS = 200
AGREEMENT = 1e-8
COMPARED = ("Y", "Q", "L", "K", "B", "C", "Ll")


def _file(paper: str) -> Path:
    """Dynare is given the very file that we solve."""
    return catalogue.find(paper).folder / catalogue.MODEL_FILE


def draw(box: Mapping[str, tuple[float, float]], count: int = POINTS) -> dict[str, list[float]]:
    rng = np.random.default_rng(0)
    return {key: rng.uniform(*ends, count).tolist() for key, ends in box.items()}


def sweep(paper: str, points: Mapping[str, Sequence[float]], result: str = "irf") -> list[Array]:
    """What a sweep does at each point, from its parameters to its responses."""
    model = project.model(paper)
    assert model.paper.bare
    solve = model.code(model.paper.bare.solve)
    simulate = model.code(model.paper.bare.simulate)
    answers = []
    for point in zip(*points.values(), strict=True):
        p = seen_by(model, "simulation", model.defaults | dict(zip(points, point, strict=True)))
        answers.append(simulate(p, solve(p))[result])
    return answers


def per_point(
    work: str,
    peer: str,
    times: int,
    ours: Timing,
    theirs: Timing | None,
    error: Any,
    allowed: float,
    note: str = "",
) -> Comparison:
    seconds = ours.seconds / len(ours.answer)
    if theirs is None:
        return Comparison(work, peer, f"{times} times faster", seconds, None, megabytes=ours.megabytes)
    met = theirs.seconds >= times * seconds
    return Comparison(
        work,
        peer,
        f"{times:,} times faster",
        seconds,
        theirs.seconds,
        met,
        ours.megabytes,
        theirs.megabytes,
        float(error),
        allowed,
        note,
    )


def pintus_wen() -> Comparison:
    points = draw(
        {
            "sigma_b": (1, 10),
            "sigma_l": (0, 1),
            "sigma_w": (0, 2),
            "beta": (0.4, 0.9),
            "habit": (0.3, 0.95),
            "theta": (0.5, 1),
            "rho_a": (0, 0.95),
        }
    )
    ours = measure(sweep, "pintus_wen", points, repeats=9)
    theirs = None
    error = None
    if dynare_peer.installed():
        theirs = measure(
            dynare_peer.sweep,
            _file("pintus_wen"),
            points,
            "[info, oo_, options_, M_] = stoch_simul(M_, options_, oo_, {"
            + ";".join(f"'{name}'" for name in COMPARED)
            + "});",
            "["
            + " ".join(
                f"oo_.irfs.{name}_{shock}/oo_.dr.ys(strcmp(M_.endo_names,'{name}'))"
                for shock in ("e_a", "e_theta")
                for name in COMPARED
            )
            + "]",
            repeats=0,
        ).answer
        error = np.abs(
            np.array(ours.answer)[:, :, list(map(REPORTED.index, COMPARED))].reshape(POINTS, -1) - theirs.answer
        ).max()
    return per_point(
        "Pintus–Wen, steady state to 80-period responses, per point",
        "Dynare, re-solving in one process",
        40,
        ours,
        theirs,
        error,
        AGREEMENT,
    )


def _notebook_start() -> tuple[Any, float, Array]:
    """The parameters, ν and the steady state, which are not part of the time."""
    model = catalogue.find("kiyotaki_moore")
    p, calibration, _, solution, _ = run_chain(model, model.defaults | {"nu_reading": "code"})
    return SimpleNamespace(**vars(p)), float(calibration["nu"]), solution["rest"].values


def _notebook(p: Any, nu: float, rest: Array) -> float:
    """The notebook's method: fsolve for each of 99 periods and 1,000 first prices. Returns q(1)/q* − 1."""
    R = p.rate
    lam = p.lam
    pi = p.pi
    phi = p.phi

    def equations(unknowns: Array, q: float, old_K: float, old_B: float, a: float) -> list[float]:
        next_q, K, B = unknowns
        return [
            next_q - R * (q - K + nu),
            K - (1 - pi) * lam * old_K - pi * ((a + q + lam * phi) * old_K - R * old_B) / (phi + q - next_q / R),
            B - R * old_B - q * (K - old_K) - phi * (K - lam * old_K) + a * old_K,
        ]

    def miss(guess: float) -> float:
        state = (rest[0] * (1 + guess), *rest[1:])
        for t in range(1, 100):
            state = fsolve(equations, rest, (*state, p.a * (1 + p.shock * (t == 1))))
        return abs(state[0] - rest[0])

    return min(p.shooting_centre + p.shooting_width * np.linspace(-1, 1, p.shooting_guesses), key=miss)


def _level_residual(points: Mapping[str, Sequence[float]]) -> float:
    """The largest residual of the three equations as Dynare states them, in levels."""
    model = catalogue.find("kiyotaki_moore")
    largest = 0.0
    for point in zip(*points.values(), strict=True):
        p: Any
        p, calibration, _, solution, _ = run_chain(model, model.defaults | dict(zip(points, point, strict=True)))
        levels = (1 + np.vstack([np.zeros(3), solution["path"]])) * solution["rest"].values
        (_, old_K, old_B) = levels[:-2].T
        (q, K, B) = levels[1:-1].T
        next_q = levels[2:, 0]
        a = p.a * (1 + p.shock * (np.arange(len(q)) == 0))
        residuals = [
            q - next_q / p.rate - K + float(calibration["nu"]),
            K
            - (1 - p.pi) * p.lam * old_K
            - p.pi * ((a + q + p.lam * p.phi) * old_K - p.rate * old_B) / (p.phi + q - next_q / p.rate),
            B - p.rate * old_B - q * (K - old_K) - p.phi * (K - p.lam * old_K) + a * old_K,
        ]
        largest = max(largest, np.abs(residuals).max())
    return largest


def kiyotaki_moore() -> Iterator[Comparison]:
    points = draw({"pi": (0.08, 0.3), "eta": (0.05, 0.2)})
    ours = measure(sweep, "kiyotaki_moore", points, repeats=9)
    theirs = None
    error = None
    if dynare_peer.installed():
        theirs = measure(
            dynare_peer.sweep,
            _file("kiyotaki_moore"),
            points,
            "steady; perfect_foresight_setup; perfect_foresight_solver;",
            "reshape((oo_.endo_simul(:, 2:101) ./ oo_.steady_state - 1)', 1, [])",
            repeats=0,
        ).answer
        error = np.abs(np.reshape(ours.answer, (POINTS, -1)) - theirs.answer).max()
    work = "Kiyotaki–Moore path, per point"
    residual = _level_residual(points)
    row = per_point(work, "Dynare, bytecode, 400 periods", 35, ours, theirs, error, AGREEMENT)
    yield replace(
        row,
        target=f"{row.target}, residual under 1e-11",
        met=row.met and residual < 1e-11,
        note=f"Largest residual in levels: {residual:.1e}.",
    )

    same = measure(sweep, "kiyotaki_moore", {"nu_reading": ["code"] * POINTS}, repeats=9)
    notebook = measure(_notebook, *_notebook_start(), repeats=0)
    error = abs(notebook.answer - same.answer[0][0, 0, 0])
    note = "The gap is the notebook's own error in q(1), from aiming at q(100) = q*."
    yield per_point(work, "The notebook's 99,000 calls of fsolve", 3000, same, notebook, error, 2e-5, note)


def compare() -> list[Comparison]:
    return [pintus_wen(), *kiyotaki_moore()]
