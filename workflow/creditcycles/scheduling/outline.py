"""Making the outline of a project, in which the rules look up their inputs and params.

Nothing here looks at `results/`. Which of these files are out of date is for Snakemake to say.
"""

import math
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from creditcycles import code_digest
from creditcycles.config import sweep_cost
from creditcycles.config.experiments import Scenario, Study, Sweep, grid, point_names
from creditcycles.config.sampling import Sampling
from creditcycles.config.targets import has_free_keys, request
from creditcycles.declarations.schema import Cost
from creditcycles.pipeline.dependencies import stage_code
from creditcycles.pipeline.parts import Draws, GridPoints
from creditcycles.pipeline.sources import states_of
from creditcycles.scheduling import comparison_steps, exhibit_steps
from creditcycles.scheduling.path_steps import add_paths
from creditcycles.scheduling.steps import Outline, Step, baseline_files, runs_of, stage_files, stage_steps, sweep_files
from creditcycles.storage.digests import digest

POINTS_WITH_FILES = 200  # Snakemake spends about 20 ms on a job, and a point has four
SECONDS_WORTH_SUBMITTING = 60  # a submitted job waits in a queue, and starts Snakemake twice
PART_SECONDS = 20  # long enough that starting a job adds little, and short enough to share out among cores
MOST_PARTS = 64  # as many jobs as the Slurm profile has in the queue
MOST_POINTS_NAMED = 50  # in a part's params, which a dry run prints
MEGABYTES_WORTH_A_FORECAST = 50
SENSITIVITY_MEGABYTES = 100  # it keeps only scalars


def _is_cheap(study: Study, sweep: Sweep) -> bool:
    return study.model.is_cheap(sweep.base.values, sweep.axes) and not sweep.base.targets


def _is_a_point(study: Study, scenario: Scenario, sweep: Sweep) -> bool:
    """Whether a scenario's solution is that of one of a sweep's points."""
    if scenario.targets:
        return False
    for key in study.model.visible["solution"]:
        if scenario.values[key] not in sweep.axes.get(key, [sweep.base.values[key]]):
            return False
    return True


def _parts(study: Study, name: str, sweep: Sweep, params: dict[str, Any]) -> Iterator[Step]:
    paper = study.model.name
    names = point_names(sweep.axes)
    seconds = sweep.cost.seconds * runs_of(sweep.base)

    # A power of two, and a point's part follows from its name. So a new value seldom changes more than one part.
    doublings = math.ceil(math.log2(max(1, seconds / PART_SECONDS)))
    count = min(MOST_PARTS, 2**doublings)
    parts = defaultdict(list)
    for point in names:
        parts[zlib.crc32(point.encode()) % count + 1].append(point)

    # Other points find a scenario's solution in the store by themselves.
    shared = []
    if _is_cheap(study, sweep):
        shared = [case for case, scenario in study.scenarios.items() if _is_a_point(study, scenario, sweep)]

    for number, points in sorted(parts.items()):
        part = f"{name}/part-{number}-of-{count}"
        shown = points if len(points) <= MOST_POINTS_NAMED else f"{len(points):,} points, {digest(points)}"
        yield Step(
            "part",
            paper,
            part,
            outputs=sweep_files(paper, [part]),
            inputs={"solutions": stage_files(paper, shared, ["solution"])},
            params=params | {"points": shown},
            cost=Cost(seconds * len(points) / len(names), sweep.cost.megabytes),
            details=GridPoints(sweep.axes, set(points), sweep.base.targets, sweep.cost.kept_megabytes / len(names)),
            baseline=baseline_files(paper, sweep.base),
        )


def _sweep_params(study: Study, sweep: Sweep) -> dict[str, Any]:
    """Those that a sweep and its parts share."""
    base = sweep.base
    varying = set(sweep.axes)
    if base.targets:
        varying.update(base.targets["free"])
    code = [
        stage_code(study.model, "simulation", base.values, sweep.axes, fitted=bool(base.targets)),
        code_digest.digest("creditcycles.pipeline.sweeps"),
    ]
    return {
        "parameters": {key: value for key, value in base.values.items() if key not in varying},
        "calibrate": request(base.targets),
        "code": digest(code, study.model.paper.collected),
    }


