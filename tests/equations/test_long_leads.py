"""A lead of two or more inside a nonlinear term."""

from pathlib import Path

import numpy as np
import pytest

from creditcycles.equations.one_period import one_period, under_risk
from creditcycles.equations.reader import read
from support import solve_text

pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")

MODEL = """
var z c y; varexo e;
model;
  z = 0.5*z(-1) + e;
  c = exp(z);
  y = TERM;
end;
initval; c = 1; y = 1; end;
steady;
"""
RISK = "shocks; var e; stderr 0.3; end; stoch_simul(order=1);"
PATH = """
histval; z(0) = 0.2; end;
shocks; var e; periods 6; values 0.1; end;
perfect_foresight_setup(periods=6); perfect_foresight_solver;
"""
BOND = "(c(+2)/c)^(-2)"


def file_of(text):
    Path("my.mod").write_text(text, encoding="utf-8")
    return read(Path("my.mod"), "my.mod")


@pytest.mark.parametrize(
    ("term", "auxiliaries"),
    [
        ("z(+2)", ["z(+1)"]),
        ("1 + c*c(+1)*(z(+2) - 2*z(+3))", ["z(+1)", "z(+2)"]),
        ("max(z(+2), -1)", ["z(+1)"]),
        ("c*exp(z(+2)) + exp(z(+2))", ["expected term 1"]),
        ("exp(z(+3))", ["expected term 1", "expected term 1(+1)"]),
        ("z(-1)*c(+2)*z(+2)", ["expected term 1"]),
    ],
)
def test_only_a_nonlinear_term_gets_a_variable_of_its_own(term, auxiliaries):
    assert list(one_period(file_of(MODEL.replace("TERM", term) + RISK)).auxiliaries) == auxiliaries


def test_first_order_is_that_of_the_linearised_term():
    bond = solve_text(MODEL.replace("TERM", BOND) + RISK)["simulation"]
    linearised = solve_text(MODEL.replace("TERM", "1 - 2*(z(+2) - z)") + RISK)["simulation"]
    np.testing.assert_allclose(bond["irf"], linearised["irf"], atol=1e-13)


def test_a_path_needs_no_earlier_value_and_is_exact_up_to_its_horizon():
    path = solve_text(MODEL.replace("TERM", BOND) + PATH)["simulation"]["path"]
    c = np.append(path.sel(variable="c")[:6], [1, 1])
    np.testing.assert_allclose(path.sel(variable="y")[:6], (c[2:] / c[:-2]) ** -2, rtol=1e-10)


def test_under_risk_a_file_with_a_path_has_the_whole_term():
    file = file_of(MODEL.replace("TERM", BOND) + PATH)
    assert list(one_period(file).auxiliaries) == ["c(+1)"]
    assert list(one_period(under_risk(file)).auxiliaries) == ["expected term 1"]
