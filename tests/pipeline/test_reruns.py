"""What a change re-runs, counted in real runs of Snakemake."""

import shutil
import sys

import pytest
import xarray as xr

import creditcycles as cc
from support import ROOT, Project, computed

pytestmark = pytest.mark.long

PARAMS = "params/farmers.yaml"
PAGE = {"index.html"}
CLI = [sys.executable, "-m", "creditcycles"]


def exhibits(*names):
    kinds = {"responses": ["figures"], "scenarios": ["tables"]}
    suffixes = {"figures": ("pdf", "png"), "tables": ("csv", "tex")}
    return {
        f"farmers/{kind}/{name}.{suffix}"
        for name in names
        for kind in kinds.get(name, suffixes)
        for suffix in suffixes[kind]
    }


def stages(cases, names=("calibration", "steady_state", "solution", "simulation")):
    return {f"farmers/{case}/{name}.nc" for case in cases for name in names}


def test_a_paper_is_one_folder_and_one_file(built_farmers):
    counts = computed(built_farmers.first_run)
    # Eight cases, of which two sweep points equal a scenario and one has no steady state.
    assert counts == {
        "calibrations": 3,
        "steady states": 2,
        "solutions": 5,
        "simulations": 5,
        "sweeps": 2,
        "figures": 3,
        "tables": 3,
    }
    assert "1 of 3 points have no equilibrium (1 no steady state)" in built_farmers.first_run
    point = xr.load_dataset(built_farmers.results / "farmers/sweeps/rate/rate=1/solution.nc")
    assert point.attrs["status"] == "no steady state"
    assert built_farmers.number("farmers/sweeps/elasticity/elasticity=4/solution.nc", "decay") == 0.8
    assert 'id="farmers"' in (built_farmers.results / "index.html").read_text(encoding="utf-8")
    sweep = cc.load_sweep("farmers", "rate", path=built_farmers.folder)
    assert list(sweep["status"].values) == ["no steady state", "solved", "solved"]
    assert sweep["impact_q"].isnull().values.tolist() == [True, False, False]


def test_comments_touch_branches_and_lost_records_run_nothing(farmers):
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init", "-qb", "main"], ["add", "."], ["commit", "-qm", "first"], ["switch", "-qc", "other"]):
        farmers.call([*git, *command])
    farmers.edit(PARAMS, "elasticity: 2", "elasticity: 3")
    for command in (["commit", "-qam", "second"], ["switch", "-q", "main"]):
        farmers.call([*git, *command])
    farmers.edit(PARAMS, "elasticity: 2", "Elasticity: 2.0  # a comment")
    farmers.edit(
        "papers/farmers/model.py",
        "def solve(p, calibration, steady):",
        'def solve(p, calibration, steady):\n    """Words."""  # more',
    )
    for file in farmers.folder.rglob("*.*"):
        file.touch()
    assert "Nothing to be done" in farmers.snakemake()
    assert "Nothing to be done" in farmers.snakemake("sweeps", "farmers")
    before = farmers.readable()
    shutil.rmtree(farmers.folder / ".snakemake")
    assert farmers.build() == {}
    assert farmers.readable() == before


def test_a_plot_setting_redraws_that_figure(farmers):
    before = farmers.readable()
    farmers.edit(PARAMS, "sweeps:", "figures: {responses: {periods: 5, title: 'Costs in $ & $ <b>'}}\nsweeps:")
    assert farmers.planned()[0] == exhibits("responses") | PAGE
    assert farmers.build() == {"figures": 1}
    changed = {name for name, content in farmers.readable().items() if content != before[name]}
    assert changed == {"farmers/figures/responses.pdf", "farmers/figures/responses.png", "index.html"}
    assert "Costs in $ &amp; $ &lt;b&gt;" in (farmers.folder / "results/index.html").read_text(encoding="utf-8")


def test_a_simulation_setting_solves_nothing(farmers):
    solutions = farmers.stored("solution")
    files, output = farmers.planned("--config", "periods=7")
    assert {name.rpartition("/")[2] for name in files if name.endswith(".nc")} == {
        "simulation.nc",
        "elasticity.nc",
        "rate.nc",
    }
    assert "Changed in farmers: periods from 20 to 7." in output
    assert farmers.build("--config", "periods=7") == {"simulations": 5, "sweeps": 2, "figures": 3, "tables": 3}
    assert farmers.stored("solution") == solutions


