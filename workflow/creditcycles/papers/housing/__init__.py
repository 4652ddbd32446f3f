"""Our own model of savers, borrowers and a loan-to-value rule, in the manner of Iacoviello (2005)."""

from creditcycles.papers.paper import Paper

from .exhibits import FIGURES, TABLES

PAPER = Paper(
    title="Housing",
    citation=(
        "Our own model, in the manner of Iacoviello, M. (2005), House prices, borrowing constraints, and monetary "
        "policy in the business cycle, American Economic Review 95(3)."
    ),
    edition=3,
    note="It has no published figures, and its calibration is illustrative.",
    question="Should the cap on mortgages fall when credit is high?",
    defaults={"method": "second_order"},
    figures=FIGURES,
    tables=TABLES,
    headline=("sd_b", "sd_q", "sd_y", "mean_b", "mean_q", "mean_y"),
    rank=8,
    lead_figure="boom_and_bust",
)
