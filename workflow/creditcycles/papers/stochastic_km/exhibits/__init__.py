"""The figures and tables. Each is made by the function of its name in this folder."""

from creditcycles.papers.paper import Exhibit

FIGURES = (
    Exhibit(
        "asymmetric_responses",
        caption="Mean responses to a positive and a negative productivity shock, over the ergodic distribution. "
        "The negative one is flipped.",
        scenarios=("baseline",),
        source="Figure",
        shows=("irf",),
    ),
    Exhibit(
        "policies",
        caption="Above: where each constraint binds, and the states that the economy visits. "
        "Below: policies against net worth, at middle productivity and the 10th, 50th and 90th "
        "percentiles of farmers' land.",
        scenarios=("baseline",),
        shows=("k_next", "debt", "q", "x_f", "mu", "eta", "distribution"),
    ),
    Exhibit(
        "ergodic_distribution",
        caption="The ergodic distributions of farmers' land and of output, beside the steady state.",
        scenarios=("baseline",),
        shows=("distribution",),
    ),
    Exhibit(
        "responses_by_leverage",
        caption="Responses when debt, over the value of farmers' land, is in its lowest or highest quarter "
        "before the shock. The negative ones are flipped.",
        scenarios=("baseline",),
    ),
    Exhibit(
        "asymmetry_against_theta",
        caption="Responses, the time for which each constraint binds, and the skewness of output, "
        "as the limit θ on debt is loosened.",
        sweeps=("theta",),
    ),
)

TABLES = (
    Exhibit(
        "results",
        caption="The source's results beside ours, on its grid and converged. Its responses are read off its figure.",
        scenarios=("baseline", "published_grid"),
        source="Text and figure",
    ),
)
