"""Cao-Alvira (2013): a Kiyotaki–Moore economy with a ceiling on the loan rate."""

from creditcycles.papers.cao_alvira.about import EQUATIONS, ERRATA
from creditcycles.papers.cao_alvira.parameters import Parameters
from creditcycles.papers.paper import Exhibit, Paper, Productivity

NO_CEILING = ("baseline", "galerkin")
BOTH_METHODS = (*NO_CEILING, "paper_ceiling", "galerkin_ceiling")
BINDING = ("baseline", "ceiling")
RULES = (*BINDING, "procyclical", "countercyclical")
POLICIES = ("q", "h_next", "b_next", "R", "n_f", "n_g", "node_h")
COSTS = ("*_probability", "mean_*", "welfare_*")

PAPER = Paper(
    title="Cao-Alvira: usury ceiling",
    citation="José J. Cao-Alvira (2013), Credit and Business Cycles: Colombian Bank Competition & Credit "
    "Quantity vs Quality, working paper of 30 January 2013.",
    question="What does a legal ceiling on the loan rate do to credit, land prices, output and welfare?",
    parameters=Parameters,
    equations=EQUATIONS,
    errata=ERRATA,
    figures=(
        Exhibit(
            "figure2",
            "figures:stocks_and_price",
            "Farmers' loan and land, and the price of land, without a ceiling.",
            NO_CEILING,
            source="Figure 2",
            shows=POLICIES,
        ),
        Exhibit(
            "figure3",
            "figures:labour_and_multipliers",
            "Labour, the expected cost of a loan and gatherers' marginal utility, without a ceiling.",
            NO_CEILING,
            source="Figure 3",
            shows=POLICIES,
        ),
        Exhibit(
            "figure4",
            "figures:ceiling_and_land",
            "The ceiling's cost to the lender, the price of land and farmers' land.",
            BOTH_METHODS,
            source="Figure 4",
            shows=POLICIES,
        ),
        Exhibit(
            "figure5",
            "figures:ceiling_and_labour",
            "The loan rate and each agent's labour, with and without the ceiling.",
            BOTH_METHODS,
            source="Figure 5",
            shows=POLICIES,
        ),
        Exhibit(
            "ergodic_distribution",
            "our_figures:ergodic_distribution",
            "The ergodic distributions of farmers' land and loan.",
            BINDING,
            shows=("distribution",),
        ),
        Exhibit(
            "impulse_responses",
            "our_figures:impulse_responses",
            "Responses to a rise and a fall in farmers' productivity, with and without a ceiling.",
            BINDING,
            shows=("irf",),
        ),
        Exhibit(
            "cost_of_a_ceiling",
            "our_figures:cost_of_a_ceiling",
            "What a ceiling costs, by its level.",
            ("baseline",),
            ("usury_rate",),
            shows=COSTS,
        ),
        Exhibit(
            "cyclical_ceilings",
            "our_figures:cyclical_ceilings",
            "What a ceiling costs when it moves with productivity around a fixed mean.",
            ("baseline",),
            ("usury_slope",),
            shows=COSTS,
        ),
        Exhibit(
            "bunching",
            "our_figures:bunching",
            "How loan rates bunch at the ceiling: their ergodic distribution under each rule.",
            RULES,
            shows=("rate_distribution", "mass_at_ceiling"),
        ),
    ),
    tables=(
        Exhibit(
            "table1",
            "tables:calibration",
            "Calibration of the benchmark economy.",
            ("baseline",),
            source="Table 1",
            shows=(),
        ),
        Exhibit(
            "methods",
            "tables:methods",
            "The paper's method beside the converged solution. The gap is over the paper's nodes of land, "
            "at mean productivity and a loan of 2.25.",
            BOTH_METHODS,
        ),
        Exhibit(
            "ceiling_rules",
            "tables:ceiling_rules",
            "Three rules for the ceiling with the same mean, against no ceiling.",
            RULES,
            digits=3,
            shows=COSTS,
        ),
    ),
    headline=(
        "binding_probability",
        "mean_credit",
        "mean_output",
        "mean_informal_rate",
        "welfare_f",
        "welfare_g",
    ),
    accuracy=("euler_error_mean", "euler_error_max", "edge_mass", "sd_inflation"),
    productivity=Productivity("baseline", "productivity:one_percent"),
    measures="measures:MEASURES",
    checks="checks:CHECKS",
    policy="queries:policy",
    histories="queries:histories",
    warm_up={"method": "converged", "elements": 2, "distribution_nodes": 21, "periods": 2},
)
