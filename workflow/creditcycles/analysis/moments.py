"""A table of moments, raw or after the Hodrick–Prescott filter: exact from a law of motion, or else from histories.

Every array here has one more variable than was asked for. The last is output, for `corr_output`.
"""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy import linalg

from creditcycles.analysis.raw_moments import (
    FORMULA_PRECISION,
    SOLVER_PRECISION,
    divisor_of,
    standard_deviations,
    within_one,
)
from creditcycles.declarations.dynamics import Dynamics, Linear, Markov, Pruned
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.lyapunov import has_unit_root, in_own_units, second_moments, state_space

_FREQUENCIES = 4096  # at which the spectrum is summed, by the midpoint rule
_FADED_WEIGHT = 1e-9  # of the filter at a lag, which no longer counts
_FADED_RESPONSE = 1e-8  # its square, beside the variance, over the last `_FADED_FOR` periods
_FADED_FOR = 5
_SHORTEST_RESPONSE = 10  # periods, in case it starts late
_LONGEST_RESPONSE = 5000
_BATCHES = 20  # of histories, whose spread gives a standard error
_ENDS = 30  # periods at each end of a filtered history, where the filter is one-sided

Columns = dict[str, FloatArray]


class _Covariances(NamedTuple):
    own: FloatArray  # (variable,): the variance
    lagged: FloatArray  # (variable,): with its own last value
    with_output: FloatArray  # (variable,)
    by_shock: FloatArray  # (shock, variable): the variance that each explains linearly


def _squared_gain(smoothing: float, frequencies: FloatArray) -> FloatArray:
    """Of the filter that keeps the cycle."""
    curvature = 4 * smoothing * (1 - np.cos(frequencies)) ** 2
    return (curvature / (1 + curvature)) ** 2


