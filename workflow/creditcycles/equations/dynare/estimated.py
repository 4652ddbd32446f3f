"""The starting values of an estimation, which stand in for values that the file gives nowhere else."""

import math
from dataclasses import dataclass, field

from creditcycles.equations.dynare.blocks import entries
from creditcycles.equations.dynare.note import some_of
from creditcycles.equations.dynare.values import value_parser
from creditcycles.equations.model_file import ASSUMED_STDERR, RISK_KINDS, Kind, Statement
from creditcycles.equations.scanner import Place, Scanner
from creditcycles.equations.workspace import Workspace
from creditcycles.errors import ParameterError

_KINDS: dict[str, Kind] = {"stderr": "stderr", "corr": "correlation"}


def _is_at_a_prior(scanner: Scanner) -> bool:
    return scanner.next.text.lower().endswith("_pdf")


def _entry(scanner: Scanner, space: Workspace, place: Place) -> Statement | None:
    """Its value is the one given to start from, or else the mean of its prior."""
    kind = _KINDS[scanner.take().text.lower()] if scanner.at(*_KINDS) else "set"
    names = [scanner.word("name", "a name")]
    scanner.expect(",")
    if kind == "correlation":
        names.append(scanner.word("name", "a name"))
        scanner.expect(",")
    if scanner.at(","):
        # The starting value is left empty, and bounds may stand before the prior.
        while not scanner.at(";", "") and not _is_at_a_prior(scanner):
            scanner.take()
    if _is_at_a_prior(scanner):
        scanner.take()
        scanner.expect(",")
    number = space.number(value_parser(scanner, space).expression())
    symbols = space.file.parameters if kind == "set" else space.file.shocks
    if number is None or not math.isfinite(number) or not all(name in symbols for name in names):
        return None
    return Statement(kind, tuple(names), number, place=place)


@dataclass
class StartingValues:
    _statements: dict[tuple[str, ...], Statement] = field(default_factory=dict)

    def read(self, scanner: Scanner, space: Workspace, block: str) -> None:
        """estimated_params or estimated_params_init. Nothing is estimated, so an entry that gives none is skipped."""
        for place in entries(scanner, space, block):
            try:
                statement = _entry(scanner, space, place)
            except ParameterError:
                statement = None
            if statement is not None:
                self._statements[statement.names] = statement
            scanner.skip_to_semicolon()

    def fill_in(self, space: Workspace, *, with_shocks: bool) -> None:
        file = space.file
        sized = {frozenset(each.names) for each in file.statements if each.kind in RISK_KINDS}
        assigned = {each.names[0] for each in (*file.statements, *(file.closed_form or ())) if each.kind == "set"}
        unset = space.lacking.keys() - assigned
        unstated = [each for each in self._statements.values() if frozenset(each.names) not in sized]
        of_parameters = [each for each in unstated if each.kind == "set" and each.names[0] in unset]
        of_shocks = [each for each in unstated if each.kind != "set" and with_shocks]
        if not of_parameters and not of_shocks:
            return
        named = ["/".join(each.names) for each in (*of_parameters, *of_shocks)]
        space.warn(
            f"Nothing is estimated here. The values of {some_of(named)} are those that estimated_params starts from."
        )
        for statement in of_parameters:
            del space.lacking[statement.names[0]]
        of_shocks += _assumed_sizes(space, of_shocks)
        of_shocks.sort(key=lambda statement: statement.kind == "correlation")
        file.statements = [*of_parameters, *file.statements, *of_shocks]


def _assumed_sizes(space: Workspace, estimated: list[Statement]) -> list[Statement]:
    """In a file that states no variance, the shocks that are not estimated get the usual one."""
    file = space.file
    sized = {each.names[0] for each in estimated if each.kind == "stderr"}
    others = [name for name in file.shocks if name not in sized]
    if not sized or not others or any(each.kind in ("stderr", "variance") for each in file.statements):
        return []
    space.warn(
        f"The file gives {some_of(others)} no variance, so a standard deviation of {ASSUMED_STDERR} is assumed "
        f"unless a key such as stderr_{others[0]} gives one."
    )
    return [Statement("stderr", (name,), ASSUMED_STDERR, place=file.place) for name in others]
