"""What can spoil any expansion around the steady state, in words."""

from collections.abc import Iterator

from creditcycles.declarations.caveats import Caveat
from creditcycles.methods.local.expansion import Expansion
from creditcycles.model.model import Model

# The results that depend on the size of the shocks.
RANDOM_RESULTS = (
    "irf*",
    "mean*",
    "sd*",
    "*correlation",
    "variance_share",
    "*_frequency*",
    "*binding*",
    "risk_correction",
)


def of_the_expansion(model: Model, expansion: Expansion) -> Iterator[Caveat]:
    file = model.file
    if expansion.has_unit_root and file.closed_form is None and not file.is_linear:
        yield Caveat("With a unit root the steady state may not be unique. This is the one that initval leads to.")
    if model.assumed_shocks and not file.has_path:
        yield Caveat(model.assumption, RANDOM_RESULTS)
