"""Díaz-Giménez and Puch: what raising the mortgage limit from 50% to 80% did in Spain."""

from creditcycles.papers.paper import Paper

from .about import EQUATIONS, ERRATA
from .exhibits import FIGURES, TABLES
from .parameters import Parameters

PAPER = Paper(
    title="Díaz-Giménez–Puch: Spanish mortgages",
    citation=(
        "Díaz-Giménez and Puch, on borrowing constraints and household capital in Spain, Investigaciones Económicas."
    ),
    question=(
        "In 1982 Spain raised the limit on a mortgage from 50% to 80% of the house. Can that account for the "
        "120% rise in mortgages by 1989, and what did it do to output and welfare?"
    ),
    parameters=Parameters,
    equations=EQUATIONS,
    errata=ERRATA,
    figures=FIGURES,
    tables=TABLES,
    headline=("loans", "ownership", "output", "deposits", "public_consumption", "welfare_gain", "reform_welfare_gain"),
    accuracy=("bellman_error", "bellman_error_between_nodes", "edge_mass", "budget_error"),
    collected=("threshold", "quintile_wealth", "quintile_debt", "quintile_ownership"),
    warm_up={"grid_step": 0.02},
    common={"output": "output", "consumption": "private_consumption", "credit": "loans"},
    rank=5,
    lead_figure="reform",
)
