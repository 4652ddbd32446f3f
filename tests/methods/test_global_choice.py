"""Which global solver runs, what is said of the other's keys, and what happens when one fails."""

from pathlib import Path

import pytest

import creditcycles as cc
from creditcycles.errors import Reason
from creditcycles.file_models.keys import options_of
from creditcycles.file_models.results import model_of
from creditcycles.methods.global_solution import choice
from creditcycles.papers import catalogue
from support import model_text, solve_text

pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")

CHAIN = "chain.z0 = [-0.01, 0.01]; chain.transition = [0.9, 0.1; 0.1, 0.9];"
SHORT = {"simulated_periods": 2000, "periods": 3}


def stocks(states, shocks, more=""):
    """A price of some stocks, each of which decays. The shocks drive the first."""
    stock_names = [f"k{number}" for number in range(states)]
    processes = [f"z{number}" for number in range(shocks)]
    inflow = " + ".join(processes)
    lines = [f"var p {' '.join([*stock_names, *processes])};", f"varexo {' '.join(f'e{z}' for z in processes)};"]
    lines += ["model;", f"p = 0.9*p(+1) + exp({' + '.join([*stock_names, *processes])});"]
    for name in stock_names:
        lines.append(f"{name} = 0.5*{name}(-1) + 0.1*({inflow});")
        inflow = name
    lines += [f"{z} = 0.6*{z}(-1) + e{z};" for z in processes]
    lines += ["end;", "initval; p = 10; end;", "shocks;", *(f"var e{z}; stderr 0.01;" for z in processes), "end;", more]
    return "\n".join(lines)


def plan_of(text, **keys):
    Path("my.mod").write_text(text, encoding="utf-8")
    p = catalogue.from_file(Path("my.mod")).paper.parameters(method="global", **keys)
    plan = choice.plan_for(model_of(p), options_of(p))
    return plan.first, plan.second


@pytest.mark.parametrize(
    ("text", "keys", "expected"),
    [
        (stocks(0, 1), {}, ("mesh", "regression")),
        (stocks(0, 2), {}, ("mesh", "regression")),
        (stocks(1, 2), {}, ("mesh", "regression")),
        (stocks(1, 3), {}, ("regression", "mesh")),
        (stocks(1, 3), {"stderr_ez2": 0}, ("mesh", "regression")),
        (stocks(2, 1), {}, ("regression", "mesh")),
        (stocks(4, 1), {}, ("regression", None)),
        (stocks(2, 1, CHAIN), {}, ("mesh", None)),
        (stocks(2, 1), {"chain": "rouwenhorst"}, ("mesh", None)),
        (stocks(2, 1), {"shock_states": 3}, ("mesh", None)),
        (stocks(2, 1), {"nodes": 9}, ("mesh", None)),
        (stocks(2, 1), {"bounds_k1": (-1, 1)}, ("mesh", None)),
        (stocks(4, 1), {"chain": "rouwenhorst"}, ("regression", None)),
        (stocks(1, 1), {"degree": 3}, ("regression", None)),
        (stocks(1, 1, CHAIN), {"solver": "regression"}, ("regression", None)),
        (stocks(3, 3), {"solver": "mesh"}, ("mesh", None)),
    ],
    ids=range(16),
)
def test_the_size_the_file_and_the_keys_decide(text, keys, expected):
    assert plan_of(text, **keys) == expected


@pytest.mark.slow
def test_the_choice_is_recorded_and_no_key_is_dropped_in_silence():
    run = solve_text(stocks(1, 1, CHAIN), method="global", solver="regression", nodes=9, chain="rouwenhorst", **SHORT)
    for stage in ("solution", "simulation"):
        assert run[stage].attrs["solver"] == "regression"
        assert run[stage].attrs["solver_choice"] == "Solved by the regression, since the key solver is set."
    warning = run["simulation"].attrs["warning"]
    assert "The key chain and the key nodes have no effect on the regression." in warning
    assert "The file's chain has no effect on the regression" in warning
    # It is the process, with 0.01/√(1 − 0.36), and not the chain, with 0.01.
    assert run["simulation"]["sd"].sel(variable="z0").item() == pytest.approx(0.0125, rel=1e-3)

    simulation = solve_text(stocks(1, 1), method="global", shock_states=3, degree=3, seed=4)["simulation"]
    assert simulation.attrs["solver_choice"] == "Solved by the mesh, since the key shock_states is set."
    assert "The key degree has no effect on the mesh." in simulation.attrs["warning"]
    assert "The key seed has no effect: the mesh's moments need no simulation." in simulation.attrs["warning"]


@pytest.fixture
def failing(monkeypatch):
    def make_fail(solver, reason, detail):
        def fail(model, options):
            raise cc.NoEquilibrium(reason, detail)

        monkeypatch.setattr(choice.SOLVERS[solver], "solve", fail)

    return make_fail


@pytest.mark.slow
def test_the_other_solver_runs_when_one_fails_and_a_refusal_reports_both(failing):
    failing("mesh", Reason.GRID_EDGE, "k0 keeps drifting")
    run = solve_text(stocks(1, 1), method="global", **SHORT)
    assert (
        run["simulation"].attrs["solver_choice"]
        == "Solved by the regression, since the mesh failed: k0 keeps drifting."
    )

    with pytest.raises(cc.NoEquilibrium, match=r"drifting\. Only the mesh was tried, since the key chain is set"):
        solve_text(stocks(1, 1), method="global", chain="rouwenhorst")

    failing("regression", Reason.NOT_CONVERGED, "it stalled")
    with pytest.raises(cc.NoEquilibrium) as refusal:
        solve_text(stocks(1, 1), method="global")
    assert refusal.value.reason == Reason.GRID_EDGE
    assert (
        refusal.value.detail == "both solvers failed. For the mesh, k0 keeps drifting. For the regression, it stalled"
    )


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (stocks(25, 1), {}, "25 endogenous states.* method: global takes up to 24"),
        (stocks(1, 9), {}, "9 shocks, and method: global takes 8"),
        (stocks(4, 1), {"solver": "mesh"}, "4 endogenous states.* the mesh takes up to 3"),
        (stocks(1, 1), {"solver": "grid"}, "must be auto or mesh or regression"),
    ],
    ids=["states", "shocks", "states of the mesh", "an unknown solver"],
)
def test_what_is_too_large_or_unknown_is_refused_at_once(text, keys, message):
    with pytest.raises(cc.ParameterError, match=message):
        solve_text(text, method="global", **keys)


def test_the_forecast_grows_with_the_model_and_asks_for_threads_only_when_they_pay():
    def cost_of(text):
        Path("my.mod").write_text(text, encoding="utf-8")
        return catalogue.from_file(Path("my.mod")).paper.parameters(method="global").cost()

    small, medium, large = (cost_of(text) for text in (model_text("irreversible"), stocks(4, 3), stocks(20, 4)))
    assert small.seconds < medium.seconds < large.seconds
    assert medium.megabytes < large.megabytes
    assert small.threads == 1
    assert large.threads > 1


def test_a_parameter_keeps_its_name_beside_a_new_key():
    text = stocks(1, 1).replace("model;", "parameters degree solver; degree = 0.5; solver = 1;\nmodel;")
    text = text.replace("0.5*k0(-1)", "solver*degree*k0(-1)")
    run = solve_text(text, degree=0.25, parameter_solver=2)
    assert run["calibration"]["degree"].item() * run["calibration"]["solver"].item() == 0.5
    assert plan_of(text, degree=0.25) == ("mesh", "regression")
    assert plan_of(text, method_degree=3) == ("regression", None)
