"""The four stages of any model file, with any method. Sweeps of a quick method take the last two as plain arrays."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from creditcycles.declarations import caveats
from creditcycles.declarations.caveats import ASSUMPTION
from creditcycles.declarations.labels import LEVEL, dataset, quantity
from creditcycles.declarations.solution import Solution
from creditcycles.equations.model_file import ASSUMED_STDERR
from creditcycles.errors import NoEquilibrium
from creditcycles.file_models.idle_keys import caveats_on_keys
from creditcycles.file_models.keys import FileSettings, options_of
from creditcycles.file_models.results import labelled, model_of
from creditcycles.gains import record
from creditcycles.methods import table
from creditcycles.methods.protocol import Arrays, Simulation
from creditcycles.model.steady_state import setup_of

if TYPE_CHECKING:
    import xarray as xr

# Among a point's plain arrays, these say how to label the others, and what its solver warned of.
_METHOD = "method"
_WARNING = "warning"


def calibrated_values(p: FileSettings) -> dict[str, float]:
    model = model_of(p)
    if model.file.calibrated:
        setup = model.steady_state.setup
    else:
        setup = setup_of(model.file, model.overrides)
    # A parameter that only sizes a shock is a key of a later stage, which this one cannot see.
    later = {name for key, (name, _) in p.sources.items() if key not in vars(p)}
    return {name: value for name, value in setup.values.items() if name not in later}


def calibrate(p: FileSettings) -> "xr.Dataset":
    return dataset(labelled(p.file.parameters, calibrated_values(p)))


def steady_state(p: FileSettings, calibration: "xr.Dataset") -> "xr.Dataset":
    steady = model_of(p).steady_state_if_any
    if steady is None:
        missing = {name: quantity(math.nan, each.long_name, LEVEL) for name, each in p.file.variables.items()}
        return dataset(missing, residual=0.0)
    return dataset(labelled(p.file.variables, steady.setup.values), residual=steady.residual)


def _solve(p: FileSettings) -> tuple[Solution, str]:
    """The solution, and the warnings on it as they are stored."""
    model = model_of(p)
    try:
        solution = table.method_named(p.method).solve(model, options_of(p))
    except NoEquilibrium as failure:
        # No warning is stored without a solution, and what was not followed may be the very cause.
        remarks = [each.text for each in model.file.warnings if each.affects == caveats.EVERY_RESULT]
        if not remarks:
            raise
        detail = " ".join([f"{failure.detail.rstrip('.')}.", *remarks])
        raise NoEquilibrium(failure.reason, detail.rstrip(".")) from None
    return solution, caveats.joined([*model.caveats, *solution.caveats])


def _warning_on(p: FileSettings, simulation: Simulation) -> str:
    return caveats.joined([*simulation.caveats, *caveats_on_keys(p, simulation.unread)])


def _with_warning(data: "xr.Dataset", warning: str) -> "xr.Dataset":
    return data.assign_attrs(warning=warning) if warning else data


def _assumption(p: FileSettings) -> str:
    """A file that asks for a path is not warned that it has no variances. But whoever asks for its moments is."""
    model = model_of(p)
    return model.assumption if model.file.has_path and model.assumed_shocks else ""


def _with_assumption(data: "xr.Dataset", assumption: str) -> "xr.Dataset":
    if not assumption:
        return data
    for name, result in data.items():
        if name in ("sd", "irf", "irf_negative") or str(name).startswith("sd_"):
            meaning, bracket, rest = result.attrs["long_name"].partition(" (")
            result.attrs["long_name"] = f"{meaning}, for assumed shocks of {ASSUMED_STDERR}{bracket}{rest}"
    return data.assign_attrs({ASSUMPTION: assumption})


def solve(p: FileSettings, calibration: "xr.Dataset", steady: "xr.Dataset") -> "xr.Dataset":
    solution, warning = _solve(p)
    data = solution.to_dataset().assign_attrs(method=p.method, **record.attributes(model_of(p)))
    return _with_warning(data, warning)


def simulate(p: FileSettings, calibration: "xr.Dataset", steady: "xr.Dataset", solution: "xr.Dataset") -> "xr.Dataset":
    method = table.method_named(p.method)
    simulation = method.simulate(model_of(p), options_of(p), method.load(solution, None))
    data = _with_assumption(simulation.label(simulation.arrays), _assumption(p))
    return _with_warning(data, _warning_on(p, simulation))


def solve_unlabelled(p: FileSettings) -> dict[str, Any]:
    solution, warning = _solve(p)
    return {**table.quick_method_named(p.method).to_arrays(solution), _WARNING: warning}


def simulate_unlabelled(p: FileSettings, solution: Arrays) -> dict[str, Any]:
    method = table.quick_method_named(p.method)
    simulation = method.simulate(model_of(p), options_of(p), method.from_arrays(p.file, solution))
    warnings = [str(solution[_WARNING]), _warning_on(p, simulation)]
    return {
        **simulation.arrays,
        _METHOD: p.method,
        ASSUMPTION: _assumption(p),
        _WARNING: "\n".join(filter(None, warnings)),
    }


def label(arrays: Mapping[str, Any]) -> "xr.Dataset":
    """`arrays` holds the model's `file` too."""
    data = table.quick_method_named(str(arrays[_METHOD])).label(arrays["file"], arrays)
    return _with_warning(_with_assumption(data, str(arrays[ASSUMPTION])), str(arrays[_WARNING]))
