"""The keys of a model file: its parameters, the size of each shock, `values_from`, and those of the methods."""

import math
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple

from pydantic import create_model

from creditcycles.declarations.paper import Paper
from creditcycles.declarations.schema import Cost, Settings, Stage, parameter
from creditcycles.equations.dependence import names_in_the_model
from creditcycles.equations.expressions import Name, names_in
from creditcycles.equations.latex import symbol_of
from creditcycles.equations.matlab.numbers import matlab_evaluator
from creditcycles.equations.model_file import ModelFile, Statement, Symbol
from creditcycles.equations.values_from import saved_results_of, with_values
from creditcycles.errors import ParameterError
from creditcycles.file_models.method_keys import Field, method_fields
from creditcycles.methods import table
from creditcycles.methods.protocol import Options
from creditcycles.words import NUMBER

_VALUES_FROM = "values_from"
_BOUND = re.compile(rf"([<>]=?) *({NUMBER.pattern})", re.ASCII)
_BOUNDS = {">": "gt", ">=": "ge", "<": "lt", "<=": "le"}
# Words of the parameter file and arguments of `cc.solve`. A parameter with such a name gets a longer key.
_TAKEN = """parameters solver simulation calibrate scenarios scenario sweeps sweep figures sensitivity format_version
paper path periods method chain shock_states nodes seed status detail warning Config"""


class Source(NamedTuple):
    """What a key stands for in the file."""

    parameter: str
    words: tuple[str, ...]  # for the values 0, 1 and so on, if the key takes words


class FileSettings(Settings):
    """The keys of a paper that has a model file. Those that its Python declares join the file's."""

    file: ClassVar[ModelFile]
    sources: ClassVar[dict[str, Source]]  # by key
    option_keys: ClassVar[dict[str, str]]  # the name of each method's option: its key
    declared_keys: ClassVar[frozenset[str]]  # those of the paper's own Python
    values_from_key: ClassVar[str | None]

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
    found = {}
    for key, (name, words) in p.sources.items():
        value = given.get(key)
        if value is not None:
            found[name] = words.index(value) if words else value
    return found


def given_stderr(p: FileSettings) -> dict[str, float]:
    given = vars(p)
    sizes = {name: given.get(f"stderr_{name}") for name in p.file.shocks}
    return {name: size for name, size in sizes.items() if size is not None}


def values_from(keys: type[Settings], values: Mapping[str, Any]) -> str | None:
    """The value of that key, if the paper has it."""
    if issubclass(keys, FileSettings) and keys.values_from_key:
        return values.get(keys.values_from_key)
    return None


def file_of(p: FileSettings) -> ModelFile:
    """The file that is solved, with any values that Dynare saved."""
    return with_values(p.file, values_from(type(p), vars(p)))


def saved_digest(keys: type[Settings], values: Mapping[str, Any], axes: Mapping[str, Sequence[Any]]) -> str:
    """Of the numbers that `values_from` now holds. It is empty without that key, which no sweep has among its axes."""
    name = values_from(keys, values)
    if name is None:
        return ""
    assert issubclass(keys, FileSettings)
    return saved_results_of(keys.file, name).digest


def _literal(statements: Sequence[Statement]) -> float | None:
    """The number, if a value is set once and by a number alone. Any other is the file's to work out each time."""
    if len(statements) != 1 or names_in(statements[0].value):
        return None
    value = matlab_evaluator(statements[0].value)({})
    # A key keeps twelve digits, so a longer number would change.
    return value if math.isfinite(value) and float(f"{value:.12g}") == value else None


def _late_stages(file: ModelFile, of_sizes: Stage) -> dict[str, Stage]:
    """For the parameters that only give a shock its size, the first stage that reads them."""
    of_risk: list[str] = []
    of_the_path: list[str] = []
    read_earlier = names_in_the_model(file)
    for statement in (*file.statements, *(file.closed_form or ())):
        if statement.kind in ("stderr", "variance"):
            of_risk += names_in(statement.value)
        elif statement.kind == "foreseen":
            of_the_path += names_in(statement.value)
        else:
            read_earlier.update(names_in(statement.value))
    for value in file.shorthands.values():
        read_earlier.update(names_in(value))
    stages: dict[str, Stage] = dict.fromkeys(of_risk, of_sizes)
    for name in of_the_path:
        stages[name] = "solution"
    return {name: stage for name, stage in stages.items() if name not in read_earlier}


