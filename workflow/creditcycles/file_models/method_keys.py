"""The key `method`, and the keys that the methods bring with them."""

from collections.abc import Mapping
from typing import Any, Literal

from creditcycles.declarations.paper import Paper
from creditcycles.declarations.schema import Settings, simulation_setting, solver_setting
from creditcycles.equations import limits
from creditcycles.equations.model_file import ModelFile
from creditcycles.methods import table
from creditcycles.methods.protocol import Option

Field = tuple[Any, Any]  # a type, and a field of pydantic's


# See `Paper.edition`. The third gave every model file more keys, and gave `method` to papers with keys of their own.
_LATEST_EDITION = 3
_KEYS_OF_THE_SECOND = ("method", "chain", "shock_states", "nodes", "bounds_", "periods")


def edition_of_key(paper: Paper, key: str) -> int:
    """The edition in which a paper got this key."""
    if key not in getattr(paper.parameters, "option_keys", {}).values():
        return paper.edition
    declared, *generated = paper.parameters.__bases__
    if generated:  # the paper has keys of its own
        assert issubclass(declared, Settings)
        is_old = key in declared.model_fields
    else:
        is_old = key.startswith(_KEYS_OF_THE_SECOND)
    return paper.edition if is_old else max(paper.edition, _LATEST_EDITION)


def _options(file: ModelFile) -> dict[str, tuple[Option, list[str]]]:
    """Each option, with the methods that have it."""
    found: dict[str, tuple[Option, list[str]]] = {}
    for method in table.FOLDERS:
        for name, option in table.method_named(method).options(file).items():
            _, methods = found.setdefault(name, (option, []))
            methods.append(method)
    return found


def method_fields(file: ModelFile, defaults: Mapping[str, Any]) -> dict[str, Field]:
    """By name. A paper's `defaults` replace the methods' own."""
    choices = tuple(table.FOLDERS)
    summaries = "; ".join(f"{name}: {table.method_named(name).summary}" for name in choices)
    fields: dict[str, Field] = {
        "method": (Literal[choices], solver_setting(defaults.get("method", table.DEFAULT), summaries, ""))
    }
    for name, (option, methods) in _options(file).items():
        default = defaults.get(name, option.default)
        meaning = f"{', '.join(methods)}: {option.meaning}"
        if option.stage == "simulation":
            field = simulation_setting(default, meaning, option.unit, **option.bounds)
        else:
            field = solver_setting(default, meaning, option.unit, stage=option.stage, **option.bounds)
        fields[name] = (option.kind, field)
    periods = defaults.get("periods", file.periods)
    fields["periods"] = (int, simulation_setting(periods, "Length of the results", "periods", ge=1, le=limits.PERIODS))
    return fields
