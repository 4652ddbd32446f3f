"""What the figures of paths and of histories draw."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import creditcycles as cc

pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")


def first_line(figure):
    return figure.axes[0].lines[0].get_xydata().T


@pytest.mark.parametrize("method", ["linear", "second_order"])
def test_a_reform_is_drawn_from_the_old_steady_state(method):
    before = cc.solve("housing", method=method)
    path = cc.path(cc.solve("housing", method=method, mbar=0.85), start=before, periods=60)
    figure = cc.plot(path, variables=["q"])
    periods, percent = first_line(figure)
    assert (periods[0], percent[0]) == (0, 0)
    # Measured from the new steady state, or with the drift that risk causes, house prices would seem to rise.
    q = path.sel(variable="q")
    assert_allclose(percent[1:], 100 * (q["path"] - q["baseline"]) / q["path_start"], atol=1e-8)
    assert percent[-1] == pytest.approx(-1.6, abs=0.15)
    assert figure.axes[0].get_ylabel() == ("% from start" if method == "linear" else "% from baseline")


def test_a_files_own_reform_is_drawn_from_its_start(solve):
    stated = "steady; endval; e = -0.02; end; steady; perfect_foresight_setup(periods=200); perfect_foresight_solver;"
    periods, percent = first_line(cc.plot(solve("growth", then=stated), variables=["k"], percent=True))
    assert (periods[0], percent[0]) == (0, 0)
    assert (np.diff(percent) < 0).all()


def test_a_path_through_targets_shows_its_shocks_in_standard_deviations(solve):
    path = cc.path(solve("growth"), targets={"z": [-0.05, -0.04]}, by="e", periods=5)
    panel = cc.plot(path).axes[-1]
    assert panel.get_ylabel() == "Standard deviations"
    assert_allclose(panel.lines[0].get_ydata(), [-2.5, 0, 0, 0, 0], atol=1e-8)


def test_a_fan_has_the_quantiles_of_the_histories(solve):
    histories = cc.histories(solve("growth"), periods=6, count=500, start={"k": 0.1})
    histories["growth"] = 100 * np.log(histories["c"] / histories["c"].shift(period=1))
    for name in ("k", "growth"):
        panel = cc.plot(histories, variables=[name], percent=False).axes[0]
        assert_allclose(panel.lines[0].get_ydata()[2:], histories[name][:, 1:].median("history"), atol=1e-9)
        lowest = panel.collections[0].get_paths()[0].vertices[:, 1].min()
        expected = min(float(histories[name][:, 1:].quantile(0.05, "history").min()), 0.1 if name == "k" else np.inf)
        assert lowest == pytest.approx(expected)
    panel = cc.plot(histories, variables=["growth"]).axes[0]
    assert panel.get_title() == "Growth"
    assert np.isnan(panel.lines[0].get_ydata()[:2]).all()
