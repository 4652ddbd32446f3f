"""The keys of a model file: its parameters, the size of each shock, and the length of its results."""

import math
import re
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from pydantic import create_model

from creditcycles.declarations.paper import Paper
from creditcycles.declarations.schema import Cost, Settings, Stage, parameter
from creditcycles.equations.expressions import Name, evaluator, names_in
from creditcycles.equations.latex import symbol_of
from creditcycles.equations.model_file import ModelFile, Statement, Symbol
from creditcycles.equations.one_period import one_period
from creditcycles.file_models.method_keys import method_fields
from creditcycles.methods import table
from creditcycles.methods.protocol import Options
from creditcycles.words import NUMBER

_BOUND = re.compile(rf"([<>]=?) *({NUMBER.pattern})", re.ASCII)
_BOUNDS = {">": "gt", ">=": "ge", "<": "lt", "<=": "le"}
# Words of the parameter file and arguments of `cc.solve`. A parameter with such a name gets a longer key.
_TAKEN = """parameters solver simulation calibrate scenarios scenario sweeps sweep figures sensitivity format_version
paper path periods method chain shock_states nodes seed file sources status detail warning"""


class FileSettings(Settings):
    """The keys of a paper that has a model file. Those that its Python declares join the file's."""

    file: ClassVar[ModelFile]
    sources: ClassVar[dict[str, tuple[str, tuple[str, ...]]]]  # key: the file's parameter, and any words for its values
    option_keys: ClassVar[dict[str, str]]  # the name of each method's option: its key

    if TYPE_CHECKING:

        def __getattr__(self, key: str) -> Any: ...

    def cost(self) -> Cost:
        method = vars(self).get("method") if self.option_keys else None
        if method not in table.FOLDERS:
            return table.method_named(table.DEFAULT).cost(self.file, Options(periods=getattr(self, "periods", 0)))
        return table.method_named(method).cost(self.file, options_of(self))


def options_of(p: FileSettings) -> Options:
    """The methods' options that this stage may read."""
    given = vars(p)
    return Options(**{name: given[key] for name, key in p.option_keys.items() if key in given})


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


def keys_of(file: ModelFile, paper: Paper) -> type[Settings]:
    """The file's keys, then those that choose a method, and then any that the paper declares."""
    declared = paper.parameters
    has_own_keys = declared is not Settings
    takes_method = paper.takes_method or not has_own_keys
    of_sizes: Stage = "solution" if takes_method else "simulation"  # beyond first order, a solution depends on risk
    found = list(_parameter_keys(file, of_sizes))
    fields: dict[str, Any] = {key: field for key, _, _, field in found}
    fields |= _stderr_keys(file, has_own_keys, of_sizes)
    option_keys = {}
    for name, field in method_fields(file, paper.defaults).items() if takes_method else ():
        # A parameter of the file keeps its name, and our key gives way.
        key = f"method_{name}" if name in fields else name
        option_keys[name] = key
        if key not in declared.model_fields:
            fields[key] = field
    with warnings.catch_warnings(action="ignore"):  # pydantic minds names such as model_type
        of_the_file = create_model("Parameters", __base__=FileSettings, **fields)
        keys: Any = create_model("Parameters", __base__=(declared, of_the_file)) if has_own_keys else of_the_file
    keys.file = file
    keys.sources = {key: (name, words) for key, name, words, _ in found}
    keys.option_keys = option_keys
    return keys
