"""Running a paper's stages in memory."""

import logging
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import cache, lru_cache, partial
from typing import TYPE_CHECKING, Any

from pydantic import create_model
from threadpoolctl import ThreadpoolController

from creditcycles.declarations import caveats
from creditcycles.declarations.inputs import Run
from creditcycles.declarations.schema import STAGES, Settings, Stage
from creditcycles.errors import NoEquilibrium
from creditcycles.papers.catalogue import LoadedPaper

if TYPE_CHECKING:
    import xarray as xr

logger = logging.getLogger(__name__)

# Gives the stages of the case with these values, up to and including this one.
FindStages = Callable[[Mapping[str, Any], Stage], Sequence["xr.Dataset"]]
_STAGES_WITH_A_REFERENCE = ("solution", "simulation")


@cache
def _without_later_keys(model: LoadedPaper, stage: Stage) -> Settings:
    declared = model.paper.parameters
    # `model_construct` leaves a field unset if it has no default.
    later: dict[str, Any] = {name: (Any, ...) for name in model.keys if name not in model.visible[stage]}
    if not later:
        return declared.model_construct()
    return create_model(declared.__name__, __base__=declared, **later).model_construct()


def seen_by(model: LoadedPaper, stage: Stage, values: Mapping[str, Any]) -> Settings:
    """Checked values without the keys of later stages, so that reading one fails and cannot go stale."""
    return _without_later_keys(model, stage).model_copy(update={name: values[name] for name in model.visible[stage]})


@lru_cache(maxsize=1)
def _thread_pools(modules_loaded: int) -> ThreadpoolController:
    """Looked for again only after an import, which may have loaded another BLAS."""
    return ThreadpoolController()


def on_one_thread() -> AbstractContextManager[object]:
    """Threaded sums round differently, and a result must not depend on the number of cores."""
    return _thread_pools(len(sys.modules)).limit(limits=1)


def stages_up_to(last: Stage) -> Sequence[Stage]:
    return STAGES[: STAGES.index(last) + 1]


class RecentCase:
    """A `FindStages` that works in memory, and keeps the last case that it was asked for.

    A planner's two stages, and all points of a search over a tax, ask for the same market.
    """

    def __init__(self, model: LoadedPaper) -> None:
        self._model = model
        self._values: dict[str, Any] = {}
        self._stages: list[xr.Dataset] = []

    def keep(self, values: Mapping[str, Any], stages: Sequence["xr.Dataset"]) -> None:
        self._values = dict(values)
        self._stages = list(stages)

    def __call__(self, values: Mapping[str, Any], last: Stage) -> Sequence["xr.Dataset"]:
        if values != self._values:
            self.keep(values, [])
        wanted = stages_up_to(last)
        for stage in wanted[len(self._stages) :]:
            self._stages.append(run_stage(self._model, stage, values, self._stages))
        return self._stages[: len(wanted)]


def _reference(model: LoadedPaper, stage: Stage, values: Mapping[str, Any], find: FindStages) -> Sequence["xr.Dataset"]:
    """The stages of the economy by which the paper measures this case. See `Paper.reference`."""
    try:
        return find({**values, **model.paper.reference}, stage)
    except NoEquilibrium as failure:
        keys = " and ".join(f"{key} = {str(value).lower()}" for key, value in model.paper.reference.items())
        detail = f"in the economy with {keys}, by which this one is measured, {failure.detail}"
        raise NoEquilibrium(failure.reason, detail) from None


def run_stage(
    model: LoadedPaper,
    stage: Stage,
    values: Mapping[str, Any],
    earlier: Sequence["xr.Dataset"],
    find: FindStages | None = None,
) -> "xr.Dataset":
    """`find` gives any reference economy that the stage asks for. Without it, that is solved here."""
    function = model.code(model.stages[stage])
    if model.paper.reference and stage in _STAGES_WITH_A_REFERENCE:
        function = partial(function, reference=partial(_reference, model, stage, values, find or RecentCase(model)))
    logger.info("%s: %s", model.name, stage.replace("_", " "))
    with on_one_thread():
        result = function(seen_by(model, stage, values), *earlier)
    # Readers look at the simulation, so it carries the warnings of every stage.
    sources = [*earlier, result] if stage == "simulation" else [result]
    lines = "\n".join(data.attrs.get("warning", "") for data in sources)
    warning = caveats.joined(caveats.parse(lines))
    return result.assign_attrs(warning=warning) if warning else result


def run_chain(model: LoadedPaper, values: Mapping[str, Any], find: FindStages | None = None) -> Run[Settings]:
    find = find or RecentCase(model)
    results: list[xr.Dataset] = []
    for stage in STAGES:
        results.append(run_stage(model, stage, values, results, find))
    return Run(seen_by(model, "simulation", values), *results)
