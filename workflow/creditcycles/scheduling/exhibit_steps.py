"""The steps that show results: figures, tables, the scorecard and the front page."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

from creditcycles import code_digest
from creditcycles.config.experiments import Study
from creditcycles.config.sampling import Sampling
from creditcycles.declarations.paper import EVERY_SCENARIO, Exhibit
from creditcycles.pipeline.dependencies import text_digest
from creditcycles.pipeline.exhibit_list import Listed, exhibits_of
from creditcycles.report.presentation import overlaid
from creditcycles.scheduling.comparison_steps import comparison_file
from creditcycles.scheduling.steps import Outline, Step, path_files, stage_files, sweep_files
from creditcycles.storage.digests import digest

FORMATS = {"figure": (".pdf", ".png"), "table": (".csv", ".tex")}
_EXHIBITS = "creditcycles.pipeline.exhibits"
_SCORING = "creditcycles.pipeline.scoring"
_ACROSS_PAPERS = "creditcycles.report.across_papers"


def sensitivity_targets(paper: str, plan: Sampling) -> list[str]:
    return ["sensitivity", "on_request"] if plan.on_request else ["sensitivity", "all", paper]


def _step(kind: str, paper: str, inputs: dict[str, list[str]], params: dict[str, Any]) -> Step:
    name = params["exhibit"]["name"]
    folder = f"results/{paper}" if paper else "results"
    stem = f"{folder}/{kind}s/{name}"
    outputs = [stem + suffix for suffix in FORMATS[kind]]
    return Step(kind, paper, name, outputs, inputs, params, if_none=f"{stem} cannot be made.")


def _lacking(study: Study, listed: Listed, scenarios: Iterable[str]) -> list[str]:
    """In words, what an exhibit needs and the parameter file does not ask for."""
    usable = {*study.sweeps, *study.sensitivity}
    if not listed.is_generic:
        usable -= study.reshaped
    lacking = [f"scenario {name}" for name in scenarios if name not in study.scenarios]
    lacking += [f"sweep {name} over its shipped keys" for name in listed.exhibit.sweeps if name not in usable]
    return lacking


def _code(study: Study, kind: str, listed: Listed) -> str:
    model = study.model
    references = [listed.exhibit.function, _EXHIBITS, f"creditcycles.report.{kind}s"]
    if listed.needs_code:
        references.append(listed.needs_code)
    # A result that is not stored is worked out from the solution, by the paper's code.
    settings = (study.figures if kind == "figure" else study.tables).get(listed.exhibit.name, {})
    if listed.is_generic and settings.keys() & {"variables", "rows", "columns", "scenarios"}:
        references += filter(None, [model.paper.dynamics, model.paper.histories])
    # A generic exhibit takes its words from the paper. A paper's own may quote the published numbers.
    if listed.is_generic:
        words = [model.paper.variables, model.paper.shocks, model.paper.common, model.paper.drawn_at]
        return digest(model.digest(*references), words)
    return digest(model.digest(*references), text_digest([model.published] if model.published else []))


def _targets(study: Study, listed: Listed) -> list[str]:
    exhibit = listed.exhibit
    paper = study.model.name
    for name in exhibit.sweeps:
        if name in study.sensitivity:
            return sensitivity_targets(paper, study.sensitivity[name])
    are_on_request = [study.sweeps[name].on_request for name in exhibit.sweeps]
    if exhibit.scenarios != EVERY_SCENARIO:
        are_on_request += [study.scenarios[name].on_request for name in exhibit.scenarios]
    are_on_request += [study.paths[name].on_request for name in listed.paths]
    if listed.compared:
        are_on_request.append(study.scenarios[listed.compared].on_request)
    if any(are_on_request):
        return ["on_request"]
    if exhibit.sweeps and not exhibit.scenarios:
        return ["all", paper, "sweeps"]
    return ["all", paper]


def add_exhibits(outline: Outline, study: Study, kind: str) -> None:
    paper = study.model.name
    for listed in exhibits_of(study, kind):
        exhibit = listed.exhibit
        if (kind, paper, exhibit.name) in outline.steps:
            continue
        shows_every_scenario = exhibit.scenarios == EVERY_SCENARIO
        scenarios = tuple(study.default_scenarios) if shows_every_scenario else exhibit.scenarios
        lacking = _lacking(study, listed, scenarios)
        if lacking:
            outline.notes.append(f"{paper}/{kind}s/{exhibit.name} is left out: it needs {', '.join(lacking)}.")
            continue
        settings = (study.figures if kind == "figure" else study.tables).get(exhibit.name, {})
        about = vars(exhibit) | {
            "settings": settings,
            "presentation": overlaid(study.presentation, settings),
            "paths": listed.paths,
            "is_aligned": listed.is_aligned,
            "scenarios": scenarios,
            "every_scenario": shows_every_scenario,
            "headline": study.model.paper.headline if listed.is_generic else None,
        }
        params = {"exhibit": about, "code": _code(study, kind, listed)}
        inputs = {"scenarios": stage_files(paper, scenarios), "sweeps": sweep_files(paper, exhibit.sweeps)}
        inputs["paths"] = path_files(paper, listed.paths)
        inputs["comparison"] = [comparison_file(paper, listed.compared)] if listed.compared else []
        outline.add(_step(kind, paper, inputs, params), _targets(study, listed))


def add_productivity(outline: Outline, studies: Iterable[Study]) -> None:
    """The one figure that compares papers."""
    files = []
    code: list[object] = [code_digest.digest(_ACROSS_PAPERS, _EXHIBITS, "creditcycles.report.figures")]
    for study in studies:
        model = study.model
        response = model.paper.productivity
        if response and response.scenario in study.default_scenarios:
            files += stage_files(model.name, [response.scenario])
            code.append([model.digest(response.function), model.title, asdict(response)])
    if not files:
        return
    caption = "Output, the land price and credit after a 1% rise in productivity, in each model that has one."
    exhibit = Exhibit("productivity", f"{_ACROSS_PAPERS}:productivity", caption)
    about = vars(exhibit) | {"settings": {}, "presentation": overlaid({}, {})}
    params = {"exhibit": about, "code": digest(code)}
    outline.add(_step("figure", "", {"scenarios": files}, params), ["all"])


def add_scorecard(outline: Outline, studies: Iterable[Study]) -> None:
    scores = []
    for study in studies:
        model = study.model
        if not model.published:
            continue
        references = [model.paper.measures, _SCORING] if model.paper.measures else [_SCORING]
        data = text_digest([model.published, *model.folder.glob("experiments.yaml")])
        step = Step(
            "scores",
            model.name,
            "",
            outputs=[f"results/{model.name}/scorecard.csv"],
            inputs={"scenarios": stage_files(model.name, study.default_scenarios)},
            params={"names": study.default_scenarios, "code": digest(model.digest(*references), data)},
        )
        outline.add(step, ["all"])
        scores += step.outputs
    params = {"code": code_digest.digest(_SCORING)}
    outline.add(Step("scorecard", "", "", ["results/replication.csv"], {"scores": scores}, params), ["all"])


def _page_code(studies: Iterable[Study]) -> str:
    models = [study.model for study in studies]
    code = code_digest.digest("creditcycles.pipeline.front_page", *(model.package for model in models))
    answers = [model.digest(model.paper.answer) for model in models if model.paper.answer]
    model_files = [model.file.digest for model in models if model.file]
    templates = text_digest((code_digest.PACKAGE / "report" / "templates").iterdir())
    return digest(code, templates, model_files, answers)


def add_page(outline: Outline, studies: Mapping[str, Study]) -> None:
    """It shows the exhibits that are in the outline already."""
    inputs: dict[str, list[str]] = {"scorecard": ["results/replication.csv"], "exhibits": [], "results": []}
    papers: dict[str, dict[str, Any]] = {}
    for paper, study in studies.items():
        scenarios = study.default_scenarios
        papers[paper] = {"scenarios": scenarios, "sweeps": study.default_sweeps, "figure": [], "table": []}
        papers[paper]["presentation"] = overlaid(study.presentation, {})
        inputs["results"] += stage_files(paper, scenarios) + sweep_files(paper, study.default_sweeps)

    across_papers = []
    built_by_default = set(outline.targets["all"])
    for step in outline.steps.values():
        if step.kind not in FORMATS or step.outputs[0] not in built_by_default:
            continue
        if step.paper:
            papers[step.paper][step.kind].append(step.params["exhibit"])
        else:
            across_papers.append(step.params["exhibit"])
        inputs["exhibits"] += step.outputs
    params = {"papers": papers, "figures": across_papers, "code": _page_code(studies.values())}
    outline.add(Step("page", "", "", ["results/index.html"], inputs, params), ["all"])
