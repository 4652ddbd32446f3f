"""Running a paper's stages in memory."""

import logging
import sys
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

from pydantic import create_model
from threadpoolctl import ThreadpoolController

from creditcycles.declarations import caveats
from creditcycles.declarations.inputs import Run
from creditcycles.declarations.schema import STAGES, Settings, Stage
from creditcycles.papers.catalogue import LoadedPaper

if TYPE_CHECKING:
    import xarray as xr

logger = logging.getLogger(__name__)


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


def run_stage(
    model: LoadedPaper, stage: Stage, values: Mapping[str, Any], earlier: Sequence["xr.Dataset"]
) -> "xr.Dataset":
    function = model.code(model.stages[stage])
    logger.info("%s: %s", model.name, stage.replace("_", " "))
    with on_one_thread():
        result = function(seen_by(model, stage, values), *earlier)
    # Readers look at the simulation, so it carries the warnings of every stage.
    sources = [*earlier, result] if stage == "simulation" else [result]
    lines = "\n".join(data.attrs.get("warning", "") for data in sources)
    warning = caveats.joined(caveats.parse(lines))
    return result.assign_attrs(warning=warning) if warning else result


def run_chain(model: LoadedPaper, values: Mapping[str, Any]) -> Run[Settings]:
    results: list[xr.Dataset] = []
    for stage in STAGES:
        results.append(run_stage(model, stage, values, results))
    return Run(seen_by(model, "simulation", values), *results)
