"""The numbers of all methods in one dataset, with each method's Euler errors.

The methods are judged at the same states: those of the method that is most accurate in its own simulation.
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

from creditcycles.analysis.euler_errors import EulerErrors, EulerTest, SampledStates
from creditcycles.declarations import caveats
from creditcycles.declarations.labels import IN_LEVELS, LEVEL, Labels, Variables, axis, dataset, describe
from creditcycles.declarations.solution import FileSolution
from creditcycles.equations.constraints import constraints
from creditcycles.errors import ParameterError, UserError
from creditcycles.methods import labelling, queries, table
from creditcycles.model.compiled import Formulas
from creditcycles.model.linearisation import natural_scale
from creditcycles.model.model import Model
from creditcycles.numerics.arrays import FloatArray

COMPARED = ("mean", "sd", "binding_frequency", "irf", "irf_negative")
MOST_UNSOLVED = 0.01  # of the states. A method with no solution at more of them ranks below all that have one
EXACT = 1e-10  # Euler errors below this are rounding, so the earlier and cheaper method wins
_NOT_MEASURED = EulerErrors(math.nan, math.nan, "", math.nan)

_BY_VARIABLE = ("method", "variable")
_BY_CONSTRAINT = ("method", "constraint")
_BY_SHOCK = ("method", "shock", "variable", "period")
_COMPARED_LABELS: Labels = {
    "mean": ("long-run mean", LEVEL, _BY_VARIABLE),
    "sd": ("standard deviation", LEVEL, _BY_VARIABLE),
    "binding_frequency": ("time for which the constraint binds", "share", _BY_CONSTRAINT),
    "irf": ("response to a rise in the shock", IN_LEVELS, _BY_SHOCK),
    "irf_negative": ("response to a fall in the shock", IN_LEVELS, _BY_SHOCK),
}
_LABELS: Labels = {
    **_COMPARED_LABELS,
    **{f"{name}_error": (f"sampling error of {name}", *label[1:]) for name, label in _COMPARED_LABELS.items()},
    "violation_frequency": ("time for which a constraint that is held fixed would switch", "share", _BY_CONSTRAINT),
    "resimulated_frequency": ("time for which it binds when the rule meets the file's shocks", "share", _BY_CONSTRAINT),
    "resimulated_frequency_error": ("sampling error of resimulated_frequency", "share", _BY_CONSTRAINT),
    "euler_error": ("mean Euler error, at the same states", "1", "method"),
    "euler_error_max": ("largest Euler error, at the same states", "1", "method"),
    "own_euler_error": ("mean Euler error, in the method's own simulation", "1", "method"),
    "reported_euler_error": ("mean Euler error by its solver's own measure, if it has one", "1", "method"),
    "share_unsolved": ("states with no solution, or with an equation that is undefined", "share", "method"),
    "worst_equation": ("the equation with the largest mean error", "1", "method"),
    "seconds": ("processor time to solve and simulate", "seconds", "method"),
    "refusal": ("why the method has no results", "1", "method"),
    "why_not_measured": ("why its results have no Euler errors", "1", "method"),
    "warning": ("warnings on its results", "1", "method"),
    "steady_state": ("steady state", LEVEL, "variable"),
    "natural_size": ("typical size, which stands in for the steady state where that is zero", LEVEL, "variable"),
    "is_judged": ("whether the verdict looks at it", "1", "variable"),
}


class MethodRun(NamedTuple):
    solution: xr.Dataset
    simulation: xr.Dataset
    seconds: float  # NaN if it is not known


Outcome = MethodRun | str  # or why the method refused


def rank(euler_error: float, share_unsolved: float) -> tuple[bool, float]:
    """A key that sorts the most accurate method first."""
    return share_unsolved > MOST_UNSOLVED, max(euler_error, EXACT)


def require_random_shocks(model: Model) -> None:
    if not model.file.shocks or not (model.shock_factor.any() or model.steady_state.setup.chains):
        raise ParameterError(
            "compare: this model has no random shocks, so it has no moments to compare. Give a shock a variance."
        )


class _Accuracy(NamedTuple):
    samples: dict[str, SampledStates]  # by method
    own: dict[str, EulerErrors]
    common: dict[str, EulerErrors]
    why_not_measured: dict[str, str]
    states_of: str  # the method whose states are the common ones


def _accuracy(test: EulerTest, solutions: Mapping[str, FileSolution], say: Callable[[str], None]) -> _Accuracy:
    samples: dict[str, SampledStates] = {}
    own = {}
    why_not = {}
    for method, solution in solutions.items():
        say(f"Euler errors of {method}")
        try:
            samples[method] = test.simulated_states(solution)
            own[method] = test.in_own_simulation(solution, samples[method])
        except UserError as refusal:
            why_not[method] = str(refusal)

    measured = [method for method, errors in own.items() if math.isfinite(errors.mean)]
    why_not |= {method: "the equations are undefined at its states" for method in own if method not in measured}
    if not measured:
        return _Accuracy(samples, own, {}, why_not, "")
    best = min(measured, key=lambda method: rank(own[method].mean, own[method].share_unsolved))
    common = {}
    for method in measured:
        say(f"Euler errors of {method}, at the states of {best}")
        try:
            common[method] = test.at_states(solutions[method], samples[best])
        except UserError as refusal:
            why_not[method] = str(refusal)
    return _Accuracy(samples, own, common, why_not, best)


def _binds_in_steady_state(model: Model) -> FloatArray:
    """(constraint): 1 or 0. A method that lets no constraint switch keeps it so."""
    steady = model.steady_state
    found = []
    for each in constraints(model.file):
        sides = Formulas(steady.model.layout, [each.multiplier, each.slack], [each.place, each.place])
        multiplier, slack = sides.evaluate(steady.inputs)[0]
        found.append(float(multiplier > slack))
    return np.array(found)


def _compared_results(model: Model, simulation: xr.Dataset) -> dict[str, FloatArray]:
    """Those of `COMPARED` with their errors, also where a method stores none because they go without saying."""
    found = {}
    names = [each.name for each in constraints(model.file)]
    for name in (*COMPARED, *(f"{each}_error" for each in COMPARED), "violation_frequency"):
        if name in simulation:
            values = simulation[name]
            found[name] = (values.reindex(constraint=names) if "constraint" in values.dims else values).values
    found.setdefault("mean", np.where(np.isnan(found["sd"]), np.nan, simulation["steady_state"].values))
    found.setdefault("irf_negative", -found["irf"])
    if "binding_frequency" not in found:
        found["binding_frequency"] = _binds_in_steady_state(model)
    for name in COMPARED:
        found.setdefault(f"{name}_error", np.zeros_like(found[name]))
    return found


def _refusal(model: Model, outcome: Outcome) -> str:
    """Empty if it has the results that are compared."""
    if isinstance(outcome, str):
        return outcome
    simulation = outcome.simulation
    if "sd" not in simulation or "irf" not in simulation:
        return "it has no moments and responses, as when it only follows the file's path of given shocks"
    is_of_the_file = simulation["variable"].values.tolist() == list(model.file.variables)
    if table.name_in(outcome.solution) is None or not is_of_the_file or simulation["irf"].units != IN_LEVELS:
        return "the paper's Python has put results of its own in place of the method's"
    return ""


def _coordinates(model: Model, methods: list[str], periods: int) -> Variables:
    file = model.file
    return (
        axis("method", methods, "method")
        | labelling.variable_coordinates(file)
        | axis("shock", list(file.shocks), "shock")
        | labelling.shock_coordinates(file)
        | labelling.constraint_coordinates(file)
        | axis("period", np.arange(1, periods + 1), "period; the shock arrives in 1", "periods")
    )


def _side_by_side(model: Model, runs: Mapping[str, MethodRun], coords: Variables) -> dict[str, FloatArray]:
    """The simulations' results, which are NaN for a method that refused."""
    by_method = {method: _compared_results(model, run.simulation) for method, run in runs.items()}
    arrays = {}
    for name in (*COMPARED, *(f"{each}_error" for each in COMPARED), "violation_frequency"):
        arrays[name] = np.full([coords[dim].size for dim in _LABELS[name][2]], np.nan)
        for row, method in enumerate(coords["method"].values):
            if name in by_method.get(method, {}):
                arrays[name][row] = by_method[method][name]
    return arrays


