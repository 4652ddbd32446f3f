"""The figures and tables. Each is made by the function of its name in this folder."""

from creditcycles.papers.paper import Exhibit

FIGURES = (
    Exhibit(
        "sudden_stops",
        caption="Mean paths around a sudden stop: a year in which the constraint binds and net exports are "
        "two points of GDP above their mean.",
        scenarios=("baseline",),
        shows=("sudden_stop_*", "mean"),
    ),
)

TABLES = (
    Exhibit(
        "results",
        caption="Long-run moments beside GDSGE's. A standard deviation is in percent of the mean, "
        "or for a ratio in points.",
        scenarios=("baseline",),
        shows=("mean", "sd", "*correlation"),
    ),
)
