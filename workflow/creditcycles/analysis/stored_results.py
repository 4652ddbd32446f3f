"""Finding the number that a term such as `cycle_length`, `sd(y)` or `correlation(y, c)` names among stored results."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple

import xarray as xr

from creditcycles.analysis.formulas import Term

# A result along these has one number for each name, which a term picks by that name.
_NAMED_DIMENSIONS = {"shock", "variable", "other", "constraint", "agent"}


class Place(NamedTuple):
    result: str
    positions: tuple[int, ...]  # along the result's own dimensions, which in a sweep follow those of the swept keys


def _without_spaces(text: str) -> str:
    return text.replace(" ", "")


def _in_lower_case(text: str) -> str:
    return _without_spaces(text).lower()


def _position(name: str, among: Iterable[Hashable], spelling: Callable[[str], str]) -> int | None:
    names = [spelling(str(each)) for each in among]
    return names.index(spelling(name)) if spelling(name) in names else None


def own_dimensions(data: xr.Dataset, swept: Sequence[Hashable] = ()) -> dict[str, tuple[Hashable, ...]]:
    """Of each result that a term can name. A scalar has none."""
    found = {}
    for name, values in data.data_vars.variables.items():
        own = values.dims[len(swept) :]
        if values.dtype.kind in "fiub" and values.dims[: len(swept)] == tuple(swept) and set(own) <= _NAMED_DIMENSIONS:
            found[str(name)] = own
    return found


def place_of(
    term: Term, data: xr.Dataset, aliases: Mapping[str, str], *, any_case: bool = False, swept: Sequence[Hashable] = ()
) -> Place | None:
    """Where the number is, or None. `aliases` gives the model's own name for a common one such as `output`."""
    spelling = _in_lower_case if any_case else _without_spaces
    dimensions = own_dimensions(data, swept)
    position = _position(term.name, dimensions, spelling)
    if position is None:
        return None
    result = list(dimensions)[position]

    # The name of a constraint may hold a comma.
    labels = [term.inside] if term.inside and len(dimensions[result]) == 1 else term.arguments
    if len(labels) != len(dimensions[result]):
        return None
    index = []
    for label, dimension in zip(labels, dimensions[result], strict=True):
        known = data[dimension].values.tolist()
        position = _position(label, known, spelling)
        if position is None and label in aliases:
            position = _position(aliases[label], known, spelling)
        if position is None:
            return None
        index.append(position)
    return Place(result, tuple(index))


def examples(data: xr.Dataset, swept: Sequence[Hashable] = ()) -> list[str]:
    """For a message: each scalar, and the first item of each other result."""
    terms = []
    for name, dimensions in own_dimensions(data, swept).items():
        if not dimensions:
            terms.append(name)
        elif all(data.sizes[each] for each in dimensions):
            terms.append(f"{name}({', '.join(str(data[each].values[0]) for each in dimensions)})")
    return terms
