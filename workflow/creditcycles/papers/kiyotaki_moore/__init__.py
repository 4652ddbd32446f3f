"""Kiyotaki and Moore (1997), "Credit cycles": the full model behind Figure 3."""

from creditcycles.methods.table import FOLDERS
from creditcycles.papers.paper import Bare, Paper, Productivity

from .about import ERRATA
from .exhibits import FIGURES, TABLES
from .parameters import Parameters

PAPER = Paper(
    title="Kiyotaki–Moore",
    citation=(
        "Kiyotaki, N. and J. Moore (1997), Credit cycles, Journal of Political Economy 105(2), 211–248, "
        "through a public notebook that reproduces its Figure 3."
    ),
    question=("How does one good period become a long cycle in land prices and debt, when land is collateral?"),
    parameters=Parameters,
    takes_method=True,
    bare=Bare(unless={"method": list(FOLDERS)}),
    errata=ERRATA,
    figures=FIGURES,
    tables=TABLES,
    headline=("impact_q", "peak_K", "peak_B", "cycle_length"),
    collected=("linear_irf",),
    productivity=Productivity("baseline"),
    warm_up={},
    variables={"q": "land price", "K": "farmers' land", "B": "farmers' debt"},
    shocks={"tfp": "change in the harvest"},
    common={"credit": "B", "asset_price": "q"},
    rank=1,
    lead_figure="figure3",
)
