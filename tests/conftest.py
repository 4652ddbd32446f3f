import os
import shutil

import pytest

from support import ROOT, Project

# Read before numpy starts its threads: the tests run side by side, one to a core.
os.environ.setdefault("OMP_NUM_THREADS", "1")

SMALL_USURY_STUDY = """
scenarios: {baseline: {}, ceiling: {usury_rate: 1.0175}}
sweeps: {usury_rate: {usury_rate: [1.005, 1.0175, 1.02, 1.03]}}
"""


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share a built project go to one worker, so that it is built once. None of them is quick."""
    for item in items:
        for name in ("built", "built_farmers"):
            if name in item.fixturenames:
                item.add_marker(pytest.mark.xdist_group(name))
                item.add_marker("slow")
                break
        if not {"slow", "long", "slurm"} & {mark.name for mark in item.iter_markers()}:
            item.add_marker("quick")


@pytest.fixture(autouse=True)
def outside_any_project(tmp_path, monkeypatch):
    """So that no test depends on what a user has written in params/."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """Two real papers, built once. Tests only read it."""
    project = Project.new(tmp_path_factory.mktemp("built") / "project", "pintus_wen", "cao_alvira")
    (project.folder / "params/cao_alvira.yaml").write_text(SMALL_USURY_STUDY)
    # The store is keyed by code and parameters, so whatever the checkout has built can serve.
    for paper in ("pintus_wen", "cao_alvira"):
        if (stored := ROOT / "results/.store" / paper).exists():
            shutil.copytree(stored, project.results / ".store" / paper)
    project.snakemake()
    return project


@pytest.fixture(scope="session")
def built_farmers(tmp_path_factory):
    project = Project.new(tmp_path_factory.mktemp("farmers") / "project", "farmers")
    project.first_run = project.snakemake()
    return project


@pytest.fixture
def farmers(built_farmers, tmp_path):
    """The guide's tiny paper, already built, in a folder with an awkward name. Tests may change it."""
    return Project(shutil.copytree(built_farmers.folder, tmp_path / "crédit d'été $HOME", symlinks=True))
