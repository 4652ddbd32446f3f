"""Bianchi (2011): households borrow too much, since they ignore what their spending does to the value of collateral."""

from creditcycles.papers.paper import Paper

from .exhibits import FIGURES, TABLES

PAPER = Paper(
    title="Bianchi",
    citation=(
        "Bianchi, J. (2011), Overborrowing and systemic externalities in the business cycle, "
        "American Economic Review 101(7)."
    ),
    edition=2,
    note=(
        "Beyond the five sources. Its published figures are second-hand: they are quoted from a replication, "
        "and the article's own tables were not seen."
    ),
    question="Do households borrow too much when the value of their collateral depends on what they all spend?",
    defaults={"method": "global", "chain": "tauchen_hussey", "shock_states": 4},
    errata=(
        "Replications quote the shocks' VAR transposed, and the variance of the second innovation as 0.00167. "
        "Neither gives the author's chain. The values in the model file do.",
        "GDSGE's example rounds β, ω and κ to 0.91, 0.31 and 0.32. That economy misses the published figures.",
    ),
    reference={"planner": False, "tax": 0.0},
    figures=FIGURES,
    tables=TABLES,
    headline=("mean_debt", "sd_debt", "crisis_probability", "mean_tax", "welfare_gain", "largest_psi"),
    warm_up={"shock_states": 2, "nodes": 10},
    hp_filter=100,
    rank=6,
    lead_figure="crises",
)