def _lag_weights(smoothing: float | None) -> FloatArray:
    """Of the autocovariances at lags −n to n, in the filtered variance."""
    if not smoothing:
        return np.ones(1)
    count = 8 * _FREQUENCIES
    frequencies = 2 * np.pi * np.fft.rfftfreq(count)
    weights = np.fft.irfft(_squared_gain(smoothing, frequencies))[: count // 2]
    last_lag = np.flatnonzero(np.abs(weights) > _FADED_WEIGHT).max(initial=0)
    weights = weights[: last_lag + 1]
    return np.concatenate([weights[:0:-1], weights])


def _from_autocovariances(autocovariances: Iterator[FloatArray], weights: FloatArray, shocks: int) -> _Covariances:
    """From the matrices at lags 0, 1, 2 and so on. No variance is put down to a shock."""
    last_lag = len(weights) // 2
    own_by_lag = []
    with_output_by_lag = []
    for matrix in islice(autocovariances, last_lag + 2):
        own_by_lag.append(matrix.diagonal())
        with_output_by_lag.append((matrix[-1] + matrix[:, -1]) / 2)
    own = np.array(own_by_lag)
    with_output = np.array(with_output_by_lag)
    lags = np.arange(-last_lag, last_lag + 1)
    return _Covariances(
        own=weights @ own[np.abs(lags)],
        lagged=weights @ own[np.abs(lags + 1)],
        with_output=weights @ with_output[np.abs(lags)],
        by_shock=np.zeros((shocks, own.shape[1])),
    )


def _with_variables_first(model: Linear) -> tuple[FloatArray, FloatArray]:
    """The transition and the impulses of a longer x, which has the model's variables before its own."""
    count, size = model.loadings.shape
    loadings = np.vstack([model.loadings, np.eye(size)])
    transition = np.hstack([np.zeros((count + size, count)), loadings @ model.transition])
    return transition, loadings @ model.impulses


def _raw_linear(model: Linear) -> _Covariances:
    count = len(model.loadings)
    found = second_moments(*_with_variables_first(model), has_unit_root(model.transition))
    by_shock = np.where(found.wandering, np.nan, found.by_shock)[:, :count]
    return _Covariances(
        own=by_shock.sum(axis=0),
        lagged=found.autocovariance[:count],
        with_output=found.covariance[:count, count - 1],
        by_shock=by_shock,
    )


def _filtered_linear(model: Linear, smoothing: float) -> _Covariances:
    """From the spectrum, which the filter makes finite even with a unit root."""
    count = len(model.loadings)
    transition, impulses = _with_variables_first(model)
    system = in_own_units(state_space(transition, impulses))
    frequencies = np.pi * (np.arange(_FREQUENCIES) + 0.5) / _FREQUENCIES
    lag = np.exp(-1j * frequencies)[:, None]

    # The frequency response is (frequency, variable, shock).
    response = np.tile(impulses[:count].astype(complex), (_FREQUENCIES, 1, 1))
    if len(system.motion):
        # Solve (I − motion·lag) states = pushes in a Schur basis, by back-substitution at all frequencies at once.
        triangle, basis = linalg.schur(system.motion, output="complex")
        states = np.tile(basis.conj().T @ system.pushes, (_FREQUENCIES, 1, 1))
        for row in reversed(range(len(triangle))):
            from_later_rows = triangle[row, row + 1 :] @ states[:, row + 1 :]
            states[:, row] = (states[:, row] + lag * from_later_rows) / (1 - lag * triangle[row, row])
        response += lag[:, None] * (system.loadings[:count] @ basis @ states)
    # What does not move has no cycle either, whatever rounding leaves here.
    response[:, _raw_linear(model).own == 0] = 0

    weights = _squared_gain(smoothing, frequencies) / _FREQUENCIES
    power = np.abs(response) ** 2
    by_shock = np.tensordot(weights, power, 1).T
    cross_spectrum = (response * response[:, -1:].conj()).real.sum(axis=2)
    return _Covariances(
        own=by_shock.sum(axis=0),
        lagged=weights * np.cos(frequencies) @ power.sum(axis=2),
        with_output=weights @ cross_spectrum,
        by_shock=by_shock,
    )


def _of_linear(model: Linear, asked: Sequence[str], smoothing: float | None) -> tuple[FloatArray, _Covariances]:
    rows = [model.names.index(name) for name in asked]
    model = model._replace(mean=model.mean[rows], loadings=model.loadings[rows])
    return model.mean, _filtered_linear(model, smoothing) if smoothing else _raw_linear(model)


def _of_pruned(model: Pruned, asked: Sequence[str], smoothing: float | None) -> tuple[FloatArray, _Covariances]:
    """The two orders are not correlated, so their covariances add up."""
    mean, first = _of_linear(model.linear, asked, smoothing)
    rows = np.array([model.linear.names.index(name) for name in asked])
    second = _from_autocovariances(model.autocovariances(rows), _lag_weights(smoothing), len(first.by_shock))
    return mean, _Covariances(*map(np.add, first, second))


def _explained(model: Markov, surprise: FloatArray, deviations: FloatArray, weights: FloatArray) -> FloatArray:
    """The variance of each variable's linear projection on the history of one shock."""
    from scipy.signal import fftconvolve

    negligible = _FADED_RESPONSE * (model.mass @ deviations**2)
    responses: list[FloatArray] = []
    while len(responses) < _LONGEST_RESPONSE:
        responses.append(surprise @ deviations)
        surprise = model.forward(surprise)
        if len(responses) >= _SHORTEST_RESPONSE and not (np.square(responses[-_FADED_FOR:]) > negligible).any():
            break
    paths = np.array(responses)
    return (paths * fftconvolve(paths, weights[:, None], "same", axes=0)).sum(axis=0)


def _chain_autocovariances(model: Markov, deviations: FloatArray) -> Iterator[FloatArray]:
    carried = deviations.T * model.mass
    while True:
        yield carried @ deviations
        carried = np.array([model.forward(each) for each in carried])


def _of_chain(model: Markov, asked: Sequence[str], smoothing: float | None) -> tuple[FloatArray, _Covariances]:
    values = np.column_stack([model.values[name] for name in asked])
    mean = model.mass @ values
    deviations = values - mean
    weights = _lag_weights(smoothing)
    found = _from_autocovariances(_chain_autocovariances(model, deviations), weights, len(model.shocks))
    if model.surprises:
        found.by_shock[:] = [_explained(model, each, deviations, weights) for each in model.surprises]
    else:
        found.by_shock[:] = found.own  # a single shock explains all
    return mean, found


def _columns(mean: FloatArray, found: _Covariances, precision: float) -> Columns:
    # A variable that a unit root reaches may have no mean.
    sd = standard_deviations(found.own, np.nan_to_num(mean), precision)
    divisor = divisor_of(sd)
    return {
        "mean": mean,
        "sd": sd,
        "autocorrelation": found.lagged / divisor**2,
        "corr_output": within_one(found.with_output / divisor / divisor[-1]),
    }


def _table(columns: Columns, names: Sequence[str], output: str | None) -> pd.DataFrame:
    table = pd.DataFrame({name: each[:-1] for name, each in columns.items()}, pd.Index(names, name="variable"))
    if not output:
        table[table.filter(like="corr_output").columns] = np.nan
    return table


def names_of(model: Dynamics) -> list[str]:
    if isinstance(model, Markov):
        return list(model.values)
    return list(model.linear.names if isinstance(model, Pruned) else model.names)


def exact(model: Dynamics, names: Sequence[str], output: str | None, smoothing: float | None) -> pd.DataFrame:
    """A row for each of `names`. What no shock explains linearly is `share_nonlinear`."""
    asked = [*names, output or names[0]]
    precision = FORMULA_PRECISION
    if isinstance(model, Linear):
        mean, found = _of_linear(model, asked, smoothing)
        shocks = model.shocks
        has_nonlinear_share = False
    elif isinstance(model, Pruned):
        mean, found = _of_pruned(model, asked, smoothing)
        shocks = model.linear.shocks
        has_nonlinear_share = True
    else:
        mean, found = _of_chain(model, asked, smoothing)
        shocks = model.shocks
        has_nonlinear_share = bool(model.surprises)
        precision = SOLVER_PRECISION

    columns = _columns(mean, found, precision)
    shares = found.by_shock / divisor_of(columns["sd"]) ** 2
    for shock, share in zip(shocks, shares, strict=True):
        columns[f"share_{shock}"] = share
    if has_nonlinear_share:
        columns["share_nonlinear"] = np.maximum(1 - shares.sum(axis=0), 0)
    return _table(columns, names, output)


def _cycles(paths: FloatArray, smoothing: float) -> FloatArray:
    """Of paths whose first axis is time, without their ends."""
    identity = np.eye(len(paths))
    second_difference = np.diff(identity, 2, axis=0)
    penalty = smoothing * second_difference.T @ second_difference
    trend = np.linalg.solve(identity + penalty, paths.reshape(len(paths), -1))
    return (paths - trend.reshape(paths.shape))[_ENDS:-_ENDS]


def _estimates(paths: FloatArray, deviations: FloatArray) -> Columns:
    """Both are (period, history, variable)."""
    pooled = (0, 1)
    found = _Covariances(
        own=(deviations * deviations).mean(axis=pooled),
        lagged=(deviations[1:] * deviations[:-1]).mean(axis=pooled),
        with_output=(deviations * deviations[..., -1:]).mean(axis=pooled),
        by_shock=np.empty(0),
    )
    return _columns(paths.mean(axis=pooled), found, SOLVER_PRECISION)


def simulated(histories: xr.Dataset, names: Sequence[str], output: str | None, smoothing: float | None) -> pd.DataFrame:
    """Each column has its standard error beside it, from the spread over batches of histories."""
    asked = [*names, output or names[0]]
    paths = np.stack([histories[name].values.T for name in asked], axis=-1).astype(float)
    deviations = _cycles(paths, smoothing) if smoothing else paths - paths.mean(axis=(0, 1))

    columns = _estimates(paths, deviations)
    batches = [_estimates(paths[:, first::_BATCHES], deviations[:, first::_BATCHES]) for first in range(_BATCHES)]
    for name in list(columns):
        spread = np.std([batch[name] for batch in batches], axis=0, ddof=1)
        columns[f"{name}_error"] = spread / _BATCHES**0.5
    return _table(columns, names, output)
