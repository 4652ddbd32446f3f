"""A run's welfare gains over its baseline, as results of its simulation."""

from collections.abc import Sequence

import xarray as xr

from creditcycles.config.targets import GAIN
from creditcycles.declarations import caveats
from creditcycles.declarations.caveats import Caveat
from creditcycles.declarations.inputs import Run
from creditcycles.declarations.labels import axis, quantity
from creditcycles.declarations.schema import Settings
from creditcycles.gains.comparison import gains
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline.stages import on_one_thread
from creditcycles.storage import netcdf

_UNIT = "percent of consumption"
# For each field of a `Gain`, the name of its result and its meaning.
_RESULTS = {
    "conditional": (GAIN, "welfare gain"),
    "steady_state": (f"{GAIN}_steady_state", "welfare gain from the baseline's steady state"),
    "unconditional": (f"{GAIN}_unconditional", "welfare gain in the long run, without the transition"),
    "error": (f"{GAIN}_error", "numerical error of the welfare gains"),
}


def _with_warnings_on_gains(warning: str, on_gains: Sequence[str]) -> str:
    """One that only repeats a warning of the run itself is not said twice. That one then concerns the gains too."""
    remaining = list(on_gains)
    found = []
    for own in caveats.parse(warning):
        is_repeated = any(text.endswith(own.text) for text in on_gains)
        remaining = [text for text in remaining if not text.endswith(own.text)]
        if is_repeated and not own.concerns([GAIN]):
            found.append(Caveat(own.text, (*own.affects, f"{GAIN}*")))
        else:
            found.append(own)
    return caveats.joined([*found, *(Caveat(text, (f"{GAIN}*",)) for text in remaining)])


def with_gains(
    model: LoadedPaper, run: Run[Settings], baseline: Sequence[xr.Dataset], *, with_error: bool = True
) -> xr.Dataset:
    """The run's simulation, with each agent's gains over the run whose four stages are `baseline`."""
    settings = Settings().model_copy(update=netcdf.parameters(baseline[-1]))
    own_solver = model.code(model.paper.solution) if model.paper.solution else None
    with on_one_thread():
        found = gains(run, Run(settings, *baseline), own_solver, with_error=with_error)
    results = {}
    for field, (name, meaning) in _RESULTS.items():
        results[name] = quantity([getattr(gain, field) for gain in found.by_agent.values()], meaning, _UNIT, "agent")
    simulation = run.simulation.assign_coords(axis("agent", list(found.by_agent), "agent")).assign(results)

    warning = _with_warnings_on_gains(simulation.attrs.get("warning", ""), found.warnings)
    return simulation.assign_attrs(warning=warning) if warning else simulation
