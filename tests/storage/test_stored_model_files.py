"""What commit 2101d03 stored for model files still opens whole, and gives the answers that it gave then."""

import json

import numpy as np
import pytest
import xarray as xr

import creditcycles as cc
from support import REFERENCE

SAMPLES = REFERENCE / "format_1_model_files"
ANSWERS = json.loads((SAMPLES / "answers.json").read_text(encoding="utf-8"))

pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning", "error::creditcycles.StaleResultWarning")


@pytest.mark.parametrize("file", sorted(SAMPLES.glob("results/*/*/*.nc")), ids=lambda file: "/".join(file.parts[-3:]))
def test_each_file_opens_whole(file):
    paper, folder = file.parts[-3:-1]
    if folder == "sweeps":
        loaded = cc.load_sweep(paper, file.stem, path=SAMPLES)
    else:
        loaded = cc.load(paper, folder, path=SAMPLES)[file.stem].dataset
    stored = xr.load_dataset(file)
    assert stored.equals(loaded[list(stored.variables)])


def test_a_policy_on_another_mesh_than_its_distribution_cannot_be_multiplied_by_it():
    run = cc.load("buffer_stock", path=SAMPLES)
    with pytest.raises(ValueError, match=r"use cc\.policy"):
        run["simulation"]["distribution"] * run["solution"]["policy"]


def test_the_policy_at_the_nodes_of_a_distribution_gives_its_mean():
    run = cc.load("buffer_stock", path=SAMPLES)
    mass = run["simulation"]["distribution"]
    today = cc.policy(run, a=mass["a_lag"], shock_state=mass["shock_state"])
    assert (mass * today["c"]).sum().item() == pytest.approx(run["simulation"]["mean"].sel(variable="c").item())


@pytest.mark.parametrize("case", ANSWERS)
def test_each_run_gives_the_answers_that_it_gave(case, monkeypatch):
    monkeypatch.chdir(SAMPLES)
    run = cc.load(*case.split("/"))
    then = ANSWERS[case]
    names = then["variables"]
    policy = cc.policy(run)
    histories = cc.histories(run, periods=3, count=2, seed=1)
    now = {
        "policy": [policy[name].item() for name in names],
        "histories": np.ravel([histories[name].values for name in names]),
        "sd": cc.moments(run, names)["sd"],
        "filtered_sd": cc.moments(run, names, hp_filter=100)["sd"],
    }
    for question, answer in now.items():
        np.testing.assert_allclose(answer, np.array(then[question], float), rtol=1e-6, atol=1e-9, err_msg=question)
