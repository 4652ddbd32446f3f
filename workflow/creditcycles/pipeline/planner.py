"""From studies to a plan: every result gets its key and the one job that makes it."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypedDict

from creditcycles import code_digest
from creditcycles.config.casting import Values, show
from creditcycles.config.experiments import Study, Sweep, Targets, grid
from creditcycles.papers.catalogue import STAGES, Model
from creditcycles.papers.paper import EVERY_SCENARIO, Exhibit
from creditcycles.papers.schema import Cost
from creditcycles.pipeline.jobs import SHARED, Job, Plan
from creditcycles.storage.digests import digest, points_folder, stage_code, stage_entry

RULES = dict(zip(STAGES, ("calibrate", "steady_state", "solve", "simulate"), strict=True))
FORMATS = {"figures": ("pdf", "png"), "tables": ("csv", "tex")}
BATCH_SECONDS = 20  # enough work to repay the start of a process
LONG_SWEEP_SECONDS = 120
BATCHES = 64  # a long sweep is cut into about this many jobs a stage
RUNS_PER_FREE_PARAMETER = 15
_EXHIBITS = "creditcycles.pipeline.exhibits"
_GENERIC = {"figures": "creditcycles.report.generic_figures", "tables": "creditcycles.report.generic_tables"}


class Case(TypedDict):
    """One parameter set, with the entries of its four stages."""

    label: str
    values: Values
    targets: Targets | None
    entries: list[str]


def _case(model: Model, label: str, values: Values, targets: Targets | None) -> Case:
    entries = [stage_entry(model, stage, values, targets) for stage in STAGES]
    return Case(label=label, values=values, targets=targets, entries=entries)


def _files_digest(files: Iterable[Path]) -> str:
    texts = [file.read_bytes().replace(b"\r\n", b"\n") for file in sorted(files)]
    return hashlib.sha256(b"".join(texts)).hexdigest()


def _batches(cases: Sequence[Case], seconds: float) -> Iterator[Sequence[Case]]:
    size = max(1, int(BATCH_SECONDS / max(seconds, 1e-3)), len(cases) // BATCHES)
    for start in range(0, len(cases), size):
        yield cases[start : start + size]


class Planner:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.maker: dict[str, str] = {}

    def add(self, name: str, makes: list[str], reads: Iterable[str], work: Any, cost: Cost | None = None) -> str:
        name = f"{name}-{digest(makes, work)[:8]}"
        needs = sorted({self.maker[entry] for entry in reads if entry in self.maker})
        seconds, megabytes = cost[:2] if cost else (0, 0)
        self.plan.jobs[name] = Job(name, makes, needs, work, megabytes, seconds)
        for entry in makes:
            self.maker.setdefault(entry, name)
        return name

    def add_target(self, target: str, paper: str, paths: Iterable[str], reads: Iterable[str] = ()) -> None:
        files = {path: self.plan.files[path] for path in paths}
        job = self.add(f"publish/{paper}/{target}", [], [*files.values(), *reads], files)
        self.plan.targets.setdefault(target, []).append(job)

    def add_exhibits(
        self, folder: str, paper: str, batch: str, exhibits: list[dict[str, Any]], megabytes: float
    ) -> None:
        """One job for exhibits that wait for the same results."""
        makes, reads = [], []
        for exhibit in exhibits:
            exhibit["entries"] = [f"{paper}/{folder}/{exhibit['key']}.{each}" for each in FORMATS[folder]]
            for entry, extension in zip(exhibit["entries"], FORMATS[folder], strict=True):
                path = f"{paper}/{folder}/{exhibit['name']}.{extension}".removeprefix(f"{SHARED}/")
                self.plan.files[path] = entry
                self.plan.captions[path] = exhibit["caption"]
            makes += exhibit["entries"]
            reads += [
                *(entry for run in exhibit["runs"].values() for entry in run),
                *exhibit["sweeps"].values(),
            ]
        self.add(f"{folder}/{paper}/{batch}", makes, reads, exhibits, Cost(30, megabytes))


class PaperPlanner:
    """Plans one paper, from its calibrations to its figures."""

    def __init__(self, planner: Planner, study: Study) -> None:
        self.planner, self.plan, self.study = planner, planner.plan, study
        self.model, self.name, self.paper = study.model, study.model.name, study.model.paper
        self.scenarios = {
            name: _case(self.model, name, scenario.values, scenario.targets)
            for name, scenario in study.scenarios.items()
        }
        self.points = {name: self._points(name, each) for name, each in study.sweeps.items() if not self._bare(each)}
        self.runs = {name: case["entries"] for name, case in self.scenarios.items()}
        self.sweeps: dict[str, str] = {}
        self.exhibits: dict[str, list[dict[str, Any]]] = {}
        self.published = _files_digest(self.model.folder.glob("published.csv"))
        self.kernels = f"kernels of {self.name}"

    def _bare(self, sweep: Sweep) -> bool:
        return bool(self.paper.bare and not sweep.base.targets)

    def _points(self, name: str, sweep: Sweep) -> list[Case]:
        def label(point: Values) -> str:
            return f"{name} at " + ", ".join(f"{key} = {show(point[key])}" for key in sweep.axes)

        return [
            _case(self.model, label(each), each, sweep.base.targets) for each in grid(sweep.base.values, sweep.axes)
        ]

    def add_stages(self) -> None:
        if self.paper.warm_up is not None:
            work = stage_code(self.model, "simulation")
            self.planner.maker[self.kernels] = self.planner.add(
                f"compile/{self.name}/kernels", [], [], work, Cost(120, 500)
            )
        costs = [scenario.cost for scenario in self.study.scenarios.values()]
        typical = Cost(sum(each.seconds for each in costs) / len(costs), max(each.megabytes for each in costs))
        groups = [("scenarios", list(self.scenarios.values()), typical)]
        for name, cases in self.points.items():
            total = self.study.sweeps[name].cost
            groups.append((f"sweep_{name}", cases, Cost(total.seconds / len(cases), total.megabytes)))

        plain = [case for _, cases, _ in groups for case in cases if not case["targets"]]
        for position in (0, 1):
            self._add_stage(position, RULES[STAGES[position]], "all", plain, Cost(0.05, 0))
        for batch, cases, cost in groups:
            for case in cases:
                if case["targets"]:
                    runs = RUNS_PER_FREE_PARAMETER * len(case["targets"]["free"]) ** 2
                    self._add_stage(0, "calibrate_to_targets", batch, [case], Cost(runs * cost.seconds, cost.megabytes))
            fitted = [case for case in cases if case["targets"]]
            self._add_stage(1, "steady_state", batch, fitted, Cost(0.05, 0))
            for position in (2, 3):
                for some in (fitted, [case for case in cases if not case["targets"]]):
                    for part in _batches(self._unclaimed(position, some), cost.seconds):
                        self._add_stage(position, RULES[STAGES[position]], batch, part, cost)
        for name, entries in self.runs.items():
            self.plan.files |= {f"{self.name}/{name}/{s}.nc": entry for s, entry in zip(STAGES, entries, strict=True)}

    def _unclaimed(self, position: int, cases: Iterable[Case]) -> list[Case]:
        """Cases that share a stage's key share its result: the first to ask for it computes it."""
        unique: dict[str, Case] = {}
        for case in cases:
            if case["entries"][position] not in self.planner.maker:
                unique.setdefault(case["entries"][position], case)
        return list(unique.values())

    def _add_stage(self, position: int, rule: str, batch: str, cases: Iterable[Case], each: Cost) -> None:
        if cases := self._unclaimed(position, cases):
            reads = [entry for case in cases for entry in case["entries"][:position]]
            if rule not in ("calibrate", "steady_state"):
                reads.append(self.kernels)
            makes = [case["entries"][position] for case in cases]
            cost = Cost(each.seconds * len(cases), each.megabytes)
            self.planner.add(
                f"{rule}/{self.name}/{batch}", makes, reads, {"stage": STAGES[position], "cases": cases}, cost
            )

    def add_sweeps(self) -> None:
        bare: list[dict[str, Any]] = []
        for name, sweep in self.study.sweeps.items():
            targets = sweep.base.targets
            fixed = {key: value for key, value in sweep.base.values.items() if key not in sweep.axes}
            code = [
                stage_code(self.model, "simulation", bool(targets)),
                code_digest.digest("creditcycles.pipeline.sweeps"),
            ]
            asked = targets and {**targets, "where": ""}
            key = digest(code, fixed, sweep.axes, asked, self.paper.collected)
            makes = [f"{self.name}/sweeps/{key}.{extension}" for extension in ("nc", "json")]
            self.sweeps[name] = self.plan.files[f"{self.name}/sweeps/{name}.nc"] = makes[0]
            work = {
                "name": name,
                "base": sweep.base.values,
                "axes": sweep.axes,
                "targets": targets,
                "entries": makes,
            }
            if self._bare(sweep):
                bare.append(work)
            else:
                reads = [case["entries"][-1] for case in self.points[name]]
                self.planner.add(
                    f"collect_sweep/{self.name}/{name}", makes, reads, [work], Cost(0, sweep.cost.megabytes)
                )
        if bare:
            # One job, after the scenarios, so that a point that two of them share is solved once.
            costs = [self.study.sweeps[work["name"]].cost for work in bare]
            cost = Cost(sum(each.seconds for each in costs), max(each.megabytes for each in costs))
            reads = [
                self.kernels,
                *(case["entries"][2] for case in self.scenarios.values() if not case["targets"]),
            ]
            self.planner.add(
                f"solve_sweeps/{self.name}/all",
                [e for work in bare for e in work["entries"]],
                reads,
                bare,
                cost,
            )
            self.plan.folders += [points_folder(self.model, stage) for stage in STAGES[2:]]

    def _declared(self, folder: str) -> Iterator[Exhibit]:
        yield from getattr(self.paper, folder)
        module = _GENERIC[folder]
        if folder == "figures":
            yield Exhibit("responses", f"{module}:responses", "The main results of every scenario.", EVERY_SCENARIO)
        else:
            yield Exhibit("scenarios", f"{module}:scenarios", "Every scalar result, by scenario.", EVERY_SCENARIO)
        for name, sweep in self.study.sweeps.items():
            caption = f"The main results over {' and '.join(sweep.axes)}."
            yield Exhibit(f"sweep_{name}", f"{module}:sweep", caption, sweeps=(name,))

    def add_exhibits(self, folder: str) -> None:
        groups: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self.exhibits[folder] = []
        for exhibit in self._declared(folder):
            scenarios = tuple(self.runs) if exhibit.scenarios == EVERY_SCENARIO else exhibit.scenarios
            generic = exhibit.function.startswith(_GENERIC[folder])
            usable = set(self.sweeps) if generic else set(self.sweeps) - self.study.reshaped
            lacking = [f"scenario {name}" for name in scenarios if name not in self.runs]
            lacking += [f"sweep {name} over its shipped keys" for name in exhibit.sweeps if name not in usable]
            if lacking:
                self.plan.notes.append(
                    f"{self.name}/{folder}/{exhibit.name} is left out: it needs {', '.join(lacking)}."
                )
                continue
            work = asdict(exhibit) | {
                "runs": {name: self.runs[name] for name in scenarios},
                "sweeps": {name: self.sweeps[name] for name in exhibit.sweeps},
                "settings": self.study.figures.get(exhibit.name, {}) if folder == "figures" else {},
                "headline": self.paper.headline if generic else None,
            }
            code = self.model.digest(exhibit.function, _EXHIBITS, f"creditcycles.report.{folder}")
            work["key"] = digest(work, code, None if generic else self.published)
            self.exhibits[folder].append(work)
            # Only a long sweep is worth waiting for apart.
            long = [name for name in exhibit.sweeps if self.study.sweeps[name].cost.seconds > LONG_SWEEP_SECONDS]
            kinds = [kind for kind, names in (("scenarios", scenarios), ("sweeps", exhibit.sweeps)) if names]
            groups["_".join(kinds + long) or "all"].append(work)
        for batch, exhibits in groups.items():
            sizes = [self.study.sweeps[name].cost.megabytes for work in exhibits for name in work["sweeps"]]
            self.planner.add_exhibits(folder, self.name, batch, exhibits, max([300, *sizes]))

    def add_targets(self) -> None:
        paths = [path for path in self.plan.files if path.startswith(f"{self.name}/")]
        swept = [f"{self.name}/sweeps/{name}.nc" for name in self.sweeps] + [
            f"{self.name}/{folder}/{exhibit['name']}.{extension}"
            for folder, exhibits in self.exhibits.items()
            for exhibit in exhibits
            if exhibit["sweeps"] and not exhibit["runs"]
            for extension in FORMATS[folder]
        ]
        points = [entry for cases in self.points.values() for case in cases for entry in case["entries"]]
        self.planner.add_target(self.name, self.name, paths, points)
        self.planner.add_target("sweeps", self.name, swept, points)

    def scoring(self) -> dict[str, Any]:
        """What the scorecard needs of this paper."""
        code = self.model.digest(*filter(None, [self.paper.measures, "creditcycles.pipeline.scoring"]))
        shipped = _files_digest(self.model.folder.glob("experiments.yaml"))
        key = digest(code, self.published, shipped, self.runs)
        return {"runs": self.runs, "entry": f"{self.name}/scores/{key}.json"}


