"""The package as installed outside its checkout, and its layers."""

import ast
import os
import shutil
import subprocess
import sys

import pytest

from creditcycles import code_digest
from creditcycles.papers import catalogue
from support import PAPERS, ROOT, Project, add_the_guides_paper


@pytest.mark.slow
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
    project.call([sys.executable, "-m", "creditcycles", "copy", "pintus_wen", "mine"])
    assert (project.folder / "papers/mine/model.mod").stat().st_mode & 0o200
    assert not (project.folder / "workflow/rules").exists()
    assert sorted(site.rglob("*")) == installed
    for path in installed:
        path.chmod(0o755)


# Each imports only from itself and those after it.
LAYERS = [
    "__main__",
    "cli",
    "exhibits_api",
    "notebook",
    "welfare_api",
    "api",
    "scheduling",
    "pipeline",
    "config",
    "storage",
    "papers",
    "file_models",
    "method_comparison",
    "gains",
    "methods",
    "report",
    "analysis",
    "model",
    "equations",
    "declarations",
    "numerics",
    "code_digest",
    "cache_paths",
    "text_files",
    "progress",
    "words",
    "errors",
]


def test_imports_run_one_way():
    # A Snakefile of the first release imports pipeline/build.py by that name, and it only forwards to scheduling/.
    exempt = {code_digest.PACKAGE / "__init__.py", code_digest.PACKAGE / "pipeline" / "build.py"}
    for file in set(code_digest.PACKAGE.rglob("*.py")) - exempt:
        module = ".".join(file.relative_to(code_digest.PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
        parts, imported = module.split("."), [each.split(".") for each in code_digest.closure(module)]
        assert {each[1] for each in imported} <= set(LAYERS[LAYERS.index(parts[1]) :]), module
        assert {name for each in imported for name in each if name in PAPERS} <= set(parts), module
        if set(parts) & set(PAPERS) and parts[3:4] not in ([], ["exhibits"]):
            assert not {"report", "exhibits"} & {name for each in imported for name in each}, module


@pytest.mark.parametrize("paper", PAPERS)
@pytest.mark.slow
def test_a_solutions_digest_covers_what_it_really_imports_and_no_plotting(paper):
    module = catalogue.find(paper).module(catalogue.find(paper).paper.solve)
    script = (
        f"import sys, creditcycles.papers.{paper}; before = set(sys.modules); import {module};"
        "print([m for m in set(sys.modules) - before if m.startswith(('creditcycles.', 'matplotlib'))])"
    )
    environment = os.environ | {"PYTHONPATH": str(ROOT / "workflow")}
    loaded = ast.literal_eval(subprocess.check_output([sys.executable, "-c", script], env=environment, text=True))
    modules = {
        name for name in loaded if not name.startswith("creditcycles") or code_digest.locate(name).stem != "__init__"
    }
    assert modules <= code_digest.closure(module)
