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
    assert_allclose(first_line(cc.plot(path, "q", percent=False))[1, 1:], q["path"])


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


def test_later_periods_of_a_path_or_of_histories_keep_their_dates(solve):
    run = solve("growth")
    path = cc.path(run, {"e": 0.01}, periods=6)
    for whole in (path, cc.histories(run, periods=6, count=5, start={"k": 0.1})):
        later = first_line(cc.plot(whole.sel(period=slice(3, None)), "k"))
        assert_allclose(later, first_line(cc.plot(whole, "k"))[:, 3:])


def test_the_note_gives_the_largest_shock_of_all_paths(solve):
    run = solve("growth")
    figure = cc.plot({"Mild": cc.path(run, {"e": 0.01}), "Severe": cc.path(run, {"e": -0.06})})
    assert "The largest shock is 3.0 standard deviations." in figure.get_supxlabel()


def test_arithmetic_on_a_path_is_drawn_and_tabled_as_it_is(solve, tmp_path):
    path = cc.path(solve("growth"), {"e": [0.01, -0.02]}, periods=4)
    capital = np.append(path["path_start"].sel(variable="k"), path["path"].sel(variable="k"))
    growth = 100 * np.diff(np.log(capital))
    assert_allclose(first_line(cc.plot(path, "100*log(k/k(-1))"))[1], [0, *growth], atol=1e-9)

    table = cc.table(path, rows=["k", "100*log(k/k(-1))"], columns=[1, 4], latex=tmp_path / "path.tex")
    assert table["Unit (changes are from steady state)"].tolist() == ["%", "level"]
    assert_allclose(table["Period 4"], [100 * (capital[4] / capital[0] - 1), growth[3]])
    assert list(cc.table({"a": path, "b": path})) == ["scenario", "variable", "period", "path"]
    with pytest.raises(cc.ParameterError, match="has no period 5"):
        cc.table(path, columns=[5])
    with pytest.raises(cc.ParameterError, match="only variables and arithmetic"):
        cc.plot(path, "sd(k)")


def test_the_fan_of_a_reform_is_measured_from_the_old_economy():
    before = cc.solve("housing", method="linear")
    histories = cc.histories(cc.solve("housing", method="linear", mbar=0.85), 40, 2000, start=before)
    figure = cc.plot(histories, "q")
    _, median = first_line(figure)
    assert median[0] == 0
    assert median[-10:].mean() == pytest.approx(-1.7, abs=0.4)
    assert (figure.axes[0].get_xlabel(), figure.axes[0].get_ylabel()) == ("Quarter", "% from old steady state")


def test_histories_that_are_log_deviations_are_drawn_around_zero():
    histories = cc.histories(cc.solve("pintus_wen"), periods=5, count=1)
    figure = cc.plot(histories, "output")
    assert_allclose(first_line(figure)[1, 1:], 100 * histories["Y"][0], atol=1e-9)
    assert figure.axes[0].get_title() == "Output"


def test_the_paths_around_an_event_have_words_and_no_flat_panel():
    events = cc.events(cc.solve("pintus_wen"), "Y > 0.1", periods=2000)
    # A lender who is neutral to risk holds the price of land still.
    assert [panel.get_title() for panel in cc.plot(events).axes[:4]] == [
        "Output",
        "Consumption",
        "Debt",
        "Borrower's land",
    ]


def test_a_figure_says_what_agents_know(solve):
    run = solve("tax")
    paths = {
        "News": cc.path(run, {"e": [0, 0.01]}, announced=True),
        "Surprise": cc.path(run, {"e": [0, 0.01]}),
        "Reform": cc.path(solve("tax", tau=0.3), start=run, delay=4),
    }
    assert " ".join(cc.plot(paths, "y").get_supxlabel().split()).startswith(
        "News: all shocks are known in period 1. Surprise: each shock is a surprise. "
        "Reform: the reform is announced in period 1 and takes effect in period 5."
    )


def test_paths_of_different_models_are_drawn_by_their_common_names(solve):
    figure = cc.plot({"Growth": cc.path(solve("growth"), {"e": 0.01}), "Tax": cc.path(solve("tax"), {"e": 0.01})})
    assert [panel.get_title() for panel in figure.axes] == ["c"]
