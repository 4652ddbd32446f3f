"""The keys of params/pintus_wen.yaml."""

from creditcycles.papers.schema import SHARE, Cost, Settings, parameter, simulation_setting

TABLE = "Table 1, as given in Di Nola's replication"
NOTES = "Di Nola's notes"


class Parameters(Settings):
    sigma_b: float = parameter(
        4.0, "σ_B", "Curvature of the borrower's utility", "1", TABLE, stage="steady_state", ge=0
    )
    sigma_l: float = parameter(
        0.0, "σ_L", "Curvature of the lender's utility of goods; 0 is risk neutral", "1", TABLE, ge=0
    )
    sigma_w: float = parameter(0.0, "σ_W", "Curvature of the lender's utility of land", "1", TABLE, ge=0)
    beta: float = parameter(0.5, "β", "The borrower's discount factor", "per period", TABLE, gt=0, lt=1)
    beta_l: float = parameter(0.99, "β̃", "The lender's discount factor", "per period", TABLE, gt=0, lt=1)
    habit: float = parameter(0.9, "ρ", "The borrower's external habit", SHARE, TABLE, stage="steady_state", ge=0, lt=1)
    theta: float = parameter(1.0, "θ", "Part of land's value that can be pledged", SHARE, TABLE, gt=0, le=1.5)
    alpha: float = parameter(0.35, "α", "Capital's part of output", SHARE, TABLE, gt=0, lt=1)
    gamma: float = parameter(0.05, "γ", "Land's part of output", SHARE, TABLE, gt=0, lt=1)
    delta: float = parameter(0.025, "δ", "Depreciation in a period", SHARE, TABLE, ge=0, le=1)
    land: float = parameter(10.0, "L̄", "Total land; log responses do not depend on it", "land", TABLE, gt=0)
    land_ratio: float = parameter(
        1.0, "L̃/L", "Lender's land over borrower's at rest, which b is set to give", "1", NOTES, gt=0
    )
    rho_a: float = parameter(0.0, "ρ_a", "Persistence of productivity", "1", TABLE, stage="solution", gt=-1, lt=1)
    rho_theta: float = parameter(
        0.9, "ρ_θ", "Persistence of the pledged share", "1", TABLE, stage="solution", gt=-1, lt=1
    )
    shock_a: float = parameter(
        0.01, "ε_a", "Shock to log productivity", "log points", TABLE, stage="simulation", ge=-1, le=1
    )
    shock_theta: float = parameter(0.01, "ε_θ", "Shock to log θ", "log points", TABLE, stage="simulation", ge=-1, le=1)
    printed_eq38: bool = parameter(
        False,
        "(38)",
        "Use the borrower's budget as printed, with no movement in its interest rate",
        "",
        "the paper's appendix",
        stage="solution",
    )

    periods: int = simulation_setting(80, "Length of the responses", "periods", ge=1)
    exact_paths: bool = simulation_setting(
        False, "Also solve the nonlinear paths, on which the constraint may go slack", ""
    )
    seed: int = simulation_setting(0, "Seed of cc.histories; nothing else is random", "1", ge=0)

    def cost(self) -> Cost:
        kept = 2e-3 + 1.8e-4 * self.periods * (1 + self.exact_paths)
        return Cost(5e-4 + 0.3 * self.exact_paths + 1e-6 * self.periods, 5 + 8 * kept, kept)
