"""The economy by which a paper measures its cases, such as Bianchi's untaxed market, is solved once."""

from pathlib import Path

import pytest

import creditcycles as cc
from benchmarks.one_process import build
from creditcycles.config.project import studies
from creditcycles.file_models import stages
from creditcycles.scheduling.outline import outline_of
from support import Project

pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")

SMALL = {"shock_states": 2, "nodes": 20}
STUDY = """
shock_states: 2
nodes: 20
scenarios: {planner: {planner: true}, market: {}, taxed: {tax: 0.02, against: market}}
sweeps: {}
paths: {}
"""


@pytest.fixture
def solved(monkeypatch):
    """The keys `planner` and `tax` of each economy that is solved."""
    economies = []
    solve = stages.solve

    def noting(p, *earlier):
        if p.nodes == SMALL["nodes"]:  # and not the run that compiles the kernels
            economies.append((p.planner, p.tax))
        return solve(p, *earlier)

    monkeypatch.setattr(stages, "solve", noting)
    return economies


def test_a_call_solves_the_market_once_or_takes_its_baseline(solved):
    cc.solve("bianchi", planner=True, **SMALL)
    assert solved == [(False, 0), (True, 0)]
    market = cc.solve("bianchi", **SMALL)
    solved.clear()
    cc.solve("bianchi", tax=0.02, against=market, **SMALL)
    assert solved == [(False, 0.02)]


def test_the_workflow_solves_the_market_once_and_waits_for_it(tmp_path, solved):
    Project.new(tmp_path, "bianchi")
    Path("params/bianchi.yaml").write_text(STUDY)
    outline = outline_of(studies(Path.cwd()))
    assert outline.steps["solution", "bianchi", "planner"].baseline == ["results/bianchi/market/solution.nc"]
    build(outline, without=("figure", "table", "scores", "scorecard", "page"))
    assert sorted(solved) == [(False, 0), (False, 0.02), (True, 0)]
    assert cc.load("bianchi", "planner").equals(cc.solve("bianchi", "planner"))
