"""The command, and the package as installed outside its checkout."""

import ast
import os
import shutil
import subprocess
import sys

import pytest

from creditcycles import code_digest
from creditcycles.cli import main
from creditcycles.papers import catalogue
from support import PAPERS, ROOT, Project, add_the_guides_paper


def test_the_command(capsys, tmp_path):
    def call(*words, status=0):
        assert main(words) == status
        return "".join(capsys.readouterr())

    assert all(paper in call("papers") for paper in PAPERS)
    assert "a number ≥ 0 and < 1" in call("papers", "pintus_wen")
    assert "45.526593" in call("solve", "pintus_wen", "ra_cal1", "habit=90%")
    assert "No equilibrium. constraint slack" in call("solve", "pintus_wen", "beta=0.995", status=1)
    call("init", "new")
    assert "Nothing was written" in call("init", "new", status=1)
    assert "sweep theta: theta 0.5 to 1 (21)" in call("check", "new/params/pintus_wen.yaml")
    (tmp_path / "mine.yaml").write_text("habit: 2")
    assert "mine.yaml, line 1: habit" in call("check", "mine.yaml", "--paper", "pintus_wen", status=1)


def test_a_wheel_installs_read_only_and_its_project_runs(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT], check=True, capture_output=True
    )
    site = tmp_path / "site"
    shutil.unpack_archive(next(tmp_path.glob("*.whl")), site, "zip")
    installed = sorted(site.rglob("*"))
    for path in installed:
        path.chmod(0o555)
    project = Project(tmp_path)
    project.environment |= {"PYTHONPATH": str(site), "PYTHONDONTWRITEBYTECODE": "1"}
    assert str(site) in project.call([sys.executable, "-c", "import creditcycles; print(creditcycles.__file__)"])
    project.call([sys.executable, "-m", "creditcycles", "init", "my project"])
    project.folder = tmp_path / "my project"
    add_the_guides_paper(project.folder)
    assert project.build("results/farmers/baseline/simulation.nc")["simulations"] == 1
    assert not (project.folder / "workflow/rules").exists()
    assert sorted(site.rglob("*")) == installed
    for path in installed:
        path.chmod(0o755)


LAYERS = [{"pipeline"}, {"config"}, {"storage"}, {"papers", "report"}, {"numerics"}]


def imported_by(module):
    return code_digest.closure(module) - {module}


def test_imports_run_one_way():
    modules = [
        ".".join(file.relative_to(code_digest.PACKAGE.parent).with_suffix("").parts)
        for file in code_digest.PACKAGE.rglob("*.py")
    ]
    for module in (each.removesuffix(".__init__") for each in modules):
        layers = {each.split(".")[1] for each in imported_by(module)}
        for position, layer in enumerate(LAYERS):
            if set(module.split(".")[1:2]) & layer:
                assert not layers & set().union(*LAYERS[:position]), module
        if ".pipeline" in module:
            assert not [each for each in imported_by(module) if set(each.split(".")) & set(PAPERS)], module


@pytest.mark.parametrize("paper", PAPERS)
def test_a_solutions_digest_covers_what_it_really_imports_and_no_plotting(paper):
    module = catalogue.find(paper).module(catalogue.find(paper).paper.solve)
    script = (
        f"import sys, creditcycles.papers.{paper}; before = set(sys.modules); import {module};"
        "print([m for m in set(sys.modules) - before if m.startswith(('creditcycles.', 'matplotlib'))])"
    )
    environment = os.environ | {"PYTHONPATH": str(ROOT / "workflow")}
    loaded = ast.literal_eval(subprocess.check_output([sys.executable, "-c", script], env=environment, text=True))
    assert set(loaded) - {"creditcycles.numerics"} <= code_digest.closure(module)
