"""The figures and tables. Each is made by the function of its name in this folder."""

from creditcycles.papers.paper import Exhibit

NO_CEILING = ("baseline", "galerkin")
BOTH_METHODS = (*NO_CEILING, "paper_ceiling", "galerkin_ceiling")
BINDING = ("baseline", "ceiling")
RULES = (*BINDING, "procyclical", "countercyclical")
POLICIES = ("q", "h_next", "b_next", "R", "n_f", "n_g", "node_h")
COSTS = ("*_probability", "mean_*", "welfare_*")

FIGURES = (
    Exhibit(
        "figure2",
        caption="Farmers' loan and land, and the price of land, without a ceiling.",
        scenarios=NO_CEILING,
        source="Figure 2",
        shows=POLICIES,
    ),
    Exhibit(
        "figure3",
        caption="Labour, the expected cost of a loan and gatherers' marginal utility, without a ceiling.",
        scenarios=NO_CEILING,
        source="Figure 3",
        shows=POLICIES,
    ),
    Exhibit(
        "figure4",
        caption="The ceiling's cost to the lender, the price of land and farmers' land.",
        scenarios=BOTH_METHODS,
        source="Figure 4",
        shows=POLICIES,
    ),
    Exhibit(
        "figure5",
        caption="The loan rate and each agent's labour, with and without the ceiling.",
        scenarios=BOTH_METHODS,
        source="Figure 5",
        shows=POLICIES,
    ),
    Exhibit(
        "ergodic_distribution",
        caption="The ergodic distributions of farmers' land and loan.",
        scenarios=BINDING,
        shows=("distribution",),
    ),
    Exhibit(
        "impulse_responses",
        caption="Responses to a rise and a fall in farmers' productivity, with and without a ceiling.",
        scenarios=BINDING,
        shows=("irf",),
    ),
    Exhibit(
        "cost_of_a_ceiling",
        caption="What a ceiling costs, by its level.",
        scenarios=("baseline",),
        sweeps=("usury_rate",),
        shows=COSTS,
    ),
    Exhibit(
        "cyclical_ceilings",
        caption="What a ceiling costs when it moves with productivity around a fixed mean.",
        scenarios=("baseline",),
        sweeps=("usury_slope",),
        shows=COSTS,
    ),
    Exhibit(
        "bunching",
        caption="How loan rates bunch at the ceiling: their ergodic distribution under each rule.",
        scenarios=RULES,
        shows=("rate_distribution", "mass_at_ceiling"),
    ),
)

TABLES = (
    Exhibit(
        "table1", caption="Calibration of the benchmark economy.", scenarios=("baseline",), source="Table 1", shows=()
    ),
    Exhibit(
        "methods",
        caption="The paper's method beside the converged solution. The gap is over the paper's nodes of land, "
        "at mean productivity and a loan of 2.25.",
        scenarios=BOTH_METHODS,
    ),
    Exhibit(
        "ceiling_rules",
        caption="Three rules for the ceiling with the same mean, against no ceiling.",
        scenarios=RULES,
        digits=3,
        shows=COSTS,
    ),
)
