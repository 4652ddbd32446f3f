"""Our own model files, whose numbers Dynare gave from the same text."""

import json

import numpy as np
import pytest

import creditcycles as cc
from support import REFERENCE, model_text, solve_text

DYNARE = json.loads((REFERENCE / "model_files/dynare.json").read_text())
pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")


def near(ours, theirs, tolerance):
    theirs = np.array(theirs, dtype=float)
    np.testing.assert_allclose(ours[: len(theirs)], theirs, rtol=tolerance, atol=tolerance)


def require_the_path(run, name):
    for variable, values in DYNARE[name]["path"].items():
        near(run["simulation"]["path"].sel(variable=variable), values, 1e-8)


@pytest.mark.parametrize("name", ["growth", "sectors", "wandering"])
def test_first_order(name):
    ours, theirs = solve_text(model_text(name))["simulation"], DYNARE[name]
    for result in ("steady_state", "sd", "autocorrelation"):
        near(ours[result], theirs[result], 1e-9)
    near(ours["correlation"][1], theirs["correlation"], 1e-9)
    near(ours["variance_share"][0], theirs["variance_share"], 1e-9)
    for key, values in theirs["irf"].items():
        near(ours["irf"].sel(dict(zip(("shock", "variable"), key.split(), strict=True))), values, 1e-9)


@pytest.mark.parametrize("name", [name for name, results in DYNARE.items() if "path" in results])
def test_exact_paths(name):
    require_the_path(solve_text(model_text(name)), name)


TAGGED = "[mcp='mu > 0']\n  kappa*y - b = 0;"
REGIMES = "[name='limit', relax='l'] mu = 0; [name='limit', bind='l'] b = kappa*y;"


@pytest.mark.parametrize(
    ("name", "edits"),
    [
        ("borrowing", [(TAGGED, "min(mu, kappa*y - b) = 0;")]),
        ("borrowing", [(TAGGED, "kappa*y - b ⟂ 0 < mu < 10;")]),
        ("lower_bound", [("[name='policy rate', mcp='i > 0']\n  i = shadow;", "i = max(0, shadow);")]),
        (
            "borrowing",
            [
                (TAGGED, REGIMES),
                ("shocks;", "occbin_constraints; name 'l'; bind b > kappa*y; relax mu < 0; end;shocks;"),
            ],
        ),
    ],
)
def test_every_way_to_write_a_constraint_gives_the_same_path(name, edits):
    require_the_path(solve_text(model_text(name), *edits), name)


def test_a_symengine_without_llvm_gives_the_same_path(monkeypatch):
    monkeypatch.setattr("symengine.have_llvm", False)
    require_the_path(solve_text(model_text("lower_bound")), "lower_bound")


def test_a_surprise_moves_nothing_before_it_comes():
    def path(block, periods):
        edits = ("shocks;", block), ("periods 1 8; values -0.05 -0.03", f"periods {periods}; values -0.1")
        text = model_text("borrowing").partition("options_")[0]
        return solve_text(text, *edits, periods=30)["simulation"]["path"].values

    at_once, late, foreseen = path("shocks;", 1), path("shocks(surprise);", 5), path("shocks;", 5)
    np.testing.assert_allclose(late[:, 4:], at_once[:, :-4], atol=1e-10)
    assert np.ptp(late[:, :4], axis=1).max() < 1e-12 < 1e-3 < np.ptp(foreseen[:, :4], axis=1).max()


def test_a_short_horizon_is_warned_of_and_fewer_periods_only_cut_the_path():
    with pytest.warns(cc.ResultWarning, match="has not come to rest"):
        short = solve_text(model_text("ceiling"), ("periods=150", "periods=12"))
    assert "come to rest" in short["simulation"].attrs["warning"]
    require_the_path(solve_text(model_text("ceiling"), ("periods=150", "periods=12"), periods=150), "ceiling")
    require_the_path(solve_text(model_text("ceiling"), periods=14), "ceiling")
