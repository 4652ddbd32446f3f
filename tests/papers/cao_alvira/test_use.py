"""Policies between nodes, histories, responses, exhibits and the scorecard's rows."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from creditcycles.errors import ParameterError
from creditcycles.papers.cao_alvira.exhibits.scorecard import MEASURES
from creditcycles.papers.cao_alvira.queries import histories, policy, productivity
from creditcycles.papers.inputs import Inputs
from creditcycles.report.style import house_style


@pytest.mark.parametrize("name", ["ceiling", "galerkin_ceiling"])
def test_policy_returns_the_stored_values_at_nodes(solved, name):
    stored = solved(name).solution.isel(A=2, h=slice(None, None, 10), b=slice(None, None, 12))
    found = policy(solved(name), h=stored["h"].values[:, None], b=stored["b"].values, A=0.97)
    for variable in found:
        np.testing.assert_allclose(found[variable], stored[variable], atol=1e-10)


@pytest.mark.parametrize("name", ["ceiling", "galerkin_ceiling"])
def test_a_stored_rule_is_read_by_its_labels(solved, name):
    result = solved(name)
    shuffled = result._replace(solution=result.solution.isel(function=slice(None, None, -1)).transpose("function", ...))
    xr.testing.assert_identical(*(policy(each, h=0.3, b=3.7, A=0.9) for each in (result, shuffled)))


def test_policy_has_a_sharp_kink(solved):
    free = policy(solved("ceiling"), h=0.3, b=4.0, A=0.9)
    kink = float(free["R"]) * 4.0 / 1.0175
    near = policy(solved("ceiling"), h=0.3, b=[kink - 1e-6, kink + 1e-6], A=0.9)
    assert near["R"][0] == 1.0175 > near["R"][1]
    assert near["slack"][0] > 0 == near["slack"][1]
    assert near["h_next"][0] > near["h_next"][1] == pytest.approx(float(free["h_next"]), abs=1e-12)


@pytest.mark.parametrize(
    ("state", "words"),
    [
        ({"h": 0.3, "b": 3.6}, "h, b and A"),
        ({"h": 0.3, "b": 3.6, "A": 0.9, "k": 1}, "h, b and A"),
        ({"h": 1.3, "b": 3.6, "A": 0.9}, "between 0 and 1"),
        ({"h": np.nan, "b": 3.6, "A": 0.9}, "must be finite"),
        ({"h": 0.3, "b": -1, "A": 0.9}, "not be negative"),
        ({"h": 0.3, "b": 3.6, "A": 0.87}, "A must be one of"),
        ({"h": 0.9, "b": 3.6, "A": 0.9}, "out of the solution's range"),
        ({"h": "much", "b": 3.6, "A": 0.9}, "must be a number"),
        ({"h": [0.3, 0.31], "b": [3, 3.5, 4], "A": 0.9}, "broadcast"),
    ],
)
def test_policy_refuses_a_bad_state(solved, state, words):
    with pytest.raises(ParameterError, match=words):
        policy(solved("ceiling"), **state)


@pytest.mark.slow
def test_histories_are_seeded_and_have_the_ergodic_moments(solved):
    result = solved("ceiling")
    paths = histories(result, 30, 4000, np.random.default_rng(0))
    xr.testing.assert_identical(*(histories(result, 3, 2, np.random.default_rng(5)) for _ in range(2)))
    np.testing.assert_array_equal(paths["h"][:, 1:], paths["h_next"][:, :-1])
    for period in (1, 30):
        h, spread = paths["h"].sel(period=period), float(result.simulation["sd_h"])
        assert float(h.mean()) == pytest.approx(float(result.simulation["mean_h"]), abs=4 * spread / 4000**0.5)
        assert float(h.std()) == pytest.approx(spread, rel=0.04)
    binding = float((paths["R"] == 1.0175).mean())
    assert binding == pytest.approx(float(result.simulation["binding_probability"]), abs=0.003)


def test_responses_follow_the_chain_and_the_policy(solved):
    result = solved("ceiling")
    irf, a, chain = (
        result.simulation["irf"],
        result.calibration["A"].values,
        result.calibration["transition"].values,
    )
    expected = [np.linalg.matrix_power(chain, k)[2] @ a / 0.9 - 1 for k in range(irf.sizes["period"])]
    np.testing.assert_allclose(irf.sel(shock="positive", variable="A"), expected, atol=1e-12)

    before = histories(result, 1, 4000, np.random.default_rng(2)).isel(period=0)
    before = before.where(before["A"] == 0.9, drop=True)
    low, middle, high = (policy(result, h=before["h_next"], b=before["b_next"], A=x).mean() for x in a)
    for shock, moved in (("positive", high), ("negative", low)):
        for variable, name in (("q", "q"), ("b", "b_next"), ("Y", "Y")):
            impact = float(irf.sel(shock=shock, variable=variable, period=1))
            assert impact == pytest.approx(float(moved[name] / middle[name] - 1), rel=0.01)


def test_one_percent_of_productivity(solved):
    """With log utility and indivisible labour, output moves by about farmers' share of it."""
    star, responses = solved("baseline").steady_state, productivity(solved("baseline"))
    assert float(responses.output[0]) == pytest.approx(0.01 * float(star.Y_f / (star.Y_f + star.Y_g)), rel=0.02)


def test_scorecard_rows(model, solved, scenarios):
    with (model.published).open(encoding="utf-8") as file:
        rows = {row["id"]: row for row in csv.DictReader(file)}
    assert all(row["note"] for name, row in rows.items() if name not in MEASURES)
    inputs = Inputs({name: solved(name) for name in scenarios})
    found = {name: measure(inputs) for name, measure in MEASURES.items()}
    differing = {
        name
        for name, x in found.items()
        if not (x.holds if isinstance(x, tuple) else abs(x - float(rows[name]["published"])) <= 0.005)
    }
    assert differing == {"variance", "accurate", "threshold", "farmers_work"}
    assert all(rows[name]["note"] for name in differing)
    assert found["threshold"] == pytest.approx(0.373, abs=5e-4)


@pytest.mark.slow
def test_exhibits(model, solved, scenarios):
    def sweep(key, *names):
        points = [solved(name).simulation[list(model.paper.headline)] for name in names]
        return xr.concat(points, pd.Index([getattr(solved(name).p, key) for name in names], name=key))

    sweeps = {
        "usury_rate": sweep("usury_rate", "ceiling", "paper_ceiling"),
        "usury_slope": sweep("usury_slope", "countercyclical", "ceiling", "procyclical"),
    }
    for exhibit in (*model.paper.figures, *model.paper.tables):
        runs = {name: solved(name) for name in exhibit.scenarios}
        inputs = Inputs(runs, {name: sweeps[name] for name in exhibit.sweeps}, periods=12)
        with house_style():
            made = model.code(exhibit.function)(inputs)
            if isinstance(made, pd.DataFrame):
                assert made.size and made.notna().all(axis=None)
            else:
                made.savefig(io.BytesIO(), dpi=30)
                assert all(axes.has_data() for axes in made.axes)
