import numpy as np
import pytest

import creditcycles as cc
from creditcycles.numerics import box_minimum
from creditcycles.report import search
from support import solve_text

pytestmark = pytest.mark.filterwarnings("error::creditcycles.ResultWarning")

# The steady state of x is a formula in the keys. The model is explosive where a > 1.
MODEL = """var x z; varexo e; parameters a b; a = 0.5; b = 0.5;
model; x = LEVEL; z = a*z(-1) + e; end; shocks; var e = 1; end;"""


def best(level, sense="maximise", objective="steady_state(x)", **ranges):
    free = {key: {"from": low, "to": high} for key, (low, high) in ranges.items()}
    return solve_text(MODEL, ("LEVEL", level), optimise={"free": free, sense: objective})["calibration"]


@pytest.mark.parametrize("unit", [1e-8, 1e6])
def test_a_peak_and_the_range_around_it_in_any_units(unit):
    found = best(f"{unit}*(1 - (a - 0.33)^2)", a=(0, 0.9))
    assert found["fitted"].item() == pytest.approx(0.33, abs=1e-4)
    assert found["objective_value"] == pytest.approx(unit)
    np.testing.assert_allclose([found["near_best_from"], found["near_best_to"]], [[0.23], [0.43]], atol=2e-4)
    np.testing.assert_allclose(found["tried_objective"], unit * (1 - (found["tried"][:, 0] - 0.33) ** 2))


def test_a_loss_passes_over_points_with_no_equilibrium():
    found = best("0", "minimise", "sd(z)^2 - 2*a", a=(0, 2))
    a = found["fitted"].item()
    assert a / (1 - a**2) ** 2 == pytest.approx(1, abs=1e-3)  # the first-order condition
    assert set(found["tried_status"].values) == {"solved", "no value", "explosive"}


@pytest.mark.parametrize(
    ("level", "ends", "message"),
    [
        ("a", (0, 0.8), "edge of the search, at a = 0.8"),
        ("a", (0, 1.7), r"beside points with no equilibrium.*explosive"),
        ("b", (0, 0.8), "does not depend on a"),
    ],
)
def test_a_best_point_that_cannot_be_trusted_is_warned_of(level, ends, message):
    with pytest.warns(cc.ResultWarning, match=message) as warnings:
        best(level, a=ends)
    assert len(warnings) == 1


def test_two_keys_and_their_figure():
    found = best("1 + (a - 0.2)^2 + 3*(b - a - 1)^2", "minimise", a=(-0.9, 0.9), b=(0, 3))
    np.testing.assert_allclose(found["fitted"], [0.2, 1.2], atol=1e-3)
    panels = search.draw_objective(found.to_dataset()).axes
    a, objective = panels[0].lines[0].get_data()
    np.testing.assert_allclose(objective, 1 + (a - 0.2) ** 2 + 3 * (found["fitted"][1].item() - a - 1) ** 2)
    assert len(panels) == 2


@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_random_bowls_whose_bottom_may_lie_outside_the_box(size):
    from scipy.optimize import lsq_linear

    rng = np.random.default_rng(size)
    for _ in range(5):
        matrix = rng.normal(size=(size + 1, size))
        wanted = matrix @ rng.uniform(-0.2, 1.2, size) + 0.1 * rng.normal(size=size + 1)
        exact = lsq_linear(matrix, wanted, (0, 1), "bvls").x
        landscape = box_minimum.Landscape(lambda x, m=matrix, w=wanted: np.sum((m @ x - w) ** 2), size)
        box_minimum.minimise(landscape)
        np.testing.assert_allclose(landscape.best, exact, atol=2e-3)
        squares = box_minimum.minimise_squares(lambda x, m=matrix, w=wanted: m @ x - w, size)
        np.testing.assert_allclose(squares.best, exact, atol=1e-4)


def test_the_deepest_valley_is_not_the_one_that_is_lowest_on_the_grid():
    landscape = box_minimum.Landscape(lambda x: min((x[0] - 0.2) ** 2, 20 * (x[0] - 0.76) ** 2 - 0.01), 1)
    box_minimum.minimise(landscape)
    assert landscape.best == pytest.approx(0.76, abs=1e-4)


def test_no_equilibrium_anywhere():
    with pytest.raises(cc.NoEquilibrium, match=r"explosive.*no point tried has a value"):
        best("a", a=(2, 3))


FREE = {"a": {"from": 0, "to": 0.9}}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"optimise": {"free": FREE}}, "either `maximise` or `minimise`"),
        ({"optimise": {"free": FREE, "maximize": "x"}}, "Did you mean 'maximise'"),
        ({"optimise": {"free": {"a": [0, 1]}, "maximise": "x"}}, "a: {from: 0, to: 1}"),
        ({"optimise": {"free": {}, "maximise": "x"}}, "1 to 4 keys"),
        ({"optimise": {"free": FREE, "maximise": ["x"]}}, "one formula"),
        ({"optimise": {"free": FREE, "maximise": "x +"}}, r"optimise.maximise: 'x \+' cannot be read"),
        ({"optimise": {"free": FREE, "maximise": "x"}, "a": 0.3}, "solved for by `optimise`"),
        ({"optimise": {"free": FREE, "maximise": "x"}, "calibrate": {"free": FREE}}, "together with `calibrate`"),
    ],
)
def test_a_bad_request_is_refused(keys, message):
    with pytest.raises(cc.ParameterError, match=message):
        solve_text(MODEL, ("LEVEL", "a"), **keys)


def test_a_parameter_named_optimise_keeps_its_name():
    text = "var x; parameters a optimise; a = 0; optimise = 0.1; model; x = 1 + (a - optimise)^2; end;"
    run = solve_text(text, optimise=0.4, method_optimise={"free": FREE, "minimise": "x"})
    assert run["calibration"]["fitted"].item() == pytest.approx(0.4, abs=1e-4)
