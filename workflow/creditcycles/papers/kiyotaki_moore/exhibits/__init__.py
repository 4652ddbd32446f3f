"""The figures and tables. Each is made by the function of its name in this folder."""

from creditcycles.papers.paper import Exhibit

FIGURES = (
    Exhibit(
        "figure3",
        caption="Debt, land and its price after a one-period rise in productivity.",
        scenarios=("baseline",),
        shows=("irf",),
        source="Figure 3",
    ),
    Exhibit(
        "shock_size",
        caption="Exact responses by size and sign of the shock, against the linear one.",
        scenarios=("fold",),
        sweeps=("shock",),
    ),
    Exhibit(
        "fold",
        caption="The fold: the largest fall in productivity after which a path exists.",
        sweeps=("fold",),
        shows=("lowest_shock",),
    ),
)

TABLES = (
    Exhibit(
        "steady_state",
        caption="The steady state under both readings of ν.",
        scenarios=("baseline", "notebook_nu"),
        source="Notebook, section 4",
        digits=7,
        shows=("q", "K", "B", "nu"),
    ),
    Exhibit(
        "figure3",
        caption="The numbers behind Figure 3, beside those commonly quoted from the paper.",
        scenarios=("baseline", "notebook_nu", "notebook"),
        source="Figure 3",
    ),
    Exhibit(
        "fold",
        caption="The lowest shock that has a path, in percent, over π and η.",
        sweeps=("fold",),
        digits=5,
        shows=("lowest_shock",),
    ),
)
