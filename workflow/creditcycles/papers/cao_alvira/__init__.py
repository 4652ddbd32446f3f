"""Cao-Alvira (2013): a Kiyotaki–Moore economy with a ceiling on the loan rate."""

from creditcycles.papers.paper import Paper, Productivity

from .about import EQUATIONS, ERRATA
from .exhibits import FIGURES, TABLES
from .parameters import Parameters

PAPER = Paper(
    title="Cao-Alvira: usury ceiling",
    citation=(
        "José J. Cao-Alvira (2013), Credit and Business Cycles: Colombian Bank Competition & Credit "
        "Quantity vs Quality, working paper of 30 January 2013."
    ),
    question=("What does a legal ceiling on the loan rate do to credit, land prices, output and welfare?"),
    parameters=Parameters,
    equations=EQUATIONS,
    errata=ERRATA,
    figures=FIGURES,
    tables=TABLES,
    headline=("binding_probability", "mean_credit", "mean_output", "mean_informal_rate", "welfare_f", "welfare_g"),
    accuracy=("euler_error_mean", "euler_error_max", "edge_mass", "sd_inflation"),
    productivity=Productivity("baseline"),
    warm_up={"method": "converged", "elements": 2, "distribution_nodes": 21, "periods": 2},
    variables={
        "A": "farmers' productivity",
        "q": "land price",
        "Y": "output",
        "h": "farmers' land",
        "b": "farmers' loan",
        "c_f": "farmers' consumption",
        "c_g": "gatherers' consumption",
    },
    shocks={"positive": "rise in farmers' productivity", "negative": "fall in farmers' productivity"},
    common={"output": "Y", "consumption": "Y", "credit": "b", "asset_price": "q"},  # all output is consumed
    rank=4,
    lead_figure="cost_of_a_ceiling",
)
