"""The figures and tables. Each is made by the function of its name in this folder."""

from creditcycles.papers.paper import Exhibit

BOTH = ("market", "planner")

FIGURES = (
    Exhibit(
        "distributions",
        caption="The long-run distribution of debt. The planner avoids the levels from which crises start.",
        scenarios=BOTH,
        shows=("distribution",),
    ),
    Exhibit(
        "policies",
        caption="Debt, the price of nontradables and the optimal tax, against the debt carried in, "
        "when both endowments are a little below their means. Past the peak of debt, the limit binds.",
        scenarios=BOTH,
        shows=("policy",),
    ),
    Exhibit(
        "crises",
        caption="Mean paths around the market's crises. The planner takes over two years before each, "
        "and meets the same shocks.",
        scenarios=("planner",),
        shows=("crisis_path",),
    ),
    Exhibit(
        "overborrowing_against_kappa",
        caption="Overborrowing, crises, the optimal tax and its gain, as more of income can be pledged.",
        sweeps=("kappa",),
        shows=("*mean_debt", "*crisis_probability", "mean_tax", "welfare_gain"),
    ),
    Exhibit(
        "flat_tax",
        caption="What a flat tax on debt gains and how many crises it leaves, beside the planner. Comparing long runs "
        "leaves out the years of saving that lead there, and so ranks a high tax above the planner.",
        scenarios=("planner",),
        sweeps=("tax",),
        shows=("welfare_gain*", "crisis_probability"),
    ),
)

TABLES = (
    Exhibit("results", caption="The published figures, which are second-hand, beside ours.", scenarios=BOTH, digits=3),
    Exhibit(
        "taxes",
        caption="A flat tax on debt beside the planner. All count their crises by the untaxed market's threshold.",
        scenarios=("market", "flat_tax", "planner"),
        digits=3,
        shows=("welfare_gain*", "crisis_probability", "debt_to_gdp"),
    ),
)
