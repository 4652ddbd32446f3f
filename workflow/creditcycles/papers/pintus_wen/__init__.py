"""Pintus and Wen (2013), "Leveraged borrowing and boom-bust cycles", as worked through in Di Nola's notes."""

from creditcycles.papers.paper import Paper, Productivity

from .about import ERRATA
from .exhibits import FIGURES, TABLES
from .parameters import Parameters

PAPER = Paper(
    title="Pintus–Wen",
    citation=(
        "Pintus, P. A. and Y. Wen (2013), Leveraged borrowing and boom-bust cycles, Review of Economic Dynamics, "
        "through Alessandro Di Nola's replication notes."
    ),
    question=("Can habit and borrowing against land turn a small productivity shock into a boom that ends in a bust?"),
    parameters=Parameters,
    errata=ERRATA,
    figures=FIGURES,
    tables=TABLES,
    headline=("cycle_length", "persistence", "amplification", "peak_period"),
    collected=("exact_irf", "exact_mu"),
    productivity=Productivity("ra_cal1", shows=()),
)
