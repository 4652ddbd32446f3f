"""The two global models with solvers of their own, beside the general solver on their model files."""

import re

import numpy as np
import pytest

import creditcycles as cc
from creditcycles.cli import main
from creditcycles.papers import catalogue
from support import ROOT, Project, solve_text

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")]


def both(paper, nodes=None, **keys):
    file = catalogue.folders()[paper] / "model.mod"
    return cc.solve(paper, **keys)["simulation"], cc.solve(file, method="global", nodes=nodes, **keys)["simulation"]


@pytest.mark.parametrize("paper", ["cao_alvira", "stochastic_km"])
def test_the_file_has_the_papers_values(paper):
    own, file = catalogue.find(paper).defaults, catalogue.from_file(catalogue.folders()[paper] / "model.mod")
    shared = set(file.file.parameters) - {"usury_rate"}
    assert {key: file.defaults[key] for key in shared} == {key: own[key] for key in shared}


@pytest.mark.parametrize("keys", [{"usury_rate": 1.0175}, {"usury_rate": 1.02, "tau": 2, "ltv": 0.6, "gamma": 0.5}])
def test_usury(keys):
    own, general = both("cao_alvira", **keys)
    expected = [float(own[f"mean_{name}"]) for name in ("h", "credit", "q", "output")]
    np.testing.assert_allclose(general["mean"].sel(variable=["h", "b", "q", "Y"]), expected, rtol=0, atol=2e-4)
    assert float(general["any_binding"]) == pytest.approx(float(own["binding_probability"]), abs=0.015)


def test_stochastic_kiyotaki_moore():
    own, general = both("stochastic_km", nodes=32)
    frequencies = [float(own["binding_frequency"]), float(own["floor_frequency"])]
    assert general["binding_frequency"].values == pytest.approx(frequencies, abs=0.015)
    # Its own responses follow a shock of Δ, which is √1.5 standard deviations, and are relative to the middle state.
    rise, fall = (np.sqrt(1.5) * general[name].sel(shock="e", period=1) for name in ("irf", "irf_negative"))
    for response, sign in ((rise, "positive"), (fall, "negative")):
        impact = response / (general["mean"] - (rise + fall) / 3)
        expected = own["irf"].sel(shock=sign, period=1, variable=["q", "k", "debt"])
        np.testing.assert_allclose(impact.sel(variable=["q", "k", "debt"]), expected, rtol=0.03)


def manuals_edits(heading):
    page = (ROOT / "docs/global.md").read_text(encoding="utf-8").partition(heading)[2]
    for hunk in re.search(r"```diff\n(.*?)```", page, re.DOTALL)[1].split("@@\n"):
        lines = hunk.splitlines()
        yield tuple("\n".join(line[1:] for line in lines if line[0] != other) for other in "+-")


@pytest.fixture
def copied(tmp_path, monkeypatch):
    monkeypatch.chdir(Project.new(tmp_path / "project", "pintus_wen").folder)
    assert main(["add", "stochastic_km", "mine"]) == 0
    return (tmp_path / "project/papers/mine/model.mod").read_text(encoding="utf-8")


def test_the_manuals_tax(copied):
    taxed = solve_text(copied, *manuals_edits("**A tax on borrowing**"), method="global")["simulation"]
    assert float(taxed["mean_debt"]) == pytest.approx(9, rel=0.02) and taxed["binding_frequency"][1] < 1e-3


@pytest.mark.long
def test_the_manuals_shock_to_theta(copied):
    shaken = solve_text(copied, *manuals_edits("**A shock to θ**"), method="global")["simulation"]
    assert shaken["irf"].sel(shock="e_theta", variable="debt", period=1) > 0
