"""The blocks `shocks` and `mshocks`: the shocks' covariance, and their values in given periods."""

from collections.abc import Iterator, Mapping

from creditcycles.equations import limits
from creditcycles.equations.dynare.blocks import entries, variable_or_shock
from creditcycles.equations.dynare.values import read_vector, value_parser
from creditcycles.equations.model_file import Kind, Statement
from creditcycles.equations.scanner import Place, Scanner
from creditcycles.equations.workspace import Workspace


def _spans(scanner: Scanner, kind: Kind) -> list[tuple[int, int]]:
    """The first and the last period of each entry after `periods`."""
    # A foreseen shock may have a value in period 0, which a lag reads.
    earliest = 1 if kind == "surprise" else 0
    spans = []
    while not scanner.accept(";"):
        if scanner.at("values"):
            raise scanner.unexpected("`;`")
        first = scanner.whole_number("a period", limits.PERIODS)
        last = scanner.whole_number("a period", limits.PERIODS) if scanner.accept(":") else first
        if not earliest <= first <= last:
            raise scanner.place().error(
                f"periods start at {earliest} and rise, unlike {first}:{last}. histval sets earlier ones."
            )
        spans.append((first, last))
        scanner.accept(",")
    return spans


def _timed(scanner: Scanner, space: Workspace, kind: Kind, name: str, place: Place) -> Iterator[Statement]:
    """Reads `1 2:4; values a (b)`."""
    spans = _spans(scanner, kind)
    scanner.expect("values")
    vectors = []
    while not scanner.at(";", "var", "end", ""):
        vectors.append(read_vector(scanner, space))
        scanner.accept(",")
    if len(vectors) != len(spans):
        raise place.error(
            f"{name} has {len(spans)} spans of periods and {len(vectors)} values. Give one value for each."
        )
    for (first, last), values in zip(spans, vectors, strict=True):
        if len(values) == 1:
            yield Statement(kind, (name,), values[0], (first, last), place)
            continue
        if len(values) != last - first + 1:
            raise place.error(f"{name} has a vector of {len(values)} values for the periods {first}:{last}.")
        for period, value in enumerate(values, first):
            yield Statement(kind, (name,), value, (period, period), place)


def _entry(scanner: Scanner, space: Workspace, timed_kind: Kind, place: Place) -> list[Statement]:
    is_correlation = scanner.at("corr")
    if not scanner.accept("var", "corr"):
        raise scanner.unexpected("`var` or `corr`, as in `var e; stderr 0.01;`")
    names = [variable_or_shock(scanner, space)]
    kind: Kind
    if is_correlation or scanner.at(","):
        scanner.expect(",")
        names.append(variable_or_shock(scanner, space))
        scanner.expect("=")
        kind = "correlation" if is_correlation else "covariance"
    elif scanner.accept("="):
        kind = "variance"
    else:
        scanner.expect(";")
        if scanner.accept("periods"):
            if names[0] not in space.file.shocks:
                raise place.error(f"{names[0]} is not a shock. Declare it with varexo.")
            return list(_timed(scanner, space, timed_kind, names[0], place))
        if not scanner.accept("stderr"):
            raise scanner.unexpected("`stderr` or `periods`")
        kind = "stderr"

    value = value_parser(scanner, space).expression()
    if not all(name in space.file.shocks for name in names):
        space.passed_over.append(("a measurement error", place))
        return []
    if len(set(names)) < len(names):
        raise place.error(f"this pairs {names[0]} with itself. Give its variance as `var {names[0]} = ...;`.")
    return [Statement(kind, tuple(names), space.require(value), place=place)]


def read_shocks(scanner: Scanner, space: Workspace, block: str, options: Mapping[str, str]) -> None:
    timed_kind: Kind = "foreseen"
    if block == "mshocks":
        timed_kind = "multiplied"
    elif "surprise" in options:
        timed_kind = "surprise"
    if "overwrite" in options:
        space.file.statements.append(Statement("overwrite", (timed_kind,)))
    statements = []
    for place in entries(scanner, space, block):
        statements += _entry(scanner, space, timed_kind, place)
    # As in Dynare, a correlation goes with the variances as they stand at the end of its block.
    space.file.statements += sorted(statements, key=lambda statement: statement.kind == "correlation")
