"""The long name and unit of each of the model's variables."""

LAND = "share of all land"

VARIABLES = {
    "A": ("productivity", "1"),
    "k": ("farmers' land", LAND),
    "omega": ("farmers' net worth", "share of the value of all land"),
    "saving": ("farmers' saving: land less discounted debt, at the lowest next price", LAND),
    "k_next": ("farmers' land, as chosen", LAND),
    "debt": ("farmers' debt, as chosen, at face value", "goods"),
    "q": ("price of land", "goods"),
    "q_lowest": ("lowest price of land next period", "goods"),
    "R": ("interest rate", "gross rate per period"),
    "Y": ("output", "goods"),
    "x_f": ("farmers' consumption", "goods"),
    "x_g": ("gatherers' consumption", "goods"),
    "mu": ("multiplier on the collateral constraint, relative to the budget's", "1"),
    "eta": ("multiplier on the consumption floor, relative to the budget's", "1"),
}
POLICIES = ("k_next", "debt", "q", "R", "x_f", "x_g", "mu", "eta")
