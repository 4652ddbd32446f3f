"""The long names, units and dimensions of a path's results."""

from creditcycles.declarations.labels import LEVEL, Labels

KIND = "path"  # the attribute `kind` of what `cc.path` returns
# Attributes of a path's `shocks`, for another path that takes them.
ANNOUNCED = "announced"  # 1 if they were all known in period 1
CUT_SHORT = "cut_short"  # the period of the last shock, if the path ends before it
# The attribute of histories that gives each variable's start, and the level to measure it from, as JSON. A
# variable's own attributes would pass to whatever the user works out from it, such as its growth.
LEVELS = "levels"

# The path that a model file asks for has this too.
PATH_START: Labels = {
    "path_start": ("value in period 0 (NaN if the start does not say)", LEVEL, "variable"),
}
LABELS: Labels = {
    "path": ("path", LEVEL, ("variable", "period")),
    **PATH_START,
    "steady_state": ("steady state", LEVEL, "variable"),
    "mean": ("long-run mean, for a solution that is centred there", LEVEL, "variable"),
    "shocks": ("value of each shock", LEVEL, ("shock", "period")),
    "shock_mean": ("its value when nothing happens", LEVEL, "shock"),
    "shock_sd": ("its standard deviation (NaN if the file gives none)", LEVEL, "shock"),
    "path_binds": ("1 where the constraint binds along the path", "1", ("constraint", "period")),
    "baseline": ("path from the same start, with no shock and no reform", LEVEL, ("variable", "period")),
    "target": ("the level that was asked for (NaN where there is no target)", LEVEL, ("variable", "period")),
}
