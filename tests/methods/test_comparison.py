"""`creditcycles compare`, and the verdict that it ends with."""

import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from creditcycles import cli
from creditcycles.errors import NoEquilibrium
from creditcycles.method_comparison import table
from creditcycles.method_comparison.figure import methods_figure
from creditcycles.method_comparison.verdict import verdict_on
from creditcycles.methods.table import FOLDERS, method_named
from creditcycles.pipeline.comparisons import compare_in_memory
from creditcycles.pipeline.one_case import changed_case
from support import REFERENCE, SMALL_MODEL

pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.errors.ResultWarning")
MODELS = REFERENCE / "compared_models"


@cache
def _compared(name, **keys):
    return compare_in_memory(*changed_case(MODELS / f"{name}.mod", None, keys), say=str)


def compared(name, **keys):
    return _compared(name, **keys).copy(deep=True)


def output_of(capsys, *words, status=0):
    assert cli.main(["compare", *map(str, words)]) == status
    printed = capsys.readouterr()
    return printed.out + printed.err


def last_paragraph(output):
    return " ".join(output.split("\n\n")[-1].split())


def refuse(monkeypatch, method):
    def solve(model, options):
        raise NoEquilibrium("not converged", "it stalled at 84% of the shocks' size")

    monkeypatch.setattr(method_named(method), "solve", solve)


def test_the_command_shows_every_method_and_ends_with_the_verdict(capsys):
    output = output_of(capsys, MODELS / "saver.mod", "simulated_periods=20000")
    assert output.split("\n")[0].split() == list(FOLDERS)
    for row in ("Euler error", "Limit binds", "Mean less", "Standard deviation", "e, up", "e, down", "time"):
        assert row in output
    assert "Linear is not close: 'limit' binds in 100.0% of periods" in output
    assert "no effect" not in output
    assert re.fullmatch(r"Trust global: .* No other method is close to it\.", last_paragraph(output))
    assert max(map(len, output.splitlines())) <= 100


@pytest.mark.parametrize("name", ["growth", "long_bond", "tree"])
def test_a_restated_model_gets_the_same_verdict(name):
    assert verdict_on(compared(name)).grades == verdict_on(compared(f"{name}_restated")).grades


def test_a_cheaper_method_is_close_only_if_it_has_the_effect_of_risk():
    assert set(verdict_on(compared("growth")).grades.values()) == {"trust", "close"}
    verdict = verdict_on(compared("long_bond"))
    assert (verdict.grades["linear"], verdict.grades["second_order"]) == ("not close", "close")
    assert "the mean of p is 0.9409, against 0.946" in verdict.reasons["linear"]


def test_overrides_reach_every_method():
    usual = compared("growth")["sd"].sel(variable="a")
    np.testing.assert_allclose(compared("growth", stderr_e=0.003)["sd"].sel(variable="a"), usual / 10, rtol=1e-2)


def test_a_linear_model_needs_only_the_cheapest_method(capsys):
    Path("my.mod").write_text(SMALL_MODEL)
    assert last_paragraph(output_of(capsys, "my.mod")).startswith(
        "Trust linear: it meets the model's equations exactly."
    )


def test_a_method_that_refuses_is_shown_and_stops_nothing(capsys, monkeypatch):
    refuse(monkeypatch, "global")
    output = output_of(capsys, MODELS / "growth.mod")
    assert "Global refused: not converged: it stalled at 84% of the shocks' size." in output
    assert re.fullmatch(r"Trust second order: .*global refused, so that check is missing\.", last_paragraph(output))


def test_none_is_trusted_if_the_best_that_is_left_is_poor(capsys, monkeypatch):
    refuse(monkeypatch, "global")
    verdict = last_paragraph(output_of(capsys, MODELS / "saver.mod", "simulated_periods=2000"))
    assert re.match(r"Trust no method .* piecewise, has a mean Euler error of 0\.\d+%, and the bar is 0\.1%", verdict)


def test_none_is_trusted_if_two_with_like_errors_disagree(capsys, monkeypatch):
    refuse(monkeypatch, "global")
    verdict = last_paragraph(output_of(capsys, MODELS / "tree_restated.mod"))
    assert "disagrees with second order, which is about as accurate" in verdict


def test_a_coarse_chain_is_judged_under_the_shocks_of_the_file():
    verdict = verdict_on(compared("saver", shock_states=2, simulated_periods=2000))
    assert verdict.text.startswith("Trust no method")
    assert "see the keys chain and shock_states" in verdict.text


def test_a_frequency_that_the_rule_itself_does_not_bear_out_is_not_trusted():
    data = compared("saver", simulated_periods=20000)
    assert verdict_on(data).grades["global"] == "trust"
    data["binding_frequency"].loc[{"method": "global"}] += 0.1
    assert "but under normal shocks its own rule gives" in verdict_on(data).text


@pytest.mark.parametrize(("error", "grade"), [(0.0, "not close"), (0.01, "not close"), (0.1, "unclear")])
def test_a_gap_that_may_be_sampling_error_is_not_held_against_a_method(error, grade):
    data = compared("growth")
    place = {"method": "piecewise", "variable": "c"}
    sd = data["sd"].loc[place].item()
    data["mean"].loc[place] += 0.3 * sd
    data["mean_error"].loc[place] = error * sd
    verdict = verdict_on(data)
    assert verdict.grades["piecewise"] == grade
    assert "the mean of c" in verdict.reasons["piecewise"]


def test_with_no_solution_every_reason_is_given(capsys):
    Path("my.mod").write_text(SMALL_MODEL.replace("rho = 0.9", "rho = 1.5"))
    output = output_of(capsys, "my.mod")
    assert output.count(" refused: ") == len(FOLDERS)
    assert last_paragraph(output) == "Trust no method for this model: each of them refused."


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["cao_alvira"], "cao_alvira has a solver of its own"),
        (["kiyotaki_moore"], "kiyotaki_moore reports results of its own"),
        (["pintus_wen"], "pintus_wen/model.mod"),
        ([MODELS / "growth.mod", "stderr_e=0"], "no random shocks"),
        ([MODELS / "growth.mod", "alfa=0.3"], "Did you mean 'alpha'?"),
    ],
)
def test_what_cannot_be_compared_is_refused_plainly(capsys, words, message):
    assert message in output_of(capsys, *words, status=1)


def test_an_error_near_the_bar_is_trusted_only_with_care():
    data = compared("growth")
    for result in ("euler_error", "own_euler_error"):
        data[result][:] = [0.01, 0.01, 0.01, 0.0006]
    assert verdict_on(data).text.startswith("Trust global with care: its mean Euler error of 0.06% is near the bar")


def test_the_exhibits_have_a_column_and_a_line_for_each_method():
    data = compared("saver", simulated_periods=20000)
    frame = table.methods_table(data).stored.set_index(["result", "of"])
    assert list(frame) == list(FOLDERS)
    binding = frame.loc["Constraints (% of periods)", "Limit binds"]
    assert binding.tolist() == (100 * data["binding_frequency"].values[:, 0]).tolist()
    figure = methods_figure(data)
    assert [text.get_text() for text in figure.legends[0].get_texts()] == [
        "Linear",
        "Second order",
        "Piecewise",
        "Global",
    ]
    assert "Trust global" in figure.get_supxlabel()
