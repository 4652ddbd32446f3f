"""Long-run moments of formulas in a model's variables, such as `mean(b/y)` or `sd(log(y), hp_filter=1600)`.

A formula has the moments that it would have as one more variable of the model. So a linear solution takes it to first
order, a pruned one to second order, and a Markov chain as it is. What no law of motion gives exactly is simulated.
"""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from creditcycles.analysis import moments
from creditcycles.analysis.formulas import Formula, Term, parse
from creditcycles.declarations.dynamics import Dynamics, Linear, Markov, Pruned
from creditcycles.errors import ParameterError
from creditcycles.numerics.arrays import FloatArray
from creditcycles.words import is_number, unknown

# Each with the number of formulas that it takes.
STATISTICS = {"mean": 1, "sd": 1, "variance": 1, "autocorrelation": 1, "correlation": 2}
_LONGEST_LAG = 20
_MOST_SMOOTHING = 1e7
_COMPLEX_STEP = 1e-100  # so small that its square is lost beside any level
_CURVATURE_STEP = 1e-3  # in standard deviations, for a central difference of exact slopes


class Moment(NamedTuple):
    statistic: str
    series: tuple[Formula, ...]
    smoothing: float | None  # of the Hodrick–Prescott filter


class Lagged(NamedTuple):
    variable: str
    lag: int


class Series(NamedTuple):
    """A formula whose terms are known to be variables or constants."""

    formula: Formula
    variables: dict[Term, Lagged]
    constants: dict[Term, float]

    def value(self, values: Sequence[Any]) -> Any:
        """From a number or an array for each of `variables`."""
        return self.formula.value(self.constants | dict(zip(self.variables, values, strict=True)))

    @property
    def longest_lag(self) -> int:
        return max(each.lag for each in self.variables.values())

    @property
    def is_a_variable(self) -> bool:
        return self.formula.lone_term is not None and self.longest_lag == 0


def _smoothing(term: Term, option: str) -> float:
    name, _, text = option.replace(" ", "").partition("=")
    if name != "hp_filter":
        raise ParameterError(f"'{term}' has an {unknown('option', name, ['hp_filter'])}")
    if not is_number(text.lower()) or not 0 < float(text) <= _MOST_SMOOTHING:
        raise ParameterError(f"'{term}' needs an hp_filter above 0 and up to {_MOST_SMOOTHING:g}, such as 1600.")
    if term.name == "mean":
        raise ParameterError(f"'{term}' is zero, since the filter removes the mean. Leave hp_filter out.")
    return float(text)


def moment_of(term: Term) -> Moment:
    """Of a term whose name is among the STATISTICS."""
    arguments = term.arguments
    smoothing = _smoothing(term, arguments.pop()) if arguments and "=" in arguments[-1] else None
    count = STATISTICS[term.name]
    if len(arguments) != count or not all(arguments):
        example = ", ".join(["y", "c"][:count])
        raise ParameterError(f"'{term}' must be written as {term.name}({example}).")
    return Moment(term.name, tuple(map(parse, arguments)), smoothing)


def _lag(term: Term) -> int:
    if term.inside is None:
        return 0
    lags = {f"-{lag}": lag for lag in range(1, _LONGEST_LAG + 1)}
    written = term.inside.replace(" ", "")
    if written not in lags:
        raise ParameterError(
            f"'{term}' cannot stand in a moment. Write a variable such as b, or its lag, b(-1) to b(-{_LONGEST_LAG})."
        )
    return lags[written]


def series_of(
    formula: Formula, known: Collection[str], aliases: Mapping[str, str], constants: Mapping[str, float]
) -> Series:
    """Each term must be a `known` variable, perhaps by its alias, or else one of the model's parameters."""
    aliases = {alias: own for alias, own in aliases.items() if own in known}
    series = Series(formula, {}, {})
    for term in formula.terms:
        if term.name in known:
            series.variables[term] = Lagged(term.name, _lag(term))
        elif term.name in constants and term.inside is None:
            series.constants[term] = constants[term.name]
        elif term.name in aliases:
            series.variables[term] = Lagged(aliases[term.name], _lag(term))
        elif term.inside and not is_number(term.inside.replace(" ", "")):
            raise ParameterError(
                f"'{term}' cannot stand in a moment, whose only functions are abs, exp, log and sqrt. Write a change "
                "with a lag, as in y - y(-1), and a growth rate as log(y/y(-1))."
            )
        else:
            raise ParameterError(unknown("variable", term.name, [*known, *aliases]))
    if not series.variables:
        raise ParameterError(f"'{formula.text}' holds no variable, so it has no moments.")
    return series


def _statistic(moment: Moment, table_of: Callable[..., pd.DataFrame], source: Any, names: Sequence[str]) -> float:
    """`table_of` is one of the functions of `moments`, which correlate each variable with one that they call output."""
    row = table_of(source, names[:1], names[-1], moment.smoothing).iloc[0]
    if moment.statistic == "variance":
        return float(row["sd"] ** 2)
    return float(row["corr_output" if moment.statistic == "correlation" else moment.statistic])


