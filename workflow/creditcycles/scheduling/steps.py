"""The outline of a project: the files that its studies ask for, each with its inputs and params."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from creditcycles.config.baselines import scenario_of_the_reference
from creditcycles.config.casting import Values
from creditcycles.config.experiments import Scenario, Study, baseline_of
from creditcycles.config.targets import solves_needed
from creditcycles.declarations.schema import STAGES, Cost, Stage
from creditcycles.pipeline.dependencies import request_seen_by, stage_kind, stage_params
from creditcycles.pipeline.sources import FileStates


class Step(NamedTuple):
    """One job of a rule. `paper` is empty for what belongs to all of them."""

    kind: str
    paper: str
    name: str
    outputs: list[str]
    inputs: dict[str, list[str]]
    params: dict[str, Any]
    cost: Cost = Cost(0, 0)
    details: Any = None  # as in `Job`
    if_none: str = ""  # how to say that it has no equilibrium, where that fails the run
    baseline: Sequence[str] = ()  # files that it waits for. Its params stand for them, so they are not its job's inputs


@dataclass
class Outline:
    papers: list[str]
    checked: list[str]  # the papers that `snakemake stress` can try
    steps: dict[tuple[str, str, str], Step] = field(default_factory=dict)  # each after those that it reads
    targets: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))  # the files of each target rule
    notes: list[str] = field(default_factory=list)
    forecasts: dict[str, str] = field(default_factory=dict)  # for the file of each large sweep
    model_files: dict[str, str] = field(default_factory=dict)  # as in `Sources`
    data_files: FileStates = field(default_factory=dict)

    def add(self, step: Step, targets: Iterable[str]) -> None:
        self.steps[step.kind, step.paper, step.name] = step
        for target in targets:
            self.targets[target] += step.outputs

    def wanted(self) -> set[str]:
        """The files that some target asks for."""
        return {*self.targets["all"], *self.targets["sensitivity"], *self.targets["on_request"]}

    def outputs(self) -> set[str]:
        return {path for step in self.steps.values() for path in step.outputs}


def stage_files(paper: str, cases: Iterable[str], stages: Sequence[str] = STAGES) -> list[str]:
    return [f"results/{paper}/{case}/{stage}.nc" for case in cases for stage in stages]


def sweep_files(paper: str, sweeps: Iterable[str]) -> list[str]:
    return [f"results/{paper}/sweeps/{name}.nc" for name in sweeps]


def path_files(paper: str, paths: Iterable[str]) -> list[str]:
    return [f"results/{paper}/paths/{name}.nc" for name in paths]


def baseline_files(paper: str, scenario: Scenario) -> list[str]:
    name = baseline_of(scenario)
    return stage_files(paper, [name]) if name else []


def _files_waited_for(study: Study, stage: Stage, values: Values, base: Scenario) -> list[str]:
    """Those of other scenarios that a stage reads: its baseline, or the solution of its paper's reference economy."""
    paper = study.model.name
    if stage == "solution":
        reference = scenario_of_the_reference(study.model, values, study.scenarios)
        return stage_files(paper, [reference], [stage]) if reference else []
    seen = request_seen_by(stage, base.targets)
    if stage != "steady_state" and seen and "against" in seen:
        return baseline_files(paper, base)
    return []


def runs_of(scenario: Scenario) -> int:
    """A forecast of how often its four stages are run."""
    return solves_needed(scenario.targets)


def stage_steps(
    study: Study, case: str, values: Values, base: Scenario, cost: Cost, if_none: str = ""
) -> Iterator[Step]:
    """The four steps of a scenario, or of a point of a sweep that starts from the scenario `base`."""
    paper = study.model.name
    for position, stage in enumerate(STAGES):
        kind = stage_kind(stage, base.targets)
        yield Step(
            kind,
            paper,
            case,
            outputs=stage_files(paper, [case], [stage]),
            inputs={earlier: stage_files(paper, [case], [earlier]) for earlier in STAGES[:position]},
            params=stage_params(study.model, stage, values, base.targets),
            cost=Cost(cost.seconds * runs_of(base), cost.megabytes) if kind == "fit" else cost,
            details=base.targets["where"] if base.targets else None,
            if_none=if_none,
            baseline=_files_waited_for(study, stage, values, base),
        )
