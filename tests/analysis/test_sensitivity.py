from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import creditcycles as cc
from creditcycles.analysis import sensitivity
from creditcycles.config import experiments, yaml_reader
from creditcycles.papers import catalogue
from support import Project

# Ishigami's function, with a = 7 and b = 0.1.
FIRST, TOTAL = [0.3139, 0.4424, 0], [0.5576, 0.4424, 0.2437]
ISHIGAMI = """var y z; parameters a b c; a = 0; b = 0; c = 0;
model; y = sin(a) + 7*sin(b)^2 + 0.1*c^4*sin(a); z^2 = 2.8274 - b; end;
steady_state_model; y = sin(a) + 7*sin(b)^2 + 0.1*c^4*sin(a); z = sqrt(2.8274 - b); end;"""


def test_the_indices_of_ishigamis_function_lie_in_their_intervals():
    a, b, c = sensitivity.design(dict.fromkeys("abc", (-np.pi, np.pi)), 4096).values()
    found, _ = sensitivity.indices(
        {"y": np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a), "flat": 0 * a + 1}, "abc"
    )
    for name, known in (("first_order", FIRST), ("total_order", TOTAL)):
        np.testing.assert_allclose(found[name][0], known, atol=0.01)
        low, high = found[f"{name}_interval"].values[0]
        assert (low < known).all() and (high > known).all() and (high - low).max() < 0.12
        assert np.isnan(found[name].values[1]).all()


def test_the_shipped_one_is_in_the_default_build(built):
    found = cc.load_sweep("pintus_wen", "boom", built.folder)
    assert found["total_order"].sel(result="persistence").idxmax().item() == "habit"
    draw = found.isel(draw=700)
    again = cc.solve("pintus_wen", **{key: float(draw[key]) for key in found["parameter"].values})
    assert float(again["simulation"]["amplification"]) == pytest.approx(float(draw["amplification"]))


def test_one_key_causes_all():
    (x,) = sensitivity.design({"x": (0, 1)}, 256).values()
    assert sensitivity.indices({"y": x**2}, ["x"])[0]["total_order"].item() == pytest.approx(1, abs=0.03)


@pytest.mark.long
def test_the_workflow_draws_counts_the_gaps_and_builds_on_request(tmp_path, monkeypatch):
    project = Project.new(tmp_path / "project")
    monkeypatch.chdir(project.folder)
    Path("papers/mine").mkdir(parents=True)
    Path("papers/mine/model.mod").write_text(ISHIGAMI)
    ranges = "a: [-3.14159, 3.14159], b: {from: -3.14159, to: 3.14159}, c: [-3.14159, 3.14159]"
    Path("params/mine.yaml").write_text(
        f"sensitivity:\n  wide: {{{ranges}, draws: 512, results: steady_state_y, on_request: true}}\n"
    )
    assert "wide" not in project.snakemake("-n")
    assert "of 2,560 draws have no equilibrium" in project.snakemake("sensitivity")
    found = cc.load_sweep("mine", "wide")
    assert float(found["share_no_equilibrium"]) == pytest.approx(0.05, abs=0.005)
    assert ((found["b"] > 2.8274) == (found["status"] != "solved")).all()
    np.testing.assert_allclose(pd.read_csv("results/mine/tables/sensitivity_wide.csv")["total_order"], TOTAL, atol=0.07)
    project.snakemake()
    assert Path("results/mine/figures/sensitivity_wide.png").stat().st_size


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("s: {habit: [0.1, 0.9], draws: 100}", "draws: 100 cannot be used.*power of two"),
        ("s: {habit: 0.5}", "habit: needs a range"),
        ("s: {habit: [0.5, 1.5]}", "habit: 1.5 cannot be used"),
        ("s: {habbit: [0, 0.5]}", "unknown pintus_wen key 'habbit'"),
        ("s: {periods: [10, 20]}", "any real number"),
        ("s: {draws: 8}", "one or more keys"),
        ("theta: {habit: [0, 0.5]}", "also the name of a sweep"),
        ("s: {habit: [0, 0.5], draws: 1048576}", "the limit is"),
    ],
)
def test_mistakes(entry, words):
    with pytest.raises(cc.ParameterError, match=words):
        experiments.resolve(catalogue.find("pintus_wen"), yaml_reader.parse(f"sensitivity:\n  {entry}", "my.yaml"))
