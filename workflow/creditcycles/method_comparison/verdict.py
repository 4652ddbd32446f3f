"""Which method to trust for a model, and whether the others come close to it.

The best method is the one with the smallest Euler errors. Small errors in each period can add up over many, so another
method is close only if its moments, binding frequencies and responses are, whatever its own Euler errors.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from creditcycles.method_comparison.results import EXACT, MOST_UNSOLVED, rank
from creditcycles.methods.global_solution.names import ONE_OF_MANY
from creditcycles.words import listed

TRUSTED_EULER_ERROR = 1e-3  # the usual bar: a mistake of one dollar in every thousand that is spent
_COMFORTABLE_ERROR = 3e-4  # above this, a persistent model can still have moments that are visibly off
MOST_VIOLATED = 0.01  # of all periods, for a method that holds a constraint as it is in the steady state
_CLEARLY_WORSE = 2  # times the best Euler error. With less, the errors do not say which of two methods is right

# How far a result may be from the best method's, and still be close.
MEAN_GAP = 0.1  # of the variable's standard deviation
SD_GAP = 0.05  # of itself
FREQUENCY_GAP = 0.02  # of all periods
RESPONSE_GAP = 0.1  # of the variable's largest response to any shock
_STANDARD_ERRORS = 3  # that a gap may owe to chance. Two would be too few, since many numbers are compared
_STANDS_STILL = 1e-5  # of a variable's natural size. Movements are never measured against less

_COARSE = "A Markov chain may stand in too coarsely for the file's shocks: see the keys chain and shock_states"

TRUST = "trust"
CLOSE = "close"
UNCLEAR = "unclear"  # the gaps are too large, but may be sampling error
NOT_CLOSE = "not close"
NOT_TRUSTED = "distrust"
REFUSED = "refused"


class Gap(NamedTuple):
    """Between one result of a method and the best method's. Sizes are in units of what is allowed."""

    size: float
    size_beyond_chance: float
    words: str
    variable: str = ""


class Verdict(NamedTuple):
    best: str  # empty if no method has Euler errors
    grades: dict[str, str]  # by method: TRUST, CLOSE and so on
    text: str
    reasons: dict[str, str]  # for each method that refused or is not close, a sentence without its name
    telling_variables: list[str]  # those that the reasons name


def _sentence(text: str) -> str:
    return f"{text.rstrip('.')}."


def in_words(method: str) -> str:
    return method.replace("_", " ")


def percent(share: float) -> str:
    """With two significant digits, and without an exponent."""
    return f"{np.format_float_positional(100 * share, precision=2, fractional=False, trim='-')}%"


def _largest_gap(
    pair: xr.Dataset, result: str, allowed: xr.DataArray | float
) -> tuple[float, float, xr.Dataset] | None:
    """Its size, its size beyond chance, and the pair of methods at that place. The best method is the second."""
    gap = abs(pair[result][0] - pair[result][1])
    chance = _STANDARD_ERRORS * np.sqrt((pair[f"{result}_error"].fillna(0) ** 2).sum("method"))
    size = gap / allowed
    beyond_chance = (gap - chance) / allowed
    if not size.notnull().any():
        return None
    ranked = beyond_chance if (beyond_chance > 1).any() else size
    place = dict(zip(ranked.dims, np.unravel_index(np.nanargmax(ranked.values), ranked.shape), strict=True))
    return float(size[place]), float(beyond_chance[place]), pair.isel(place)


def _gap_in_words(result: str, place: xr.Dataset) -> str:
    own, best = place[result].values
    if result == "binding_frequency":
        return f"'{place['constraint'].item()}' binds in {own:.1%} of periods, against {best:.1%}"
    variable = place["variable"].item()
    if result == "mean":
        return f"the mean of {variable} is {own:.5g}, against {best:.5g}"
    if result == "sd":
        return f"the standard deviation of {variable} is {own:.3g}, against {best:.3g}"
    move = "rise" if result == "irf" else "fall"
    when = f"in period {place['period'].item()} after a {move} in {place['shock'].item()}"
    return f"{variable} moves by {own:.3g} {when}, against {best:.3g}"


