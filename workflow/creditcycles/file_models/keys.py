"""The keys of a model file: its parameters, the size of each shock, and the length of its results."""

import math
import re
import warnings
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

from pydantic import AfterValidator, create_model

from creditcycles.declarations.schema import Cost, Settings, Stage, parameter, simulation_setting, solver_setting
from creditcycles.equations import limits
from creditcycles.equations.expressions import Name, evaluator, names_in
from creditcycles.equations.latex import symbol_of
from creditcycles.equations.model_file import ModelFile, Statement, Symbol
from creditcycles.equations.one_period import one_period
from creditcycles.equations.recursive.form import likely_states
from creditcycles.words import NUMBER

ASSUMED_STDERR = 0.01  # in a file that gives no shock a variance
_BOUND = re.compile(rf"([<>]=?) *({NUMBER.pattern})", re.ASCII)
_BOUNDS = {">": "gt", ">=": "ge", "<": "lt", "<=": "le"}
# Words of the parameter file and arguments of `cc.solve`. A parameter with such a name gets a longer key.
_TAKEN = """parameters solver simulation calibrate scenarios scenario sweeps sweep figures sensitivity format_version
paper path periods method chain shock_states nodes seed file sources status detail warning"""


class FileSettings(Settings):
    """The keys of a paper that has a model file. Those that its Python declares join the file's."""

    file: ClassVar[ModelFile]
    sources: ClassVar[dict[str, tuple[str, tuple[str, ...]]]]  # key: the file's parameter, and any words for its values

    if TYPE_CHECKING:

        def __getattr__(self, key: str) -> Any: ...

    def cost(self) -> Cost:
        if getattr(self, "method", "") == "global" and "shock_states" in vars(self):
            return _global_cost(self)
        system = one_period(self.file)
        size, shocks, periods = float(len(system.variables)), len(system.shocks), getattr(self, "periods", 0)
        horizon = max(periods, self.file.horizon or 1000) * self.file.has_path
        kept = 8e-6 * size * ((shocks + self.file.has_path) * periods + size)
        seconds = 1e-3 + 2e-9 * size**3 * (30 + shocks + horizon) + 1e-8 * size**2 * shocks * periods
        return Cost(seconds, 10 + 4 * kept + 8e-6 * size**2 * (30 + 3 * shocks + horizon), 2e-3 + kept)


def _global_cost(p: FileSettings) -> Cost:
    states, shocks = min(len(likely_states(p.file)), limits.GLOBAL_STATES), min(len(p.file.shocks), 3)
    chain = min(float(p.shock_states or 4) ** shocks, limits.CHAIN_STATES)
    nodes, size = chain * (float(p.nodes) ** states if p.nodes else (1, 200, 2000, 4000)[states]), len(p.file.variables)
    kept = 16e-6 * size * (len(p.file.shocks) * p.periods + size)
    seconds = 0.3 + nodes * (2e-5 * size + 1e-7 * len(p.file.shocks) * p.periods)
    return Cost(seconds, 150 + 4 * kept + nodes * (3e-3 + 4e-4 * size), 2e-3 + kept)


def overrides(p: FileSettings) -> dict[str, float]:
    """The parameters' values that replace the file's. A word counts as its place among those allowed."""
    given = vars(p)
    return {
        name: words.index(value) if words else value
        for key, (name, words) in p.sources.items()
        if (value := given.get(key)) is not None
    }


def given_stderr(p: FileSettings) -> dict[str, float]:
    return {name: sd for name in p.file.shocks if (sd := vars(p).get(f"stderr_{name}")) is not None}


def given_bounds(p: FileSettings) -> dict[str, tuple[float, ...]]:
    return {name: ends for name in p.file.variables if (ends := vars(p).get(f"bounds_{name}"))}


def _literal(statements: list[Statement]) -> float | None:
    """The number, if a value is set once and by a number alone. Any other is the file's to work out each time."""
    if len(statements) != 1 or names_in(statements[0].value):
        return None
    value = evaluator(statements[0].value)({})
    return value if math.isfinite(value) and float(f"{value:.12g}") == value else None


def _stages(file: ModelFile, of_sizes: Stage) -> dict[str, Stage]:
    """For the parameters that only give a shock its size."""
    system, stages = one_period(file), dict[str, Stage]()
    for statement in sorted(file.statements, key=lambda each: each.kind == "foreseen"):
        if statement.kind in ("stderr", "variance", "foreseen"):
            stages |= dict.fromkeys(names_in(statement.value), "solution" if statement.kind == "foreseen" else of_sizes)
    others = [
        each.value
        for each in (*file.statements, *(file.closed_form or ()))
        if each.kind not in ("stderr", "variance", "foreseen")
    ]
    read = {
        name
        for each in (*others, *system.residuals, *system.conditions, *system.constants.values())
        for name in names_in(each)
    }
    return {name: stage for name, stage in stages.items() if name not in read}


