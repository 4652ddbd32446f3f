"""The name of a result in the store: a digest of the keys that it reads and the code that makes it."""

import hashlib
import json
from collections.abc import Mapping
from functools import cache
from typing import Any

from creditcycles.papers.catalogue import STAGES, Model
from creditcycles.papers.schema import Stage

_WRITERS = ("creditcycles.pipeline.stages", "creditcycles.storage.netcdf")


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:24]


@cache
def stage_code(model: Model, stage: Stage, fitted: bool = False) -> str:
    """Covers this stage and those before it. A fit runs the whole chain, so it depends on all of it."""
    if fitted:
        return model.digest(*model.stages.values(), *_WRITERS, "creditcycles.pipeline.fitting")
    references = [model.stages[each] for each in STAGES[: STAGES.index(stage) + 1]]
    if bare := model.paper.bare:
        references += {"solution": [bare.solve], "simulation": [bare.solve, bare.simulate, bare.label]}.get(stage, [])
    return digest(references, model.digest(*references, *_WRITERS))[:16]


def stage_key(model: Model, stage: Stage, values: Mapping[str, Any], targets: Mapping[str, Any] | None = None) -> str:
    if targets:
        fixed = [value for name, value in values.items() if name not in targets["free"]]
        asked = [targets[part] for part in ("free", "targets", "tolerance")]
        return digest(stage, stage_code(model, stage, True), fixed, asked)
    return digest(stage, stage_code(model, stage), [values[name] for name in model.visible[stage]])


def stage_entry(model: Model, stage: Stage, values: Mapping[str, Any], targets: Mapping[str, Any] | None = None) -> str:
    return f"{model.name}/{stage}/{stage_key(model, stage, values, targets)}.nc"


def points_folder(model: Model, stage: Stage) -> str:
    """Where sweeps cache the bare arrays that the present code gives."""
    return f"{model.name}/{stage}_points-{stage_code(model, stage)}"