def _gaps(data: xr.Dataset, method: str, best: str) -> Iterator[Gap]:
    """The largest of each kind, from the kind that is easiest to grasp."""
    pair = data.sel({"method": [method, best], "variable": data["is_judged"].values.astype(bool)})
    least = _STANDS_STILL * pair["natural_size"]
    sd = np.maximum(pair["sd"][1], least)
    response = abs(pair[["irf", "irf_negative"]].isel(method=1).to_dataarray("sign")).max(["sign", "shock", "period"])
    allowed: dict[str, Any] = {
        "binding_frequency": FREQUENCY_GAP,
        "sd": SD_GAP * sd,
        "mean": MEAN_GAP * sd,
        "irf": RESPONSE_GAP * np.maximum(response, least),
        "irf_negative": RESPONSE_GAP * np.maximum(response, least),
    }
    for result, allowance in allowed.items():
        found = _largest_gap(pair, result, allowance)
        if found:
            size, beyond_chance, place = found
            variable = "" if result == "binding_frequency" else place["variable"].item()
            yield Gap(size, beyond_chance, _gap_in_words(result, place), variable)

    # A method that gives no moments, as with a unit root, cannot stand in for one that does.
    lacks_moments = pair["sd"][0].isnull() & pair["sd"][1].notnull()
    for variable in pair["variable"].values[lacks_moments.values][:1]:
        yield Gap(math.inf, math.inf, f"it gives {variable} no standard deviation", variable)


def _error_of(data: xr.Dataset, method: str) -> float:
    """The larger of its two mean Euler errors."""
    row = data.sel({"method": method})
    return float(np.maximum(row["euler_error"], row["own_euler_error"]))


def _ranking(data: xr.Dataset) -> list[str]:
    """The methods that have Euler errors, from the most accurate."""
    unsolved = data["share_unsolved"].to_series()
    measured = [method for method in data["method"].values.tolist() if math.isfinite(_error_of(data, method))]
    return sorted(measured, key=lambda method: rank(_error_of(data, method), unsolved[method]))


def _own_fault(data: xr.Dataset, method: str) -> str:
    """Why a method is not to be trusted, whatever the others say. Empty if there is no such reason."""
    row = data.sel({"method": method})
    error = _error_of(data, method)
    if ONE_OF_MANY in row["warning"].item():
        return "gives only one of many equilibria, since the model is indeterminate at its steady state"
    if row["share_unsolved"] > MOST_UNSOLVED:
        return f"has no solution at {percent(row['share_unsolved'].item())} of the states"
    if error > TRUSTED_EULER_ERROR:
        fault = f"has a mean Euler error of {percent(error)}, and the bar is {percent(TRUSTED_EULER_ERROR)}"
        reported = row["reported_euler_error"].item()
        if _CLEARLY_WORSE * reported < TRUSTED_EULER_ERROR:
            fault += f". Under the shocks that it was solved for, its solver found {percent(reported)}. {_COARSE}"
        return fault
    for constraint, frequency in row["violation_frequency"].to_series().items():
        if frequency > MOST_VIOLATED:
            return f"holds '{constraint}' fixed, though it would switch in {percent(frequency)} of periods"
    chance = _STANDARD_ERRORS * np.hypot(row["resimulated_frequency_error"], row["binding_frequency_error"])
    is_off = abs(row["binding_frequency"] - row["resimulated_frequency"]) > FREQUENCY_GAP + chance
    if is_off.any():
        off = row.isel(constraint=int(is_off.values.argmax()))
        return (
            f"reports that '{off['constraint'].item()}' binds in {off['binding_frequency'].item():.0%} of periods, "
            f"but under {data.attrs['shocks']} its own rule gives {off['resimulated_frequency'].item():.0%}. "
            f"{_COARSE}"
        )
    return ""


