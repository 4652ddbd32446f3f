"""One period's equations, with their states, their expectations and a signed unknown for each constraint."""

import json
from dataclasses import asdict, dataclass

from creditcycles.equations.expressions import Expression, Name, from_json

NO_STAND_IN = -1
# A function that only `definitions` call. It is a positive number that brings its second argument to the first's size.
SIZE_RATIO = "size ratio"
# Another such function, of some regimes' signed unknowns. It is the sign, ±1, that keeps the determinant's sign as it
# was when the first of those regimes takes over, while the others hold.
ORIENTATION = "orientation"


@dataclass(frozen=True)
class RecursiveForm:
    """The equations residuals(unknowns, expectations, exogenous, states) = 0, and the terms that are expected.

    In its expressions a state is its name with a lag, and the mean of a term is `expected(the term's position)`.
    Stored solutions hold these fields by name.
    """

    unknowns: tuple[str, ...]  # the last are signed, one for each constraint: each is positive while that binds
    exogenous: tuple[str, ...]  # the chain's variables and shocks
    states: tuple[str, ...]
    carried: tuple[str, ...]  # for each state, the unknown that hands it on
    stand_in: int  # the position of a state that is one of today's variables in place of a lag, or NO_STAND_IN
    residuals: tuple[Expression, ...]
    terms: tuple[Expression, ...]  # dated as tomorrow sees them. With a stand-in, the last is the lag that it replaces
    # The steady-state value of each name that is not the file's. Each may use those before it.
    definitions: tuple[tuple[str, Expression], ...]
    constraints: tuple[str, ...]

    @property
    def has_stand_in(self) -> bool:
        return self.stand_in != NO_STAND_IN

    @property
    def first_signed(self) -> int:
        """The position among the unknowns of the first constraint's own."""
        return len(self.unknowns) - len(self.constraints)

    def as_json(self) -> str:
        return json.dumps(asdict(self), ensure_ascii=False)

    @staticmethod
    def from_json(text: str) -> "RecursiveForm":
        stored = json.loads(text)
        return RecursiveForm(
            unknowns=tuple(stored["unknowns"]),
            exogenous=tuple(stored["exogenous"]),
            states=tuple(stored["states"]),
            carried=tuple(stored["carried"]),
            stand_in=stored["stand_in"],
            residuals=tuple(map(from_json, stored["residuals"])),
            terms=tuple(map(from_json, stored["terms"])),
            definitions=tuple((name, from_json(value)) for name, value in stored["definitions"]),
            constraints=tuple(stored["constraints"]),
        )


def expected(position: int) -> Name:
    return Name(f"mean of term {position}")
