"""What a result depends on: the keys that it reads and the code that makes it. These are a rule's `params`."""

import json
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

from creditcycles.config.targets import has_free_keys, request, search_in
from creditcycles.declarations.schema import STAGES, Stage
from creditcycles.errors import ParameterError
from creditcycles.file_models.keys import saved_digest
from creditcycles.methods import table
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline.jobs import entry_key
from creditcycles.pipeline.stages import stages_up_to
from creditcycles.storage.digests import digest
from creditcycles.storage.store import Store, promised_checksum

_WRITERS = ("creditcycles.pipeline.stages", "creditcycles.storage.netcdf")


def _digest_of(model: LoadedPaper, references: Sequence[str], *, on_disk: bool) -> str:
    code = model.digest(*references, *_WRITERS, on_disk=on_disk)
    # The keys of a paper's reference economy shape its results as its code does.
    return digest(code, dict(model.paper.reference)) if model.paper.reference else code


def _code(model: LoadedPaper, stage: Stage, methods: tuple[str, ...], fitted: bool, *, on_disk: bool) -> str:
    of_methods = [table.module_of(name) for name in methods]
    if fitted:
        references = [*model.stages.values(), *of_methods, "creditcycles.pipeline.fitting"]
        paper = model.paper
        references += filter(None, [paper.solution, paper.dynamics, paper.histories])
        if paper.bare:
            references += [paper.bare.solve, paper.bare.simulate]
        return _digest_of(model, references, on_disk=on_disk)
    references = [model.stages[each] for each in stages_up_to(stage)]
    if stage in ("solution", "simulation"):
        references += of_methods
        bare = model.paper.bare
        if bare:
            references += [bare.solve] if stage == "solution" else [bare.solve, bare.simulate, bare.label]
    return digest(references, _digest_of(model, references, on_disk=on_disk))[:16]


_loaded_code = cache(partial(_code, on_disk=False))


def stage_code(
    model: LoadedPaper,
    stage: Stage,
    values: Mapping[str, Any],
    axes: Mapping[str, Sequence[Any]] | None = None,
    *,
    fitted: bool = False,
) -> str:
    """Covers this stage and those before it. A fit runs the whole chain, so it depends on all of it.

    Of the methods, it covers only those that `values` name, or a sweep of them over `axes`. It covers the numbers of
    `values_from` too.
    """
    code = _loaded_code(model, stage, model.methods(values, axes or {}), fitted)
    return code + saved_digest(model.paper.parameters, values, axes or {})


def made_by_other_code(model: LoadedPaper, attrs: Mapping[str, Any]) -> bool:
    """Whether a run started now would compute this simulation or sweep again, because of the code."""
    values = json.loads(attrs["parameters"])
    axes = json.loads(attrs.get("swept", "{}"))
    code = _code(model, "simulation", model.methods(values, axes), "calibrate" in attrs, on_disk=True)
    try:
        return attrs["code_digest"] != code + saved_digest(model.paper.parameters, values, axes)
    except ParameterError:  # the file that `values_from` named is gone, which must not keep a result from loading
        return True


def text_digest(files: Iterable[Path]) -> str:
    return digest([file.read_bytes().replace(b"\r\n", b"\n").hex() for file in sorted(files)])


def stage_kind(stage: Stage, targets: Mapping[str, Any] | None) -> str:
    return "fit" if has_free_keys(targets) and stage == "calibration" else stage


def request_seen_by(stage: Stage, targets: Mapping[str, Any] | None) -> Mapping[str, Any] | None:
    """Gains are results of the simulation, so the stages before it see only the search."""
    return targets if stage == "simulation" else search_in(targets)


def stage_params(
    model: LoadedPaper, stage: Stage, values: Mapping[str, Any], targets: Mapping[str, Any] | None
) -> dict[str, Any]:
    seen = request_seen_by(stage, targets)
    keys = [key for key in model.keys if key not in seen["free"]] if seen else model.visible[stage]
    params: dict[str, Any] = {
        "parameters": {key: values[key] for key in keys},
        "code": stage_code(model, stage, values, fitted=bool(seen)),
    }
    if stage_kind(stage, targets) == "fit":
        params["calibrate"] = request(seen)
    if stage == "simulation":
        params["against"] = seen.get("against") if seen else None
    return params


def points_folder(
    model: LoadedPaper, stage: Stage, values: Mapping[str, Any], axes: Mapping[str, Sequence[Any]]
) -> str:
    """Where the store keeps the cheap points that the present code gives."""
    return f"{model.name}/{stage}_points-{stage_code(model, stage, values, axes)}"


def stored_stages(store: Store, model: LoadedPaper, values: Mapping[str, Any], targets: Any) -> list[Path]:
    """The files of a case's stages, for as far as the store has them."""
    found: dict[str, Path] = {}
    for stage in STAGES:
        inputs = {name: [promised_checksum(path)] for name, path in found.items()}
        key = entry_key(stage_kind(stage, targets), model.name, stage_params(model, stage, values, targets), inputs)
        entry = store.listed(key)
        if entry is None:
            break
        found[stage] = entry.files[0]
    return list(found.values())
