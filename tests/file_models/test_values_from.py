"""Taking from Dynare's saved results what only MATLAB could work out."""

from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import creditcycles as cc
from creditcycles.cli import main
from creditcycles.file_models.keys import saved_digest
from creditcycles.papers import catalogue
from support import REFERENCE, Project, solve_text

pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")

TEXT = """var y z; varexo e u; parameters rho level mean size;
rho = 0.5;
found = fzero(@(x) x - 2*rho, 0);
level = found;
mean = 3*level;
size = 0.1;
model; y = mean + rho*y(-1) + e; z = u; end;
shocks; var e; stderr size; var u; stderr found; end;
stoch_simul(order=1);
"""
PARAMETERS = {"rho": 0.5, "level": 1.0, "mean": 3.0, "size": 0.1}


def save(name="saved.mat", y=6.0, covariance=((0.01, 0), (0, 1)), **changes):
    parameters = PARAMETERS | changes
    model = {
        "param_names": np.array(list(parameters), dtype=object),
        "params": list(parameters.values()),
        "endo_names": np.array(["y", "z", "AUX_1"], dtype=object),
        "exo_names": np.array(["e", "u"], dtype=object),
        "Sigma_e": np.array(covariance, dtype=float),
    }
    savemat(name, {"M_": model, "oo_": {"steady_state": [0.0, 0, 0], "dr": {"ys": [y, 0, 0]}}})


def solved(*edits, **keys):
    return solve_text(TEXT, *edits, values_from="saved.mat", **keys)["simulation"]


def test_a_steady_state_file_is_refused_until_dynares_results_are_given():
    file = REFERENCE / "reading/own_steady_file.mod"
    with pytest.raises(cc.ParameterError, match=r"own_steady_file_steadystate.m, which needs MATLAB.* values_from"):
        cc.solve(file)
    found = cc.solve(file, values_from=Path("own_steady_file_results.mat"))["simulation"]
    assert [found["steady_state"].item(), found["sd"].item()] == pytest.approx([6, 1.154700538])


@pytest.mark.parametrize(
    "edit",
    [
        ("", ""),
        ("level = found;", "my_calibration"),
        ("level = found;", "M_.params(2) = found;"),
        ("level = found;", "load missing\nlevel = from_there;"),
        ("level = found;", "for i = 1:2\nset_param_value('level', i/2);\nend"),
        ("level = found;", "load_params_and_steady_state('values.txt');"),
        ("shocks;", "steady_state_model; [y, z] = helper(mean); end;\nshocks;"),
        ("level = found;", "external_function(name=f);\nlevel = f(rho);"),
        ("shocks;", "initval; y = guess(1); end;\nsteady;\nshocks;"),
    ],
)
def test_each_want_of_matlab_names_the_remedy_and_the_remedy_works(edit):
    save()
    with pytest.raises(cc.ParameterError, match="values_from"):
        solve_text(TEXT, edit)
    found = solved(edit)
    np.testing.assert_allclose(found["steady_state"], [6, 0])
    np.testing.assert_allclose(found["sd"], [0.1 / np.sqrt(0.75), 1])
    assert "warning" not in found.attrs


def test_a_key_reaches_the_files_own_formulas_and_warns_of_matlabs():
    save()
    changed = solved(level=2, size=0.2)
    np.testing.assert_allclose(changed["steady_state"], [12, 0])
    np.testing.assert_allclose(changed["sd"], [0.2 / np.sqrt(0.75), 1])
    assert "what MATLAB derived from level and size keeps its saved value" in changed.attrs["warning"]


def test_saved_values_win_over_the_files_and_keys_over_both():
    save(y=15.0, rho=0.8, covariance=[[0.04, 0.1], [0.1, 1]])
    found = solved()
    assert found["steady_state"][0] == pytest.approx(15)
    assert found["correlation"][0, 1] == pytest.approx(0.5 * 0.6)
    assert "other values than the model file to rho and the variance of e" in found.attrs["warning"]
    assert solved(rho=0.5)["steady_state"][0] == pytest.approx(6)


def test_the_saved_steady_state_picks_among_several():
    save(y=-3.0)
    assert solved(("y = mean + rho*y(-1) + e", "y^2 = mean^2 + e"))["steady_state"][0] == pytest.approx(-3)


def test_a_steady_state_that_misses_the_equations_is_refused():
    save(y=5.0)
    with pytest.raises(cc.NoEquilibrium, match="It has y = 5, and they give 6"):
        solved()


def test_a_file_that_is_not_this_models_results_is_refused():
    with pytest.raises(cc.ParameterError, match="values_from: there is no file"):
        solved()
    savemat("saved.mat", {"M_": 1.0})
    with pytest.raises(cc.ParameterError, match="does not hold Dynare's M_ and oo_"):
        solved()
    save()
    with pytest.raises(cc.ParameterError, match="is of another model: it lacks w"):
        solved(("y z;", "y w;"), ("z = u", "w = u"))


