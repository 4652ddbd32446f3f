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
    """A file with a path needs no variances, so it is not warned that it has none."""
    if expansion.shocks and model.assumed_shocks and not model.file.has_path:
        yield Caveat(model.assumption, RANDOM_RESULTS)
