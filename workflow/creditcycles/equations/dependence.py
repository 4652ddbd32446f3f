"""Which names a model's results depend on, directly or through the file's assignments."""

from collections.abc import Collection, Iterable, Iterator

from creditcycles.equations.expressions import Expression, names_in
from creditcycles.equations.model_file import ModelFile, Statement


def _stated_in_the_model(file: ModelFile) -> Iterator[Expression | None]:
    for equation in file.equations:
        yield equation.left
        yield equation.right
        if equation.bounds is not None:
            yield equation.bounds.lower
            yield equation.bounds.upper
    for regime in file.regimes.values():
        yield regime.bind
        yield regime.relax


def names_in_the_model(file: ModelFile) -> set[str]:
    """Those of the equations and constraints, with the `#` variables written out."""
    names = {name for part in _stated_in_the_model(file) if part is not None for name in names_in(part)}
    for name, value in reversed(file.shorthands.items()):
        if name in names:
            names.update(names_in(value))
    return names


def with_their_sources(names: Iterable[str], statements: Iterable[Statement]) -> set[str]:
    """The names, and all from which the assignments among the statements work them out."""
    sources: dict[str, list[str]] = {}
    for statement in statements:
        if statement.kind == "set":
            sources.setdefault(statement.names[0], []).extend(names_in(statement.value))
    found = set(names)
    waiting = list(found)
    while waiting:
        new = set(sources.get(waiting.pop(), ())) - found
        found |= new
        waiting += new
    return found


def names_with_effect(
    file: ModelFile, *, overridden: Collection[str], sized_shocks: Collection[str], uses_chain: bool
) -> set[str]:
    """Those on which some result may depend.

    Args:
        overridden: Parameters whose assignments keys replace.
        sized_shocks: Shocks whose standard deviation a key gives.
        uses_chain: Whether the method reads a Markov chain that the file states.
    """
    read = names_in_the_model(file)
    assignments = []
    for statement in (*file.statements, *(file.closed_form or ())):
        if statement.kind == "set":
            if statement.names[0] not in overridden:
                assignments.append(statement)
            continue
        is_replaced = statement.kind in ("stderr", "variance") and statement.names[0] in sized_shocks
        is_passed_over = statement.kind == "chain" and not uses_chain
        if not is_replaced and not is_passed_over:
            read.update(names_in(statement.value))
    return with_their_sources(read, assignments)