def test_a_parameter_of_that_name_keeps_it():
    save(values_from=0.0)
    edits = ("size;", "size values_from;\nvalues_from = 0;"), ("z = u", "z = u + values_from")
    assert solve_text(TEXT, *edits, values_from=4, method_values_from="saved.mat")["steady_state"]["z"] == 4


def test_the_digest_is_of_the_saved_numbers():
    Path("my.mod").write_text(TEXT)
    keys = catalogue.from_file(Path("my.mod")).paper.parameters
    digests = []
    for name, y in [("a.mat", 6.0), ("b.mat", 6.0), ("c.mat", 7.0)]:
        save(name, y)
        digests.append(saved_digest(keys, {"values_from": name}, {}))
    assert digests[0] == digests[1] != digests[2]
    assert saved_digest(keys, {"values_from": None}, {}) == ""


def test_a_sweep_starts_from_the_saved_values_and_cannot_be_over_files():
    save(y=15.0, rho=0.8)
    Path("my.mod").write_text(TEXT)
    sweep = cc.sweep("my.mod", values_from="saved.mat", level=[1, 2])
    np.testing.assert_allclose(sweep["steady_state"].sel(variable="y"), [15, 30])
    with pytest.raises(cc.ParameterError, match="cannot be swept"):
        cc.sweep("my.mod", values_from=["saved.mat", "other.mat"])


@pytest.mark.slow
@pytest.mark.long
def test_the_workflow_computes_again_when_saved_or_loaded_numbers_change(tmp_path, monkeypatch):
    project = Project.new(tmp_path / "project", "kiyotaki_moore")
    save()
    Path("sizes.txt").write_text("0.1 7")
    Path("my.mod").write_text(TEXT.replace("size = 0.1;", "load sizes.txt\nsize = sizes(1);"))
    monkeypatch.chdir(project.folder)
    Path("params/kiyotaki_moore.yaml").unlink()
    assert main(["add", "../my.mod"]) == 1
    assert main(["add", "../my.mod", "--values-from", "saved.mat"]) == 0
    target = "results/my/baseline/simulation.nc"
    project.snakemake(target)
    assert cc.load("my")["steady_state"]["y"] == pytest.approx(6)

    save("papers/my/saved.mat", y=15.0, rho=0.8)
    with pytest.warns(cc.StaleResultWarning):
        cc.load("my")
    project.snakemake(target)
    assert cc.load("my")["steady_state"]["y"] == pytest.approx(15)

    Path("papers/my/sizes.txt").write_text("0.2 7")
    assert "my/baseline/simulation.nc" in project.planned()[0]


def path_with_saved_shocks(before, after, stated, simulated):
    """`stated` is the shock in period 1 of M_.det_shocks, and `simulated` is oo_.exo_simul, from period 0."""
    model = {"endo_names": np.array(["y"], dtype=object), "exo_names": np.array(["e"], dtype=object), "maximum_lag": 1}
    if stated is not None:
        model["det_shocks"] = {"exo_det": 0, "exo_id": 1, "multiplicative": 0, "periods": 1, "value": stated}
    savemat("saved.mat", {"M_": model, "oo_": {"steady_state": 0.0, "exo_simul": np.array([simulated], float).T}})
    text = f"""var y; varexo e; model; y = 0.5*y(-1) + e; end;
    {before}
    perfect_foresight_setup(periods=3);
    {after}
    perfect_foresight_solver;"""
    found = solve_text(text, values_from="saved.mat")["simulation"]
    return found["path"].sel(variable="y", period=[1, 2, 3]).values.tolist(), found.attrs.get("warning", "")


@pytest.mark.parametrize("line", ["oo_.exo_simul(2, 1) = 1;", "my_script"])
def test_shocks_written_to_dynares_array_are_taken(line):
    path, _ = path_with_saved_shocks("", line, None, [0, 1, 0, 0])
    assert path == pytest.approx([1, 0.5, 0.25])


@pytest.mark.parametrize(("h", "saved", "warns"), [("1", 2, True), ("2", 2, False), ("f(1)", 2, False)])
def test_timed_shocks_are_compared_with_the_saved_ones(h, saved, warns):
    block = f"h = {h};\nmy_script\nshocks; var e; periods 1; values (h); end;"
    path, warning = path_with_saved_shocks(block, "", saved, [0, saved, 0, 0])
    assert path == pytest.approx([2, 1, 0.5])
    assert ("the path of e" in warning) == warns


def test_what_the_saved_results_do_not_give_a_path_gets_a_warning():
    _, warning = path_with_saved_shocks("", "oo_.endo_simul(1, 1) = 1;", None, [0, 1, 0])
    assert "is not followed, even with values_from" in warning
    assert "not of this file's 3 periods" in warning


@pytest.mark.parametrize(("lines", "warns"), [("h = 1;\nmy_script", True), ("my_script\nh = 1;", False)])
def test_a_start_that_a_script_may_have_changed_gets_a_warning(lines, warns):
    _, warning = path_with_saved_shocks(f"{lines}\nhistval; y(0) = 2*h; end;", "", None, [0, 0, 0, 0])
    assert ("A script may change h" in warning) == warns
