"""Percent, points or levels."""

import numpy as np
import pytest

import creditcycles as cc
from support import solve_text

pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")

IN_LEVELS = """
var Y C K (long_name='Capital') R (long_name='Gross return') r spread (long_name='Spread', unit='percent')
    lam (long_name='Multiplier on the budget') tb (long_name='Trade balance') nfa s (unit='share') lY z W;
varexo e; parameters alpha beta; alpha = 0.3; beta = 0.96;
model;
  1/C = beta*R(+1)/C(+1); Y = exp(z)*K(-1)^alpha; K = Y - C + 0.9*K(-1); R = alpha*Y/K(-1) + 0.9;
  r = R - 1; spread = 100*r; lam = 1/C; tb = 0.5*z*Y; nfa = -2*Y; s = C/Y; lY = log(Y); z = 0.8*z(-1) + e;
  [name='all', welfare='C'] W = log(C) + 20 + beta*W(+1);
end;
steady_state_model;
  z = 0; R = 1/beta; K = (alpha/(R - 0.9))^(1/(1 - alpha)); Y = K^alpha; C = Y - 0.1*K; r = R - 1; spread = 100*r;
  lam = 1/C; tb = 0; nfa = -2*Y; s = C/Y; lY = log(Y); W = (log(C) + 20)/(1 - beta);
end;
shocks; var e; stderr 0.01; end;
"""
IN_LOGS = """
var Y C K R z; varexo e; parameters alpha beta; alpha = 0.3; beta = 0.96;
model;
  1/exp(C) = beta*exp(R(+1) - C(+1)); exp(Y) = exp(z + alpha*K(-1)); exp(K) = exp(Y) - exp(C) + 0.9*exp(K(-1));
  exp(R) = alpha*exp(Y - K(-1)) + 0.9; z = 0.8*z(-1) + e;
end;
steady_state_model;
  z = 0; R = -log(beta); K = log(alpha/(1/beta - 0.9))/(1 - alpha); Y = alpha*K; C = log(exp(Y) - 0.1*exp(K));
end;
shocks; var e; stderr 0.01; end;
"""
PERCENT = "% from steady state"
POINTS = "Percentage points\nfrom steady state"
LOG = "% from steady state,\nas 100 × log"
LEVEL = "Deviation\n(model's units)"


def shown(run, names, **options):
    """For each variable, its axis and the factor by which its response is drawn."""
    irf = run["simulation"]["irf"].isel(shock=0)
    found = {}
    for name, panel in zip(names, cc.plot(run, names, **options).axes, strict=True):
        factor = panel.lines[0].get_ydata()[0] / float(irf.sel(variable=name)[0])
        found[name] = (panel.get_ylabel(), pytest.approx(factor))
    return found


def test_each_kind_of_variable_gets_its_scale_and_its_axis_says_so():
    run = solve_text(IN_LEVELS)
    expected = {
        "K": (PERCENT, 100 / float(run["steady_state"]["K"])),
        "R": (POINTS, 100),
        "r": (POINTS, 100),
        "spread": (POINTS, 1),
        "s": (POINTS, 100),
        "lY": (LOG, 100),
        "z": (LOG, 100),
        "lam": (LEVEL, 1),
        "tb": (LEVEL, 1),
        "nfa": (LEVEL, 1),
        "W": (LEVEL, 1),
    }
    assert shown(run, list(expected)) == expected


def test_a_model_in_logs_is_drawn_as_the_same_model_in_levels():
    figures = [cc.plot(solve_text(text), ["Y", "C", "K"]) for text in (IN_LEVELS, IN_LOGS)]
    for in_levels, in_logs in zip(figures[0].axes, figures[1].axes, strict=True):
        np.testing.assert_allclose(in_levels.lines[0].get_ydata(), in_logs.lines[0].get_ydata(), atol=1e-7)


@pytest.mark.parametrize(
    "model",
    [
        "model(linear); x = 0.5*x(-1) + 1 + e; y = x; end;",
        "model; x = 0.5*x(-1) + 1 + e; y = 1 + 0.1*(exp(x - 2) - 1); end; initval; x = 2; y = 1; end;",
        "model; x = 0.5*x(-1) + e; y = exp(x/100); end; initval; y = 1; end;",
    ],
)
def test_what_may_or_may_not_be_a_log_stays_in_its_own_units(model):
    run = solve_text(f"var x y; varexo e; {model} shocks; var e; stderr 0.01; end;")
    assert shown(run, ["x"]) == {"x": (LEVEL, 1)}