def _allowed(symbol: Symbol, default: float | None) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The bounds or the words in a label such as allowed='> 0 and <= 1', or allowed='prose or code'."""
    if not (text := symbol.labels.get("allowed")):
        return {}, ()
    if all(bounds := [_BOUND.fullmatch(each) for each in text.split(" and ")]):
        return {_BOUNDS[each[1]]: float(each[2]) for each in bounds if each}, ()
    if re.fullmatch(r"\w+( or \w+)+", text) and default in range(len(words := tuple(text.split(" or ")))):
        return {}, words
    raise symbol.place.error(
        f"{symbol.name} has allowed='{text}'. Write bounds such as '> 0 and <= 1', or else words such as 'fixed or "
        "floating', for a parameter that is set to 0 for the first and 1 for the second."
    )


def _parameter_keys(file: ModelFile, of_sizes: Stage) -> Iterator[tuple[str, str, tuple[str, ...], tuple[Any, Any]]]:
    stages, assignments = _stages(file, of_sizes), dict[str, list[Statement]]()
    for statement in (each for each in file.statements if each.kind == "set"):
        assignments.setdefault(statement.names[0], []).append(statement)
    for name, symbol in file.parameters.items():
        if name not in assignments or name in file.calibrated:
            continue
        default: Any = _literal(assignments[name])
        bounds, words = _allowed(symbol, default)
        kind: Any = float if default is not None else float | None
        if words == ("false", "true"):
            kind, default, words = bool, bool(default), ()
        elif words:
            kind, default = Literal[words], words[int(default)]
        is_taken = (
            name in _TAKEN.split()
            or hasattr(Settings, name)
            or name in (*map("stderr_{}".format, file.shocks), *map("bounds_{}".format, file.variables), "Config")
        )
        key = f"parameter_{name}" if is_taken or name.startswith("_") else name
        about = symbol.long_name, symbol.labels.get("unit", ""), symbol.labels.get("source", "")
        field = parameter(default, symbol_of(symbol.tex), *about, stage=stages.get(name, "calibration"), **bounds)
        yield key, name, words, (kind, field)


def _stderr_keys(file: ModelFile, has_own_keys: bool, stage: Stage) -> Iterator[tuple[str, tuple[Any, Any]]]:
    sizes = [each for each in file.statements if each.kind in ("stderr", "variance", "overwrite")]
    for name, symbol in file.shocks.items():
        own = [each for each in sizes if each.names == (name,) or each.kind == "overwrite"]
        if has_own_keys and (file.has_path or any(isinstance(each.value, Name) for each in own)):
            continue
        default = _literal(own) if own and own[0].kind == "stderr" else None
        meaning = f"Standard deviation of {symbol.long_name}"
        field = parameter(default and abs(default), "", meaning, "", "", stage=stage, ge=0)
        yield f"stderr_{name}", (float if default is not None else float | None, field)


def _interval(ends: tuple[float, ...]) -> tuple[float, ...]:
    if ends and not (len(ends) == 2 and ends[0] < ends[1]):
        raise ValueError("Give the lowest value and then the highest, such as [-1, 2], or [] to have them found.")
    return ends


def _method_keys(file: ModelFile, defaults: Mapping[str, Any]) -> Iterator[tuple[str, tuple[Any, Any]]]:
    def key(
        name: str, kind: Any, usual: Any, meaning: str, unit: str = "", **bounds: Any
    ) -> tuple[str, tuple[Any, Any]]:
        return name, (kind, solver_setting(defaults.get(name, usual), meaning, unit, **bounds))

    meaning = "linear: first order, with exact paths where asked for; global: on a mesh of the states"
    yield key("method", Literal["linear", "global"], "linear", meaning)
    meaning = "global: how a process becomes a Markov chain, unless the file states one"
    yield key("chain", Literal["rouwenhorst", "tauchen_hussey"], "rouwenhorst", meaning)
    meaning = "global: states of that chain for each shock; null for 7, 5 or 3, with one, two or more shocks"
    yield key("shock_states", int | None, None, meaning, "count", ge=2, le=limits.CHAIN_STATES)
    meaning = "global: nodes along each state; null to add them until the moments settle"
    yield key("nodes", int | None, None, meaning, "count", ge=5)
    states = [name for name in likely_states(file) if name in file.variables]
    for name in states if len(states) <= limits.GLOBAL_STATES else ():
        meaning = f"global: the lowest and the highest {name} on the mesh; [] to find them by simulation"
        yield key(f"bounds_{name}", Annotated[tuple[float, ...], AfterValidator(_interval)], (), meaning)
    periods = simulation_setting(file.periods, "Length of the results", "periods", ge=1, le=limits.PERIODS)
    yield "periods", (int, periods)


def keys_of(file: ModelFile, declared: type[Settings], defaults: Mapping[str, Any]) -> type[Settings]:
    """The file's keys, and then the `declared` ones, or else those that choose a method."""
    has_own_keys = declared is not Settings
    of_sizes: Stage = "simulation" if has_own_keys else "solution"  # a global solution depends on the risk
    found = list(_parameter_keys(file, of_sizes))
    fields: dict[str, Any] = {key: field for key, _, _, field in found}
    fields |= _stderr_keys(file, has_own_keys, of_sizes)
    fields |= () if has_own_keys else _method_keys(file, defaults)
    with warnings.catch_warnings(action="ignore"):  # pydantic minds names such as model_type
        of_the_file = create_model("Parameters", __base__=FileSettings, **fields)
        keys: Any = create_model("Parameters", __base__=(declared, of_the_file)) if has_own_keys else of_the_file
    keys.file, keys.sources = file, {key: (name, words) for key, name, words, _ in found}
    return keys
