"""The steps of the `paths` section. Each reads the scenarios and the other path that its entry names."""

from creditcycles import code_digest
from creditcycles.config.experiments import Study
from creditcycles.declarations.schema import Cost
from creditcycles.methods import table
from creditcycles.pipeline.dependencies import stage_code
from creditcycles.scheduling.steps import Outline, Step, path_files, stage_files
from creditcycles.storage.digests import digest

_SECONDS = 60  # a path takes far less, unless it searches for many announced shocks


def add_paths(outline: Outline, study: Study) -> None:
    paper = study.model.name
    # A path comes before those that take its shocks.
    for name, entry in sorted(study.paths.items(), key=lambda each: each[1].shocks_of is not None):
        scenario = study.scenarios[entry.scenario]
        code = digest(
            stage_code(study.model, "simulation", scenario.values),
            code_digest.digest("creditcycles.pipeline.path_jobs", table.module_of(entry.method or table.DEFAULT)),
        )
        step = Step(
            "path",
            paper,
            name,
            outputs=path_files(paper, [name]),
            inputs={
                "scenario": stage_files(paper, [entry.scenario]),
                "before": stage_files(paper, [entry.before] if entry.before else []),
                "shocks": path_files(paper, [entry.shocks_of] if entry.shocks_of else []),
            },
            params={"entry": entry.as_json(), "asked": study.digest_of_path(name), "code": code},
            cost=Cost(_SECONDS, scenario.cost.megabytes),
            details=entry,
            if_none=f"{paper}: path {name} was not found.",
        )
        outline.add(step, ["on_request"] if entry.on_request else ["all", paper])
