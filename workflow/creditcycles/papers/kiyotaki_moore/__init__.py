"""Kiyotaki and Moore (1997), "Credit cycles": the full model behind Figure 3."""

from creditcycles.papers.kiyotaki_moore.parameters import Parameters
from creditcycles.papers.paper import Bare, Exhibit, Paper, Productivity

PAPER = Paper(
    title="Kiyotaki–Moore",
    citation=(
        "Kiyotaki, N. and J. Moore (1997), Credit cycles, Journal of Political Economy 105(2), 211–248, "
        "through a public notebook that reproduces its Figure 3."
    ),
    question="How does one good period become a long cycle in land prices and debt, when land is collateral?",
    parameters=Parameters,
    equations={
        "Land market (1)": r"q_t - \frac{q_{t+1}}{R} = K_t - \nu",
        "Farmers' land (2)": (
            r"K_t = (1-\pi)\lambda K_{t-1} "
            r"+ \pi \frac{(a_t + q_t + \lambda\phi) K_{t-1} - R B_{t-1}}{\phi + q_t - q_{t+1}/R}"
        ),
        "Farmers' debt (3)": r"B_t = R B_{t-1} + q_t (K_t - K_{t-1}) + \phi (K_t - \lambda K_{t-1}) - a_t K_{t-1}",
    },
    errata=(
        "The notebook's text sets the elasticity u*/K* to η, but its code sets ν = u*/η, which makes it η/(1+η). "
        "Only the text's reading gives the paper's 0.37% rise in the land price.",
        "The shooting aims at q(100) = q*, though the path has not come to rest by then. Its q(1) is 12 steps of "
        "its own grid too high.",
        "Step 4 of the text minimises the distance of q(1) from q*, and means q(100).",
        "The notebook leaves K(100) and B(100) at zero, spreads 101 points over a time axis from 0 to 101, and "
        "never uses its parameter c.",
    ),
    calibrate="steady_state:calibrate",
    figures=(
        Exhibit(
            "figure3",
            "figures:figure3",
            "Debt, land and its price after a one-period rise in productivity.",
            ("baseline",),
            shows=("irf",),
            source="Figure 3",
        ),
        Exhibit(
            "shock_size",
            "figures:sizes",
            "Exact responses by size and sign of the shock, against the linear one.",
            ("fold",),
            ("shock",),
        ),
        Exhibit(
            "fold",
            "figures:fold",
            "The fold: the largest fall in productivity after which a path exists.",
            sweeps=("fold",),
            shows=("lowest_shock",),
        ),
    ),
    tables=(
        Exhibit(
            "steady_state",
            "tables:steady_state",
            "The steady state under both readings of ν.",
            ("baseline", "notebook_nu"),
            source="Notebook, section 4",
            digits=7,
            shows=("q", "K", "B", "nu"),
        ),
        Exhibit(
            "figure3",
            "tables:figure3",
            "The numbers behind Figure 3, beside those commonly quoted from the paper.",
            ("baseline", "notebook_nu", "notebook"),
            source="Figure 3",
        ),
        Exhibit(
            "fold",
            "tables:fold",
            "The lowest shock that has a path, in percent, over π and η.",
            sweeps=("fold",),
            digits=5,
            shows=("lowest_shock",),
        ),
    ),
    headline=("impact_q", "peak_K", "peak_B", "cycle_length"),
    collected=("linear_irf",),
    productivity=Productivity("baseline", "simulate:productivity"),
    measures="measures:MEASURES",
    checks="checks:CHECKS",
    warm_up={},
    bare=Bare("solve:solve_bare", "simulate:simulate_bare", "simulate:label"),
)
