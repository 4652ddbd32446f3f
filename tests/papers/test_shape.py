"""Every paper has the same layout, and the code that is found in it by name has the right types."""

import subprocess
import sys

import pytest

from creditcycles.papers import catalogue
from creditcycles.scheduling.jobs import ACTIONS
from support import PAPERS, ROOT

OUR_OWN_MODELS = {"housing"}  # which have no published numbers
EVERY_PAPER_HAS = {"__init__.py", "experiments.yaml", "checks.py", "exhibits"}
WITH_ITS_OWN_METHOD = {
    "about.py",
    "parameters.py",
    "calibrate.py",
    "steady_state.py",
    "solve.py",
    "simulate.py",
    "queries.py",
    "solver",
}


@pytest.mark.parametrize("paper", PAPERS)
def test_the_layout(paper):
    folder = catalogue.find(paper).folder
    found = {path.name for path in folder.iterdir()}
    statement = "model.mod" if catalogue.find(paper).file else "equations.py"
    assert EVERY_PAPER_HAS | {statement} | (WITH_ITS_OWN_METHOD if "solver" in found else set()) <= found
    assert found <= EVERY_PAPER_HAS | WITH_ITS_OWN_METHOD | {statement, "model.mod", "analysis", "__pycache__"}
    exhibits = {path.name for path in (folder / "exhibits").iterdir()}
    assert {"figures.py", "tables.py"} <= exhibits
    scored_by = set() if paper in OUR_OWN_MODELS else {"scorecard.py", "published.csv"}
    assert exhibits & {"scorecard.py", "published.csv"} == scored_by


def found_by_name(model):
    """Each reference to code, with the type that the workflow takes it for."""
    has_keys = (model.folder / "parameters.py").exists()
    paper, of_p = model.paper, f"[{model.package}.Parameters]" if has_keys else "[FileSettings]"
    later_stages = ("SolveWithReference", "SimulateWithReference") if paper.reference else ("Solve", "Simulate")
    yield from zip(
        model.stages.values(),
        (f"{name}{of_p}" for name in ("Calibrate", "FindSteadyState", *later_stages)),
        strict=True,
    )
    yield from ((each.function, f"DrawFigure{of_p}") for each in paper.figures)
    yield from ((each.function, f"MakeTable{of_p}") for each in paper.tables)
    yield paper.measures, f"Mapping[str, Measure{of_p}]"
    yield paper.checks, f"Checks{of_p}"
    yield paper.policy, f"Policy{of_p}"
    yield paper.dynamics, f"LawOfMotion{of_p}"
    yield paper.answer, f"Answer{of_p}"
    yield paper.histories, f"Histories{of_p}"
    yield paper.productivity and paper.productivity.function, f"ProductivityResponses{of_p}"
    if paper.bare:
        yield paper.bare.solve, f"SolveUnlabelled{of_p}"
        yield paper.bare.simulate, f"SimulateUnlabelled{of_p}"
        yield paper.bare.label, "Label"


@pytest.mark.slow
def test_code_that_is_found_by_name_fits_its_protocol(tmp_path):
    typed = [
        (model.module(reference), reference.partition(":")[2], kind)
        for model in map(catalogue.find, PAPERS)
        for reference, kind in found_by_name(model)
        if reference
    ]
    typed += [(*f"creditcycles.pipeline.{action}".split(":"), "Action") for action in set(ACTIONS.values())]
    assert len(typed) > 90
    misfit = ("creditcycles.papers.pintus_wen.solve", "solve", "Solve[creditcycles.papers.cao_alvira.Parameters]")
    lines = [
        "from collections.abc import Mapping",
        "from creditcycles.file_models.keys import FileSettings",
        "from creditcycles.papers.inputs import Checks",
        "from creditcycles.declarations.protocols import *",
        "from creditcycles.pipeline.jobs import Action",
        *(
            f"import {module}; _{i}: {kind} = {module}.{name}"
            for i, (module, name, kind) in enumerate([*typed, misfit])
        ),
    ]
    (tmp_path / "found.py").write_text("\n".join(lines))
    said = subprocess.run(
        [sys.executable, "-m", "mypy", tmp_path / "found.py"], cwd=ROOT, capture_output=True, text=True
    )
    errors = [line for line in said.stdout.splitlines() if ": error:" in line]
    assert len(errors) == 1 and f"found.py:{len(lines)}:" in errors[0], said.stdout
