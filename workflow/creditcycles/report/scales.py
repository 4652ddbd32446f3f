"""Whether a variable is shown in percent, in percentage points or in the model's own units, and the words for each.

The user's `percent` decides first, then a unit that the model file declares, then the file's equations and the
variable's name. Where percent could mislead, the variable stays in its own units.
"""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from creditcycles.declarations import labels
from creditcycles.errors import ParameterError
from creditcycles.numerics.arrays import FloatArray
from creditcycles.report.presentation import EVERY_VARIABLE, LEVEL, PERCENT, PERCENT_OR_POINTS, POINTS, presentation_of

LOG = "log"  # percent, of a variable that is a logarithm already
RELATIVE = "relative"  # percent, of responses that are stored as fractions
STEADY_STATE = "steady state"
OWN_UNITS = "model's units"  # of a variable that declares none

_NEARLY_ZERO = 1e-9  # a level this small beside its movements is zero but for rounding
_ROUNDING = 1e-14  # and so is one this small beside the model's largest steady state
_SAME_LEVEL = 1e-9  # two levels that differ by less than this share are the same
_DECIMALS = 10  # of a percentage, so that rounding errors do not pass for a movement
_OFTEN = 2  # a level within this many standard deviations of zero is often negative
_LARGEST_FRACTION = 1.25  # a rate or a share above this is in percent already, or is no fraction
_NET_RATES = (-0.1, 0.1)  # where a variable that is only called r or pi must lie, to be taken for a rate
_GROSS_RATES = (0.95, 1.15)

_IN_PERCENT = re.compile(r"%|\bper ?cent|\bp\.?p\b")
_IN_LOGS = re.compile(r"^(log|ln)[ _(]|\b(in logs?|log of|logarithm|log points|log deviation)\b|\(logs?\)|, logs?$")
_UNITS_OF_A_FRACTION = re.compile(
    r"^(share|fraction|ratio|probability|(gross |net )?rate|per (period|year|quarter|month))"
)
_UNITS_WITHOUT_A_SCALE = re.compile(r"\butils?\b|basis points|^bps?$")
_WITHOUT_A_SCALE = re.compile(r"multiplier|lagrang|shadow|welfare|value function|(?<!marginal )utility")
_RATE = re.compile(
    r"(?<!exchange )(?<!wage )(?<!marginal )\brates?\b|inflation|spread|premium|\byield|\breturn\b|growth|probability"
)
_RATIO = re.compile(
    r"\bratio\b|\bshare\b(?! price)|\bltv\b|loan.to.value|(over|to|/).?(gdp|output|income)\b|_(y|gdp|ratio|share)$"
)
_SYMBOLS_OF_RATES = {"r", "rr", "rn", "rk", "rb", "rd", "rf", "pi", "pie", "pii", "infl"}


class Scale(NamedTuple):
    """How one variable's numbers are shown."""

    kind: str  # PERCENT, LOG, RELATIVE, POINTS or LEVEL
    factor: Any  # by which a deviation is multiplied. In a sweep it has a value for each point.
    base: Any  # the level that is shown as zero
    own_unit: str = ""  # as the model file declares it
    origin: str = STEADY_STATE  # the base, in words

    def of_deviations(self, deviations: ArrayLike) -> FloatArray:
        """For responses and standard deviations."""
        scaled = self.factor * np.asarray(deviations, float)
        # Adding zero turns -0.0 into 0.0.
        return scaled if self.kind == LEVEL else scaled.round(_DECIMALS) + 0.0

    def of_levels(self, levels: ArrayLike) -> FloatArray:
        """For paths and means, which become distances from the base unless they stay in levels."""
        if self.kind == LEVEL:
            return np.asarray(levels, float)
        return self.of_deviations(np.asarray(levels, float) - self.base)

    @property
    def _base_in_words(self) -> str:
        return f"|{self.origin}|" if np.any(np.less(self.base, 0)) else self.origin

    @property
    def unit_of_deviations(self) -> str:
        if self.kind == PERCENT:
            return f"% of {self._base_in_words}"
        if self.kind == LEVEL:
            return self.own_unit or OWN_UNITS
        return {LOG: "%, as 100 × log", RELATIVE: "%", POINTS: "percentage points"}[self.kind]

    @property
    def unit_of_levels(self) -> str:
        if self.kind == LEVEL:
            return self.own_unit or OWN_UNITS
        if self.kind == POINTS:
            return f"percentage points from {self.origin}"
        if self.kind == LOG:
            return f"% from {self.origin}, as 100 × log"
        if self._base_in_words != self.origin:
            return f"change, in % of {self._base_in_words}"
        return f"% from {self.origin}"

    @property
    def axis_of_deviations(self) -> str:
        """For responses."""
        if self.kind in (LEVEL, RELATIVE):
            return "Deviation (%)" if self.kind == RELATIVE else f"Deviation\n({self.unit_of_deviations})"
        return self.axis_of_levels

    @property
    def axis_of_levels(self) -> str:
        if self.kind == LEVEL:
            return f"Level\n({self.unit_of_levels})"
        text = self.unit_of_levels.replace("points from", "points\nfrom").replace(", ", ",\n")
        return text[:1].upper() + text[1:]


