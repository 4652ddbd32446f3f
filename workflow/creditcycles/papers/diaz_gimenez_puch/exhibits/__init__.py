"""The figures and tables. Each is made by the function of its name in this folder."""

from creditcycles.papers.paper import Exhibit

LIMITS = ("ltv50", "ltv80")
BOTH_GRIDS = (*LIMITS, "ltv50_inferred", "ltv80_inferred")
REFORMS = ("reform", "reform_announced", "reform_phased")
TIGHTENINGS = ("tightening", "tightening_called")
NORMALISED = "over output at the 50% limit. Percent changes are from unrounded levels, unlike the paper's."

FIGURES = (
    Exhibit(
        "policies",
        caption="Next period's assets and this period's spending, by wage and limit. The jumps are purchases and "
        "sales. It is solved on a grid nine times finer than the paper's.",
        scenarios=LIMITS,
        shows=("next_assets", "consumption"),
    ),
    Exhibit(
        "wealth",
        caption="The invariant distribution under each limit. A higher limit turns savers for a down payment into "
        "indebted owners, and leaves net worth much as it was.",
        scenarios=LIMITS,
        shows=("distribution",),
    ),
    Exhibit(
        "sweep_ltv",
        caption="Steady states as the limit rises, on a grid five times finer than the paper's.",
        sweeps=("ltv",),
        shows=("loans", "ownership", "output", "*_consumption", "gini"),
    ),
    Exhibit(
        "reform",
        caption="Year by year after the limit is raised. Year 0 is the old steady state. The dot is the rise in "
        "Spanish mortgages from 1982 to 1989.",
        scenarios=REFORMS,
        shows=("yearly_path",),
    ),
    Exhibit(
        "tightening",
        caption="Year by year after a surprise cut in the limit, with loans above it kept or called in.",
        scenarios=TIGHTENINGS,
        shows=("yearly_path",),
    ),
    Exhibit(
        "reform_gains",
        caption="Who gains from the surprise reform, among those alive when it comes. The total adds the change in "
        "public consumption, smoothed at the T-bill rate.",
        scenarios=("reform",),
        shows=("reform_household_*",),
    ),
)

TABLES = (
    Exhibit("table_1", caption="Transition probabilities a period.", scenarios=("ltv50",), source="Table 1", shows=()),
    Exhibit("table_2", caption="Parameters, a period.", scenarios=("ltv50",), source="Table 2", digits=5, shows=()),
    Exhibit("table_3", caption=f"Income and product, {NORMALISED}", scenarios=BOTH_GRIDS, source="Table 3"),
    Exhibit("table_4", caption=f"Government accounts, {NORMALISED}", scenarios=BOTH_GRIDS, source="Table 4"),
    Exhibit("table_5", caption=f"Balance sheets, {NORMALISED}", scenarios=BOTH_GRIDS, source="Table 5"),
    Exhibit(
        "table_6",
        caption="Welfare benefits of raising the limit, in percent of total wealth.",
        scenarios=BOTH_GRIDS,
        source="Table 6",
        shows=("welfare_*",),
    ),
    Exhibit(
        "thresholds",
        caption="The assets at which households buy, sell and work, in high yearly wages.",
        scenarios=BOTH_GRIDS,
        source="Section 4.1",
        digits=5,
        shows=("threshold",),
    ),
    Exhibit(
        "house_sizes",
        caption="The effect of raising the limit with one size of house and with several.",
        scenarios=(*LIMITS, "ltv50_four_houses", "ltv80_four_houses"),
        source="Footnote 23",
    ),
    Exhibit(
        "inequality",
        caption="Households by fifths of net worth, under each limit. Wealth and debt are in high yearly wages.",
        scenarios=LIMITS,
        digits=3,
        shows=("gini", "quintile_*"),
    ),
    Exhibit(
        "reform_years", caption="The surprise reform, year by year.", scenarios=("reform",), shows=("yearly_path",)
    ),
    Exhibit(
        "reform_groups",
        caption="Gains from the surprise reform by wage, tenure and net worth, in percent of total wealth.",
        scenarios=("reform",),
        digits=3,
        shows=("reform_household_*",),
    ),
    Exhibit(
        "reforms",
        caption="Paths of the limit compared. Gains are in percent of the total wealth of those alive at date 0.",
        scenarios=(*REFORMS, *TIGHTENINGS),
        digits=3,
        shows=("loans_in_year_7", "welfare_gain", "reform_*"),
    ),
)
