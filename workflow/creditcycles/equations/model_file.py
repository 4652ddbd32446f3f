"""What a model file says. Places and notes are left out of its digest, so that a new comment changes no result."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal

from creditcycles.declarations.caveats import Caveat
from creditcycles.equations.expressions import Expression
from creditcycles.equations.scanner import Place

NOWHERE = Place("", 0)
HELPER = "$"  # starts the name of a value of MATLAB's, which may share its name with a parameter
TRANSITION = "transition"  # the field of a Markov chain that holds its probabilities
ASSUMED_STDERR = 0.01  # in a file that gives no shock a variance


@dataclass(frozen=True)
class Symbol:
    name: str
    tex: str
    labels: dict[str, str]  # such as long_name
    place: Place = field(repr=False)

    @property
    def long_name(self) -> str:
        return self.labels.get("long_name") or self.name


@dataclass(frozen=True)
class Bounds:
    """An equation holds while its variable is strictly between these."""

    variable: str
    lower: Expression | None
    upper: Expression | None


@dataclass(frozen=True)
class Equation:
    left: Expression
    right: Expression
    tags: dict[str, str]
    bounds: Bounds | None
    title: str  # its name, or else its number
    place: Place = field(repr=False)


@dataclass(frozen=True)
class Regime:
    """An entry of `occbin_constraints`: when the `bind` equations take over, and when they give way again."""

    bind: Expression
    relax: Expression | None


Kind = Literal[
    "set",  # a parameter, a variable, a shock, or a value of MATLAB's, whose name starts with HELPER
    "history",  # an entry of histval
    "endval",  # the values so far are those at the start of the path
    "steady",
    "stderr",
    "variance",
    "covariance",
    "correlation",
    "foreseen",  # a shock's level in given periods
    "multiplied",  # the same, from mshocks
    "surprise",
    "overwrite",  # forgets the earlier shocks
    "chain",  # one cell of a Markov chain
    "unchanged",  # a condition or a position that was settled when the file was read, and that no key may change
]
RISK_KINDS = ("stderr", "variance", "covariance", "correlation")
TIMED_KINDS = ("foreseen", "multiplied", "surprise")


@dataclass(frozen=True)
class Statement:
    """One step of those that give parameters, starting values and shocks their numbers, in the file's order."""

    kind: Kind
    names: tuple[str, ...] = ()
    value: Expression = 0.0
    periods: tuple[int, int] = (0, 0)  # the first and the last; or in a chain, the row and the column
    place: Place = field(default=NOWHERE, repr=False)


@dataclass(eq=False)
class ModelFile:
    variables: dict[str, Symbol] = field(default_factory=dict)
    shocks: dict[str, Symbol] = field(default_factory=dict)
    parameters: dict[str, Symbol] = field(default_factory=dict)
    predetermined: list[str] = field(default_factory=list)
    shorthands: dict[str, Expression] = field(default_factory=dict)  # the `#` variables
    equations: list[Equation] = field(default_factory=list)
    regimes: dict[str, Regime] = field(default_factory=dict)
    statements: list[Statement] = field(default_factory=list)
    closed_form: list[Statement] | None = None  # steady_state_model
    is_linear: bool = False
    checks_steady_state: bool = True

    # From the first simulation command.
    order: int = 1
    states_order: bool = field(default=False, repr=False)  # or else it is Dynare's default
    periods: int = 40  # of results
    horizon: int | None = None  # of perfect foresight, after which the path is set to its end
    listed: tuple[str, ...] = ()
    linear_path: bool = False  # whether the path is that of the linearised model
    qz_criterium: float | None = None  # the file's own bound on the modulus of a stable root

    warnings: list[Caveat] = field(default_factory=list)  # without line numbers, since they are part of the digest
    saved_steady_state: dict[str, float] | None = None  # Dynare's, if the values come from its results
    # Why the file cannot be solved without `values_from`. The values that need MATLAB are then NaN.
    needs_matlab: str = field(default="", repr=False)
    path: Path = field(default=Path(), repr=False)
    companions: list[Path] = field(default_factory=list, repr=False)  # the files that it includes or loads
    note: str = field(default="", repr=False)  # what was passed over
    place: Place = field(default=NOWHERE, repr=False)  # of the model block

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(f"{self!r}{bool(self.needs_matlab)}".encode()).hexdigest()[:16]

    def calibrated_so_far(self) -> dict[str, Place]:
        """The parameters that steady_state_model sets. It is not cached, so it may be asked during reading."""
        return {each.names[0]: each.place for each in self.closed_form or () if each.names[0] in self.parameters}

    @cached_property
    def calibrated(self) -> dict[str, Place]:
        """The same, once the whole file is read."""
        return self.calibrated_so_far()

    @cached_property
    def has_path(self) -> bool:
        timed = any(each.kind in TIMED_KINDS for each in self.statements)
        return timed or self.horizon is not None