def test_a_new_sweep_value_is_one_solve_and_a_known_one_is_none(farmers):
    solutions = farmers.stored("solution")
    farmers.edit(PARAMS, "[0.5, 1, 4]", "[0.5, 0.7, 1, 2, 4]")
    new = stages(f"sweeps/elasticity/elasticity={value}" for value in (0.7, 2))
    assert farmers.planned()[0] == new | {"farmers/sweeps/elasticity.nc"} | exhibits("sweep_elasticity") | PAGE
    farmers.edit(PARAMS, "sweeps:", "sweeps:\n  again: {elasticity: {from: 0.7, to: 1, step: 0.3}}")
    assert farmers.build("sweeps", cores=2)["solutions"] == 1
    assert len(farmers.stored("solution") - solutions) == 1


def test_a_parameter_reruns_the_stages_that_read_it_and_undoing_it_none(farmers):
    before = farmers.readable()
    farmers.edit(PARAMS, "elasticity: 2", "elasticity: 3")
    files, output = farmers.planned()
    cases = ["baseline", *(f"sweeps/rate/rate={value}" for value in (1, 1.01, 1.02))]
    following = {"farmers/sweeps/rate.nc"} | exhibits("responses", "scenarios", "sweep_rate") | PAGE
    assert files == stages(cases, ["solution", "simulation"]) | following
    assert "Params have changed" in output
    assert "Changed in farmers: elasticity from 2.0 to 3.0." in output
    assert farmers.readable() == before
    assert farmers.build() == {"solutions": 2, "simulations": 2, "sweeps": 1, "figures": 2, "tables": 2}
    assert float(cc.load("farmers", path=farmers.folder)["solution"]["decay"]) == 0.75
    farmers.edit(PARAMS, "elasticity: 3", "elasticity: 2")
    assert farmers.build() == {}
    assert farmers.readable() == before


def test_no_file_stays_stale_when_snakemakes_records_are_lost(farmers):
    shutil.rmtree(farmers.folder / ".snakemake")
    farmers.edit(PARAMS, "elasticity: 2", "elasticity: 3")
    farmers.snakemake("--until", "calibrate")
    assert farmers.build() == {"solutions": 2, "simulations": 2, "sweeps": 1, "figures": 2, "tables": 2}
    assert farmers.number("farmers/sweeps/rate/rate=1.02/solution.nc", "decay") == 0.75


def test_a_named_file_is_brought_up_to_date(farmers):
    target = "results/farmers/baseline/solution.nc"
    (farmers.folder / "change.yaml").write_text("farmers: {parameters: {elasticity: 9}}")
    assert farmers.build(target, "--configfile", "change.yaml") == {"solutions": 1}
    assert float(xr.load_dataset(farmers.folder / target)["decay"]) == 0.9
    assert farmers.build(target) == {}
    assert float(xr.load_dataset(farmers.folder / target)["decay"]) == pytest.approx(2 / 3)
    assert "Did you mean" in farmers.snakemake("results/farmers/baselin/solution.nc", fails=True)


def test_a_removed_scenario_is_withdrawn_listed_and_pruned(farmers):
    (farmers.results / "farmers/figures/mine.png").write_text("a user's own file")
    farmers.edit(PARAMS, "  inelastic: {elasticity: 0.5}\n", "")
    farmers.edit(PARAMS, "  elasticity: {elasticity: [0.5, 1, 4]}\n", "")
    farmers.snakemake()
    assert not [name for name in farmers.readable() if "elastic" in name]
    assert "farmers/figures/mine.png" in farmers.readable()
    assert "unused  elasticity=0.5" in farmers.call([*CLI, "store", "list"])
    farmers.call([*CLI, "store", "prune"])
    assert "unused" not in farmers.call([*CLI, "store", "list"])
    assert farmers.build("--config", "elasticity=2.5", "--until", "solve")["solutions"] == 2
    farmers.call([*CLI, "store", "prune"])
    shutil.rmtree(farmers.results / "farmers")
    assert farmers.build() == {}


