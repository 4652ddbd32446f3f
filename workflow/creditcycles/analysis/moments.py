"""A table of moments, raw or after the Hodrick–Prescott filter: exact from a law of motion, or else from histories."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy import linalg, signal

from creditcycles.declarations.dynamics import Dynamics, Linear, Markov
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.lyapunov import second_moments
from creditcycles.numerics.qz import UNIT_ROOT

_FREQUENCIES = 4096
_FADED = 1e-9  # a weight of the filter, or a squared response beside the variance, that no longer counts
_LONGEST = 5000  # lags of a response
_STILL = 1e-9  # a standard deviation beside the mean or the largest one, for a variable that does not move
_BATCHES = 20
_ENDS = 30  # periods at each end of a filtered history, where the filter is one-sided


class _Covariances(NamedTuple):
    """Of each variable: with itself, with its lag and with the last variable; and the variance from each shock."""

    own: Array
    lagged: Array
    with_last: Array
    by_shock: Array


def _squared_gain(smoothing: float, frequencies: Array) -> Array:
    curvature = 4 * smoothing * (1 - np.cos(frequencies)) ** 2
    return (curvature / (1 + curvature)) ** 2


def _weights(smoothing: float | None) -> Array:
    """Of the autocovariances at lags −n to n, in the filtered variance."""
    if not smoothing:
        return np.ones(1)
    count = 8 * _FREQUENCIES
    half = np.fft.irfft(_squared_gain(smoothing, 2 * np.pi * np.fft.rfftfreq(count)))[: count // 2]
    half = half[: np.flatnonzero(np.abs(half) > _FADED).max(initial=0) + 1]
    return np.concatenate([half[:0:-1], half])


def _raw(model: Linear) -> _Covariances:
    count, size = model.loadings.shape
    both = np.vstack([model.loadings, np.eye(size)])
    transition = np.hstack([np.zeros((count + size, count)), both @ model.transition])
    has_unit_root = bool(np.abs(np.linalg.eigvals(model.transition)).max() > 1 - UNIT_ROOT)
    found = second_moments(transition, both @ model.impulses, has_unit_root)
    by_shock = np.where(found.wandering, np.nan, found.by_shock)[:, :count]
    return _Covariances(
        by_shock.sum(axis=0), found.autocovariance[:count], found.covariance[:count, count - 1], by_shock
    )


def _filtered(model: Linear, smoothing: float) -> _Covariances:
    """From the spectrum, which the filter makes finite even with a unit root."""
    frequencies = np.pi * (np.arange(_FREQUENCIES) + 0.5) / _FREQUENCIES
    states, lag = np.flatnonzero(model.transition.any(axis=0)), np.exp(-1j * frequencies)[:, None, None]
    triangle, basis = linalg.schur(model.transition[states][:, states], output="complex")
    # (I − T·lag)⁻¹ times the impulses, by back-substitution at all frequencies at once.
    x = np.tile(basis.conj().T @ model.impulses[states], (_FREQUENCIES, 1, 1))
    for i in reversed(range(len(states))):
        x[:, i] = (x[:, i] + lag[:, 0] * (triangle[i, i + 1 :] @ x[:, i + 1 :])) / (1 - lag[:, 0] * triangle[i, i])
    response = model.loadings @ model.impulses + lag * (model.loadings @ model.transition[:, states] @ basis @ x)
    weights, power = _squared_gain(smoothing, frequencies) / _FREQUENCIES, np.abs(response) ** 2
    by_shock = np.tensordot(weights, power, 1).T
    with_last = weights @ (response * response[:, -1:].conj()).real.sum(axis=2)
    return _Covariances(by_shock.sum(axis=0), weights * np.cos(frequencies) @ power.sum(axis=2), with_last, by_shock)


def _explained(model: Markov, surprise: Array, gaps: Array, weights: Array) -> Array:
    """The variance of each variable's linear projection on the history of one shock."""
    responses, variance = list[Array](), model.mass @ gaps**2
    while len(responses) < _LONGEST and (
        len(responses) < 10 or (np.square(responses[-5:]) > 10 * _FADED * variance).any()
    ):
        responses.append(surprise @ gaps)
        surprise = model.forward(surprise)
    paths = np.array(responses)
    return (paths * signal.fftconvolve(paths, weights[:, None], "same", axes=0)).sum(axis=0)