class _Variable(NamedTuple):
    """All that is known of a variable when its scale is chosen."""

    name: str
    meaning: str  # in lower case
    unit: str
    base: FloatArray
    origin: str
    is_a_log: bool
    has_no_scale: bool
    is_doubtful: bool  # it may be a logarithm or a percentage already
    is_zero: bool
    changes_sign: bool

    @property
    def is_in_percent(self) -> bool:
        return bool(_IN_PERCENT.search(self.unit.lower()))

    def lies_within(self, low: float, high: float) -> bool:
        known = self.base[np.isfinite(self.base)]
        return bool(np.all((low <= known) & (known <= high)))


def _traits(data: xr.Dataset) -> Mapping[str, Any] | None:
    """What methods/variable_traits.py found. Results of earlier releases lack it."""
    stored = data["variable"].attrs.get("traits") if "variable" in data.coords else None
    text = data.attrs.get("traits") or stored
    return json.loads(text) if text else None


def _stored(data: xr.Dataset, result: str, name: str) -> FloatArray | None:
    """A result of one variable, with a value for each point if the data is a sweep."""
    if result not in data or "variable" not in data[result].dims or name not in data["variable"].values:
        return None
    values = data[result].sel(variable=name).values
    return values if np.isfinite(values).any() else None


def _meaning_and_unit(data: xr.Dataset, name: str) -> tuple[str, str]:
    own = data[name].attrs if name in data.data_vars else {}
    meaning = own.get("long_name", name)
    if "long_name" in data.coords and "variable" in data.coords and name in data["variable"].values:
        meaning = str(data["long_name"].sel(variable=name).item())
    unit = (_traits(data) or {}).get("units", {}).get(name) or own.get("units", "")
    return meaning.lower(), "" if unit in ("1", labels.LEVEL) else unit


def _base(data: xr.Dataset, name: str) -> tuple[FloatArray, str]:
    for result, origin in (("steady_state", STEADY_STATE), ("mean", "mean"), ("long_run_mean", "mean")):
        values = _stored(data, result, name)
        if values is not None:
            return values, origin
    # A hand-written solver stores no moments by variable, but a mean may have been worked out for this.
    if f"mean({name})" in data:
        return data[f"mean({name})"].values, "mean"
    return np.array(np.nan), STEADY_STATE


def _is_all_in_deviations(data: xr.Dataset) -> bool:
    """As a model is that was linearised by hand, whose shocks may be in percent or in fractions."""
    return "steady_state" in data and bool((abs(data["steady_state"].fillna(0)) < _NEARLY_ZERO).all())


def _described(data: xr.Dataset, name: str, base: FloatArray, origin: str, deviations: FloatArray) -> _Variable:
    traits = _traits(data)
    meaning, unit = _meaning_and_unit(data, name)
    sd = _stored(data, "sd", name)
    mean = _stored(data, "mean", name)

    known = base[np.isfinite(base)]
    movement = max(_largest(deviations), _largest(sd))
    largest_steady_state = _largest(data["steady_state"].values) if "steady_state" in data else 0.0
    negligible = max(_NEARLY_ZERO * movement, _NEARLY_ZERO * _largest(known), _ROUNDING * largest_steady_state)
    is_zero = not known.size or np.abs(known).min() <= negligible
    is_negative = np.any(known < 0) or np.any(base + deviations < 0)
    is_negative_on_average = mean is not None and np.any(mean < 0)
    is_often_negative = sd is not None and np.any(_OFTEN * sd >= np.abs(base))

    found = traits or {"logs": (), "unscaled": (), "doubtful": [name]}
    return _Variable(
        name,
        meaning,
        unit,
        base,
        origin,
        is_a_log=name in found["logs"],
        has_no_scale=name in found["unscaled"],
        is_doubtful=name in found["doubtful"] or (name not in found["logs"] and _is_all_in_deviations(data)),
        is_zero=bool(is_zero),
        changes_sign=bool(is_negative or is_negative_on_average or is_often_negative),
    )