def _resimulated_frequencies(
    solutions: Mapping[str, FileSolution], samples: Mapping[str, SampledStates], coords: Variables
) -> dict[str, FloatArray]:
    """A check on the stored frequencies, which may be those of a coarse chain that stands in for the file's shocks."""
    methods = coords["method"].values.tolist()
    names = coords["constraint"].values.tolist()
    frequencies = np.full((len(methods), len(names)), np.nan)
    errors = frequencies.copy()
    for method, sample in samples.items():
        for name, by_history in zip(solutions[method].constraints, sample.time_binding.T, strict=True):
            place = (methods.index(method), names.index(name))
            frequencies[place] = by_history.mean()
            errors[place] = by_history.std(ddof=1) / math.sqrt(len(by_history))
    return {"resimulated_frequency": frequencies, "resimulated_frequency_error": errors}


def _warning(model: Model, method: str, simulation: xr.Dataset) -> str:
    """On the results that are compared. A key that another method reads is not idle here."""
    others = [table.method_named(name) for name in table.FOLDERS if name != method]
    on_their_keys = tuple(f"The key {key} has no effect" for other in others for key in other.options(model.file))
    found = caveats.parse(simulation.attrs.get("warning", ""), COMPARED)
    return caveats.joined(each for each in found if not each.text.startswith(on_their_keys))


