"""Small files in tests/reference/reading, with the numbers of Dynare 5.3."""

import numpy as np
import pytest

import creditcycles as cc
from support import REFERENCE, solve_text

FOLDER = REFERENCE / "reading"
pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")


def simulation(name, *edits, **keys):
    if not edits:
        return cc.solve(FOLDER / f"{name}.mod", **keys)["simulation"]
    return solve_text((FOLDER / f"{name}.mod").read_text(), *edits, **keys)["simulation"]


@pytest.mark.parametrize(
    ("name", "result", "variable", "expected"),
    [
        ("array_item", "sd", "y", 0.06456331042),
        ("bare_number", "sd", "y", 0.1166190379),
        ("first_line_options", "sd", "y", 0.04588314677),
        ("idle_parameter_without_value", "sd", "y", 1.154700538),
        ("load_mat", "sd", "y", 0.05522680509),
        ("macro_comprehension", "sd", "y_n", 1.168010875),
        ("macro_mod", "steady_state", "y", -2),
        ("macro_union", "sd", "y_n", 1.276456731),
        ("matlab_helper_after_steady", "sd", "y", 2.309401077),
        ("matlab_if", "sd", "y", 0.05522680509),
        ("name_ends_in_sigma_e", "sd", "y", 0.1166190379),
        ("norminv", "steady_state", "y", 6.206429448),
        ("pi_is_a_variable", "sd", "pi", 1.615532655),
        ("power_at_zero", "sd", "cost", 0.02309401077),
        ("qz_criterium", "sd", "y", 0.04618802154),
        ("second_shocks_block", "sd", "w", 3.75647589),
    ],
)
def test_a_file_gives_dynares_number_and_no_warning(name, result, variable, expected):
    found = simulation(name)
    assert float(found[result].sel(variable=variable)) == pytest.approx(expected, rel=1e-8)
    assert "warning" not in found.attrs


@pytest.mark.parametrize(
    ("name", "period", "expected"),
    [("endval_steady", 30, 1.760552368), ("vector_of_shocks", 1, 0.1680847516), ("vector_of_shocks", 5, 0.1669713933)],
)
def test_a_path_is_dynares_and_has_no_warning_on_variances(name, period, expected):
    found = simulation(name)
    assert float(found["path"].sel(variable="k", period=period)) == pytest.approx(expected, abs=1e-5)
    assert "variance" not in found.attrs.get("warning", "")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("differentiate_forward", "The option differentiate_forward_vars is not followed"),
        ("hp_filter", "The option hp_filter is not followed"),
        ("loglinear_not_stored", "The option loglinear is not followed"),
        ("options_loglinear", "The option loglinear is not followed"),
        ("partial_information", "The option partial_information is not followed"),
        ("shocks_after_setup", "shocks after perfect_foresight_setup, which Dynare's path does not"),
        ("value_only_in_estimated_params", "r and e are those that estimated_params starts from"),
    ],
)
def test_where_dynare_differs_a_stored_warning_says_so(name, words):
    assert words in simulation(name).attrs["warning"]


@pytest.mark.parametrize("entry", ["r, 0.6, 0, 1", "r, beta_pdf, 0.6, 0.1", "r, , 0, 1, beta_pdf, 0.6, 0.1"])
def test_an_estimations_starting_value_or_prior_mean_stands_in(entry):
    found = simulation("value_only_in_estimated_params", ("r, 0.6, 0, 1", entry))
    assert float(found["sd"].sel(variable="y")) == pytest.approx(0.125)


def test_a_variable_in_logs_responds_in_percent():
    found = simulation("var_log")
    levels = found.sel(variable=["y", "c", "k"])
    logs = found.sel(variable=["LOG_y", "LOG_c", "LOG_k"])
    assert float(logs["irf"].sel(shock="e", variable="LOG_y", period=1)) == pytest.approx(0.02)
    np.testing.assert_allclose(logs["irf"], levels["irf"] / levels["steady_state"], atol=1e-12)
    np.testing.assert_allclose(logs["steady_state"], np.log(levels["steady_state"]))


@pytest.mark.parametrize("base", ["(x - x(-1))/x(-1)", "2*x*(x - 1)", "(x - 1)^2", "x/x(-1) - 1", "1 - x"])
def test_a_power_has_a_slope_where_its_base_is_zero(base):
    found = simulation("power_at_zero", ("(x - x(-1))/x(-1)", base))
    assert float(found["sd"].sel(variable="cost")) == pytest.approx(0.02309401077)


def test_a_correlation_goes_with_the_variances_of_its_own_block():
    first = simulation("second_shocks_block", ("shocks;\nvar a", "shocks;\ncorr a, b = 0.5;\nvar a"))
    assert float(first["sd"].sel(variable="w")) == pytest.approx(3.75647589)
    one_block = simulation("second_shocks_block", ("var b; stderr 1;", ""), ("end;\nshocks;\nvar b", "var b"))
    assert float(one_block["sd"].sel(variable="w")) ** 2 == pytest.approx(1 / 0.75 + 4 / 0.36 + 2 / 0.6)