def _largest(values: FloatArray | None) -> float:
    if values is None:
        return 0.0
    return float(np.abs(values[np.isfinite(values)]).max(initial=0.0))


def with_trait(data: xr.Dataset, trait: str) -> list[str]:
    """The variables that have one of the traits of methods/variable_traits.py."""
    return list((_traits(data) or {}).get(trait, ()))


def logs_in(data: xr.Dataset) -> list[str]:
    """The variables that are logarithms, by the file's equations or by their labels.

    A label does not count in a model that was linearised by hand, whose logs may be multiplied by 100.
    """
    if _is_all_in_deviations(data):
        return with_trait(data, "logs")
    multiples = with_trait(data, "multiples_of_logs")
    names = [name for name in data["variable"].values.tolist() if name not in multiples]
    return [name for name in names if _is_a_log(_described(data, name, *_base(data, name), np.zeros(1)))]


def may_be_a_log(data: xr.Dataset, name: str) -> bool:
    """Whether the equations leave it open, and no label settles it."""
    _, unit = _meaning_and_unit(data, name)
    return name in with_trait(data, "doubtful") and not unit and name not in logs_in(data)


def _is_a_log(variable: _Variable) -> bool:
    if variable.unit:
        return bool(_IN_LOGS.search(variable.unit.lower() + " "))
    return variable.is_a_log or bool(_IN_LOGS.search(variable.meaning))


def _is_named_as_a_fraction(variable: _Variable) -> bool:
    if variable.meaning == variable.name.lower() and variable.meaning in _SYMBOLS_OF_RATES:
        return variable.lies_within(*_NET_RATES) or variable.lies_within(*_GROSS_RATES)
    is_named_so = _RATE.search(variable.meaning) or _RATIO.search(variable.meaning)
    return bool(is_named_so) and variable.lies_within(-_LARGEST_FRACTION, _LARGEST_FRACTION)


def _by_declared_unit(variable: _Variable) -> str | None:
    unit = variable.unit.lower()
    if _IN_PERCENT.search(unit) or _UNITS_OF_A_FRACTION.search(unit):
        return POINTS
    if _UNITS_WITHOUT_A_SCALE.search(unit):
        return LEVEL
    return LOG if unit and _is_a_log(variable) else None


def _suitable_kind(variable: _Variable, *, is_asked_for: bool) -> str:
    """Our choice. If percent `is_asked_for`, mere doubt no longer keeps a variable in levels."""
    declared = _by_declared_unit(variable)
    if declared:
        return declared
    if variable.is_doubtful and not variable.unit and not is_asked_for:
        return LEVEL
    if _is_a_log(variable):
        # The log of a gross rate is a net rate. That of a net rate is far below zero, and moves in percent.
        is_a_rate = _RATE.search(variable.meaning) or variable.meaning in _SYMBOLS_OF_RATES
        return POINTS if is_a_rate and variable.lies_within(*_NET_RATES) else LOG
    # A long name that speaks of percent does not tell whether one percent is 1 or 0.01.
    if _WITHOUT_A_SCALE.search(variable.meaning) or _IN_PERCENT.search(variable.meaning):
        return LEVEL
    if not variable.unit and _is_named_as_a_fraction(variable):
        return POINTS
    if variable.has_no_scale or variable.is_zero:
        return LEVEL
    is_a_rate_in_percent = not variable.unit and _RATE.search(variable.meaning)
    if (variable.changes_sign or is_a_rate_in_percent) and not is_asked_for:
        return LEVEL
    return PERCENT


def wish_for(data: xr.Dataset, name: str) -> str | None:
    """What the user's `percent` says of this variable, if anything."""
    percent = presentation_of(data).percent
    return percent.get(name, percent.get(EVERY_VARIABLE))


def _kind(variable: _Variable, wish: str | None) -> str:
    if wish is None or wish == PERCENT_OR_POINTS:
        return _suitable_kind(variable, is_asked_for=wish is not None)
    if wish == PERCENT and _is_a_log(variable):
        return LOG
    if wish == PERCENT and variable.is_zero:
        raise ParameterError(
            f"percent: {variable.name} is zero in the {variable.origin}, so it cannot be shown in percent. "
            f"Allowed for it: {POINTS} or {LEVEL}."
        )
    return wish


