"""`creditcycles add` brings along all that a model file needs."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import creditcycles as cc
from creditcycles.cli import main
from support import SMALL_MODEL, Project

SAVED_RHO = 0.6
SD_Z = 0.01 / np.sqrt(1 - SAVED_RHO**2)


@pytest.fixture
def source(tmp_path, monkeypatch):
    """A folder outside the project, with what Dynare would save for the small model."""
    monkeypatch.chdir(Project.new(tmp_path / "project").folder)
    folder = tmp_path / "source"
    (folder / "my/Output").mkdir(parents=True)
    names = {"endo_names": ["y", "z"], "exo_names": ["e"], "param_names": ["rho", "scale", "half"]}
    model = {field: np.array(each, dtype=object) for field, each in names.items()}
    model |= {"params": [SAVED_RHO, 2.0, 1.0], "Sigma_e": 1e-4}
    savemat(folder / "my/Output/my #1.mat", {"M_": model, "oo_": {"steady_state": [1.0, 0.0]}})
    return folder


def sd_z(paper):
    return float(cc.solve(paper)["simulation"]["sd_z"])


def test_data_that_the_model_loads_is_copied(source):
    (source / "data").mkdir()
    savemat(source / "data/estimates.mat", {"persistence": SAVED_RHO})
    (source / "my.mod").write_text(SMALL_MODEL.replace("rho = 0.9;", "load data/estimates.mat;\nrho = persistence;"))
    assert main(["add", str(source / "my.mod")]) == 0
    shutil.rmtree(source)
    assert sd_z("my") == pytest.approx(SD_Z)


@pytest.mark.parametrize("saved", ["my/Output/my #1.mat", "../source/my/Output/my #1.mat"])
@pytest.mark.parametrize(
    ("script", "text"),
    [
        ("my_steadystate.m", SMALL_MODEL.replace("rho = 0.9", f"rho = {SAVED_RHO}")),
        ("set_values.m", SMALL_MODEL.replace("rho = 0.9;", f"rho = {SAVED_RHO};\nset_values;\n")),
        ("unused.m", SMALL_MODEL.replace("rho = 0.9;", "rho = fzero(@(x) x - 0.6, 0);")),
    ],
    ids=["steady state", "script", "function"],
)
def test_a_file_that_needs_matlab_is_added_only_with_its_saved_results(source, capsys, script, text, saved):
    (source / "my.mod").write_text(text)
    (source / script).write_text("")
    file = str(source / "my.mod")
    for command in ("check", "add"):
        assert main([command, file]) == 1
        assert "values_from" in capsys.readouterr().err
        assert not Path("papers/my").exists()
        assert main([command, file, "--values-from", saved]) == 0
    shutil.rmtree(source)
    assert main(["check"]) == 0
    assert sd_z("my") == pytest.approx(SD_Z)

    Path("params/my.yaml").write_text("")
    assert main(["check"]) == 1
    assert "values_from" in capsys.readouterr().err


def test_saved_results_that_are_missing_or_no_such_thing_write_nothing(source, capsys):
    (source / "my.mod").write_text(SMALL_MODEL)
    for saved, words in (("none.mat", "there is no none.mat"), ("my.mod", "values_from")):
        assert main(["add", str(source / "my.mod"), "--values-from", saved]) == 1
        assert words in capsys.readouterr().err
    assert not Path("papers/my").exists()


def test_a_copy_keeps_a_value_that_replaces_a_saved_one(source):
    (source / "my.mod").write_text(SMALL_MODEL)
    assert main(["add", str(source / "my.mod"), "--values-from", "my/Output/my #1.mat"]) == 0
    Project(Path.cwd()).edit("params/my.yaml", "# rho: 0.9", "rho: 0.9")
    assert main(["copy", "my", "other"]) == 0
    with pytest.warns(cc.ResultWarning, match="keeps its saved value|give other values"):
        assert sd_z("other") == pytest.approx(0.01 / np.sqrt(1 - 0.9**2))
