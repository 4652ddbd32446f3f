"""The steps of a scenario with `compare: true`: four stages for each method, and one that compares their results."""

from collections.abc import Iterator
from dataclasses import replace

from creditcycles.config import comparisons
from creditcycles.config.experiments import Scenario, Study
from creditcycles.declarations.schema import Cost
from creditcycles.methods import table
from creditcycles.pipeline.compared_runs import MAY_BE_REFUSED
from creditcycles.scheduling.steps import Outline, Step, stage_files, stage_steps

_SECONDS_FOR_EULER_ERRORS = 30  # a forecast, for all methods together
_MEGABYTES_FOR_EULER_ERRORS = 300


def comparison_file(paper: str, scenario: str) -> str:
    return f"results/{paper}/comparisons/{scenario}.nc"


def _scenario_like(study: Study, case: Scenario) -> str | None:
    """One of the default build that is this very run, apart from keys that its method does not read."""
    for name in study.default_scenarios:
        other = study.scenarios[name]
        has_search = other.targets and other.targets["free"]
        if not has_search and comparisons.with_method(study.model, other.values, other.values["method"]) == case.values:
            return name
    return None


def _run_steps(study: Study, folder: str, case: Scenario) -> Iterator[Step]:
    twin = _scenario_like(study, case)
    if twin is None:
        for step in stage_steps(study, folder, case.values, case, case.cost):
            yield step._replace(details=MAY_BE_REFUSED)
        return

    # With the scenario's very keys, these jobs find its results in the store. They wait for it, and hold no core.
    case = replace(case, values=study.scenarios[twin].values)
    for step in stage_steps(study, folder, case.values, case, case.cost):
        if step.kind == "solution":
            step = step._replace(baseline=stage_files(study.model.name, [twin], ["simulation"]))
        yield step


def _add_comparison(outline: Outline, study: Study, name: str) -> None:
    model = study.model
    scenario = study.scenarios[name]
    targets = ["on_request"] if scenario.on_request else ["all", model.name]
    folders = []
    refusals = dict.fromkeys(table.FOLDERS, "")
    megabytes = 0.0
    for method, case in comparisons.by_method(model, scenario).items():
        if isinstance(case, str):
            refusals[method] = case
            continue
        folders.append(f"comparisons/{name}/{method}")
        megabytes += case.cost.megabytes
        for step in _run_steps(study, folders[-1], case):
            outline.add(step, targets)

    code = model.digest("creditcycles.pipeline.comparisons", *map(table.module_of, table.FOLDERS))
    step = Step(
        "comparison",
        model.name,
        f"comparisons/{name}",
        outputs=[comparison_file(model.name, name)],
        inputs={
            "solutions": stage_files(model.name, folders, ["solution"]),
            "simulations": stage_files(model.name, folders, ["simulation"]),
        },
        params={"parameters": scenario.values, "methods": refusals, "code": code},
        cost=Cost(_SECONDS_FOR_EULER_ERRORS, _MEGABYTES_FOR_EULER_ERRORS + megabytes),
    )
    outline.add(step, targets)


def add_comparisons(outline: Outline, study: Study) -> None:
    for name, scenario in study.scenarios.items():
        if scenario.compare:
            _add_comparison(outline, study, name)
