"""What every method in the table must do, and that a new one is a folder and an entry."""

import json
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import creditcycles as cc
from creditcycles import code_digest
from creditcycles.analysis.histories import follow, random_histories
from creditcycles.cli import main
from creditcycles.declarations.caveats import Caveat
from creditcycles.file_models.keys import options_of
from creditcycles.file_models.results import model_of
from creditcycles.methods import queries, table
from creditcycles.papers import catalogue
from creditcycles.pipeline.questions import Subject
from creditcycles.storage import netcdf
from support import PAPERS, ROOT, Project

pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")
every_method = pytest.mark.parametrize("method", table.FOLDERS)
# For a model as small as the household's, `global` alone chooses the mesh.
SOLVERS = {name: {"method": name} for name in table.FOLDERS} | {
    "regression": {"method": "global", "solver": "regression"}
}
every_solver = pytest.mark.parametrize("keys", SOLVERS.values(), ids=SOLVERS)

# A household whose borrowing limit binds in the steady state, and is slack after good shocks.
HOUSEHOLD = """
var b c mu y; varexo e; parameters beta R rho limit;
beta = 0.95; R = 1.04; rho = 0.8; limit = 1;
model;
  c = y + b - R*b(-1);
  1 - mu = beta*R*c/c(+1);
  [name='limit', mcp='mu > 0'] limit*y = b;
  log(y) = rho*log(y(-1)) + e;
end;
steady_state_model; y = 1; b = limit; c = 1 - (R - 1)*b; mu = 1 - beta*R; end;
shocks; var e; stderr 0.01; end;
stoch_simul(order=1, irf=10);
"""
RESULTS = ("steady_state", "sd", "autocorrelation", "correlation", "irf")


@pytest.fixture
def household():
    Path("household.mod").write_text(HOUSEHOLD, encoding="utf-8")
    return "household.mod"


def solution_of(run):
    subject = Subject([child.to_dataset() for child in run.children.values()], None)
    return subject.code("solution")(subject.run)


def require_a_solution(solution):
    """The shapes of its verbs, and that economies which move together do not affect each other."""
    draws = solution.draw(3, 5, np.random.default_rng(0))
    assert draws.shocks.shape[:2] == (draws.burn_in + 3, 5)
    today = solution.step(draws.states, draws.shocks[0])
    assert today.values.shape == (5, len(solution.variables))
    assert today.next_states.shape == draws.states.shape
    assert today.binds.shape == (5, len(solution.constraints))
    assert np.isfinite(today.values).all()
    alone = solution.step(draws.states[2:3], draws.shocks[0, 2:3])
    np.testing.assert_allclose(alone.values, today.values[2:3], rtol=1e-8, atol=1e-10)
    assert all(values.shape == (5,) for values in solution.report(today.values).values.values())
    assert all(isinstance(each, Caveat) for each in solution.caveats)


@every_solver
def test_a_stored_solution_is_the_one_that_was_solved(keys, household):
    method = keys["method"]
    p = catalogue.from_file(Path(household)).paper.parameters(**keys)
    solved = table.method_named(method).solve(model_of(p), options_of(p))
    require_a_solution(solved)

    run = cc.solve(household, **keys)
    assert run["solution"].attrs["method"] == method
    netcdf.write(run["solution"].to_dataset(), Path("solution.nc"))
    Path(household).unlink()
    stored = queries.load(netcdf.read(Path("solution.nc")))
    draws = solved.draw(20, 4, np.random.default_rng(1))
    expected = follow(solved, draws.states, draws.shocks)
    found = follow(stored, draws.states, draws.shocks)
    np.testing.assert_allclose(found.values, expected.values, rtol=1e-8, atol=1e-10)
    np.testing.assert_array_equal(found.binds, expected.binds)


@every_solver
def test_histories_and_moments_bear_out_the_stored_results(keys, household):
    run = cc.solve(household, **keys)
    simulation = run["simulation"]
    solution = solution_of(run)
    paths = random_histories(solution, 100, 1000, np.random.default_rng(2))
    values = solution.report(paths.values).values
    moments = cc.moments(run)
    for name in ("b", "c", "y"):
        sd = simulation["sd"].sel(variable=name).item()
        mean = simulation.get("mean", simulation["steady_state"]).sel(variable=name).item()
        # With 100,000 persistent periods, the sampling error of either is about 1% of the standard deviation.
        assert values[name].std() == pytest.approx(sd, rel=0.04)
        assert values[name].mean() == pytest.approx(mean, abs=0.04 * sd)
        assert moments.loc[name, "sd"] == pytest.approx(sd, rel=0.04)
    if solution.constraints:
        assert paths.binds.mean() == pytest.approx(simulation["binding_frequency"].item(), abs=0.02)
    xr.testing.assert_identical(cc.histories(run, periods=5, seed=3), cc.histories(run, periods=5, seed=3))


@every_solver
def test_the_policy_keeps_the_models_identities(keys, household):
    debts = np.array([0.98, 1.0])
    today = cc.policy(cc.solve(household, **keys), b=debts)
    np.testing.assert_allclose(today["c"], today["y"] + today["b"] - 1.04 * debts, rtol=1e-8)


