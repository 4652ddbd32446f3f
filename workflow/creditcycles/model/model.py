"""A model file together with the values that a scenario gives it. This is what a method solves."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from creditcycles.declarations.caveats import Caveat
from creditcycles.equations.model_file import ASSUMED_STDERR, ModelFile
from creditcycles.equations.statements import Pairs
from creditcycles.errors import NoEquilibrium
from creditcycles.model.path_inputs import needs_steady_state
from creditcycles.model.saved_steady_state import require_saved_steady_state
from creditcycles.model.shocks import shock_factor
from creditcycles.model.steady_state import SteadyState, find_steady_state, setup_of
from creditcycles.numerics.arrays import FloatArray
from creditcycles.words import listed


@dataclass(frozen=True, eq=False)
class Model:
    """Each property is worked out when it is first needed."""

    file: ModelFile
    overrides: Mapping[str, float] = field(default_factory=dict)  # values of parameters, in place of the file's
    given_stderr: Mapping[str, float] = field(default_factory=dict)  # the same for the shocks' standard deviations

    @cached_property
    def steady_state(self) -> SteadyState:
        if self.file.saved_steady_state is not None:
            require_saved_steady_state(self.file)
        return find_steady_state(self.file, self.overrides)

    @cached_property
    def steady_state_if_any(self) -> SteadyState | None:
        """None if there is none, and the file asks only for a path that can do without."""
        try:
            return self.steady_state
        except NoEquilibrium:
            if needs_steady_state(self.file):
                raise
            return None

    @property
    def caveats(self) -> list[Caveat]:
        """On the file and on its steady state. They hold for every method."""
        found = list(self.file.warnings)
        steady = self.steady_state_if_any
        if steady is not None:
            found += steady.caveats
        return found

    @cached_property
    def _stated_risk(self) -> tuple[Mapping[str, float], Pairs]:
        """The file's standard deviations, and its covariances or correlations."""
        setup = setup_of(self.file, self.overrides, for_sizes=True)
        return setup.stderr, setup.pairs

    @cached_property
    def assumed_shocks(self) -> list[str]:
        """The shocks that get `ASSUMED_STDERR`, because the file gives none a variance."""
        stated, _ = self._stated_risk
        if stated:
            return []
        return [name for name in self.file.shocks if name not in self.given_stderr]

    @property
    def assumption(self) -> str:
        """That assumption in words, for a warning."""
        assumed = self.assumed_shocks
        return (
            f"The file gives no shock a variance, so a standard deviation of {ASSUMED_STDERR} is assumed for "
            f"{listed(assumed)}. Give one in a shocks block, or as the key stderr_{assumed[0]}."
        )

    @property
    def shock_sizes(self) -> list[float]:
        """Each shock's `stderr` with its sign, and zero where none is given."""
        stated, _ = self._stated_risk
        sizes = {**stated, **self.given_stderr}
        return [sizes.get(name, 0.0) for name in self.file.shocks]

    @cached_property
    def shock_factor(self) -> FloatArray:
        """The Cholesky factor of the shocks' covariance."""
        _, pairs = self._stated_risk
        names = list(self.file.shocks)
        sd = np.abs(self.shock_sizes)
        for name in self.assumed_shocks:
            sd[names.index(name)] = ASSUMED_STDERR
        return shock_factor(names, sd, pairs)