def test_the_log_of_a_net_rate_moves_in_percent_and_that_of_a_gross_rate_in_points():
    model = "var r R; varexo e; model; exp(r) = 0.04*exp(e); exp(R) = 1 + exp(r); end; initval; r = -3; end;"
    run = solve_text(f"{model} shocks; var e; stderr 0.01; end;")
    assert shown(run, ["r", "R"]) == {"r": (LOG, 100), "R": (POINTS, 100)}


def test_a_level_that_often_changes_sign_stays_in_its_own_units():
    run = solve_text("var x; varexo e; model; x = 0.5*x(-1) + 0.001 + e; end; shocks; var e; stderr 0.01; end;")
    assert shown(run, ["x"]) == {"x": (LEVEL, 1)}
    assert shown(run, ["x"], percent=True) == {"x": (PERCENT, 100 / 0.002)}


def test_the_user_chooses_for_each_variable():
    run = solve_text(IN_LEVELS)
    steady = run["steady_state"]
    chosen = shown(run, ["R", "K", "Y", "nfa"], percent={"R": "percent", "K": "points", "output": False, "nfa": True})
    assert chosen == {
        "R": (PERCENT, 100 / float(steady["R"])),
        "K": (POINTS, 100),
        "Y": (LEVEL, 1),
        "nfa": ("Change,\nin % of |steady state|", -100 / float(steady["nfa"])),
    }
    assert shown(run, ["K", "z"], percent=False) == {"K": (LEVEL, 1), "z": (LEVEL, 1)}
    with pytest.raises(cc.ParameterError, match=r"tb is zero in the steady state.*points or level"):
        cc.plot(run, "K", percent={"tb": "percent"})


def test_runs_that_would_choose_differently_share_an_axis_in_levels():
    text = "var x; varexo e; parameters c; c = 1; model; x = 0.5*x(-1) + c + e; end; shocks; var e; stderr 0.01; end;"
    (panel,) = cc.plot({"positive": solve_text(text), "zero": solve_text(text, c=0)}, "x").axes
    assert panel.get_ylabel() == LEVEL
    assert [line.get_ydata()[0] for line in panel.lines[:2]] == pytest.approx([0.01, 0.01])


def test_results_that_do_not_say_which_variables_are_logs_are_scaled_only_on_request():
    run = solve_text(IN_LEVELS)
    del run["simulation"]["variable"].attrs["traits"]
    assert shown(run, ["K"]) == {"K": (LEVEL, 1)}
    assert shown(run, ["K"], percent=True)["K"][0] == PERCENT


def test_a_tidy_table_is_scaled_only_on_request_and_the_run_is_left_alone():
    run = solve_text(IN_LEVELS)
    before = run.copy(deep=True)
    stored = cc.table(run, "irf")
    scaled = cc.table(run, "irf", percent=True, labels={"K": "Machines"})
    assert stored["irf"].tolist() == run["simulation"]["irf"].values.ravel().tolist()
    of_capital = scaled[scaled["variable"] == "Machines"]
    expected = 100 * stored["irf"][stored["variable"] == "K"] / float(run["steady_state"]["K"])
    np.testing.assert_allclose(of_capital["irf"], expected, atol=1e-9)
    assert set(of_capital["unit"]) == {"% of steady state"}
    cc.plot(run, "K", labels={"K": "Machines"})
    assert run.identical(before)


def test_a_scale_does_not_depend_on_how_an_equation_is_arranged():
    run = solve_text("""
    var c d lam V y lc; varexo e;
    model;
      c + 1.02*d(-1) = y + d; 1/c = 0.95*1.02/c(+1) + lam; min(lam, 0.8*y - d) = 0; y = 0.4 + 0.6*y(-1) + e;
      [name='all', welfare='c'] V - 0.95*V(+1) = log(c) + 5;
      lc = 100*log(2*c);
    end;
    initval; y = 1; d = 0.8; c = 0.984; lam = 0.03; V = 100; lc = 68; end;
    shocks; var e; stderr 0.001; end;
    """)
    assert shown(run, ["lam", "V", "lc"]) == dict.fromkeys(["lam", "V", "lc"], (LEVEL, 1))


def test_a_long_title_stays_within_the_figure():
    figure = cc.plot(solve_text(IN_LEVELS), ["Y", "K", "C"], labels={"C": "Consumption of HOUSEHOLDS"})
    figure.draw_without_rendering()
    assert figure.axes[-1].title.get_window_extent().x1 < figure.bbox.x1
