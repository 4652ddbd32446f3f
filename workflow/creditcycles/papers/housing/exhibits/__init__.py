"""The figures and tables. Each is made by the function of its name in this folder."""

from creditcycles.papers.paper import Exhibit

FIGURES = (
    Exhibit(
        "boom_and_bust",
        caption="A boom in housing demand, in which the limit goes slack, beside the bust of the same size.",
        scenarios=("passive_piecewise",),
        shows=("policy",),
    ),
    Exhibit(
        "volatility",
        caption="Volatility, and how often the limit binds, as the cap leans harder against debt.",
        sweeps=("phib",),
        shows=("sd", "binding_frequency"),
    ),
    Exhibit(
        "gains_from_leaning",
        caption="What each group gains as the cap leans harder against debt, by three measures.",
        sweeps=("gains",),
        shows=("welfare_gain*",),
    ),
)

TABLES = (
    Exhibit(
        "rules",
        caption="Means and standard deviations under a fixed cap and under one that leans against debt.",
        scenarios=("passive", "lean", "passive_piecewise", "lean_piecewise"),
        digits=3,
        shows=("mean", "sd"),
    ),
    Exhibit(
        "global_gains",
        caption="Welfare gains over a fixed cap, in percent of consumption, when the limit may go slack.",
        scenarios=("lean_global", "lower_cap_global", "best_for_borrowers_global", "best_for_savers_global"),
        digits=3,
        shows=("welfare_gain*",),
    ),
)
