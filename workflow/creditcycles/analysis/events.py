"""Paths around an event, cut from simulated histories."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from creditcycles.analysis.conditions import Condition
from creditcycles.analysis.queries import HISTORY_DIMENSIONS, name_in_histories
from creditcycles.declarations.labels import axis, dataset, quantity
from creditcycles.errors import ParameterError
from creditcycles.numerics.arrays import Array

QUANTILES = (0.1, 0.5, 0.9)
FEW = 30  # events
_OURS = ("lag", "variable", "quantile", "band", "long_run_mean", "frequency", "frequency_error", "count")


def windows(happened: Array, before: int, after: int) -> tuple[Array, Array]:
    """An index into (history, period), which gives (event, lag). Events too near a history's ends are left out."""
    history, period = np.nonzero(happened[:, before : happened.shape[1] - after])
    return history[:, None], period[:, None] + np.arange(before + 1 + after)


def _in_the_answer(name: str) -> str:
    """A variable that has the name of one of our results gives way to it."""
    return f"{name}_path" if name in _OURS else name


def around(histories: xr.Dataset, when: str, window: int, aliases: Mapping[str, str]) -> xr.Dataset:
    """The mean path of each variable around the periods in which `when` holds.

    `aliases` are further names for the condition's variables.
    """
    paths = {str(name): each.values for name, each in histories.items()}
    aliases = {**aliases, **{name: name_in_histories(name) for name in HISTORY_DIMENSIONS}}
    by_alias = {alias: paths[name] for alias, name in aliases.items() if name in paths}
    condition = Condition(when, by_alias | paths)

    # A condition with lags or leads is not known near the ends of a history.
    periods = np.arange(histories.sizes["period"])
    known = (periods >= condition.lag) & (periods < len(periods) - condition.lead)
    if not known[window : len(periods) - window].any():
        raise ParameterError(f"events: '{when}' looks further than the histories are long.")
    index = windows(condition.holds & known, window, window)
    count = len(index[0])
    frequencies = condition.holds[:, known].mean(axis=1)

    names = [name for name, each in paths.items() if each.dtype.kind in "fiub"]
    if count:
        cut = np.array([paths[name][index] for name in names], float)  # (variable, event, lag)
    else:
        cut = np.full((len(names), 1, 2 * window + 1), np.nan)
    variables = {}
    for name, mean in zip(names, cut.mean(axis=1), strict=True):
        variables[_in_the_answer(name)] = xr.Variable("lag", mean, histories[name].attrs)

    units = "those of the variable"
    band = np.quantile(cut, QUANTILES, axis=1)
    error = frequencies.std(ddof=1) / np.sqrt(len(frequencies))
    variables |= {
        "band": quantity(band, "quantiles over the events", units, ("quantile", "variable", "lag")),
        "long_run_mean": quantity([paths[name].mean() for name in names], "mean over all periods", units, "variable"),
        "frequency": quantity(frequencies.mean(), "how often the event happens", "share of periods"),
        "frequency_error": quantity(error, "its standard error", "share of periods"),
        "count": quantity(count, "events behind the paths", "count"),
    }
    coords = axis("lag", np.arange(-window, window + 1), "time since the event", histories["period"].attrs["units"])
    coords |= axis("variable", names, "variable") | axis("quantile", QUANTILES, "quantile")

    warnings = histories.attrs.get("warning", "").splitlines()
    if count < FEW:
        found = f"only {count} times" if count else "never"
        warnings.append(
            f"'{when}' holds {found} in {condition.holds.size:,} periods, too few for a mean. Raise `periods`."
        )
    return dataset(variables, coords, warnings=warnings).assign_attrs(event=when)
