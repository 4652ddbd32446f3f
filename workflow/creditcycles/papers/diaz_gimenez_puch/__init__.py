"""Díaz-Giménez and Puch: what raising the mortgage limit from 50% to 80% did in Spain."""

from creditcycles.papers.diaz_gimenez_puch.about import EQUATIONS, ERRATA
from creditcycles.papers.diaz_gimenez_puch.parameters import Parameters
from creditcycles.papers.paper import Exhibit, Paper

LIMITS = ("ltv50", "ltv80")
BOTH_GRIDS = (*LIMITS, "ltv50_inferred", "ltv80_inferred")
REFORMS = ("reform", "reform_announced", "reform_phased")
TIGHTENINGS = ("tightening", "tightening_called")
NORMALISED = "over output at the 50% limit. Percent changes are from unrounded levels, unlike the paper's."

FIGURES = (
    Exhibit(
        "policies",
        "figures:policies",
        "Next period's assets and this period's spending, by wage and limit. The jumps are purchases and "
        "sales. Spending is jagged because saving moves in steps of the grid.",
        LIMITS,
        shows=("next_assets", "consumption"),
    ),
    Exhibit(
        "wealth",
        "figures:wealth",
        "The invariant distribution under each limit. A higher limit turns savers for a down payment into "
        "indebted owners, and leaves net worth much as it was.",
        LIMITS,
        shows=("distribution",),
    ),
    Exhibit(
        "reform",
        "reform_figures:loosening",
        "Year by year after the limit is raised. Year 0 is the old steady state. The dot is the rise in "
        "Spanish mortgages from 1982 to 1989.",
        REFORMS,
        shows=("yearly_path",),
    ),
    Exhibit(
        "tightening",
        "reform_figures:tightening",
        "Year by year after a surprise cut in the limit, with loans above it kept or called in.",
        TIGHTENINGS,
        shows=("yearly_path",),
    ),
    Exhibit(
        "reform_gains",
        "reform_figures:gains",
        "Who gains from the surprise reform, among those alive when it comes. The total adds the change in "
        "public consumption, smoothed at the T-bill rate.",
        ("reform",),
        shows=("reform_household_*",),
    ),
)

TABLES = (
    Exhibit(
        "table_1", "tables:transitions", "Transition probabilities a period.", ("ltv50",), source="Table 1", shows=()
    ),
    Exhibit("table_2", "tables:parameters", "Parameters, a period.", ("ltv50",), source="Table 2", digits=5, shows=()),
    Exhibit("table_3", "tables:product", f"Income and product, {NORMALISED}", BOTH_GRIDS, source="Table 3"),
    Exhibit("table_4", "tables:government", f"Government accounts, {NORMALISED}", BOTH_GRIDS, source="Table 4"),
    Exhibit("table_5", "tables:balance_sheets", f"Balance sheets, {NORMALISED}", BOTH_GRIDS, source="Table 5"),
    Exhibit(
        "table_6",
        "tables:welfare",
        "Welfare benefits of raising the limit, in percent of total wealth.",
        BOTH_GRIDS,
        source="Table 6",
        shows=("welfare_*",),
    ),
    Exhibit(
        "thresholds",
        "tables:thresholds",
        "The assets at which households buy, sell and work, in high yearly wages.",
        BOTH_GRIDS,
        source="Section 4.1",
        digits=5,
        shows=("threshold",),
    ),
    Exhibit(
        "house_sizes",
        "tables:house_sizes",
        "The effect of raising the limit with one size of house and with several.",
        (*LIMITS, "ltv50_four_houses", "ltv80_four_houses"),
        source="Footnote 23",
    ),
    Exhibit(
        "reform_years", "reform_tables:years", "The surprise reform, year by year.", ("reform",), shows=("yearly_path",)
    ),
    Exhibit(
        "reform_groups",
        "reform_tables:gains",
        "Gains from the surprise reform by wage, tenure and net worth, in percent of total wealth.",
        ("reform",),
        digits=3,
        shows=("reform_household_*",),
    ),
    Exhibit(
        "reforms",
        "reform_tables:comparison",
        "Paths of the limit compared. Gains are in percent of the total wealth of those alive at date 0.",
        (*REFORMS, *TIGHTENINGS),
        digits=3,
        shows=("loans_in_year_7", "welfare_gain", "reform_*"),
    ),
)

PAPER = Paper(
    title="Díaz-Giménez–Puch: Spanish mortgages",
    citation=(
        "Díaz-Giménez and Puch, on borrowing constraints and household capital in Spain, Investigaciones Económicas."
    ),
    question=(
        "In 1982 Spain raised the limit on a mortgage from 50% to 80% of the house. Can that account for the "
        "120% rise in mortgages by 1989, and what did it do to output and welfare?"
    ),
    parameters=Parameters,
    equations=EQUATIONS,
    errata=ERRATA,
    figures=FIGURES,
    tables=TABLES,
    headline=("loans", "ownership", "output", "deposits", "public_consumption", "welfare_gain", "reform_welfare_gain"),
    accuracy=("bellman_error", "bellman_error_between_nodes", "edge_mass", "budget_error"),
    collected=("threshold",),
    measures="measures:MEASURES",
    checks="checks:CHECKS",
    policy="evaluate:policy",
    histories="evaluate:histories",
    warm_up={"grid_step": 0.02},
)