def _names(series: Sequence[Series]) -> list[str]:
    return [f"series {position}" for position in range(len(series))]


def _slopes(series: Series, levels: FloatArray) -> FloatArray:
    """With respect to each of its variables, by a complex step."""
    stepped = levels[:, None] + 1j * _COMPLEX_STEP * np.eye(len(levels))
    return np.imag(series.value(list(stepped))) / _COMPLEX_STEP


def _linearised(model: Linear, series: Sequence[Series]) -> Linear:
    """The law of motion of these series, to first order. Its state holds the model's own, and then the lags of that."""
    size = len(model.transition)
    longer = size * (1 + max(each.longest_lag for each in series))
    transition = np.eye(longer, k=-size)
    transition[:size, :size] = model.transition
    impulses = np.zeros((longer, model.impulses.shape[1]))
    impulses[:size] = model.impulses

    means = np.empty(len(series))
    loadings = np.zeros((len(series), longer))
    for position, each in enumerate(series):
        rows = [model.names.index(variable) for variable, _ in each.variables.values()]
        levels = model.mean[rows]
        means[position] = each.value(list(levels))
        for row, (_, lag), slope in zip(rows, each.variables.values(), _slopes(each, levels), strict=True):
            loadings[position, lag * size : (lag + 1) * size] += slope * model.loadings[row]
    return Linear(_names(series), means, loadings, transition, impulses, model.shocks)


def _second_order_mean(model: Pruned, series: Series, steady: Mapping[str, float]) -> float:
    """f + f'·(mean − steady state) + ½ tr(f''·Σ), at the steady state, where Σ is the first-order covariance."""
    linear = model.linear
    variables = [variable for variable, _ in series.variables.values()]
    levels = np.array([steady[variable] for variable in variables])
    means = linear.mean[[linear.names.index(variable) for variable in variables]]
    alone = [Series(parse(str(term)), {term: lagged}, {}) for term, lagged in series.variables.items()]
    first_order = _linearised(linear, alone)

    trace = 0.0
    for position, name in enumerate(first_order.names):
        table = moments.exact(first_order, first_order.names, name, None)
        sd = table["sd"].to_numpy()
        step = _CURVATURE_STEP * sd[position] * np.eye(len(levels))[position]
        curvature = (_slopes(series, levels + step) - _slopes(series, levels - step)) / (2 * _CURVATURE_STEP)
        # A variable that does not move has no correlation, and adds nothing.
        trace += curvature @ (np.nan_to_num(table["corr_output"].to_numpy()) * sd)
    return float(series.value(list(levels)) + _slopes(series, levels) @ (means - levels) + trace / 2)


def _on_the_nodes(model: Markov, series: Sequence[Series]) -> Markov:
    values = {}
    for name, each in zip(_names(series), series, strict=True):
        at_nodes = each.value([np.asarray(model.values[variable], float) for variable, _ in each.variables.values()])
        # A node that is never visited may lie where the formula has no value.
        values[name] = np.where((model.mass == 0) & ~np.isfinite(at_nodes), 0, at_nodes)
    return model._replace(values=values, surprises=())


def exact(moment: Moment, series: Sequence[Series], model: Dynamics, steady: Mapping[str, float]) -> float | None:
    """None if this law of motion does not give it. `steady` holds the steady state of each variable."""
    variables = [variable for each in series for variable, _ in each.variables.values()]
    if isinstance(model, Markov):
        if any(each.longest_lag for each in series):
            return None
        chain = _on_the_nodes(model, series)
        if not all(np.isfinite(each).all() for each in chain.values.values()):
            return math.nan
        return _statistic(moment, moments.exact, chain, _names(series))
    if all(each.is_a_variable for each in series):
        return _statistic(moment, moments.exact, model, variables)
    if isinstance(model, Linear):
        linear = _linearised(model, series)
        if not (np.isfinite(linear.loadings).all() and np.isfinite(linear.mean).all()):
            return math.nan
        return _statistic(moment, moments.exact, linear, linear.names)
    if moment.statistic == "mean" and set(variables) <= set(steady):
        return _second_order_mean(model, series[0], steady)
    return None


def simulated(moment: Moment, series: Sequence[Series], histories: xr.Dataset) -> float:
    """From variables over (history, period)."""
    first = max(each.longest_lag for each in series)
    end = histories.sizes["period"]
    paths = {}
    for name, each in zip(_names(series), series, strict=True):
        lagged = [histories[variable].values[:, first - lag : end - lag] for variable, lag in each.variables.values()]
        values = each.value([path.astype(float) for path in lagged])
        if not np.isfinite(values).all():
            return math.nan
        paths[name] = (("history", "period"), values)
    return _statistic(moment, moments.simulated, xr.Dataset(paths), _names(series))
