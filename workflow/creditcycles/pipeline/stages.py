"""Running a paper's stages in memory."""

import logging
import sys
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from typing import Any

import xarray as xr
from pydantic import create_model
from threadpoolctl import ThreadpoolController

from creditcycles.declarations import caveats
from creditcycles.declarations.inputs import Run
from creditcycles.declarations.schema import STAGES, Settings, Stage
from creditcycles.papers.catalogue import LoadedPaper

logger = logging.getLogger(__name__)


@cache
def _without_later_keys(model: LoadedPaper, stage: Stage) -> Settings:
    # `model_construct` leaves a field unset if it has no default.
    later: dict[str, Any] = {name: (Any, ...) for name in model.keys if name not in model.visible[stage]}
    declared = model.paper.parameters
    return (create_model(declared.__name__, __base__=declared, **later) if later else declared).model_construct()


def seen_by(model: LoadedPaper, stage: Stage, values: Mapping[str, Any]) -> Settings:
    """Checked values without the keys of later stages, so that reading one fails and cannot go stale."""
    return _without_later_keys(model, stage).model_copy(update={name: values[name] for name in model.visible[stage]})


@lru_cache(maxsize=1)
def _thread_pools(modules_loaded: int) -> ThreadpoolController:
    """Looked for again only after an import, which may have loaded another BLAS."""
    return ThreadpoolController()


def run_stage(model: LoadedPaper, stage: Stage, values: Mapping[str, Any], earlier: Sequence[xr.Dataset]) -> xr.Dataset:
    function = model.code(model.stages[stage])
    logger.info("%s: %s", model.name, stage.replace("_", " "))
    # Threaded sums round differently, and a result must not depend on the number of cores.
    with _thread_pools(len(sys.modules)).limit(limits=1):
        result = function(seen_by(model, stage, values), *earlier)
    # Readers look at the simulation, so it carries the warnings of every stage.
    sources = [*earlier, result] if stage == "simulation" else [result]
    found = caveats.joined(each for data in sources for each in caveats.parse(data.attrs.get("warning", "")))
    return result.assign_attrs(warning=found) if found else result


def run_chain(model: LoadedPaper, values: Mapping[str, Any]) -> Run[Settings]:
    results: list[xr.Dataset] = []
    for stage in STAGES:
        results.append(run_stage(model, stage, values, results))
    return Run(seen_by(model, "simulation", values), *results)