def _of_chain(model: Markov, gaps: Array, smoothing: float | None) -> _Covariances:
    weights = _weights(smoothing)
    reach, carried = len(weights) // 2, list(gaps.T * model.mass)
    own, cross = np.empty((2, reach + 2, gaps.shape[1]))
    for lag in range(reach + 2):
        ahead = np.array(carried) @ gaps  # (earlier variable, later one)
        own[lag], cross[lag] = ahead.diagonal(), (ahead[-1] + ahead[:, -1]) / 2
        carried = list(map(model.forward, carried))
    lags = np.arange(-reach, reach + 1)
    variance = weights @ own[np.abs(lags)]
    by_shock = [_explained(model, each, gaps, weights) for each in model.surprises] or [variance] * len(model.shocks)
    return _Covariances(variance, weights @ own[np.abs(lags + 1)], weights @ cross[np.abs(lags)], np.array(by_shock))


def _columns(mean: Array, found: _Covariances) -> tuple[dict[str, Array], Array]:
    """And the variances, which are NaN for a variable that does not move."""
    sd = np.sqrt(np.maximum(found.own, 0))
    relative = sd / np.maximum(np.abs(mean), 1)
    still = (sd <= _STILL * np.abs(mean)) | (relative <= 1e-2 * _STILL * np.fmax.reduce(relative, initial=0))
    variance = np.where(still, np.nan, found.own)
    columns = {"mean": mean, "sd": np.where(still, 0, sd), "autocorrelation": found.lagged / variance}
    return columns | {"corr_output": np.clip(found.with_last / np.sqrt(variance * variance[-1]), -1, 1)}, variance


def _table(columns: dict[str, Array], names: Sequence[str], output: str | None) -> pd.DataFrame:
    table = pd.DataFrame({name: each[:-1] for name, each in columns.items()}, pd.Index(names, name="variable"))
    return table if output else table.assign(**dict.fromkeys(table.filter(like="corr_output"), np.nan))


def names_of(model: Dynamics) -> list[str]:
    return list(model.names if isinstance(model, Linear) else model.values)


def exact(model: Dynamics, names: Sequence[str], output: str | None, smoothing: float | None) -> pd.DataFrame:
    """A row for each of `names`. What no shock explains linearly is `share_nonlinear`."""
    asked = [*names, output or names[0]]
    if isinstance(model, Linear):
        rows = [model.names.index(name) for name in asked]
        model = model._replace(mean=model.mean[rows], loadings=model.loadings[rows])
        mean, found = model.mean, _filtered(model, smoothing) if smoothing else _raw(model)
    else:
        values = np.column_stack([model.values[name] for name in asked])
        found = _of_chain(model, values - (mean := model.mass @ values), smoothing)
    columns, variance = _columns(mean, found)
    shares = found.by_shock / variance
    columns |= {f"share_{shock}": each for shock, each in zip(model.shocks, shares, strict=True)}
    if isinstance(model, Markov) and model.surprises:
        columns["share_nonlinear"] = np.maximum(1 - shares.sum(axis=0), 0)
    return _table(columns, names, output)


def _cycles(paths: Array, smoothing: float) -> Array:
    """Of paths whose first axis is time."""
    second = np.diff(np.eye(len(paths)), 2, axis=0)
    trend = np.linalg.solve(np.eye(len(paths)) + smoothing * second.T @ second, paths.reshape(len(paths), -1))
    return (paths - trend.reshape(paths.shape))[_ENDS:-_ENDS]


def simulated(histories: xr.Dataset, names: Sequence[str], output: str | None, smoothing: float | None) -> pd.DataFrame:
    """Each column has its standard error beside it, from the spread over batches of histories."""
    paths = np.stack([histories[name].values.T for name in (*names, output or names[0])], axis=-1).astype(float)
    gaps = _cycles(paths, smoothing) if smoothing else paths - paths.mean(axis=(0, 1))

    def estimates(batch: slice) -> dict[str, Array]:
        x = gaps[:, batch]
        means = [each.mean(axis=(0, 1)) for each in (x * x, x[1:] * x[:-1], x * x[..., -1:])]
        return _columns(paths[:, batch].mean(axis=(0, 1)), _Covariances(*means, np.empty(0)))[0]  # type: ignore[call-arg]

    whole, batches = estimates(slice(None)), [estimates(slice(i, None, _BATCHES)) for i in range(_BATCHES)]
    errors = {f"{name}_error": np.std([each[name] for each in batches], 0, ddof=1) / _BATCHES**0.5 for name in whole}
    return _table(whole | errors, names, output)
