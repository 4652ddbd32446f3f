"""The files that a project's studies ask for, each with its inputs and params, for the rules to look up.

Nothing here looks at `results/`. Which of these files are out of date is for Snakemake to say.
"""

import math
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from creditcycles import code_digest
from creditcycles.config.casting import Values
from creditcycles.config.experiments import Scenario, Study, Sweep, grid, point_names
from creditcycles.config.sampling import Sampling
from creditcycles.declarations.paper import EVERY_SCENARIO, Exhibit
from creditcycles.declarations.schema import STAGES, Cost
from creditcycles.pipeline.dependencies import request, stage_code, stage_kind, stage_params, text_digest
from creditcycles.pipeline.exhibit_list import exhibits_of
from creditcycles.pipeline.jobs import Draws
from creditcycles.storage.digests import digest

POINTS_WITH_FILES = 200  # Snakemake spends about 20 ms on a job, and a point has four
SECONDS_WORTH_SUBMITTING = 60  # a submitted job waits in a queue, and starts Snakemake twice
PART_SECONDS = 20
MOST_PARTS = 64
RUNS_PER_FREE_PARAMETER = 15
FORMATS = {"figure": (".pdf", ".png"), "table": (".csv", ".tex")}
_EXHIBITS = "creditcycles.pipeline.exhibits"


class Step(NamedTuple):
    """One job of a rule. `paper` is empty for what belongs to all of them."""

    kind: str
    paper: str
    name: str
    outputs: list[str]
    inputs: dict[str, list[str]]
    params: dict[str, Any]
    cost: Cost = Cost(0, 0)
    details: Any = None
    if_none: str = ""  # how to say that it has no equilibrium, where that fails the run


@dataclass
class Outline:
    papers: list[str]
    checked: list[str]  # the papers that `snakemake stress` can try
    steps: dict[tuple[str, str, str], Step] = field(default_factory=dict)  # each after those that it reads
    targets: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    notes: list[str] = field(default_factory=list)

    def add(self, step: Step, *targets: str) -> list[str]:
        self.steps[step[:3]] = step
        for target in targets:
            self.targets[target] += step.outputs
        return step.outputs


def _files(paper: str, cases: Iterable[str], stages: Sequence[str] = STAGES) -> list[str]:
    return [f"results/{paper}/{case}/{stage}.nc" for case in cases for stage in stages]


def _sweep_files(paper: str, sweeps: Iterable[str]) -> list[str]:
    return [f"results/{paper}/sweeps/{name}.nc" for name in sweeps]


def _runs(scenario: Scenario) -> int:
    return RUNS_PER_FREE_PARAMETER * len(scenario.targets["free"]) ** 2 if scenario.targets else 1


def _stages(study: Study, case: str, values: Values, base: Scenario, cost: Cost, if_none: str = "") -> Iterator[Step]:
    paper, targets = study.model.name, base.targets
    for position, stage in enumerate(STAGES):
        kind, params = stage_kind(stage, targets), stage_params(study.model, stage, values, targets)
        inputs = {str(each): _files(paper, [case], [each]) for each in STAGES[:position]}
        forecast = Cost(cost.seconds * _runs(base), cost.megabytes) if kind == "fit" else cost
        where = targets and targets["where"]
        yield Step(kind, paper, case, _files(paper, [case], [stage]), inputs, params, forecast, where, if_none)


def _is_a_point(study: Study, scenario: Scenario, sweep: Sweep) -> bool:
    """Whether a scenario's solution is that of one of a sweep's points."""
    return not scenario.targets and all(
        scenario.values[key] in sweep.axes.get(key, [sweep.base.values[key]]) for key in study.model.visible["solution"]
    )


def _parts(study: Study, name: str, sweep: Sweep, params: dict[str, Any], cheap: bool) -> Iterator[Step]:
    paper, seconds = study.model.name, sweep.cost.seconds * _runs(sweep.base)
    # A power of two, and a point's part follows from its name. So a new value seldom changes more than one part.
    count = min(MOST_PARTS, 2 ** math.ceil(math.log2(max(1, seconds / PART_SECONDS))))
    names, parts = point_names(sweep.axes), defaultdict(list)
    for point in names:
        parts[zlib.crc32(point.encode()) % count + 1].append(point)
    shared = [each for each, scenario in study.scenarios.items() if cheap and _is_a_point(study, scenario, sweep)]
    for number, points in sorted(parts.items()):
        part = f"{name}/part-{number}-of-{count}"
        shown = points if len(points) <= 50 else f"{len(points):,} points, {digest(points)}"
        yield Step(
            "part",
            paper,
            part,
            _sweep_files(paper, [part]),
            {"solutions": _files(paper, shared, ["solution"])},
            params | {"points": shown},
            Cost(seconds * len(points) / len(names), sweep.cost.megabytes),
            (sweep.axes, set(points), sweep.base.targets),
        )


