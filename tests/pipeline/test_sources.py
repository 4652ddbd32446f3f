"""A job computes from the very text that its key was made from, or not at all."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import creditcycles as cc
from benchmarks.one_process import build
from creditcycles.config.project import studies
from creditcycles.errors import UserError
from creditcycles.pipeline.sources import Sources, code_states
from creditcycles.scheduling.outline import outline_of
from support import Project

EXHIBITS = ("figure", "table", "scores", "scorecard", "page")
MODEL = """
var z; varexo e; parameters rho; rho = 0.5;
model;
@#include "law.txt"
end;
shocks; var e; stderr 0.01; end;
"""
LAW = "z = rho*z(-1) + e;"


@pytest.fixture
def project(tmp_path):
    project = Project.new(tmp_path, "farmers")
    Path("params/farmers.yaml").unlink()
    Path("papers/ar").mkdir()
    Path("papers/ar/model.mod").write_text(MODEL)
    Path("papers/ar/law.txt").write_text(LAW)
    Path("params/ar.yaml").write_text("sweeps: {s: {rho: [0.6, 0.8]}}")
    return project


@pytest.mark.parametrize("name", ["law.txt", "model.mod"])
@pytest.mark.parametrize("first_job", ["calibration", "simulation", "part", "table"])
def test_a_model_that_is_edited_during_a_run_leaves_nothing_in_the_store(project, name, first_job):
    planned = outline_of(studies(project.folder))
    kinds = list(dict.fromkeys(step.kind for step in planned.steps.values()))
    build(planned, without=["figure", *kinds[kinds.index(first_job) :]])

    file = Path("papers/ar", name)
    text = file.read_text()
    file.write_text(text.replace("z = rho", "z = 0.5*rho").replace("stderr 0.01", "stderr 2*0.01"))
    with pytest.raises(UserError, match="model file of ar, or a file that it includes or loads, changed after"):
        build(planned, without=["figure"])
    file.write_text(text)
    build(planned, without=EXHIBITS)
    assert float(cc.load("ar")["simulation"]["sd_z"]) == pytest.approx(0.01 / (1 - 0.5**2) ** 0.5)
    assert float(cc.load_sweep("ar", "s")["sd_z"].sel(rho=0.8)) == pytest.approx(0.01 / 0.6)


def save_rho(rho):
    """Both as a table to load, and as Dynare's results."""
    Path("papers/ar/table.txt").write_text(f"{rho} 0")
    model = {"params": [rho], "Sigma_e": [[1e-4]]}
    for field, name in (("param_names", "rho"), ("endo_names", "z"), ("exo_names", "e")):
        model[field] = np.array([name], dtype=object)
    savemat("papers/ar/saved.mat", {"M_": model, "oo_": {"steady_state": [0.0]}})


@pytest.mark.parametrize(
    ("statement", "study"), [("load table.txt;\nrho = table(1);", ""), ("rho = 0.5;", "values_from: saved.mat")]
)
@pytest.mark.filterwarnings("ignore:The saved results give other values")
def test_data_that_is_edited_during_a_run_leaves_nothing_in_the_store(project, statement, study):
    project.edit("papers/ar/model.mod", "rho = 0.5;", f"\n{statement}")
    Path("params/ar.yaml").write_text(f"{study}\nsweeps: {{}}")
    save_rho(0.8)
    planned = outline_of(studies(project.folder))
    save_rho(0.6)
    with pytest.raises(UserError, match="changed after this run began"):
        build(planned, without=EXHIBITS)
    for rho, sd in ((0.8, 0.01 / 0.6), (0.6, 0.01 / 0.8)):
        save_rho(rho)
        build(outline_of(studies(project.folder)), without=EXHIBITS)
        assert float(cc.load("ar")["simulation"]["sd_z"]) == pytest.approx(sd)


def test_a_comment_that_is_added_during_a_run_stops_nothing(project):
    planned = outline_of(studies(project.folder))
    Path("papers/ar/law.txt").write_text(f"{LAW}  // an AR(1)")
    assert build(planned, without=EXHIBITS)["simulation"] == 3


def test_python_that_was_edited_and_put_back_with_its_date_or_is_new_counts_as_changed(project):
    module = Path("papers/farmers/model.py")
    shutil.copy2(module, "backup")
    sources = Sources(code_states())
    sources.require_untouched()
    module.write_text("a worker may import this")
    Path("backup").replace(module)
    assert module.stat().st_mtime_ns == sources.code[str(module)][1]
    with pytest.raises(UserError, match=r"model\.py changed after this run began"):
        sources.require_untouched()

    sources = Sources(code_states())
    Path("papers/farmers/notes.md").touch()
    sources.require_untouched()
    Path("papers/farmers/queries.py").touch()
    with pytest.raises(UserError, match=r"queries\.py changed"):
        sources.require_untouched()
