"""The long names, units and dimensions of what `method: piecewise` stores."""

from typing import TYPE_CHECKING

from creditcycles.analysis.paths.labels import PATH_START
from creditcycles.declarations.labels import IN_LEVELS, LEVEL, Labels
from creditcycles.equations.model_file import ModelFile
from creditcycles.methods.labelling import label_simulation
from creditcycles.methods.protocol import Arrays
from creditcycles.methods.sampling_errors import ERROR_LABELS

if TYPE_CHECKING:
    import xarray as xr

# Beside those of the first-order expansion.
LINEARISED: Labels = {
    "push_impact": ("effect of a unit push", IN_LEVELS, ("variable", "push")),
    "anticipation": ("effect of what is foreseen for the next period", IN_LEVELS, ("variable", "led")),
    "negligible": ("a level below this is only rounding", LEVEL, "variable"),
    "condition_level": ("each condition in the steady state", LEVEL, "condition"),
    "condition_rounding": ("how much of that may be rounding", LEVEL, "condition"),
    "condition_slopes": ("its slopes by last, this and next period", IN_LEVELS, ("date", "condition", "variable")),
    "condition_by_shock": ("its slopes by the shocks", IN_LEVELS, ("condition", "shock")),
    "condition_by_push": ("its slopes by the pushes", IN_LEVELS, ("condition", "push")),
    "reference_binds": ("whether the constraint binds in the steady state", "1", "switch"),
    "rule_enter": ("the condition that ends a constraint's reference regime", "position", "switch"),
    "rule_leave": ("the condition, or past them the push, that restores it", "position", "switch"),
    "rule_involved": ("the constraints that decide a push", "position", ("push", "slot")),
    "rule_zeroed": ("the condition that a push makes zero", "position", ("push", "regime")),
}
SOLUTION: Labels = {**LINEARISED, "is_unique": ("paths are unique: 1 if proved, 0 if disproved, and else NaN", "1", ())}

SIMULATION: Labels = {
    "path": ("piecewise-linear path", LEVEL, ("variable", "period")),
    **PATH_START,
    "path_binds": ("1 where the constraint binds along the path", "1", ("constraint", "period")),
    "any_binding": ("time for which a constraint binds", "share", ()),
    "share_without_path": ("simulated periods whose shocks left no path", "share", ()),
    **ERROR_LABELS,
}


def label(file: ModelFile, arrays: Arrays) -> "xr.Dataset":
    return label_simulation(file, arrays, SIMULATION)