def _add_sweep(outline: Outline, study: Study, name: str, sweep: Sweep, cluster: bool) -> None:
    model, paper, base, names = study.model, study.model.name, sweep.base, point_names(sweep.axes)
    varying = {*sweep.axes, *(base.targets["free"] if base.targets else ())}
    code = [
        stage_code(model, "simulation", base.values, sweep.axes, fitted=bool(base.targets)),
        code_digest.digest("creditcycles.pipeline.sweeps"),
    ]
    params = {
        "parameters": {key: value for key, value in base.values.items() if key not in varying},
        "calibrate": request(base.targets),
        "code": digest(code, model.paper.collected),
    }
    each = Cost(sweep.cost.seconds / len(names), sweep.cost.megabytes)
    cheap = model.is_cheap(base.values, sweep.axes) and not base.targets
    can_have_files = not cheap and len(names) <= POINTS_WITH_FILES
    in_parts = not can_have_files or (cluster and each.seconds * _runs(base) < SECONDS_WORTH_SUBMITTING)
    targets = ("all", "sweeps", paper)

    # Both ways are listed, since the rules are read before the executor is known. Only one is asked for.
    inputs: dict[str, list[str]] = {"points": [], "parts": []}
    if can_have_files:
        cases = [f"sweeps/{name}/{point}" for point in names]
        for case, values in zip(cases, grid(base.values, sweep.axes), strict=True):
            for step in _stages(study, case, values, base, each):
                outline.add(step, *(() if in_parts else targets))
        inputs["points"] = [] if in_parts else _files(paper, cases, ["simulation"])
    for step in _parts(study, name, sweep, params, cheap):
        outline.add(step, *(targets if in_parts else ()))
        inputs["parts"] += step.outputs if in_parts else []
    if_none = f"{paper}: sweep {name} has no solved point. The first:"
    outputs, params = _sweep_files(paper, [name]), params | {"swept": sweep.axes}
    outline.add(Step("sweep", paper, name, outputs, inputs, params, Cost(0, each.megabytes), None, if_none), *targets)


def _sensitivity_targets(paper: str, plan: Sampling) -> tuple[str, ...]:
    return ("sensitivity",) if plan.on_request else ("sensitivity", "all", paper)


