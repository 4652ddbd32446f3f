"""Warnings on keys that were changed and have no effect, or less than one would think."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import lru_cache

from creditcycles.declarations.caveats import Caveat
from creditcycles.equations.dependence import names_with_effect
from creditcycles.equations.expressions import Name, walk
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.one_period import one_period
from creditcycles.file_models.keys import FileSettings, values_from
from creditcycles.methods import table
from creditcycles.words import listed

_DIGITS = 12  # to which a key's value is rounded
_CERTAINTY_EQUIVALENT = ("linear", "piecewise")  # methods in which a future shock counts only by its mean


@lru_cache(maxsize=16)
def _defaults(keys: type[FileSettings]) -> dict[str, object]:
    def rounded(default: object) -> object:
        return float(f"{default:.{_DIGITS}g}") if isinstance(default, float) else default

    return {key: rounded(field.default) for key, field in keys.model_fields.items()}


def _is_only_expected(file: ModelFile, shock: str) -> bool:
    """Whether the shock appears only with a lead, and its size says nothing of another's."""
    if any(each.kind in ("covariance", "correlation") and shock in each.names for each in file.statements):
        return False
    uses = Counter(part for each in one_period(file).residuals for part in walk(each) if isinstance(part, Name))
    # A dated shock is held by an auxiliary variable, whose definition has each of the two once.
    holder = f"{shock}(0)"
    return uses[Name(shock)] == 1 and uses[Name(holder)] == 1 and uses[Name(holder, -1)] == 0


def _idle(keys: type[FileSettings], method: str, changed: frozenset[str]) -> Iterator[tuple[str, str]]:
    """Each key without effect, and the reason."""
    file = keys.file
    options = table.method_named(method).options(file)
    parameters = {key: source.parameter for key, source in keys.sources.items() if key in changed}
    sized_shocks = [name for name in file.shocks if f"stderr_{name}" in changed]
    with_effect = names_with_effect(
        file,
        overridden=set(parameters.values()),
        sized_shocks=sized_shocks,
        # Only a method that makes Markov chains reads one that the file states.
        uses_chain="chain" in options,
    )
    for key, name in parameters.items():
        if name not in with_effect and not keys.declared_keys:
            yield key, f"with method: {method}, no equation or shock depends on {name}"
    for name in sized_shocks:
        if name not in with_effect:
            yield f"stderr_{name}", f"{name} is in no equation"
        elif method in _CERTAINTY_EQUIVALENT and _is_only_expected(file, name):
            yield f"stderr_{name}", f"{name} appears only with a lead, where method: {method} takes it at its mean"
    read_by_the_method = {"method", "periods", *options}
    for option, key in keys.option_keys.items():
        if key in changed and option not in read_by_the_method and key not in keys.declared_keys:
            yield key, f"method: {method} does not read it"


@lru_cache(maxsize=64)
def _caveats(keys: type[FileSettings], method: str, changed: frozenset[str], has_saved_values: bool) -> list[Caveat]:
    found = [Caveat(f"The key {key} has no effect: {reason}.") for key, reason in _idle(keys, method, changed)]
    parameters = [key for key in keys.sources if key in changed]
    if has_saved_values and parameters:
        found.append(
            Caveat(
                f"With values_from, what MATLAB derived from {listed(parameters)} keeps its saved value, and does not "
                "follow the change. The steady state is found anew from the equations."
            )
        )
    return found


def caveats_on_keys(p: FileSettings, unread: Mapping[str, str]) -> list[Caveat]:
    """For the last stage, which sees all keys. `unread` is as in `Simulation`."""
    defaults = _defaults(type(p))
    has_saved_values = values_from(type(p), vars(p)) is not None
    changed = {key for key, default in defaults.items() if vars(p).get(key) not in (None, default)}
    if has_saved_values:
        # There the default is the saved value, so a parameter that has any value was given one.
        changed |= {key for key in p.sources if vars(p).get(key) is not None}
    found = list(_caveats(type(p), p.method, frozenset(changed), has_saved_values))
    for option, reason in unread.items():
        key = p.option_keys[option]
        if key in changed and key not in p.declared_keys:
            found.append(Caveat(f"The key {key} has no effect: {reason}."))
    return found