def compare(model: Model, outcomes: Mapping[str, Outcome], say: Callable[[str], None] = print) -> xr.Dataset:
    """`outcomes` are by method, and `say` is told of each long step."""
    file = model.file
    methods = list(outcomes)
    refusals = {method: _refusal(model, outcome) for method, outcome in outcomes.items()}
    runs = {method: each for method, each in outcomes.items() if isinstance(each, MethodRun) and not refusals[method]}
    test = EulerTest(model)
    solutions = {method: queries.load(run.solution, run.simulation) for method, run in runs.items()}
    accuracy = _accuracy(test, solutions, say)
    common = [accuracy.common.get(method, _NOT_MEASURED) for method in methods]
    own = [accuracy.own.get(method, _NOT_MEASURED) for method in methods]

    periods = max((run.simulation.sizes["period"] for run in runs.values()), default=1)
    coords = _coordinates(model, methods, periods)
    warnings = {method: _warning(model, method, run.simulation) for method, run in runs.items()}
    reported = {method: float(run.simulation.get("euler_error", math.nan)) for method, run in runs.items()}
    count = len(file.variables)
    arrays = {
        **_side_by_side(model, runs, coords),
        **_resimulated_frequencies(solutions, accuracy.samples, coords),
        "euler_error": [each.mean for each in common],
        "euler_error_max": [each.largest for each in common],
        "own_euler_error": [each.mean for each in own],
        "reported_euler_error": [reported.get(method, math.nan) for method in methods],
        "share_unsolved": np.fmax([each.share_unsolved for each in common], [each.share_unsolved for each in own]),
        "worst_equation": [each.worst_equation for each in common],
        "seconds": [runs[method].seconds if method in runs else math.nan for method in methods],
        "refusal": list(refusals.values()),
        "why_not_measured": [accuracy.why_not_measured.get(method, "") for method in methods],
        "warning": [warnings.get(method, "") for method in methods],
        "steady_state": model.steady_state.levels[:count],
        "natural_size": natural_scale(model.steady_state)[:count],
        "is_judged": [int(not file.listed or name in file.listed) for name in file.variables],
    }
    shocks = "the file's Markov chain" if test.shocks.has_chain else "normal shocks"
    return dataset(describe(arrays, _LABELS), coords).assign_attrs(states_of=accuracy.states_of, shocks=shocks)
