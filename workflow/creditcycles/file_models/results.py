"""What the stages of any paper with a model file have in common, whether they are ours or its own."""

import math
from collections.abc import Mapping
from functools import lru_cache

from creditcycles.declarations.caveats import caveat
from creditcycles.declarations.labels import LEVEL, Variables, quantity
from creditcycles.equations.model_file import ModelFile, Symbol
from creditcycles.file_models.keys import FileSettings, file_of, given_stderr, overrides
from creditcycles.model.model import Model
from creditcycles.words import listed

# What a warning calls each kind of statement.
_FEATURES = {
    "stderr": "variances",
    "variance": "variances",
    "covariance": "correlations",
    "correlation": "correlations",
    "foreseen": "shocks at given periods",
    "multiplied": "shocks at given periods",
    "surprise": "surprises",
    "history": "histval",
    "endval": "endval",
    "chain": "Markov chain",
}


Values = tuple[tuple[str, float], ...]


@lru_cache(maxsize=1)
def _model(file: ModelFile, parameters: Values, stderr: Values) -> Model:
    """The stages of one case follow each other, and so share its steady state."""
    return Model(file, dict(parameters), dict(stderr))


def model_of(p: FileSettings) -> Model:
    return _model(file_of(p), tuple(overrides(p).items()), tuple(given_stderr(p).items()))


def labelled(symbols: Mapping[str, Symbol], values: Mapping[str, float]) -> Variables:
    """A scalar for each of these that has a value."""
    return {
        name: quantity(values[name], symbol.long_name, symbol.labels.get("unit") or LEVEL)
        for name, symbol in symbols.items()
        if not math.isnan(values.get(name, math.nan))
    }


def calibrated(file: ModelFile, values: Mapping[str, float]) -> Variables:
    """The parameters that steady_state_model sets."""
    return labelled({name: file.parameters[name] for name in file.calibrated}, values)


@lru_cache(maxsize=16)
def require_names(file: ModelFile, names: tuple[str, ...], first: tuple[str, ...] = ()) -> None:
    """A paper's own Python finds these by name. The `first` must lead the variables."""
    remedy = "For a model with none of this paper's Python, use `creditcycles add`."
    for name in names:
        if name not in file.variables and name not in file.shocks and name not in file.parameters:
            raise file.place.error(f"this paper's results and exhibits need {name}, which is not declared. {remedy}")
    if list(file.variables)[: len(first)] != list(first):
        raise file.place.error(f"this paper's results need {listed(first)} to be declared first. {remedy}")


@lru_cache(maxsize=16)
def caveats_of_own_stages(file: ModelFile, uses: tuple[str, ...]) -> list[str]:
    """The file's warnings, and one if it holds other kinds of shock than the paper's own stages read."""
    unused = [_FEATURES[each.kind] for each in file.statements if each.kind in _FEATURES and each.kind not in uses]
    if file.regimes:
        unused.append("occbin_constraints")
    lines = list(map(str, file.warnings))
    if unused:
        text = (
            f"This paper's own Python does not use its model file's {listed(dict.fromkeys(unused))}. "
            "`creditcycles add` makes a paper that uses all of the file."
        )
        lines.append(caveat(text))
    return lines
