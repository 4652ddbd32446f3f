"""Running a paper's stages in memory."""

from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from creditcycles.papers.inputs import Run
from creditcycles.papers.schema import Settings, Stage
from creditcycles.pipeline.catalogue import STAGES, Model


def seen_by(model: Model, stage: Stage, values: Mapping[str, Any]) -> Settings:
    """Parameters without the keys of later stages, so that reading one fails and cannot go stale."""
    p = model.paper.parameters.__new__(model.paper.parameters)
    visible = {name: values[name] for name in model.visible[stage]}
    p.__setstate__({"__dict__": visible, "__pydantic_fields_set__": set(visible)})
    return p


def run_stage(
    model: Model, stage: Stage, values: Mapping[str, Any], earlier: Sequence[xr.Dataset]
) -> xr.Dataset:
    return model.code(model.stages[stage])(seen_by(model, stage, values), *earlier)


def run_chain(model: Model, values: Mapping[str, Any]) -> Run:
    results: list[xr.Dataset] = []
    for stage in STAGES:
        results.append(run_stage(model, stage, values, results))
    return Run(seen_by(model, "simulation", values), *results)