def _add_sensitivity(outline: Outline, study: Study, name: str, plan: Sampling) -> None:
    paper, targets = study.model.name, _sensitivity_targets(study.model.name, plan)
    code = digest(
        stage_code(study.model, "simulation", plan.values), code_digest.digest("creditcycles.pipeline.sensitivity")
    )
    params, parts = {"parameters": plan.values, "calibrate": None, "code": code}, list[str]()
    count = min(MOST_PARTS, plan.points, math.ceil(plan.points * plan.cost.seconds / PART_SECONDS))
    for number in range(count):
        rows, part = (
            range(number * plan.points // count, (number + 1) * plan.points // count),
            f"{name}/part-{number + 1}-of-{count}",
        )
        cost = Cost(len(rows) * plan.cost.seconds, plan.cost.megabytes)
        own = params | {"points": [plan.design, str(rows)]}
        parts += outline.add(
            Step("part", paper, part, _sweep_files(paper, [part]), {"solutions": []}, own, cost, Draws(plan, rows)),
            *targets,
        )
    inputs, swept = {"points": [], "parts": parts}, plan.design | {"results": plan.results}
    if_none = f"{paper}: sensitivity {name} has no solved draw. The first:"
    outline.add(
        Step(
            "sweep",
            paper,
            name,
            _sweep_files(paper, [name]),
            inputs,
            params | {"swept": swept},
            Cost(0, 100),
            Draws(plan, range(0)),
            if_none,
        ),
        *targets,
    )


def _exhibit(kind: str, paper: str, about: dict[str, Any], inputs: dict[str, list[str]], **params: Any) -> Step:
    stem = "/".join(filter(None, ["results", paper, f"{kind}s", about["name"]]))
    outputs, if_none = [stem + suffix for suffix in FORMATS[kind]], f"{stem} cannot be made."
    return Step(kind, paper, about["name"], outputs, inputs, {"exhibit": about, **params}, if_none=if_none)


def _add_exhibits(outline: Outline, study: Study, kind: str) -> None:
    model, paper = study.model, study.model.name
    published = text_digest(filter(None, [model.published]))
    for exhibit, generic, needs_code in exhibits_of(study, kind):
        if (kind, paper, exhibit.name) in outline.steps:
            continue
        every = exhibit.scenarios == EVERY_SCENARIO
        scenarios = tuple(study.scenarios) if every else exhibit.scenarios
        usable = {*study.sweeps, *study.sensitivity} - (set() if generic else study.reshaped)
        lacking = [f"scenario {name}" for name in scenarios if name not in study.scenarios]
        lacking += [f"sweep {name} over its shipped keys" for name in exhibit.sweeps if name not in usable]
        if lacking:
            outline.notes.append(f"{paper}/{kind}s/{exhibit.name} is left out: it needs {', '.join(lacking)}.")
            continue
        headline = model.paper.headline if generic else None
        about = vars(exhibit) | {"scenarios": scenarios, "every_scenario": every, "headline": headline}
        inputs = {"scenarios": _files(paper, scenarios), "sweeps": _sweep_files(paper, exhibit.sweeps)}
        code = model.digest(exhibit.function, _EXHIBITS, f"creditcycles.report.{kind}s", *filter(None, [needs_code]))
        words = [getattr(model.paper, name) for name in ("variables", "shocks", "common", "drawn_at")]
        settings = {"settings": study.figures.get(exhibit.name, {})} if kind == "figure" else {}
        step = _exhibit(kind, paper, about, inputs, code=digest(code, words if generic else published), **settings)
        if plan := next(filter(None, map(study.sensitivity.get, exhibit.sweeps)), None):
            outline.add(step, *_sensitivity_targets(paper, plan))
        else:
            outline.add(step, "all", paper, *(["sweeps"] if exhibit.sweeps and not scenarios else []))


def _add_productivity(outline: Outline, studies: Iterable[Study]) -> None:
    module, files = "creditcycles.report.across_papers", []
    code: list[Any] = [code_digest.digest(module, _EXHIBITS, "creditcycles.report.figures")]
    for study in studies:
        model = study.model
        if (wanted := model.paper.productivity) and wanted.scenario in study.scenarios:
            files += _files(model.name, [wanted.scenario])
            code.append([model.digest(wanted.function), model.title, asdict(wanted)])
    if files:
        caption = "Output, the land price and credit after a 1% rise in productivity, in each model that has one."
        about = vars(Exhibit("productivity", f"{module}:productivity", caption))
        outline.add(_exhibit("figure", "", about, {"scenarios": files}, code=digest(code)), "all")


def _add_scorecard(outline: Outline, studies: Iterable[Study]) -> None:
    module, scores = "creditcycles.pipeline.scoring", []
    for study in (each for each in studies if each.model.published):
        model, paper = study.model, study.model.name
        data = text_digest(filter(None, [model.published, *model.folder.glob("experiments.yaml")]))
        code = digest(model.digest(*filter(None, [model.paper.measures, module])), data)
        inputs, params = {"scenarios": _files(paper, study.scenarios)}, {"names": list(study.scenarios), "code": code}
        scores += outline.add(Step("scores", paper, "", [f"results/{paper}/scorecard.csv"], inputs, params), "all")
    params = {"code": code_digest.digest(module)}
    outline.add(Step("scorecard", "", "", ["results/replication.csv"], {"scores": scores}, params), "all")


def _add_page(outline: Outline, studies: Mapping[str, Study]) -> None:
    inputs: dict[str, list[str]] = {"scorecard": ["results/replication.csv"], "exhibits": [], "results": []}
    papers: dict[str, dict[str, list[Any]]] = {}
    for paper, study in studies.items():
        papers[paper] = {"scenarios": list(study.scenarios), "sweeps": list(study.sweeps), "figure": [], "table": []}
        inputs["results"] += _files(paper, study.scenarios) + _sweep_files(paper, study.sweeps)
    across, built = list[Any](), set(outline.targets["all"])
    for step in (step for step in outline.steps.values() if step.kind in FORMATS and step.outputs[0] in built):
        (papers[step.paper][step.kind] if step.paper else across).append(step.params["exhibit"])
        inputs["exhibits"] += step.outputs
    code = code_digest.digest("creditcycles.pipeline.front_page", *(each.model.package for each in studies.values()))
    answers = [each.model.digest(each.model.paper.answer) for each in studies.values() if each.model.paper.answer]
    files = [each.model.file.digest for each in studies.values() if each.model.file]
    templates = text_digest((code_digest.PACKAGE / "report" / "templates").iterdir())
    params = {"papers": papers, "figures": across, "code": digest(code, templates, files, answers)}
    outline.add(Step("page", "", "", ["results/index.html"], inputs, params), "all")


def outline_of(studies: Mapping[str, Study], *, cluster: bool = False) -> Outline:
    outline = Outline(list(studies), [name for name, study in studies.items() if study.model.paper.checks])
    for paper, study in studies.items():
        if study.model.file and study.model.file.note:
            outline.notes.append(f"Note: {study.model.file.note}")
        for name, scenario in study.scenarios.items():
            if_none = f"{paper}: scenario {name} has no equilibrium."
            for step in _stages(study, name, scenario.values, scenario, scenario.cost, if_none):
                outline.add(step, "all", paper)
        for name, sweep in study.sweeps.items():
            _add_sweep(outline, study, name, sweep, cluster)
        for name, plan in study.sensitivity.items():
            _add_sensitivity(outline, study, name, plan)
        for kind in FORMATS:
            _add_exhibits(outline, study, kind)
    _add_productivity(outline, studies.values())
    _add_scorecard(outline, studies.values())
    _add_page(outline, studies)
    return outline