def _allowed(symbol: Symbol, default: float | None) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The bounds or the words in a label such as allowed='> 0 and <= 1', or allowed='prose or code'."""
    text = symbol.labels.get("allowed")
    if not text:
        return {}, ()
    bounds = [_BOUND.fullmatch(part) for part in text.split(" and ")]
    if all(bounds):
        return {_BOUNDS[bound[1]]: float(bound[2]) for bound in bounds if bound}, ()
    words = tuple(text.split(" or "))
    if re.fullmatch(r"\w+( or \w+)+", text) and default in range(len(words)):
        return {}, words
    raise symbol.place.error(
        f"{symbol.name} has allowed='{text}'. Write bounds such as '> 0 and <= 1', or else words such as 'fixed or "
        "floating', for a parameter that is set to 0 for the first and 1 for the second."
    )


def _key_for(name: str, file: ModelFile) -> str:
    is_taken = (
        name in _TAKEN.split()
        or name.startswith("_")
        or hasattr(FileSettings, name)
        or name in FileSettings.__class_vars__
        or (name.startswith("stderr_") and name.removeprefix("stderr_") in file.shocks)
        or (name.startswith("bounds_") and name.removeprefix("bounds_") in file.variables)
    )
    return f"parameter_{name}" if is_taken else name


def _parameter_keys(file: ModelFile, of_sizes: Stage) -> Iterator[tuple[str, Source, Field]]:
    stages = _late_stages(file, of_sizes)
    assignments: dict[str, list[Statement]] = {}
    for statement in file.statements:
        if statement.kind == "set":
            assignments.setdefault(statement.names[0], []).append(statement)

    for name, symbol in file.parameters.items():
        if name not in assignments or name in file.calibrated:
            continue
        default: Any = _literal(assignments[name])
        bounds, words = _allowed(symbol, default)
        kind: Any = float if default is not None else float | None
        if words == ("false", "true"):
            kind = bool
            default = bool(default)
            words = ()
        elif words:
            kind = Literal[words]
            default = words[int(default)]
        unit = symbol.labels.get("unit", "")
        source = symbol.labels.get("source", "")
        stage = stages.get(name, "calibration")
        field = parameter(default, symbol_of(symbol.tex), symbol.long_name, unit, source, stage=stage, **bounds)
        yield _key_for(name, file), Source(name, words), (kind, field)


def _stderr_keys(file: ModelFile, has_own_keys: bool, stage: Stage) -> Iterator[tuple[str, Field]]:
    sizes = [each for each in file.statements if each.kind in ("stderr", "variance", "overwrite")]
    for name, symbol in file.shocks.items():
        own = [each for each in sizes if each.names == (name,) or each.kind == "overwrite"]
        # A paper with its own Python sizes its shocks through parameters.
        if has_own_keys and (file.has_path or any(isinstance(each.value, Name) for each in own)):
            continue
        default = _literal(own) if own and own[0].kind == "stderr" else None
        if default is not None:
            default = abs(default)
        field = parameter(default, "", f"Standard deviation of {symbol.long_name}", "", "", stage=stage, ge=0)
        yield f"stderr_{name}", (float if default is not None else float | None, field)


def _beside(fields: Mapping[str, Field], name: str) -> str:
    """A parameter of the file keeps its name, and our key gives way."""
    return f"method_{name}" if name in fields else name


def keys_of(file: ModelFile, paper: Paper) -> type[Settings]:
    """The file's keys, then those that choose a method, and then any that the paper declares."""
    declared = paper.parameters
    has_own_keys = declared is not Settings
    takes_method = paper.takes_method or not has_own_keys
    if has_own_keys and file.needs_matlab:
        raise ParameterError(f"{file.needs_matlab} Only a paper that `creditcycles add` made has that key.")

    # Beyond first order, a solution depends on risk.
    of_sizes: Stage = "solution" if takes_method else "simulation"
    fields: dict[str, Any] = {}
    sources = {}
    for key, source, field in _parameter_keys(file, of_sizes):
        fields[key] = field
        sources[key] = source
    fields.update(_stderr_keys(file, has_own_keys, of_sizes))

    values_from_key = None
    if not has_own_keys:
        values_from_key = _beside(fields, _VALUES_FROM)
        meaning = "The _results.mat that Dynare saved, for a model file that needs MATLAB"
        fields[values_from_key] = (str | None, parameter(None, "", meaning, "", ""))

    option_keys = {}
    if takes_method:
        for name, field in method_fields(file, paper.defaults).items():
            option_keys[name] = _beside(fields, name)
            if option_keys[name] not in declared.model_fields:
                fields[option_keys[name]] = field

    # Pydantic warns of names such as model_type.
    with warnings.catch_warnings(action="ignore"):
        keys: Any = create_model("Parameters", __base__=FileSettings, **fields)
        if has_own_keys:
            keys = create_model("Parameters", __base__=(declared, keys))
    keys.file = file
    keys.sources = sources
    keys.option_keys = option_keys
    keys.declared_keys = frozenset(declared.model_fields)
    keys.values_from_key = values_from_key
    return keys
