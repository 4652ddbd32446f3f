import numpy as np
import pytest
from scipy.stats import norm

import creditcycles as cc
from creditcycles.analysis.conditions import Condition
from support import solve_text

AR1 = "var y lambda; varexo e; model(linear); y = 0.8*y(-1) + e; lambda = -y; end; shocks; var e = 0.36; end;"
X = np.random.default_rng(0).normal(size=(3, 50))
PATHS = {"x": X, "lambda": X**2, "state": np.where(X > 0, "up", "down")}


def test_the_tail_of_an_ar1_has_its_known_path_and_frequency():
    found = cc.events(solve_text(AR1), "output > 1", window=3, periods=400_000)
    assert abs(found["frequency"] - norm.sf(1)) < 4 * found["frequency_error"] < 0.01
    np.testing.assert_allclose(found["y"], norm.pdf(1) / norm.sf(1) * 0.8 ** abs(found["lag"]), atol=0.03)
    np.testing.assert_allclose(
        found["band"].sel(variable="y", lag=0), norm.isf(norm.sf(1) * np.array([0.9, 0.5, 0.1])), atol=0.02
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x > 0 & lambda < 1", (X > 0) & (X**2 < 1)),
        ("not -1 < x <= .5e0 or x^2 > 4", ~((X > -1) & (X <= 0.5)) | (X**2 > 4)),
        ("abs(x - mean(x)) > 2*sd(x)", abs(X - X.mean()) > 2 * X.std()),
        ("state == 'up'", X > 0),
        ("x > x(-1)", np.diff(X, prepend=np.nan) > 0),
        ("x(+2) != 0 && x(+2) > 0", np.pad(X[:, 2:] > 0, ((0, 0), (0, 2)))),
    ],
)
def test_conditions(text, expected):
    np.testing.assert_array_equal(Condition(text, PATHS).holds, expected)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "x",
        "x = 1",
        "x > 0 and 1",
        "z > 0",
        "x.real > 0",
        "x[0] > 0",
        "open('made', 'w') > 0",
        "state > 1",
        "x(0.5) > 0",
        "(" * 240 + "x>0" + ")" * 240,
        "x > 0 or " * 99 + "x > 0",
        "f'{x}' == 'a'",
        None,
    ],
)
def test_anything_else_is_refused_and_not_run(text, tmp_path):
    with pytest.raises(cc.ParameterError, match="events: "):
        Condition(text, PATHS)
    assert not list(tmp_path.iterdir())


def test_an_event_that_never_happens_says_so():
    with pytest.warns(cc.ResultWarning, match="never"):
        found = cc.events(solve_text(AR1), "lambda > 99", periods=5000)
    assert found["frequency"] == 0 and found["y"].isnull().all()
