"""The keys of the stochastic Kiyotaki–Moore model. Defaults are those of the source's model file."""

from typing import Literal

from creditcycles.papers.schema import SHARE, Cost, Settings, parameter, simulation_setting, solver_setting

FILE = "model file"
OURS = "ours"


class Parameters(Settings):
    a: float = parameter(
        0.7, "a", "farmers' tradable output", "goods per unit of land", FILE, stage="steady_state", gt=0
    )
    c: float = parameter(
        0.3, "c", "farmers' output that they must consume", "goods per unit of land", FILE, stage="steady_state", ge=0
    )
    delta: float = parameter(0.9, "δ", "gatherers' relative productivity", "1", FILE, stage="steady_state", gt=0)
    alpha: float = parameter(0.7, "α", "gatherers' returns to land", "1", FILE, stage="steady_state", gt=0, lt=1)
    sigma: float = parameter(1.0, "σ", "relative risk aversion of both", "1", FILE, stage="steady_state", gt=0)
    beta_f: float = parameter(0.95, "β", "farmers' discount factor", "1", FILE, stage="steady_state", gt=0, lt=1)
    beta_g: float = parameter(0.98, "β′", "gatherers' discount factor", "1", FILE, stage="steady_state", gt=0, lt=1)
    theta: float = parameter(
        0.9, "θ", "limit on debt, over land at its lowest next price", SHARE, FILE, stage="steady_state", gt=0, le=1
    )
    shock: float = parameter(0.01, "Δ", "productivity runs from 1 − Δ to 1 + Δ", SHARE, "text", ge=1e-6, lt=1)
    shock_states: int = parameter(
        3, "n", "equally spaced, equally likely levels of productivity", "count", "text", ge=2
    )
    persistence: float = parameter(0.0, "ρ", "autocorrelation of productivity; 0 is i.i.d.", "1", OURS, ge=0, lt=1)

    method: Literal["converged", "published"] = solver_setting(
        "converged", "published: tomorrow is bilinear on the source's 41 × 40 grid in k and ω", "word"
    )
    nodes: int = solver_setting(1000, "nodes in the farmers' saving", "count", ge=50)
    tolerance: float = solver_setting(1e-8, "largest relative change in the last iteration", "1", ge=1e-10, le=1e-4)

    periods: int = simulation_setting(60, "length of the impulse responses", "periods", ge=2)
    seed: int = simulation_setting(0, "seed of cc.histories; nothing else is random", "1", ge=0)

    def cost(self) -> Cost:
        levels = float(self.shock_states)
        periods = float(self.periods)
        states = self.nodes * levels * (levels if self.persistence else 1)
        return Cost(
            seconds=0.15 + states * (1e-4 + 3e-7 * levels + 1e-7 * periods) + 2e-4 * periods,
            megabytes=20 + 2 * levels + states * (1e-3 + 4e-5 * levels) + 1e-3 * periods,
            kept_megabytes=1e-3 + 1e-4 * periods,
        )
