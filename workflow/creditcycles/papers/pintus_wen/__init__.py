"""Pintus and Wen (2013), "Leveraged borrowing and boom-bust cycles", as worked through in Di Nola's notes."""

from creditcycles.methods.table import DEFAULT, FOLDERS
from creditcycles.papers.paper import Bare, Paper, Productivity

from .about import ERRATA
from .exhibits import FIGURES, SMALL_THETA_SHOCK, TABLES
from .parameters import Parameters

PAPER = Paper(
    title="Pintus–Wen",
    citation=(
        "Pintus, P. A. and Y. Wen (2013), Leveraged borrowing and boom-bust cycles, Review of Economic Dynamics, "
        "through Alessandro Di Nola's replication notes."
    ),
    question=("Can habit and borrowing against land turn a small productivity shock into a boom that ends in a bust?"),
    parameters=Parameters,
    takes_method=True,
    bare=Bare(unless={"method": [name for name in FOLDERS if name != DEFAULT]}),
    errata=ERRATA,
    figures=FIGURES,
    tables=TABLES,
    headline=("cycle_length", "persistence", "amplification", "peak_period"),
    collected=("exact_irf", "exact_mu"),
    productivity=Productivity("ra_cal1", shows=()),
    variables={
        "Y": "output",
        "Cagg": "consumption",
        "Q": "land price",
        "L": "borrower's land",
        "K": "capital",
        "B": "debt",
        "Rnext": "gross interest rate",
        "C": "borrower's consumption",
        "Cl": "lender's consumption",
        "Ll": "lender's land",
        "Phi": "multiplier Φ",
    },
    shocks={"tfp": "shock to productivity", "theta": "shock to the pledged share θ"},
    common={"output": "Y", "consumption": "Cagg", "credit": "B", "asset_price": "Q"},
    drawn_at={"theta": ("shock_theta", SMALL_THETA_SHOCK)},
    rank=3,
    lead_figure="figure1",
)
