"""A scenario or a sweep that is `on_request` stays out of the default build, with the exhibits that show it."""

from pathlib import Path

import pytest

import creditcycles as cc
from creditcycles.config.project import studies
from creditcycles.scheduling.outline import outline_of
from support import Project

MODEL = """var c z W; varexo e; parameters a; a = 0.5;
model; c = a*(2 - a)*exp(z); z = 0.5*z(-1) + e; [welfare='c'] W = log(c) + 0.9*W(+1); end;
initval; c = 1; end; shocks; var e; stderr 0.01; end;"""
STUDY = """
method: second_order
scenarios:
  usual: {}
  best: {on_request: true, against: usual, optimise: {free: {a: {from: 0.5, to: 1.5}}, maximise: welfare_gain(W)}}
sweeps:
  long: {on_request: true, a: [0.5, 1]}
  short: {a: [0.5, 0.6]}
"""


def outline(text):
    Path("papers/mine").mkdir(parents=True, exist_ok=True)
    Path("papers/mine/model.mod").write_text(MODEL)
    Path("params/mine.yaml").write_text(text)
    return outline_of(studies(Path.cwd()))


def test_nothing_in_the_default_build_needs_what_is_on_request(tmp_path):
    Project.new(tmp_path)
    asked = outline(STUDY)
    on_request = set(asked.targets["on_request"])
    for name in ("best/simulation.nc", "sweeps/long.nc", "figures/objective_best.pdf", "tables/welfare_gains.csv"):
        assert f"results/mine/{name}" in on_request
    assert on_request <= asked.wanted()
    assert "results/mine/sweeps/short.nc" in asked.targets["all"]
    for step in asked.steps.values():
        if step.outputs[0] in asked.targets["all"]:
            read = [path for paths in step.inputs.values() for path in paths]
            assert on_request.isdisjoint([*read, *step.outputs])


@pytest.mark.parametrize(
    ("scenario", "message"), [("{on_request: true}", "Leave at least one"), ("{on_request: 3}", "true or false")]
)
def test_a_bad_request_is_refused(tmp_path, scenario, message):
    Project.new(tmp_path)
    with pytest.raises(cc.ParameterError, match=message):
        outline(f"scenarios: {{only: {scenario}}}")
