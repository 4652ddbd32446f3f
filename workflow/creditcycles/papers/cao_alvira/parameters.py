"""The keys of params/cao_alvira.yaml. Defaults are the paper's Table 1."""

import math
from typing import Literal, Self

from pydantic import model_validator

from creditcycles.papers.schema import (
    GROSS_RATE,
    SHARE,
    Conflict,
    Cost,
    Settings,
    parameter,
    simulation_setting,
    solver_setting,
)

TABLE = "Table 1"
UNSTATED = "not given; 1 puts the steady state in the middle of the paper's mesh"


class Parameters(Settings):
    usury_rate: float = parameter(
        math.inf,
        "R̄",
        "ceiling on the quarterly loan rate; .inf for none",
        GROSS_RATE,
        TABLE,
        stage="solution",
        infinite=True,
        gt=0.5,
    )
    usury_slope: float = parameter(
        0.0,
        "ζ",
        "the ceiling is R̄ + ζ·(A/A_f − 1) when the loan falls due; positive is procyclical",
        "rate per unit of relative productivity",
        "ours",
        stage="solution",
    )
    ltv: float = parameter(
        0.5, "M", "share of the land's value that backs a loan", SHARE, TABLE, stage="steady_state", gt=0, le=1
    )
    beta_f: float = parameter(
        0.97, "β_f", "farmers' discount factor", "per quarter", TABLE, stage="steady_state", gt=0, lt=1
    )
    beta_g: float = parameter(
        0.99, "β_g", "gatherers' discount factor", "per quarter", TABLE, stage="steady_state", gt=0, lt=1
    )
    a_f: float = parameter(0.9, "A_f", "farmers' mean productivity", "level", TABLE, gt=0)
    a_g: float = parameter(0.86, "A_g", "gatherers' productivity", "level", TABLE, stage="steady_state", gt=0)
    alpha_f: float = parameter(
        0.33, "α_f", "land's share of farmers' output", SHARE, TABLE, stage="steady_state", gt=0, lt=1
    )
    alpha_g: float = parameter(
        0.33, "α_g", "land's share of gatherers' output", SHARE, TABLE, stage="steady_state", gt=0, lt=1
    )
    tau: float = parameter(1.0, "τ", "relative risk aversion", "1", TABLE, stage="steady_state", gt=0)
    gamma: float = parameter(0.0, "γ", "inverse elasticity of labour supply", "1", TABLE, stage="steady_state", ge=0)
    gamma_f: float = parameter(1.0, "γ_f", "farmers' weight on labour", "1", UNSTATED, stage="steady_state", gt=0)
    gamma_g: float = parameter(1.0, "γ_g", "gatherers' weight on labour", "1", UNSTATED, stage="steady_state", gt=0)
    rho: float = parameter(0.9, "ρ_f", "persistence of farmers' productivity", "per quarter", TABLE, gt=-1, lt=1)
    sigma: float = parameter(
        0.03,
        "σ_f",
        "standard deviation of the innovation to farmers' productivity",
        "level",
        "Table 1, where it is headed σ²",
        ge=1e-6,
    )

    method: Literal["converged", "galerkin"] = solver_setting(
        "converged", "converged: cubic elements with the kink on an edge; galerkin: the paper's method", "name"
    )
    chain: Literal["tauchen_hussey", "rouwenhorst"] = solver_setting(
        "tauchen_hussey",
        "Markov chain of productivity: the paper's, or Rouwenhorst's, which has the AR(1)'s moments exactly",
        "name",
        stage="calibration",
    )
    states: int = solver_setting(3, "states of productivity, an odd number", "count", stage="calibration", ge=3)
    elements: int = solver_setting(6, "converged: elements across the land that is held in the long run", "count", ge=2)
    mesh_h: tuple[float, ...] = solver_setting(
        (0.05, 0.15, 0.25, 0.30, 0.35, 0.45, 0.55), "galerkin: nodes of farmers' land", "share of all land"
    )
    mesh_b: tuple[float, ...] = solver_setting(
        (1.0, 2.25, 3.0, 3.5, 4.25, 5.5), "galerkin: nodes of farmers' loan", "goods"
    )
    tolerance: float = solver_setting(1e-9, "largest residual that Newton's method leaves", "1", ge=1e-12, le=1e-4)

    distribution_nodes: int = simulation_setting(301, "nodes of land in the ergodic distribution", "count", ge=21)
    periods: int = simulation_setting(60, "length of the impulse responses", "quarters", ge=1)
    seed: int = simulation_setting(0, "seed of cc.histories; nothing else is random", "1", ge=0)

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.states % 2 == 0:
            raise Conflict("states", "must be odd, so that mean productivity is a state")
        for key, nodes, top in (("mesh_h", self.mesh_h, 1.0), ("mesh_b", self.mesh_b, math.inf)):
            if len(nodes) < 2 or not all(a < b for a, b in zip((0.0, *nodes), (*nodes, top), strict=True)):
                raise Conflict(key, f"needs two or more increasing nodes, strictly between 0 and {top:g}")
        return self

    def cost(self) -> Cost:
        """An estimate from the sizes of the mesh and of the distribution's grid.

        A ceiling close to 1/β_g rations credit often, and both then grow.
        """
        states = float(self.states)
        nodes = float(self.distribution_nodes)
        headroom = self.usury_rate - 1 / self.beta_g
        is_rationed = headroom < 0.004
        can_bind = headroom < 0.5 or self.method == "galerkin"
        if self.method == "galerkin":
            unknowns = 6 * states * len(self.mesh_h) * len(self.mesh_b)
            solving = 4e-6 * unknowns * states * math.sqrt(unknowns)
            held = 2e-4 * unknowns * states * math.sqrt(unknowns)
        else:
            along = 3.0 * self.elements * (2 if is_rationed else 1) + 10
            if is_rationed:
                mesh = states * along * along
            elif can_bind:
                mesh = states * along * (along / 3)
            else:
                mesh = states * along * 3
            solving = 3e-5 * mesh * states * math.sqrt(states) * (1 + math.sqrt(mesh) / 100)
            held = 3e-3 * mesh * states
        across = 2 + nodes / 20 if can_bind else 4
        if is_rationed:
            across = max(across, 3.6 * nodes / states / states)
        landings = nodes * across * states * states
        return Cost(
            seconds=0.1 + solving + 7e-6 * landings + 4e-9 * landings * self.periods,
            megabytes=20 + held + 1e-3 * landings + 4e-4 * self.periods + 0.2 * states * states,
            kept_megabytes=0.01 + 1.2e-4 * self.periods,
        )
