"""Mendoza (2010), as the GDSGE toolbox states it: leverage builds up in good times, and ends in a sudden stop."""

from creditcycles.papers.paper import Paper

from .exhibits import FIGURES, TABLES

PAPER = Paper(
    title="Mendoza",
    citation=(
        "Mendoza, E. G. (2010), Sudden stops, financial crises, and leverage, American Economic Review 100(5), "
        "through an example of Cao, Luo and Nie's GDSGE toolbox."
    ),
    edition=2,
    note=(
        "Beyond the five sources. Its published figures are second-hand: they are GDSGE's, for a model with a constant "
        "discount factor, and the article was not seen."
    ),
    question="How do ordinary shocks become a sudden stop, when debt and working capital are secured on capital?",
    defaults={"method": "global"},
    errata=(
        "GDSGE's prose squares a in one statement of investment, reverses the signs of the investment terms in the "
        "return on capital, and drops 1 + τ from one statement of the wage. We follow its model file.",
        "GDSGE reports that the constraint binds in 13.2% of periods. That counts every period in which an "
        "interpolated multiplier is positive, and the constraint is slack in most of those.",
    ),
    figures=FIGURES,
    tables=TABLES,
    headline=("mean_k", "mean_b", "any_binding", "sudden_stop_probability", "sd_gdp", "sd_b"),
    warm_up={"nodes": 6},
    hp_filter=100,
    rank=7,
    lead_figure="sudden_stops",
)
