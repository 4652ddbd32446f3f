"""Every paper takes a question to its policy, and gives its histories, in the same way."""

from functools import cache

import numpy as np
import pytest
import xarray as xr

import creditcycles as cc

# paper: two states with three values each, the other states, and a result
QUESTIONS = {
    "cao_alvira": ({"h": [0.28, 0.29, 0.3], "b": [3.4, 3.6, 3.8]}, {"A": 0.9}, "R"),
    "stochastic_km": ({"k": [0.3, 0.4, 0.5], "omega": [0.04, 0.05, 0.06]}, {"A": 1}, "q"),
    "pintus_wen": ({"K": [0, 0.01, 0.02], "tfp": [-0.01, 0, 0.01]}, {}, "Y"),
    "diaz_gimenez_puch": ({"assets": [0.1, 1, 2], "house": [0, 3, 0]}, {"state": "high_wage"}, "value"),
}
solved = cache(cc.solve)
pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")


@pytest.fixture(params=QUESTIONS)
def paper(request):
    return request.param


def ask(paper, first, second):
    varied, fixed, _ = QUESTIONS[paper]
    return cc.policy(solved(paper), **dict(zip(varied, (first, second), strict=True)), **fixed)


@cache
def one_by_one(paper):
    (rows, columns), result = QUESTIONS[paper][0].values(), QUESTIONS[paper][2]
    table = np.array([[float(ask(paper, x, y)[result]) for y in columns] for x in rows])
    assert np.ptp(table, axis=0).all() and np.ptp(table, axis=1).all()
    return np.array(rows), np.array(columns), result, table


def test_arrays_broadcast_as_in_numpy(paper):
    x, y, result, table = one_by_one(paper)
    for answer, dims, expected in (
        (ask(paper, x, y), ("point",), table.diagonal()),
        (ask(paper, x[:, None], y), ("point_0", "point_1"), table),
    ):
        assert answer[result].dims == dims
        np.testing.assert_allclose(answer[result], expected, atol=1e-10)


def test_data_arrays_keep_their_dimensions_and_labels(paper):
    x, y, result, table = one_by_one(paper)
    rows = xr.DataArray(x, {"size": ["small", "medium", "large"]})
    answer = ask(paper, rows, xr.DataArray(y, dims="other"))[result]
    np.testing.assert_allclose(answer.sel(size="large"), table[2], atol=1e-10)
    np.testing.assert_allclose(ask(paper, rows, y[:2])[result].transpose("size", "point"), table[:, :2], atol=1e-10)


def test_a_dimension_may_have_the_name_of_its_state(paper):
    x, y, result, table = one_by_one(paper)
    name = next(iter(QUESTIONS[paper][0]))
    answer = ask(paper, xr.DataArray(x, {name: x}), xr.DataArray(y, dims="other"))
    dim = "K_given" if paper == "pintus_wen" else name  # there K is also a result
    np.testing.assert_allclose(answer[result].sel({dim: x[1]}), table[1], atol=1e-10)
    answer.to_netcdf("answer.nc")


def test_mixed_questions_of_the_first_release_keep_their_answers(paper):
    x, y, result, table = one_by_one(paper)
    answer = ask(paper, xr.DataArray(x, dims="row"), y)[result]
    np.testing.assert_allclose(answer, table.T if paper == "stochastic_km" else table.diagonal(), atol=1e-10)
    series, lead = xr.DataArray(x, {"period": [1, 2, 3]}), xr.DataArray(y, {"period": [2, 3, 4]})
    np.testing.assert_allclose(ask(paper, series, lead)[result], table.diagonal(), atol=1e-10)


def test_the_same_labels_in_another_order_are_matched(paper):
    x, y, result, table = one_by_one(paper)
    first, second = (xr.DataArray(values, {"case": list("abc")}) for values in (x, y))
    answer = ask(paper, first, second[[1, 2, 0]])[result]
    np.testing.assert_allclose(answer.sel(case=list("abc")), table.diagonal(), atol=1e-10)


def test_bad_questions_get_the_same_words(paper):
    varied, fixed, _ = QUESTIONS[paper]
    x, y = varied.values()
    for first, words in (("much", "must be a number"), (np.nan, "must be finite"), (x[:2], "do not broadcast")):
        with pytest.raises(cc.ParameterError, match=words):
            ask(paper, first, y)
    with pytest.raises(cc.ParameterError, match="age is not part of it"):
        cc.policy(solved(paper), **varied, **fixed, age=3)


@pytest.mark.parametrize("paper", ["cao_alvira", "stochastic_km"])
def test_a_level_is_known_within_a_fiftieth_of_a_step(paper):
    run, state = solved(paper), QUESTIONS[paper][0]
    low, middle, _ = run["calibration"]["A"].values
    assert cc.policy(run, **state, A=low + 0.019 * (middle - low)).identical(cc.policy(run, **state, A=low))
    with pytest.raises(cc.ParameterError, match="A must be one of"):
        cc.policy(run, **state, A=low + 0.021 * (middle - low))


def test_histories_are_labelled_alike(paper):
    paths = cc.histories(solved(paper), periods=4, count=2, seed=0)
    assert {each.dims for each in paths.values()} == {("history", "period")}
    assert paths["period"].values.tolist() == [1, 2, 3, 4]
    assert all({"long_name", "units"} <= set(each.attrs) for each in paths.variables.values())
