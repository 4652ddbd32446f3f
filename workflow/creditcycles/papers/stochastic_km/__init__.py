"""Kiyotaki and Moore's economy with risk aversion and recurrent shocks, as in the GDSGE example."""

from creditcycles.papers.paper import Paper, Productivity

from .about import EQUATIONS, ERRATA
from .exhibits import FIGURES, TABLES
from .parameters import Parameters

PAPER = Paper(
    title="Stochastic Kiyotaki–Moore",
    citation=(
        "Peter Frank Paz, “Kiyotaki and Moore (1997): Credit Cycles”, an example of Cao, Luo and Nie's GDSGE toolbox."
    ),
    question=(
        "When a collateral constraint binds only some of the time, do good and bad shocks "
        "of the same size have the same effect?"
    ),
    parameters=Parameters,
    equations=EQUATIONS,
    errata=ERRATA,
    figures=FIGURES,
    tables=TABLES,
    headline=("binding_frequency", "floor_frequency", "asymmetry", "skewness_output", "mean_k", "mean_debt"),
    accuracy=("euler_error", "euler_error_max", "edge_mass"),
    collected=("binding_probability",),
    productivity=Productivity("baseline"),
    warm_up={"nodes": 50, "periods": 2},
    variables={"q": "land price", "Y": "output", "k": "farmers' land", "debt": "farmers' debt"},
    shocks={"positive": "rise in productivity", "negative": "fall in productivity"},
    common={"output": "Y", "consumption": "Y", "credit": "debt", "asset_price": "q"},  # all output is consumed
    rank=2,
    lead_figure="asymmetric_responses",
)
