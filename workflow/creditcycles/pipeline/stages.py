"""Running a paper's stages in memory."""

import sys
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import xarray as xr
from threadpoolctl import ThreadpoolController

from creditcycles.papers import caveats
from creditcycles.papers.catalogue import STAGES, Model
from creditcycles.papers.inputs import Run
from creditcycles.papers.schema import Settings, Stage


def seen_by(model: Model, stage: Stage, values: Mapping[str, Any]) -> Settings:
    """Parameters without the keys of later stages, so that reading one fails and cannot go stale."""
    p = model.paper.parameters.__new__(model.paper.parameters)
    visible = {name: values[name] for name in model.visible[stage]}
    p.__setstate__({"__dict__": visible, "__pydantic_fields_set__": set(visible)})
    return p


@lru_cache(maxsize=1)
def _thread_pools(modules_loaded: int) -> ThreadpoolController:
    """Looked for again only after an import, which may have loaded another BLAS."""
    return ThreadpoolController()


def run_stage(model: Model, stage: Stage, values: Mapping[str, Any], earlier: Sequence[xr.Dataset]) -> xr.Dataset:
    function = model.code(model.stages[stage])
    # Threaded sums round differently, and a result must not depend on the number of cores.
    with _thread_pools(len(sys.modules)).limit(limits=1):
        result = function(seen_by(model, stage, values), *earlier)
    # Readers look at the simulation, so it carries the warnings of every stage.
    sources = [*earlier, result] if stage == "simulation" else [result]
    found = caveats.joined(each for data in sources for each in caveats.parse(data.attrs.get("warning", "")))
    return result.assign_attrs(warning=found) if found else result


def run_chain(model: Model, values: Mapping[str, Any]) -> Run:
    results: list[xr.Dataset] = []
    for stage in STAGES:
        results.append(run_stage(model, stage, values, results))
    return Run(seen_by(model, "simulation", values), *results)