def test_a_failed_scenario_or_sweep_fails_the_run_and_leaves_no_old_result(farmers):
    output = farmers.snakemake(
        "--config", "farmers={scenarios: {inelastic: {rate: 1}}, sweeps: {rate: {rate: [1]}}}", fails=True
    )
    assert "scenario inelastic has no equilibrium. no steady state: at R = 1" in output
    assert "sweep rate has no solved point" in output
    assert {name for name in farmers.readable() if "inelastic" in name or "rate" in name} == stages(
        ["sweeps/rate/rate=1"]
    )
    assert 'File "' not in output
    assert {"farmers/baseline/simulation.nc", "farmers/figures/responses.pdf"} <= set(farmers.readable())
    assert b"Scenario inelastic has no equilibrium" in farmers.readable()["index.html"]
    named = "results/farmers/baseline/simulation.nc"
    assert "scenario baseline has no equilibrium" in farmers.snakemake(named, "--config", "rate=1", fails=True)
    assert farmers.build() == {}


def test_forcing_a_rule_computes_the_same_bytes_again_on_any_number_of_cores(farmers):
    before = farmers.readable()
    assert farmers.build("--forceall", cores=8)["solutions"] == 5
    assert farmers.readable() == before


def test_forcing_one_rule_redoes_all_below_it_and_nothing_above(farmers):
    assert farmers.build("--forcerun", "solve", cores=2) == {
        "solutions": 5,
        "simulations": 5,
        "sweeps": 2,
        "figures": 3,
        "tables": 3,
    }


@pytest.mark.filterwarnings("ignore::creditcycles.StaleResultWarning")  # the project has its own copy of the code
@pytest.mark.slow
def test_code_reruns_what_uses_it_and_never_old_kernels(tmp_path):
    project = Project.new(tmp_path / "project", "kiyotaki_moore", "farmers")
    package = shutil.copytree(ROOT / "workflow/creditcycles", project.folder / "workflow/creditcycles")
    shutil.copytree(ROOT / "workflow/rules", project.folder / "workflow/rules")
    project.environment["CREDITCYCLES_CACHE"] = str(tmp_path / "cache")
    (project.folder / "params/kiyotaki_moore.yaml").write_text(
        "scenarios: {baseline: {}}\nsweeps: {eta: {eta: [0.1, 0.2]}}"
    )
    targets = [
        "results/kiyotaki_moore/sweeps/eta.nc",
        "results/kiyotaki_moore/baseline/simulation.nc",
        "results/farmers/baseline/simulation.nc",
    ]

    def impact():
        return float(cc.load_sweep("kiyotaki_moore", "eta", path=project.folder)["irf"][0, 0, 0, 0])

    assert project.build(*targets)["solutions"] == 2 + 1
    before = impact()
    project.edit("params/kiyotaki_moore.yaml", "0.2]", "0.2, 0.3]")
    assert project.planned(*targets)[0] == {f"kiyotaki_moore/sweeps/eta{end}.nc" for end in ("", "/part-1-of-1")}
    assert project.build(*targets) == {"solutions": 1, "simulations": 1, "sweeps": 1}
    project.edit("params/kiyotaki_moore.yaml", "sweeps:", "periods: 50\nsweeps:")
    assert project.build(*targets) == {"simulations": 1 + 3, "sweeps": 1}

    others = {each for each in project.stored("solution") if "kiyotaki_moore" in each[0].parts}
    project.edit("papers/farmers/model.py", "1 / p.elasticity,", "2 / p.elasticity,")
    assert project.planned(*targets)[0] == stages(["baseline"])
    assert project.build(*targets)["solutions"] == 1
    assert others <= project.stored("solution")

    # A kernel that others call from another file, which numba's own cache would miss.
    project.edit(
        package / "numerics/small_linalg.py", "= total / augmented[k, k]", "= total / augmented[k, k] * (1 + 1e-9)"
    )
    assert project.build(*targets) == {"solutions": 3, "simulations": 1 + 3, "sweeps": 1}
    assert impact() != before
    assert impact() == pytest.approx(before, rel=1e-8)