def _add_sweep(outline: Outline, study: Study, name: str, sweep: Sweep, cluster: bool) -> None:
    paper = study.model.name
    names = point_names(sweep.axes)
    params = _sweep_params(study, sweep)
    point_cost = Cost(sweep.cost.seconds / len(names), sweep.cost.megabytes)
    are_points_quick = study.model.is_cheap(sweep.base.values, sweep.axes) and not has_free_keys(sweep.base.targets)
    can_have_files = not are_points_quick and len(names) <= POINTS_WITH_FILES
    is_worth_submitting = point_cost.seconds * runs_of(sweep.base) >= SECONDS_WORTH_SUBMITTING
    in_parts = not can_have_files or (cluster and not is_worth_submitting)
    targets = ["on_request"] if sweep.on_request else ["all", "sweeps", paper]

    # Both ways are listed, since the rules are read before the executor is known. Only one is asked for.
    cases = [f"sweeps/{name}/{point}" for point in names] if can_have_files else []
    if can_have_files:
        for case, values in zip(cases, grid(sweep.base.values, sweep.axes), strict=True):
            for step in stage_steps(study, case, values, sweep.base, point_cost):
                outline.add(step, [] if in_parts else targets)
    parts = []
    for step in _parts(study, name, sweep, params):
        outline.add(step, targets if in_parts else [])
        parts += step.outputs

    if in_parts:
        inputs = {"points": [], "parts": parts}
    else:
        inputs = {"points": stage_files(paper, cases, ["simulation"]), "parts": []}
    collect = Step(
        "sweep",
        paper,
        name,
        outputs=sweep_files(paper, [name]),
        inputs=inputs,
        params=params | {"swept": sweep.axes},
        cost=Cost(0, sweep.cost.megabytes),
        if_none=f"{paper}: sweep {name} has no solved point. The first:",
    )
    outline.add(collect, targets)
    if sweep.cost.kept_megabytes >= MEGABYTES_WORTH_A_FORECAST:
        forecast = f"{paper}: the {len(names):,} points of sweep {name} need {sweep_cost.forecast(sweep.cost)}."
        outline.forecasts[collect.outputs[0]] = forecast


def _add_sensitivity(outline: Outline, study: Study, name: str, plan: Sampling) -> None:
    paper = study.model.name
    targets = exhibit_steps.sensitivity_targets(paper, plan)
    code = digest(
        stage_code(study.model, "simulation", plan.values),
        code_digest.digest("creditcycles.pipeline.sensitivity"),
    )
    params = {"parameters": plan.values, "calibrate": None, "code": code}

    count = min(MOST_PARTS, plan.points, math.ceil(plan.points * plan.cost.seconds / PART_SECONDS))
    parts = []
    for number in range(count):
        rows = range(number * plan.points // count, (number + 1) * plan.points // count)
        part = f"{name}/part-{number + 1}-of-{count}"
        step = Step(
            "part",
            paper,
            part,
            outputs=sweep_files(paper, [part]),
            inputs={"solutions": []},
            params=params | {"points": [plan.design, str(rows), *plan.kept]},
            cost=Cost(len(rows) * plan.cost.seconds, plan.cost.megabytes),
            details=Draws(plan, rows),
        )
        outline.add(step, targets)
        parts += step.outputs

    collect = Step(
        "sweep",
        paper,
        name,
        outputs=sweep_files(paper, [name]),
        inputs={"points": [], "parts": parts},
        params=params | {"swept": plan.design | {"results": plan.results}},
        cost=Cost(0, SENSITIVITY_MEGABYTES),
        details=Draws(plan, range(0)),
        if_none=f"{paper}: sensitivity {name} has no solved draw. The first:",
    )
    outline.add(collect, targets)


def _data_files(study: Study) -> list[Path]:
    """The files that the key `values_from` names. It cannot be swept, so the scenarios have them all."""
    names = {scenario.values.get("values_from") for scenario in study.scenarios.values()}
    return [study.model.folder / name.replace("\\", "/") for name in names if isinstance(name, str)]


def _add_study(outline: Outline, study: Study, cluster: bool) -> None:
    paper = study.model.name
    file = study.model.file
    if file:
        outline.model_files[paper] = file.digest
        # Before any key is made from those files, so that no edit can fall in between.
        outline.data_files |= states_of(_data_files(study))
        if file.note:
            outline.notes.append(f"Note: {file.note}")
    # A baseline comes before the scenarios that are against it.
    for name, scenario in sorted(study.scenarios.items(), key=lambda each: bool(baseline_files(paper, each[1]))):
        if_none = f"{paper}: scenario {name} has no equilibrium."
        for step in stage_steps(study, name, scenario.values, scenario, scenario.cost, if_none):
            outline.add(step, ["on_request"] if scenario.on_request else ["all", paper])
    for name, sweep in study.sweeps.items():
        _add_sweep(outline, study, name, sweep, cluster)
    for name, plan in study.sensitivity.items():
        _add_sensitivity(outline, study, name, plan)
    add_paths(outline, study)
    comparison_steps.add_comparisons(outline, study)
    for kind in exhibit_steps.FORMATS:
        exhibit_steps.add_exhibits(outline, study, kind)


def outline_of(studies: Mapping[str, Study], *, cluster: bool = False) -> Outline:
    checked = [name for name, study in studies.items() if study.model.paper.checks]
    outline = Outline(list(studies), checked)
    for study in studies.values():
        _add_study(outline, study, cluster)
    exhibit_steps.add_productivity(outline, studies.values())
    exhibit_steps.add_scorecard(outline, studies.values())
    exhibit_steps.add_page(outline, studies)
    return outline