@pytest.mark.slow
def test_solve_sweep_the_workflow_and_a_stored_result_agree(tmp_path, monkeypatch, household):
    project = Project.new(tmp_path / "project", "pintus_wen")
    monkeypatch.chdir(project.folder)
    assert main(["add", f"../{household}"]) == 0
    Path("params/pintus_wen.yaml").unlink()
    scenarios = ", ".join(f"{name}: {json.dumps(keys)}" for name, keys in SOLVERS.items())
    sweeps = ", ".join(f"by_{method}: {{scenario: {method}, rho: [0.7, 0.8]}}" for method in SOLVERS)
    Path("params/household.yaml").write_text(f"scenarios: {{{scenarios}}}\nsweeps: {{{sweeps}}}\n")
    files = [name for method in SOLVERS for name in (f"{method}/simulation", f"sweeps/by_{method}")]
    project.snakemake(*(f"results/household/{name}.nc" for name in files))

    across = cc.sweep("household", method=list(table.FOLDERS))
    for method in SOLVERS:
        solved = cc.solve("household", method)
        stored = cc.load("household", method)
        others = [
            stored["simulation"],
            cc.load_sweep("household", f"by_{method}").sel(rho=0.8),
            cc.load_point("household", f"by_{method}", rho=0.8)["simulation"],
            cc.sweep("household", method, rho=[0.7, 0.8]).sel(rho=0.8),
        ]
        if method in table.FOLDERS:
            others.append(across.sel({"method": method}))
        for name in RESULTS:
            expected = solved["simulation"][name]
            for other in others:
                found = other[name].sel({dim: expected[dim].values for dim in expected.dims})
                np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-14, err_msg=f"{method}: {name}")
        xr.testing.assert_allclose(cc.histories(stored, periods=5), cc.histories(solved, periods=5))


@every_method
def test_no_result_depends_on_another_methods_code(method):
    """Papers whose own results need one method's solver import it, and so depend on it."""
    others = tuple(f"{table.module_of(name)}." for name in table.FOLDERS if name != method)
    for name in ("housing", "mendoza", "pintus_wen"):
        paper = catalogue.find(name)
        assert paper.methods({"method": method}, {}) == (method,)
        modules = code_digest.closure(table.module_of(method), *map(paper.module, paper.stages.values()))
        assert not [module for module in modules if f"{module}.".startswith(others)], name


def test_reading_the_keys_of_all_methods_loads_no_slow_library(household):
    script = (
        "import sys; from pathlib import Path; from creditcycles.papers import catalogue;"
        f"catalogue.from_file(Path('{household}')).defaults;"
        "print('loaded:', *{'numba', 'xarray', 'scipy', 'symengine'} & set(sys.modules))"
    )
    assert Project(Path.cwd()).call([sys.executable, "-c", script]) == "loaded:\n"


@pytest.mark.parametrize("paper", [name for name in PAPERS if catalogue.find(name).file is None])
def test_a_papers_own_solver_gives_a_solution(paper):
    require_a_solution(solution_of(cc.solve(paper)))


@pytest.mark.parametrize("method", ["linear", "second_order", "piecewise"])
def test_the_small_papers_keep_their_results_under_any_local_method(method):
    """With shocks this small, every method must give the paper's own numbers."""
    small = {"shock_a": 1e-6, "shock_theta": -1e-7}
    own = cc.solve("pintus_wen", "ra_cal1", **small)["simulation"]
    other = cc.solve("pintus_wen", "ra_cal1", method=method, **small)["simulation"]
    for name in ("amplification", "peak_period", "bust", "cycle_length"):
        assert other[name].item() == pytest.approx(own[name].item(), rel=1e-4)
    np.testing.assert_allclose(other["irf"].sel(variable=own["variable"]), own["irf"], rtol=1e-3, atol=1e-9)

    own = cc.solve("kiyotaki_moore", shock=-1e-5)["simulation"]
    run = cc.solve("kiyotaki_moore", method=method, shock=-1e-5)
    for name in ("impact_q", "peak_K", "peak_B_period"):
        assert run["simulation"][name].item() == pytest.approx(own[name].item(), rel=1e-3)
    assert cc.moments(run).loc["q", "sd"] == pytest.approx(run["simulation"]["sd"].sel(variable="q").item(), rel=0.05)


@pytest.mark.slow
def test_the_manuals_method_is_one_folder_and_one_entry(tmp_path):
    package = shutil.copytree(ROOT / "workflow/creditcycles", tmp_path / "site/creditcycles")
    guide = (ROOT / "docs/add-a-method.md").read_text(encoding="utf-8")
    for name, text in re.findall(r"^`([\w/.]+)`\n\n```python\n(.*?)```", guide, re.DOTALL | re.MULTILINE):
        (package / name).parent.mkdir(exist_ok=True)
        (package / name).write_text(text, encoding="utf-8")
    project = Project(tmp_path)
    project.environment["PYTHONPATH"] = str(package.parent)
    project.edit("site/creditcycles/methods/table.py", "\n}\n", '\n    "myopic": "myopic",\n}\n')

    # With E p(+1) = inertia·p, the price is z/(1 − 0.5·inertia).
    model = "var p z; varexo e; model; p = 0.5*p(+1) + z; z = 0.6*z(-1) + e; end; shocks; var e; stderr 0.8; end;"
    (tmp_path / "my.mod").write_text(model)
    script = (
        "import creditcycles as cc;"
        "run = cc.solve('my.mod', method='myopic');"
        "sweep = cc.sweep('my.mod', method='myopic', inertia=[0.0, 1.0]);"
        "print(cc.moments(run).loc['p', 'sd'], *sweep['sd_p'].values, cc.policy(run, e=1)['p'].item())"
    )
    printed = project.call([sys.executable, "-c", script])
    assert [float(each) for each in printed.split()] == pytest.approx([2, 1, 2, 2])