def _add_productivity(planner: Planner, papers: Sequence[PaperPlanner]) -> list[dict[str, Any]]:
    runs, code = {}, []
    for each in papers:
        if (wanted := each.paper.productivity) and wanted.scenario in each.runs:
            runs[each.name] = each.runs[wanted.scenario]
            code.append([each.model.digest(wanted.function), each.paper.title, asdict(wanted)])
    if not runs:
        return []
    caption = "Output, the land price and credit after a 1% rise in productivity, in each model that has one."
    module = "creditcycles.report.across_papers"
    work = asdict(Exhibit("productivity", f"{module}:productivity", caption)) | {
        "runs": runs,
        "sweeps": {},
        "settings": {},
    }
    work["key"] = digest(work, code, code_digest.digest(module, _EXHIBITS, "creditcycles.report.figures"))
    planner.add_exhibits("figures", SHARED, "productivity", [work], 300)
    return [work]


def _add_front_page(planner: Planner, papers: Sequence[PaperPlanner]) -> None:
    plan = planner.plan
    figures = _add_productivity(planner, papers)
    scoring = {each.name: each.scoring() for each in papers}
    scores = [each["entry"] for each in scoring.values()]
    runs = [entry for each in papers for run in each.runs.values() for entry in run]
    plan.files["replication.csv"] = f"{SHARED}/scorecard/{digest(scores)}.csv"
    planner.add(f"scorecard/{SHARED}/all", [*scores, plan.files["replication.csv"]], runs, scoring, Cost(30, 300))

    contents = {each.name: {"runs": each.runs, "sweeps": each.sweeps, **each.exhibits} for each in papers}
    work = {"papers": contents, "figures": figures, "scorecard": plan.files["replication.csv"]}
    code = code_digest.digest("creditcycles.pipeline.front_page", *(each.model.package for each in papers))
    templates = _files_digest((code_digest.PACKAGE / "report" / "templates").iterdir())
    entry = f"{SHARED}/page/{digest(work, code, templates)}.html"
    largest = max([300, *(sweep.cost.megabytes for each in papers for sweep in each.study.sweeps.values())])
    planner.add(f"page/{SHARED}/index", [entry], plan.files.values(), work, Cost(30, largest))
    plan.files["index.html"] = entry
    planner.add_target("all", SHARED, [path for path in plan.files if path.split("/")[0] not in plan.papers])


def make_plan(studies: Mapping[str, Study], code: str) -> Plan:
    planner = Planner(Plan(code, list(studies)))
    planner.plan.checked = [name for name, study in studies.items() if study.model.paper.checks]
    papers = [PaperPlanner(planner, study) for study in studies.values()]
    for paper in papers:
        paper.add_stages()
        paper.add_sweeps()
        for folder in FORMATS:
            paper.add_exhibits(folder)
        paper.add_targets()
    _add_front_page(planner, papers)
    planner.plan.targets["all"] += [job for name in studies for job in planner.plan.targets[name]]
    return planner.plan
