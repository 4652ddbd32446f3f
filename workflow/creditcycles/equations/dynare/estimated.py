"""The starting values of an estimation, which stand in for values that the file gives nowhere else."""

import math
from dataclasses import dataclass, field

from creditcycles.equations.dynare.blocks import entries
from creditcycles.equations.dynare.values import value_parser
from creditcycles.equations.model_file import Kind, Statement
from creditcycles.equations.scanner import Place, Scanner
from creditcycles.equations.workspace import Workspace
from creditcycles.errors import ParameterError
from creditcycles.words import listed

_MOST_NAMED = 8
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
        for place in entries(scanner, block):
            try:
                statement = _entry(scanner, space, place)
            except ParameterError:
                statement = None
            if statement is not None:
                self._statements[statement.names] = statement
            scanner.skip_to_semicolon()

    def fill_in(self, space: Workspace, *, with_shocks: bool) -> None:
        file = space.file
        stated = {each.names for each in (*file.statements, *(file.closed_form or ())) if each.names}
        used = []
        for names, statement in self._statements.items():
            if names in stated or names[::-1] in stated:
                continue
            if statement.kind == "set":
                file.statements.insert(0, statement)
                del space.lacking[names[0]]
                used.append(statement)
            elif with_shocks:
                used.append(statement)
        of_shocks = [statement for statement in used if statement.kind != "set"]
        file.statements += sorted(of_shocks, key=lambda statement: statement.kind == "correlation")
        if used:
            named = ["/".join(statement.names) for statement in used[:_MOST_NAMED]]
            if len(used) > _MOST_NAMED:
                named.append(f"{len(used) - _MOST_NAMED} more")
            space.warn(
                f"Nothing is estimated here. The values of {listed(named)} are those that estimated_params starts from."
            )