def scale_of(
    data: xr.Dataset,
    name: str,
    *,
    deviations: ArrayLike = 0.0,
    base: ArrayLike | None = None,
    origin: str = STEADY_STATE,
    wish: str | None = None,
) -> Scale:
    """The scale of one variable.

    Args:
        data: Results that have the variable, along `variable` or under its own name.
        name: The model's own.
        deviations: What is to be drawn, less the base. A variable that these take below zero stays in levels.
        base, origin: The level to measure from, and its name. By default the data's steady state, or else its mean.
        wish: PERCENT, POINTS or LEVEL, in place of what the data's presentation says.
    """
    if base is None:
        base, origin = _base(data, name)
    variable = _described(data, name, np.asarray(base, float), origin, np.asarray(deviations, float))
    kind = _kind(variable, wish or wish_for(data, name))
    factor: Any = 100.0
    if kind == PERCENT:
        factor = 100 / np.abs(variable.base)
    elif kind == LEVEL or variable.is_in_percent:
        factor = 1.0
    return Scale(kind, factor, variable.base, variable.unit, origin)


def on_one_axis(scales: Sequence[Scale]) -> list[Scale]:
    """The scales of the lines of one panel. If they are of different kinds, all go back to levels."""
    kinds = {each.kind for each in scales}
    if len(kinds) <= 1 or kinds <= {PERCENT, LOG, RELATIVE}:
        return list(scales)
    return [each._replace(kind=LEVEL, factor=1.0) for each in scales]


def _is_stored_in_levels(data: xr.Dataset) -> bool:
    return bool(data["irf"].attrs.get("units") == labels.IN_LEVELS)


def _of_relative_responses(data: xr.Dataset, name: str, *, may_stay_as_stored: bool) -> Scale:
    wish = wish_for(data, name)
    if wish == POINTS:
        raise ParameterError(
            f"percent: this model stores the responses of {name} relative to its level, so they cannot be shown in "
            f"{POINTS}. Allowed for it: {PERCENT} or {LEVEL}."
        )
    if wish == LEVEL and may_stay_as_stored:
        return Scale(LEVEL, 1.0, 0.0, data["irf"].attrs.get("units", ""))
    return Scale(RELATIVE, 100.0, 0.0)


def of_responses(lines: Sequence[tuple[xr.Dataset, str]]) -> list[Scale]:
    """For the responses in one panel, each given by its simulation and that model's name for the variable.

    All of a variable's responses count, so that it has the same scale whichever shock is drawn.
    """
    in_levels = [_is_stored_in_levels(data) for data, _ in lines]
    is_mixed = any(in_levels) and not all(in_levels)
    found = []
    for (data, name), is_in_levels in zip(lines, in_levels, strict=True):
        if not is_in_levels:
            found.append(_of_relative_responses(data, name, may_stay_as_stored=not is_mixed))
            continue
        irf = data["irf"].sel({data["irf"].dims[-2]: name})
        lowest = irf.min(irf.dims[-2:]).values
        found.append(scale_of(data, name, deviations=lowest, wish=PERCENT if is_mixed else None))
    return on_one_axis(found)


def axis_of_responses(scales: Sequence[Scale]) -> str:
    axes = {each.axis_of_deviations for each in scales}
    if len(axes) == 1:
        return axes.pop()
    kind = scales[0].kind
    return Scale(kind if kind in (LEVEL, POINTS) else RELATIVE, 1.0, 0.0).axis_of_deviations


class Origin(NamedTuple):
    """The levels from which a path is measured."""

    levels: xr.DataArray  # (variable)
    name: str


def origin_of_path(data: xr.Dataset) -> Origin:
    """Its start, if that is known for every variable. Else it is where the economy usually is."""
    if "path_start" in data and data["path_start"].notnull().all():
        is_steady = np.allclose(data["path_start"], data["steady_state"], rtol=_SAME_LEVEL, atol=_SAME_LEVEL**2)
        return Origin(data["path_start"], STEADY_STATE if is_steady else "start")
    if "mean" in data and "baseline" in data:
        return Origin(data["mean"], "mean")
    if data["steady_state"].notnull().all():
        return Origin(data["steady_state"], STEADY_STATE)
    return Origin(data["path"].isel(period=0), "first period")


def of_path(data: xr.Dataset, name: str, wish: str | None = None) -> Scale:
    origin = origin_of_path(data)
    base = float(origin.levels.sel(variable=name))
    deviations = data["path"].sel(variable=name).values - base
    return scale_of(data, name, deviations=deviations, base=base, origin=origin.name, wish=wish)


def require_possible(data: xr.Dataset) -> None:
    """Refuse a scale that the user asks for by name and that the variable cannot have, whether it is drawn or not."""
    if "variable" not in data.coords:
        return
    variables = data["variable"].values.tolist()
    for name in presentation_of(data).percent:
        if name in variables and "irf" in data:
            of_responses([(data, name)])
        elif name in variables and "steady_state" in data:
            scale_of(data, name)