def _disagreement(data: xr.Dataset, best: str) -> str:
    """With a method that may be just as good. Empty if there is none."""
    for other, refusal in data["refusal"].to_series().items():
        error = _error_of(data, other)
        if refusal or other == best or error > _CLEARLY_WORSE * max(_error_of(data, best), EXACT):
            continue
        certain = [each for each in _gaps(data, other, best) if each.size_beyond_chance > 1]
        if certain:
            standing = "could not be measured" if math.isnan(error) else "is about as accurate"
            return f"disagrees with {in_words(other)}, which {standing}. There, {certain[0].words}"
    return ""


def _are(methods: list[str]) -> str:
    return f"{listed(map(in_words, methods))} {'is' if len(methods) == 1 else 'are'}"


def _on_the_best(data: xr.Dataset, ranking: list[str]) -> str:
    best, *others = ranking
    error = _error_of(data, best)
    if error <= EXACT:
        return f"Trust {in_words(best)}: it meets the model's equations exactly."
    if error > _COMFORTABLE_ERROR:
        bar = percent(TRUSTED_EULER_ERROR)
        return f"Trust {in_words(best)} with care: its mean Euler error of {percent(error)} is near the bar of {bar}."
    text = f"Trust {in_words(best)}: its mean Euler error is {percent(error)}"
    if others and _error_of(data, others[0]) >= error:
        text += f", against {percent(_error_of(data, others[0]))} for the next best, {in_words(others[0])}"
    return f"{text}."


def _on_the_others(grades: dict[str, str]) -> str:
    def graded(grade: str) -> list[str]:
        return [method for method in grades if grades[method] == grade]

    clauses = []
    if graded(CLOSE):
        clauses.append(f"{_are(graded(CLOSE))} close enough to it")
    if graded(UNCLEAR):
        clauses.append(f"sampling error hides whether {_are(graded(UNCLEAR))} close")
    if graded(NOT_CLOSE) and clauses:
        clauses.append(f"{_are(graded(NOT_CLOSE))} not")
    elif graded(NOT_CLOSE):
        clauses.append("no other method is close to it")
    if graded(REFUSED):
        clauses.append(f"{listed(map(in_words, graded(REFUSED)))} refused, so that check is missing")
    text = "; ".join(clauses)
    return _sentence(text[0].upper() + text[1:]) if text else ""


def verdict_on(data: xr.Dataset) -> Verdict:
    """`data` is what `results.compare` gives."""
    grades = {}
    reasons = {}
    for method in data["method"].values.tolist():
        row = data.sel({"method": method})
        grades[method] = REFUSED if row["refusal"].item() else NOT_TRUSTED
        if row["refusal"].item():
            reasons[method] = _sentence(f"refused: {row['refusal'].item()}")
        elif row["why_not_measured"].item():
            reasons[method] = _sentence(f"has no Euler errors: {row['why_not_measured'].item()}")

    ranking = _ranking(data)
    if not ranking:
        why = "each of them refused" if set(grades.values()) == {REFUSED} else "the accuracy of none could be measured"
        return Verdict("", grades, f"Trust no method for this model: {why}.", reasons, [])
    best = ranking[0]
    fault = _own_fault(data, best) or _disagreement(data, best)
    if fault:
        text = f"Trust no method for this model: even the most accurate, {in_words(best)}, {fault}."
        return Verdict(best, grades, text, reasons, [])

    grades[best] = TRUST
    telling = []
    for method in [each for each, grade in grades.items() if grade == NOT_TRUSTED]:
        gaps = list(_gaps(data, method, best))
        certain = [each for each in gaps if each.size_beyond_chance > 1]
        possible = [each for each in gaps if each.size > 1]
        if certain:
            grades[method] = NOT_CLOSE
            reasons.setdefault(method, f"is not close: {certain[0].words}.")
            telling.append(certain[0].variable)
        elif possible:
            grades[method] = UNCLEAR
            reasons.setdefault(method, f"may be close: {possible[0].words}, but a longer simulation must tell.")
        else:
            grades[method] = CLOSE
    text = f"{_on_the_best(data, ranking)} {_on_the_others(grades)}".strip()
    in_order = {method: reasons[method] for method in grades if method in reasons}
    return Verdict(best, grades, text, in_order, list(dict.fromkeys(filter(None, telling))))
