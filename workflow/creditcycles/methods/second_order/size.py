"""How large a second-order rule is, and what it costs, from the equations alone."""

from functools import lru_cache
from typing import NamedTuple

from creditcycles.declarations.schema import Cost
from creditcycles.equations.expressions import Name, walk
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.one_period import one_period

MOST_COEFFICIENTS = 50_000_000  # 400 MB, and the moments need several arrays of that size
_MEGABYTES_PER_NUMBER = 8e-6


@lru_cache(maxsize=16)
def state_rows(file: ModelFile) -> list[int]:
    """The variables that appear with a lag. Some may have no effect at first order, as x has none in x(-1)^2."""
    system = one_period(file)
    expressions = (*system.residuals[: len(system.variables)], *system.conditions)
    lagged = {part.name for each in expressions for part in walk(each) if isinstance(part, Name) and part.lead < 0}
    return [row for row, name in enumerate(system.variables) if name in lagged]


class _Size(NamedTuple):
    variables: int
    states: int
    shocks: int

    @property
    def coefficients(self) -> int:
        return self.variables * (self.states + self.shocks) ** 2


def _size(file: ModelFile) -> _Size:
    return _Size(len(one_period(file).variables), len(state_rows(file)), len(file.shocks))


def require_within_limit(file: ModelFile) -> None:
    size = _size(file)
    if size.coefficients > MOST_COEFFICIENTS:
        raise file.place.error(
            f"with {size.variables:,} variables, {size.states:,} states and {size.shocks:,} shocks, a second-order "
            f"rule has {size.coefficients:,} coefficients: variables × (states + shocks)². method: second_order takes "
            f"up to {MOST_COEFFICIENTS:,}. Drop shocks that have no variance, or use method: linear."
        )


def cost(file: ModelFile, periods: int) -> Cost:
    """The factors are fitted to measured times and sizes. A model that is past the limit is refused here."""
    require_within_limit(file)
    variables, states, shocks = size = _size(file)
    kept = _MEGABYTES_PER_NUMBER * variables * (2 * shocks * periods + variables)
    workspace = _MEGABYTES_PER_NUMBER * (7 * size.coefficients + 30 * variables**2)
    rule_and_moments = 2e-10 * size.coefficients * (variables + 5 * states) + 6e-8 * variables**3
    responses = periods * (2e-5 + 1e-10 * shocks * size.coefficients)
    return Cost(2e-3 + rule_and_moments + responses, 10 + 4 * kept + workspace, 2e-3 + kept)
